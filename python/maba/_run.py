"""A run on this machine: the caller's tables go to the command as Parquet, and its labels come back."""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq

from maba import _binary
from maba._columns import Column, Speller, Table
from maba._frames import as_frame, table_of
from maba._graphs import Graph, as_list, by_kind, graph_of, of_nodes
from maba._result import Result

Settings = dict[str, Any]


class Output(NamedTuple):
    file: bytes  # of labels
    summary: dict[str, Any]
    graph: Graph


def run(edges: Any, settings: Settings, portion: Mapping[str, object] | None = None) -> Output:
    """Run one job. `portion` says what the edges are of a larger source; some of its groups may then fail."""
    speller = Speller()
    graph = graph_of(edges, settings.get("nodes"), settings, speller)
    with TemporaryDirectory(prefix="maba-") as name:
        folder = Path(name)
        labels = folder / "labels.parquet"
        arguments = graph.settings | with_files(settings, graph, speller, folder) | {"to": labels}
        if portion is not None:
            arguments["portion"] = folder / "portion.json"
            arguments["portion"].write_text(json.dumps(portion))
        summary = _binary.call("run", arguments, folder, may_fail=portion is not None)
        if not labels.exists():  # since no period has ended yet
            pq.write_table(pa.table(dict.fromkeys(["node", "community", "as_of"], pa.nulls(0))), labels)
        file = labels.read_bytes()
    if isinstance(previous := settings.get("previous"), Result):  # whose columns serve where no new period was read
        summary.setdefault("columns", previous.summary.get("columns", {}))
    return Output(file, summary, graph)


def with_files(settings: Settings, graph: Graph, speller: Speller, folder: Path) -> Settings:
    """Save the graph and each table among the settings, and return the settings with their paths."""
    others = {keyword: value for keyword, value in settings.items() if keyword not in ("nodes", "pins", "leave_out")}
    arguments = {keyword: as_file(value, folder / f"{keyword}.parquet", graph, speller) for keyword, value in others.items()}
    lists = {kind: saved(table, folder / f"nodes{i}.parquet") for i, (kind, table) in enumerate(graph.nodes.items())}
    left_out = {
        kind: as_file(list_of(listed, graph, speller), folder / f"leave_out{i}.parquet", graph, speller)
        for i, (kind, listed) in enumerate(by_kind(settings.get("leave_out")).items())
    }
    return arguments | {
        "from": saved(graph.edges, folder / "edges.parquet"),
        "nodes": lists.get(None, lists),
        "pins": as_file(pins_of(settings.get("pins"), graph, speller), folder / "pins.parquet", graph, speller),
        "leave_out": left_out.get(None, left_out),
    }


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
