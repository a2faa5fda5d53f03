"""The one function."""

import warnings
from collections.abc import Hashable
from typing import Any

from maba import _binary
from maba._frames import is_on_spark
from maba._result import Result
from maba._run import run

# These say where a job reads and writes, or that it does not end.
NOT_KEYWORDS = {"from", "to", "config", "json", "dry_run", "follow", "help", "portion"}


def detect(
    edges: Any,
    source: Hashable = None,
    target: Hashable = None,
    *,
    nodes: Any = None,
    previous: Any = None,
    pins: Any = None,
    leave_out: Any = None,
    **settings: Any,
) -> Result:
    """Find the communities of a graph, as `maba run` does on the same table in Parquet.

    edges: a data frame of pandas, Polars, Arrow, Spark or the like, with a row for each edge; a graph of NetworkX or igraph;
        a SciPy sparse matrix; or a list or array of pairs.
    source, target: the columns of the ends. They default to those with the usual names, or to the only two.
    nodes: a frame of nodes or a list of ids, which also gives the order of the labels; with kinds, a dict of them by kind.
    previous: the Result to keep the ids of, or a frame or a file with the columns node and community.
    pins: the communities that some nodes must have: a frame or a file with the columns node and community, or a dict.
    leave_out: nodes that are left out with their edges, given as `nodes` is, or as a file.
    settings: the flags of `maba run`, as in `weight="count"`, `directed=True`, `min_size=3` or `describe=["city", "plan"]`.
        On Spark also `local_edges`, the most that go to one machine, and `checkpoint_dir`, a folder that all executors reach.

    It raises MabaError if the run fails, and issues a MabaWarning for each of its warnings.
    """
    if refused := NOT_KEYWORDS & settings.keys():
        raise TypeError(f"detect() has no keyword {refused.pop()}; that flag is only for the command")
    ends = {"source_column": source, "target_column": target}
    settings = {keyword: str(name) for keyword, name in ends.items() if name is not None} | settings
    settings |= {"nodes": nodes, "previous": previous, "pins": pins, "leave_out": leave_out}
    settings = {keyword: value for keyword, value in settings.items() if value is not None}
    result: Result
    if is_on_spark(edges):
        from maba import spark

        result = spark.detect(edges, settings)
    else:
        result = Result(*run(edges, settings))
    for warning in result.summary["warnings"]:
        warnings.warn(warning, _binary.MabaWarning, stacklevel=2)
    return result
