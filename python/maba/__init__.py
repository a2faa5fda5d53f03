"""Communities of a graph, from a data frame or a graph object. The work is done by the maba command inside this package."""

from maba._binary import MabaError, MabaWarning
from maba._detect import detect
from maba._result import Result

__all__ = ["MabaError", "MabaWarning", "Result", "detect"]
