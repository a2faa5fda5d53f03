"""The way from the command's labels back to the caller's types and order."""

from collections.abc import Mapping
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from maba._columns import Column, cast_if_possible, restored
from maba._frames import frame_in
from maba._graphs import Graph


class Origins:
    """The caller's columns that the ids and groups came from. `used` is the summary's account of them."""

    def __init__(self, graph: Graph, used: Mapping[str, Any]) -> None:
        self.graph = graph
        self.used = used
        self.lists = list(zip(graph.nodes.values(), used.get("nodes", []), strict=False))

    def nodes(self, found: pa.ChunkedArray) -> Column:
        ends = [self.graph.edges[self.used[end]] for end in ("source", "target")]
        return restored(found, ends, [table[used["id"]] for table, used in self.lists])

    def groups(self, found: pa.ChunkedArray) -> Column:
        return restored(found, [self.graph.edges[self.used["by"]]], [table[used["by"]] for table, used in self.lists])

    def frame(self, table: pa.Table) -> Any:
        """Return a table as a frame of the caller's library, with the caller's types."""
        restorers = {"node": self.nodes, "group_id": self.groups} if self.used else {}
        typed = {name: restore(table[name]) for name, restore in restorers.items() if name in table.column_names}
        return frame_in(self.graph.library, table, typed)

    def in_listed_order(self, labels: pa.Table) -> pa.Table:
        """Put the listed nodes first, in the order of their lists. The rest keep their order."""
        if not self.lists or len(labels) == 0:
            return labels
        found = {"id": self.nodes(labels["node"]).values}
        if "by" in self.used:
            found["by"] = self.groups(labels["group_id"]).values
        found_keys = keys(list(found.values()))
        position = pa.nulls(len(labels), pa.int64())
        start = 0
        for table, used in self.lists:
            listed = [cast_if_possible(table[used[role]].values, values.type) for role, values in found.items()]
            here = pc.add(pc.index_in(found_keys, value_set=keys(listed).combine_chunks()).cast(pa.int64()), start)
            if "kind" in used:
                here = pc.if_else(pc.equal(labels["kind"], used["kind"]), here, None)
            position = pc.coalesce(position, here)
            start += len(listed[0])
        return labels.take(pc.sort_indices(position))  # a stable sort, with nulls last


def keys(columns: list[pa.ChunkedArray]) -> pa.ChunkedArray:
    """Join the cells of each row as text."""
    return pc.binary_join_element_wise(*map(as_text, columns), pa.scalar("\0", pa.large_string()))


def as_text(values: pa.ChunkedArray) -> pa.ChunkedArray:
    if isinstance(values.type, pa.BaseExtensionType):  # a UUID, of which a cast would give the bytes
        return pa.chunked_array([[str(value) for value in values.to_pylist()]], pa.large_string())
    return values.cast(pa.large_string())
