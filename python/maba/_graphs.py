"""What the command is to read, from a data frame or from a NetworkX graph."""

import numbers
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import pyarrow as pa

from maba._binary import MabaError, each
from maba._frames import Frame, Ids, any_frame

EDGE_KEYWORDS = ("weight", "changed_at", "by", "source_kind_column", "target_kind_column")
KIND_KEYWORDS = ("source_kind", "target_kind", "source_kind_column", "target_kind_column")
NODE_KEYWORDS = ("name", "describe", "words")


@dataclass
class Graph:
    """Tables to write, and the way back from the command's labels to a frame of the caller's."""

    edges: pa.Table
    labels: Callable[[pa.Table], Any]
    frame: Callable[[pa.Table], Any]
    nodes: dict[str | None, pa.Table] = field(default_factory=dict)  # by kind
    spell: Callable[[object], str] | None = None  # for ids that are not sent as they are


def listed(setting: object) -> list[Any]:
    if isinstance(setting, Mapping):
        return [value for values in setting.values() for value in listed(values)]
    return [] if setting is None else each(setting)


def described(settings: Mapping[str, object]) -> list[str]:
    """Return the columns of the nodes that the settings name, of which some may be written as KIND=COLUMN."""
    names = [str(name) for keyword in NODE_KEYWORDS for name in listed(settings.get(keyword))]
    return names + [name.partition("=")[2] for name in names if "=" in name]


def of_frame(native: object, source: Hashable, target: Hashable, nodes: object, settings: dict[str, Any]) -> Graph:
    """Only the columns that are used are converted. The settings get the names that the command is to see."""
    edges = Frame(native, "edges")
    if source is None and target is None and len(edges.columns) == 2 and "source" not in edges.columns:
        source, target = sorted(edges.columns, key=lambda name: name == "target")
    source, target = "source" if source is None else source, "target" if target is None else target
    ids = [edges.column(source, "source"), edges.column(target, "target")]
    settings |= {"source_column": str(source), "target_column": str(target)}
    if source == target:
        raise MabaError(f"the source and the target are the same column, {source!r}")
    columns = {str(source): Ids.sent(ids[0]), str(target): Ids.sent(ids[1])}
    if not settings.keys() & KIND_KEYWORDS:
        refuse_unlike(ids[0].type, ids[1].type)
    if "weight" in edges.columns and "weight" not in columns:
        columns["weight"] = edges.column("weight", "weight")
    for keyword in EDGE_KEYWORDS:
        if settings.get(keyword) is not None:
            columns[str(settings[keyword])] = edges.column(settings[keyword], keyword)
    by = settings.get("by")
    groups = [columns[str(by)]] if by is not None else []
    if by is not None:
        columns[str(by)] = Ids.sent(columns[str(by)])

    lists: dict[str | None, pa.Table] = {}
    ends = {settings.get("target_kind"): ids[1], settings.get("source_kind"): ids[0], None: ids[0]}
    for kind, native_list in (nodes if isinstance(nodes, Mapping) else {} if nodes is None else {None: nodes}).items():
        listed_nodes = Frame(native_list, "nodes")
        list_ids = node_ids(listed_nodes, kind, settings)
        list_ids = typed_like(list_ids, ends[kind]) if kind in ends else list_ids
        ids += [list_ids] if list_ids.type == ids[0].type else []
        own = {"maba_id": Ids.sent(list_ids)} | node_attributes(listed_nodes, kind, settings)
        if by is not None:
            list_groups = typed_like(listed_nodes.column(by, "by"), groups[0])
            groups += [list_groups] if list_groups.type == groups[0].type else []
            own[str(by)] = Ids.sent(list_groups)
        lists[kind] = pa.table(own)
    settings["node_column"] = "maba_id" if lists else None
    alike = edges.frame.schema[source] == edges.frame.schema[target] and all(
        table["maba_id"].type == columns[str(source)].type for table in lists.values()
    )

    def frame(table: pa.Table, typed: dict[str, Hashable] | None = None) -> Any:
        if "group_id" not in table.column_names:
            return edges.like(table, typed or {})
        return edges.like(replaced(table, "group_id", Ids(groups).restored(table["group_id"])), (typed or {}) | {"group_id": by})

    def labels(table: pa.Table) -> Any:
        if not alike:
            return frame(table)
        restored = Ids(ids).restored(table["node"])
        if restored.null_count:  # the ids of a list that could not be cast
            return frame(table)
        return frame(replaced(table, "node", restored), {"node": source})

    return Graph(pa.table(columns), labels, frame, lists)


def is_plain(kind: pa.DataType) -> bool:
    tests = (pa.types.is_integer, pa.types.is_floating, pa.types.is_string, pa.types.is_large_string, pa.types.is_null)
    return any(test(kind) for test in tests)


def typed_like(listed_ids: pa.ChunkedArray, edge_ids: pa.ChunkedArray) -> pa.ChunkedArray:
    """A time of another unit, or a decimal of another scale, would be spelled as another id."""
    if listed_ids.type == edge_ids.type or is_plain(edge_ids.type):
        return listed_ids
    try:
        return listed_ids.cast(edge_ids.type)
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        return listed_ids  # which are compared as text


def refuse_unlike(source: pa.DataType, target: pa.DataType) -> None:
    """Numbers and text can be compared. Of other types, the same id would be spelled in two ways."""
    if source != target and not (is_plain(source) and is_plain(target)):
        raise MabaError(f"the sources are of type {source} and the targets of {target}; cast them to one, or name their kinds")


def node_ids(nodes: Frame, kind: str | None, settings: Mapping[str, Any]) -> pa.ChunkedArray:
    key = settings.get("node_column")
    key = key.get(kind) if isinstance(key, Mapping) else key
    usual = [name for name in ("id", "node_id", "node") if name in nodes.columns] + (
        nodes.columns if len(nodes.columns) == 1 else ["id"]
    )
    return nodes.column(usual[0] if key is None else key, "node_column")


def node_attributes(nodes: Frame, kind: str | None, settings: Mapping[str, Any]) -> dict[str, pa.ChunkedArray]:
    """Return the columns that the settings name. The list of one kind need not have them all."""
    names = {str(name): name for name in nodes.columns}
    columns = {}
    for name in described(settings):
        if name in names or (kind is None and "=" not in name):
            values = nodes.column(names.get(name, name), "describe")
            columns[name] = values.cast(pa.date32(), safe=False) if pa.types.is_timestamp(values.type) else values
    return columns


def replaced(table: pa.Table, name: str, values: object) -> pa.Table:
    return table.set_column(table.column_names.index(name), name, values)


def is_networkx(graph: object) -> bool:
    return any(kind.__module__.startswith("networkx.") for kind in type(graph).__mro__)


def of_networkx(graph: Any, settings: dict[str, Any]) -> Graph:
    """Nodes that are not all integers or all strings go by their repr, so that 7 and "7" stay apart."""
    if settings.get("directed") is None:
        settings["directed"] = graph.is_directed()
    elif settings["directed"] and not graph.is_directed():
        graph = graph.to_directed(as_view=True)  # so that each edge runs both ways
    integers = all(isinstance(node, numbers.Integral) and not isinstance(node, bool) and abs(int(node)) < 2**63 for node in graph)
    as_they_are = integers or all(isinstance(node, str) and node for node in graph)
    sent = {node: node if as_they_are else spelled(node) for node in graph}
    if len(set(sent.values())) < len(sent):
        raise MabaError("two nodes have the same repr; give them other ids with networkx.relabel_nodes")
    id_type = pa.int64() if integers else pa.string()

    pairs = list(graph.edges(data=True))
    edges = {end: pa.array([sent[pair[at]] for pair in pairs], id_type) for at, end in enumerate(("source", "target"))}
    edges |= attributes(
        [data for _, _, data in pairs], {"weight", *(settings.get(keyword) for keyword in ("weight", "changed_at"))}
    )
    nodes = {"maba_id": pa.array(sent.values(), id_type)} | attributes(
        [data for _, data in graph.nodes(data=True)], described(settings)
    )
    for keyword in ("by", *KIND_KEYWORDS):
        if settings.get(keyword) is not None:
            raise MabaError(f"`{keyword}` is for a data frame; make one with networkx.to_pandas_edgelist")
    settings["node_column"] = "maba_id"

    def labels(table: pa.Table) -> Any:
        frame = any_frame(table)
        if not as_they_are and not isinstance(frame, pa.Table):
            originals = {text: node for node, text in sent.items()}
            frame["node"] = type(frame["node"])([originals[text] for text in table["node"].to_pylist()], dtype=object)
        return frame

    return Graph(pa.table(edges), labels, any_frame, {None: pa.table(nodes)}, None if as_they_are else spelled)


def spelled(node: object) -> str:
    """The command would read a bare 4.0 among integers as 4."""
    return f"float({node})" if isinstance(node, float) else repr(node)


def attributes(all_data: list[Mapping[Any, Any]], names: Iterable[object]) -> dict[str, pa.Array]:
    """Return a column for each of the names that some of the data has."""
    columns = {}
    for name in names:
        values = [data.get(name) for data in all_data]
        if any(value is not None for value in values):
            try:
                columns[str(name)] = pa.array(values, from_pandas=True)
            except (pa.ArrowInvalid, pa.ArrowTypeError):
                columns[str(name)] = pa.array([None if value is None else str(value) for value in values])
    return columns
