"""A caller's values as Parquet can hold them, and the way back to their type."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from maba._binary import MabaError

# What Arrow raises for values that have no one type, or a type that it lacks.
NO_ARROW_TYPE = (pa.ArrowException, OverflowError, TypeError, ValueError)


@dataclass
class Column:
    """`values` go to the command. Where they cannot be cast back, `objects` has the caller's value for each row."""

    values: pa.ChunkedArray
    objects: Sequence[Any] | None = None
    dtype: Any = None  # in the caller's library


Table = dict[str, Column]


class Speller:
    """Writes objects as text. Equal objects get the same text in every column of a call."""

    def __init__(self) -> None:
        self.texts: dict[tuple[type, Hashable], str] = {}

    def text(self, value: object) -> str | None:
        if value is None or isinstance(value, str):
            return value
        if isinstance(value, bytes):
            text = value.decode(errors="replace")
            return str(value) if "\0" in text or "\ufffd" in text else text
        if isinstance(value, float) and value.is_integer():
            return str(int(value))
        try:
            return self.texts.setdefault((type(value), value), str(value))
        except TypeError:  # it has no hash
            return str(value)

    def column(self, objects: Sequence[Any]) -> Column:
        """Return the objects in their Arrow type if Parquet keeps their meaning in it, and otherwise as text."""
        try:
            values = for_parquet(pa.array(objects, from_pandas=True))
        except NO_ARROW_TYPE:
            values = None
        # Arrow takes a tuple for a list, but a tuple is one value, as the ids of a grid are.
        if values is None or pa.types.is_nested(values.type) and any(isinstance(value, tuple | frozenset) for value in objects):
            return Column(pa.chunked_array([[self.text(value) for value in objects]], pa.large_string()), objects)
        return Column(values)


def for_parquet(array: pa.Array | pa.ChunkedArray) -> pa.ChunkedArray | None:
    """Return the values in a plain type that means the same to the command, or None if there is none."""
    values = pa.chunked_array([array]) if isinstance(array, pa.Array) else array
    if pa.types.is_dictionary(values.type):
        kind = without_views(values.type.value_type)
        values = pa.chunked_array([chunk.dictionary.cast(kind).take(chunk.indices) for chunk in values.chunks], kind)
    values = values.cast(without_views(values.type))
    extension = getattr(values.type, "extension_name", None)
    if extension == "pandas.period":  # which Parquet would hold as a bare count of periods
        return pa.chunked_array([pa.array(values.to_pandas().dt.start_time)])
    if extension not in (None, "arrow.uuid") or is_bytes(values.type):
        return None
    try:
        pq.write_table(pa.table({"values": values[:0]}), pa.BufferOutputStream())
    except pa.ArrowException:
        return None
    return values


def without_views(kind: pa.DataType) -> pa.DataType:
    if pa.types.is_string_view(kind):
        return pa.large_string()
    return pa.large_binary() if pa.types.is_binary_view(kind) else kind


def is_bytes(kind: pa.DataType) -> bool:
    return bool(pa.types.is_binary(kind) or pa.types.is_large_binary(kind) or pa.types.is_fixed_size_binary(kind))


def cast_if_possible(values: pa.ChunkedArray, kind: pa.DataType) -> pa.ChunkedArray:
    try:  # Arrow casts no integer of 64 bits to a decimal of fewer digits, but it does its text
        return (values.cast(pa.string()) if pa.types.is_decimal(kind) else values).cast(kind)
    except pa.ArrowException:
        return values


def restored(found: pa.ChunkedArray, own: Sequence[Column], listed: Sequence[Column]) -> Column:
    """Give ids from the command the type of the columns that they came from: the edges' own, and those of lists of nodes."""
    columns = [*own, *listed]
    dtype = own[0].dtype if str(own[0].dtype) == str(own[-1].dtype) else None
    if any(column.objects is not None for column in own):
        originals = originals_by_text(columns)
        return Column(found, [originals.get(str(value), value) for value in found.to_pylist()], dtype)
    kind = common_type(columns)
    values = found if kind is None else cast_if_possible(found, kind)
    if kind is not None and own[0].values.type == own[-1].values.type:  # a list's wider type is needed only if its ids need it
        values = cast_if_possible(values, own[0].values.type)
    return Column(values, dtype=dtype if all(column.values.type == values.type for column in own) else None)


def common_type(columns: Sequence[Column]) -> pa.DataType | None:
    """Return the type that holds the values of all the columns. There is none for integers beside floats or text."""
    kinds = [column.values.type for column in columns]
    if any(map(pa.types.is_integer, kinds)) and any(map(pa.types.is_floating, kinds)):
        return None
    try:
        return pa.unify_schemas([pa.schema({"id": kind}) for kind in kinds], promote_options="permissive").field("id").type
    except pa.ArrowException:
        return None


def originals_by_text(columns: Sequence[Column]) -> dict[str, Any]:
    originals: dict[str, Any] = {}
    for column in columns:
        sent = column.values.to_pylist()
        for text, value in zip(sent, sent if column.objects is None else column.objects, strict=True):
            if text is not None and (other := originals.setdefault(str(text), value)) != value:
                raise MabaError(f"the ids {other!r} and {value!r} differ, but are the same as text; cast the ids to one type")
    return originals
