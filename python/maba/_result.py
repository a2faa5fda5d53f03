"""What detect returns."""

from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from maba._graphs import Graph
from maba._names import edits, group_texts, with_given_names
from maba._origins import Origins, keys


class Result:
    """The communities of a graph, in frames of the library that the edges came from. Pickle it to continue tomorrow.

    labels: a row for each node, with its `community` and its `level_1`, `level_2` and so on, finest first.
    communities: a row for each community of each level, with its `parent` and `size`, and at the best level its `name`.
        A name that you set there or in labels, as `given_name`, lasts when the result is passed as `previous`.
    With `every`, both have those rows for each period, whose end is in `as_of`. The rest is about the last period.
    levels: the measures of each level. It is empty with `by`, where each group has its own.
    summary: all that `maba run --json` prints.
    """

    def __init__(self, file: bytes, summary: dict[str, Any], graph: Graph, *, with_state: bool = False) -> None:
        self._file = file
        table = labels_in(file) if with_state else labels_in(file).drop_columns("maba_state")
        origins = Origins(graph, summary.get("columns", {}))
        self.summary = summary
        self.labels: Any = origins.frame(origins.in_listed_order(table))
        found = communities(table, summary["best_level"])
        self.communities: Any = origins.frame(found)
        if "group_id" in found.column_names:
            self._groups = dict(zip(group_texts(self.communities).to_pylist(), found["group_id"].to_pylist(), strict=True))
        self.levels: Any = origins.frame(levels(summary))

    def _as_previous(self) -> bytes:
        """Return the file of labels, with the names that the caller has given since."""
        table = pq.ParquetFile(pa.BufferReader(self._file)).read()
        groups = getattr(self, "_groups", {})
        given = dict(edits(self.communities, "name", table, groups)) | dict(edits(self.labels, "community_name", table, groups))
        if not given:
            return self._file
        file = pa.BufferOutputStream()
        pq.write_table(with_given_names(table, given), file)
        return bytes(file.getvalue())

    @property
    def modularity(self) -> float | None:
        """That of the best level. It is None for a graph with no edge, and with `by`."""
        modularity: float | None = self.summary["modularity"]
        return modularity

    def __repr__(self) -> str:
        return f"<maba.Result: {self.summary['nodes']:,} nodes, {self.summary['edges']:,} edges, modularity {self.modularity}>"


def labels_in(file: bytes) -> pa.Table:
    """Read a file of labels, with `maba_state` as its last column. The state of one graph is in the first row."""
    parquet = pq.ParquetFile(pa.BufferReader(file))
    table = parquet.read().replace_schema_metadata()
    if "maba_state" in table.column_names:
        return table.drop_columns("maba_state").append_column("maba_state", table["maba_state"])
    return with_state_column(table, (parquet.metadata.metadata or {}).get(b"maba_state"))


def with_state_column(table: pa.Table, state: str | bytes | None) -> pa.Table:
    first = pa.array([state], pa.string())
    return table.append_column("maba_state", pa.concat_arrays([first, pa.nulls(len(table), pa.string())])[: len(table)])


def levels(summary: dict[str, Any]) -> pa.Table:
    rows = [{name: value for name, value in level.items() if not isinstance(value, dict)} for level in summary["levels"]]
    return pa.Table.from_pylist([row | {"is_best": row["level"] == summary["best_level"]} for row in rows])


def communities(labels: pa.Table, best: int) -> pa.Table:
    """Sum the labels up, level by level. Periods and groups keep the order that they have in the labels.

    A row is one node, unless a column `size` says how many it stands for.
    """
    count = sum(name.startswith("level_") for name in labels.column_names)
    if count == 0:
        return pa.table({})
    found = pa.concat_tables(of_level(labels, level, level == best) for level in range(1, count + 1))
    order = found.select(["level", "community"])
    if parts(labels):
        order = order.add_column(0, "graph", pc.index_in(graph_keys(found), value_set=graph_keys(labels).unique()))
    return found.take(pc.sort_indices(order, [(name, "ascending") for name in order.column_names]))


def parts(table: pa.Table) -> list[str]:
    """Return the columns that tell a table's graphs apart."""
    return [name for name in ("group_id", "as_of") if name in table.column_names]


def graph_keys(table: pa.Table) -> pa.ChunkedArray:
    return keys([table[name] if name == "group_id" else table[name].cast(pa.int64()) for name in parts(table)])


def of_level(labels: pa.Table, level: int, best: bool) -> pa.Table:
    def column(name: str, kind: pa.DataType) -> pa.Array | pa.ChunkedArray:
        return labels[name] if name in labels.column_names else pa.nulls(len(labels), kind)

    label = labels[f"level_{level}"]
    graphs = {name: labels[name] for name in parts(labels)}
    parent = column(f"level_{level + 1}", pa.int32())
    names = {name: column(name, pa.string()) for name in ("community_name", "given_name")}
    size = column("size", pa.int64()).fill_null(1)
    rows = pa.table({"community": label, "parent": parent, "size": size} | names | graphs).filter(label.is_valid())
    found = rows.group_by([*graphs, "community"]).aggregate([*((name, "min") for name in ("parent", *names)), ("size", "sum")])
    is_best = is_best_of_graph(labels, label, graph_keys(found)) if graphs else pa.repeat(best, len(found))
    columns = {
        "level": pa.repeat(level, len(found)).cast(pa.int32()),
        "community": found["community"],
        "parent": found["parent_min"],
        "size": found["size_sum"],
        "is_best": is_best,
        "name": pc.if_else(is_best, pc.coalesce(found["given_name_min"], found["community_name_min"]), None),
    }
    columns |= {name: found[name] for name in graphs}
    return pa.table(columns | {"given_name": pc.if_else(is_best, found["given_name_min"], None)})


def is_best_of_graph(labels: pa.Table, label: pa.ChunkedArray, graphs: pa.ChunkedArray) -> pa.ChunkedArray:
    """Each graph has its own best level: the one whose labels are its nodes' communities."""
    same = pc.equal(label.fill_null(-1), labels["community"].fill_null(-1))
    whole = pa.table({"graph": graph_keys(labels), "same": same}).group_by("graph").aggregate([("same", "all")])
    return whole["same_all"].take(pc.index_in(graphs, value_set=whole["graph"].combine_chunks()))
