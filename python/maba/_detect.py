"""The one function."""

import os
import warnings
from collections.abc import Hashable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from maba import _binary, _graphs
from maba._frames import Frame, Ids
from maba._result import Result

# These say where a job reads and writes, or that it does not end.
NOT_KEYWORDS = {"from", "to", "config", "json", "dry_run", "follow", "help"}


def detect(
    edges: Any,
    source: Hashable = None,
    target: Hashable = None,
    *,
    nodes: Any = None,
    previous: Any = None,
    **settings: Any,
) -> Result:
    """Find the communities of a graph.

    edges: a data frame of pandas, Polars, Arrow or the like, with a row for each edge; or a NetworkX graph.
    source, target: the columns of the ends. They default to those with these names, or to the only two.
    nodes: a frame of nodes, for `name`, `describe` and `words` and for those with no edge; with kinds, a dict of them by kind.
    previous: the Result to keep the ids of, or a frame or a file with the columns node and community.
    settings: the flags of `maba run`, as in `weight="count"`, `directed=True`, `min_size=3` or `describe=["city", "plan"]`.

    It raises MabaError if the run fails, and issues a MabaWarning for each of its warnings.
    """
    if refused := NOT_KEYWORDS & settings.keys():
        raise TypeError(f"detect() has no keyword {refused.pop()}; that flag is only for the command")
    source, target = settings.pop("source_column", source), settings.pop("target_column", target)
    if not _graphs.is_networkx(edges):
        graph = _graphs.of_frame(edges, source, target, nodes, settings)
    elif (source, target) != (None, None) or nodes is not None:
        raise TypeError("a NetworkX graph has its own nodes and ends, so it takes no source, target or nodes")
    else:
        graph = _graphs.of_networkx(edges, settings)

    with TemporaryDirectory(prefix="maba-") as name:
        folder = Path(name)
        lists = [(kind, saved(table, folder / f"nodes{i}.parquet")) for i, (kind, table) in enumerate(graph.nodes.items())]
        files = {
            "from": saved(graph.edges, folder / "edges.parquet"),
            "to": folder / "labels.parquet",
            "nodes": [path if kind is None else f"{kind}={path}" for kind, path in lists],
            "previous": previous_file(previous, folder / "previous.parquet", graph),
        }
        summary = _binary.run(settings | files, folder)
        labels = (folder / "labels.parquet").read_bytes()
    for warning in summary["warnings"]:
        warnings.warn(warning, _binary.MabaWarning, stacklevel=2)
    return Result(labels, summary, graph.labels, graph.frame)


def saved(table: pa.Table, path: Path) -> Path:
    pq.write_table(table, path, compression="none", use_dictionary=False, write_statistics=False)
    return path


def previous_file(previous: Any, path: Path, graph: _graphs.Graph) -> object:
    if previous is None or isinstance(previous, str | os.PathLike):
        return previous
    if isinstance(previous, Result):
        path.write_bytes(previous._file)
        return path
    frame = Frame(previous, "previous")

    def sent(name: Hashable) -> pa.Array | pa.ChunkedArray:
        if name == "node" and graph.spell is not None and frame.frame.implementation.is_pandas():
            return pa.array([graph.spell(node) for node in frame.frame[name].to_list()])
        return Ids.sent(frame.column(name, "previous"))

    return saved(pa.table({str(name): sent(name) for name in frame.columns}), path)
