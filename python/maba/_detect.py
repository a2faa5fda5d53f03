"""The one function."""

import warnings
from collections.abc import Hashable, Iterable, Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from maba import _binary
from maba._columns import Column, Speller, Table
from maba._frames import as_frame, table_of
from maba._graphs import Graph, as_list, by_kind, graph_of, of_nodes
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
    pins: Any = None,
    leave_out: Any = None,
    **settings: Any,
) -> Result:
    """Find the communities of a graph, as `maba run` does on the same table in Parquet.

    edges: a data frame of pandas, Polars, Arrow or the like, with a row for each edge; a graph of NetworkX or igraph;
        a SciPy sparse matrix; or a list or array of pairs.
    source, target: the columns of the ends. They default to those with the usual names, or to the only two.
    nodes: a frame of nodes or a list of ids, which also gives the order of the labels; with kinds, a dict of them by kind.
    previous: the Result to keep the ids of, or a frame or a file with the columns node and community.
    pins: the communities that some nodes must have: a frame or a file with the columns node and community, or a dict.
    leave_out: nodes that are left out with their edges, given as `nodes` is, or as a file.
    settings: the flags of `maba run`, as in `weight="count"`, `directed=True`, `min_size=3` or `describe=["city", "plan"]`.

    It raises MabaError if the run fails, and issues a MabaWarning for each of its warnings.
    """
    if refused := NOT_KEYWORDS & settings.keys():
        raise TypeError(f"detect() has no keyword {refused.pop()}; that flag is only for the command")
    ends = {"source_column": source, "target_column": target}
    settings = {keyword: str(name) for keyword, name in ends.items() if name is not None} | settings | {"previous": previous}
    settings = {keyword: value for keyword, value in settings.items() if value is not None}
    speller = Speller()
    graph = graph_of(edges, nodes, settings, speller)

    with TemporaryDirectory(prefix="maba-") as name:
        folder = Path(name)
        lists = {kind: saved(table, folder / f"nodes{i}.parquet") for i, (kind, table) in enumerate(graph.nodes.items())}
        files: dict[str, object] = {
            "from": saved(graph.edges, folder / "edges.parquet"),
            "to": folder / "labels.parquet",
            "nodes": lists.get(None, lists),
        }
        arguments = {key: as_file(value, folder / f"{key}.parquet", graph, speller) for key, value in settings.items()}
        files["pins"] = as_file(pins_of(pins, graph, speller), folder / "pins.parquet", graph, speller)
        left_out = {
            kind: as_file(list_of(listed, graph, speller), folder / f"leave_out{i}.parquet", graph, speller)
            for i, (kind, listed) in enumerate(by_kind(leave_out).items())
        }
        files["leave_out"] = left_out.get(None, left_out)
        summary = _binary.run(graph.settings | arguments | files, folder)
        if not (folder / "labels.parquet").exists():  # since no period has ended yet
            pq.write_table(pa.table(dict.fromkeys(["node", "community", "as_of"], pa.nulls(0))), folder / "labels.parquet")
        labels = (folder / "labels.parquet").read_bytes()
    if isinstance(previous, Result):  # whose columns serve where no new period was read
        summary.setdefault("columns", previous.summary.get("columns", {}))
    for warning in summary["warnings"]:
        warnings.warn(warning, _binary.MabaWarning, stacklevel=2)
    return Result(labels, summary, graph)


def ids_of(nodes: Iterable[Any], graph: Graph, speller: Speller) -> pa.ChunkedArray:
    """Spell some ids as those of the graph are."""
    return speller.column(as_list(nodes) if graph.spell is None else list(map(graph.spell, nodes))).values


def pins_of(pins: Any, graph: Graph, speller: Speller) -> Any:
    if not isinstance(pins, Mapping):
        return pins
    return pa.table({"node": ids_of(pins, graph, speller), "community": speller.column(list(pins.values())).values})


def list_of(nodes: Any, graph: Graph, speller: Speller) -> Any:
    """Turn a list of ids into a frame. A frame or a path is returned as it is."""
    if as_frame(nodes) is not None or not _binary.is_collection(nodes):
        return nodes
    return pa.table({"id": of_nodes(nodes, speller)["id"].values if graph.spell is None else ids_of(nodes, graph, speller)})


def saved(table: Table, path: Path) -> Path:
    values = pa.table({name: column.values for name, column in table.items()})
    pq.write_table(values, path, compression="none", use_dictionary=False, write_statistics=False)
    return path


def as_file(setting: object, path: Path, graph: Graph, speller: Speller) -> object:
    """Save a setting that is a result or a frame, and return its path. Any other setting is returned as it is."""
    if isinstance(setting, Result):
        path.write_bytes(setting._as_previous())
        return path
    frame = as_frame(setting)
    if frame is None:
        return setting
    table = table_of(frame, speller)
    if graph.spell is not None and frame.implementation.is_pandas():
        for name in {"node", "id"} & table.keys():
            table[name] = Column(ids_of(frame[name].to_list(), graph, speller))
    return saved(table, path)
