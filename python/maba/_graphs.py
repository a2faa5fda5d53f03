"""Each kind of graph that a caller may hold, as tables for the command."""

import numbers
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import narwhals as nw
import pyarrow as pa

from maba._binary import MabaError, is_collection
from maba._columns import Column, Speller, Table
from maba._frames import as_frame, column_of, default_library, table_of

# The columns that are made for a graph object, under names that its attributes do not have.
SOURCE, TARGET, ID = "maba_source", "maba_target", "maba_id"
OWN_COLUMNS = {"source_column": SOURCE, "target_column": TARGET, "node_column": ID}


@dataclass
class Graph:
    edges: Table
    nodes: dict[str | None, Table] = field(default_factory=dict)  # by kind
    library: nw.Implementation = field(default_factory=default_library)  # of the result's frames
    settings: dict[str, Any] = field(default_factory=dict)  # what a graph object says of itself
    spell: Callable[[object], str] | None = None  # for the nodes of a graph object, if they are not sent as they are


def graph_of(edges: Any, nodes: Any, settings: Mapping[str, Any], speller: Speller) -> Graph:
    libraries = {kind.__module__.partition(".")[0] for kind in type(edges).__mro__}
    if "networkx" in libraries and hasattr(edges, "is_directed"):
        refuse_columns(nodes, settings)
        return of_object(dict(edges.nodes(data=True)), list(edges.edges(data=True)), edges.is_directed(), settings, speller)
    if "igraph" in libraries and hasattr(edges, "is_directed"):
        refuse_columns(nodes, settings)
        return of_igraph(edges, settings, speller)
    if "scipy" in libraries and hasattr(edges, "tocoo"):
        refuse_columns(nodes, settings)
        return of_matrix(edges, settings)
    frame = as_frame(edges)
    graph = Graph(of_pairs(edges, speller)) if frame is None else Graph(table_of(frame, speller), library=frame.implementation)
    graph.nodes = {kind: of_nodes(listed, speller) for kind, listed in by_kind(nodes).items()}
    return graph


def by_kind(lists: Any) -> Mapping[str | None, Any]:
    if lists is None:
        return {}
    return lists if isinstance(lists, Mapping) else {None: lists}


def refuse_columns(nodes: object, settings: Mapping[str, Any]) -> None:
    kinds = ("source_kind", "target_kind", "source_kind_column", "target_kind_column")
    for keyword in ("by", *kinds):
        if settings.get(keyword) is not None:
            raise MabaError(f"`{keyword}` is for a data frame; make one of the edges, as networkx.to_pandas_edgelist does")
    if nodes is not None or any(settings.get(keyword) is not None for keyword in OWN_COLUMNS):
        raise TypeError("a graph or a matrix has its own nodes and ends, so it takes no source, target, nodes or node_column")


def as_list(values: Any) -> list[Any]:
    return list(values.tolist() if hasattr(values, "tolist") else values)


def of_nodes(nodes: Any, speller: Speller) -> Table:
    frame = as_frame(nodes)
    if frame is not None:
        return table_of(frame, speller)
    series = nw.from_native(nodes, pass_through=True, allow_series=True)
    if isinstance(series, nw.Series):
        return {"id": column_of(series, speller)}
    if not is_collection(nodes):
        raise TypeError(f"nodes must be a data frame or a list of ids, and not a {type(nodes).__name__}")
    return {"id": speller.column(as_list(nodes))}


def of_pairs(edges: Any, speller: Speller) -> Table:
    """Read rows of two ends, which a weight or a dict of attributes may follow."""
    if not is_collection(edges):
        raise TypeError(
            "edges must be a data frame, a graph of NetworkX or igraph, a sparse matrix, or a list or array of pairs,"
            f" and not a {type(edges).__name__}; for a file or a database, use the command"
        )
    rows = as_list(edges)
    widths = {len(row) if is_collection(row) else 0 for row in rows}
    may_be_matrix = len(rows) == 3 and widths == {3} and all(isinstance(row, list) for row in rows)
    if may_be_matrix or not widths <= {2, 3}:
        raise MabaError(
            "each edge must be a tuple (source, target) or (source, target, weight); pass an adjacency matrix"
            " as scipy.sparse.coo_array(matrix), and transpose an array that has a column for each edge"
        )
    table = {"source": speller.column([row[0] for row in rows]), "target": speller.column([row[1] for row in rows])}
    if 3 not in widths:
        return table
    thirds: list[Any] = [row[2] if len(row) == 3 else {} for row in rows]
    return attributes([third if isinstance(third, Mapping) else {"weight": third} for third in thirds], speller) | table


def attributes(rows: Sequence[Mapping[Any, Any]], speller: Speller) -> Table:
    names = dict.fromkeys(name for row in rows for name in row)
    return {str(name): speller.column([row.get(name) for row in rows]) for name in names}


def of_igraph(graph: Any, settings: Mapping[str, Any], speller: Speller) -> Graph:
    """The ids are the vertices' names if each has its own, and otherwise their numbers."""
    names = graph.vs["name"] if "name" in graph.vs.attributes() else []
    ids = names if len(set(names) - {None}) == graph.vcount() else range(graph.vcount())
    nodes = {node: vertex.attributes() for node, vertex in zip(ids, graph.vs, strict=True)}
    edges = [(ids[edge.source], ids[edge.target], edge.attributes()) for edge in graph.es]
    return of_object(nodes, edges, graph.is_directed(), settings, speller)


def of_object(
    nodes: Mapping[Any, Any], edges: list[tuple[Any, Any, Any]], directed: bool, settings: Mapping[str, Any], speller: Speller
) -> Graph:
    """Take nodes and edges with their attributes. Nodes that are not all integers or all strings go by their repr."""
    if settings.get("directed") and not directed:
        edges = edges + [(target, source, data) for source, target, data in edges if source != target]
    integers = all(isinstance(node, numbers.Integral) and not isinstance(node, bool) and abs(int(node)) < 2**63 for node in nodes)
    as_they_are = integers or all(isinstance(node, str) and node for node in nodes)
    sent = {node: node if as_they_are else spelled(node) for node in nodes}
    if len(set(sent.values())) < len(sent):
        raise MabaError("two nodes have the same repr; give them other ids, as networkx.relabel_nodes does")

    def ids(objects: list[Any]) -> Column:
        values = pa.chunked_array([[sent[node] for node in objects]], pa.int64() if integers else pa.string())
        return Column(values, None if as_they_are else objects)

    ends = {SOURCE: ids([edge[0] for edge in edges]), TARGET: ids([edge[1] for edge in edges])}
    return Graph(
        edges=ends | attributes([edge[2] for edge in edges], speller),
        nodes={None: {ID: ids(list(nodes))} | attributes(list(nodes.values()), speller)},
        settings=OWN_COLUMNS | {"directed": directed},
        spell=None if as_they_are else spelled,
    )


def spelled(node: object) -> str:
    """Keep 7 and "7" apart. Saved results hold this spelling, so it must not change."""
    return f"float({node})" if isinstance(node, float) else repr(node)


def of_matrix(matrix: Any, settings: Mapping[str, Any]) -> Graph:
    """The ids are the numbers of the rows and columns, which are two kinds of node unless the matrix is square."""
    if matrix.ndim != 2 or matrix.dtype.kind == "c":
        raise MabaError("a matrix must have two dimensions and real entries")
    rows, columns = matrix.shape
    summed = matrix.astype(float).tocsr()
    entries = summed.tocoo()
    wanted = entries.data != 0
    if rows == columns and not settings.get("directed") and (summed != summed.T).nnz == 0:
        wanted &= entries.row <= entries.col  # the other half repeats these edges
    parts = {SOURCE: entries.row.astype("int64"), TARGET: entries.col.astype("int64"), "weight": entries.data}
    edges = {name: Column(pa.chunked_array([values[wanted]])) for name, values in parts.items()}

    def numbered(count: int) -> Table:
        return {ID: Column(pa.chunked_array([pa.array(range(count), pa.int64())]))}

    if rows == columns:
        return Graph(edges, {None: numbered(rows)}, settings=OWN_COLUMNS)
    kinds = {"source_kind": "row", "target_kind": "column"}
    return Graph(edges, {"row": numbered(rows), "column": numbered(columns)}, settings=OWN_COLUMNS | kinds)
