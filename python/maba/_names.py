"""The names that a caller has typed into a result's frames, on their way to the next run."""

from collections.abc import Iterator, Mapping
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from maba._columns import Speller
from maba._frames import as_frame, column_of
from maba._origins import as_text, keys

Community = tuple[str, int]  # its group as the file has it, or "", and its id


def group_texts(frame: Any) -> pa.ChunkedArray:
    """Return the groups of a caller's frame, whatever their type, as text."""
    return as_text(column_of(as_frame(frame).get_column("group_id"), Speller()).values)


def values_by_community(table: pa.Table, column: str, groups: Mapping[str, str]) -> dict[Community, set[str]]:
    found: dict[Community, set[str]] = {}
    wanted = [name for name in ("group_id", "community", column) if name in table.column_names]
    for row in table.select(wanted).group_by(wanted).aggregate([]).to_pylist():
        if row["community"] is not None:
            group = row.get("group_id", "")
            found.setdefault((groups.get(group, group), int(row["community"])), set()).add(row.get(column) or "")
    return found


def edits(native: Any, shown: str, was: pa.Table, groups: Mapping[str, str]) -> Iterator[tuple[Community, str]]:
    """Compare a frame with the labels that it was made from. `shown` is its column for their community_name."""
    frame = as_frame(native)
    if frame is None or "community" not in frame.columns or ("group_id" in frame.columns) != ("group_id" in was.column_names):
        return
    columns = {
        name: column_of(frame.get_column(name), Speller()).values for name in ("community", "is_best") if name in frame.columns
    }
    if "group_id" in frame.columns:
        columns["group_id"] = group_texts(native)
    for own, stored in ((shown, "community_name"), ("given_name", "given_name")):
        if own not in frame.columns:
            continue
        now = pa.table(columns | {stored: as_text(column_of(frame.get_column(own), Speller()).values)})
        if "is_best" in columns:
            now = now.filter(now["is_best"])
        before = values_by_community(was, stored, {})
        for community, values in values_by_community(now, stored, groups).items():
            if added := values - {""} - before.get(community, values):
                yield community, min(added)
            elif stored == "given_name" and values == {""} != before.get(community, values):
                yield community, ""


def with_given_names(labels: pa.Table, given: Mapping[Community, str]) -> pa.Table:
    groups = labels["group_id"] if "group_id" in labels.column_names else pa.repeat("", len(labels))
    renamed = pa.array([f"{group}\0{community}" for group, community in given], pa.large_string())
    names = pa.array(given.values(), pa.string()).take(pc.index_in(keys([groups, labels["community"]]), value_set=renamed))
    if "given_name" not in labels.column_names:  # in the result of an earlier release
        return labels.append_column("given_name", names)
    return labels.set_column(labels.column_names.index("given_name"), "given_name", pc.coalesce(names, labels["given_name"]))
