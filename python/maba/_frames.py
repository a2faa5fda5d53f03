"""Data frames of any library, to Arrow and back."""

from collections.abc import Hashable, Sequence
from importlib.util import find_spec
from typing import Any

import narwhals as nw
import pyarrow as pa
import pyarrow.compute as pc

from maba._binary import MabaError


class Frame:
    """A caller's data frame."""

    def __init__(self, native: object, what: str) -> None:
        self.what = what
        frame: Any = nw.from_native(native, pass_through=True)
        if isinstance(frame, nw.LazyFrame):
            frame = frame.collect()
        elif not isinstance(frame, nw.DataFrame) and hasattr(native, "__arrow_c_stream__"):
            frame = nw.from_native(pa.table(native))
        elif not isinstance(frame, nw.DataFrame):
            raise TypeError(
                f"{what} must be a data frame, such as those of pandas, Polars or Arrow, and not a {type(native).__name__}"
            )
        if frame.implementation.is_pandas():  # whose ids are often in the index
            named = [name for name in frame.to_native().index.names if name is not None and name not in frame.columns]
            frame = nw.from_native(frame.to_native().reset_index(named)) if named else frame
        self.frame: Any = frame
        self.columns: list[Hashable] = list(frame.columns)

    def column(self, name: Hashable, keyword: str) -> pa.ChunkedArray:
        if name not in self.columns:
            raise MabaError(f"{self.what} has no column {name!r} (it has {', '.join(map(repr, self.columns))}); set `{keyword}`")
        try:
            values = self.frame.get_column(name).to_arrow()
        except (pa.ArrowInvalid, pa.ArrowTypeError, OverflowError) as error:
            raise MabaError(f"the column {name!r} of {self.what} has values of several types; cast it to one: {error}") from None
        values = pa.chunked_array([values]) if isinstance(values, pa.Array) else values
        if pa.types.is_dictionary(values.type):
            values = pa.chunked_array(
                [chunk.dictionary.cast(plain(values.type.value_type)).take(chunk.indices) for chunk in values.chunks],
                plain(values.type.value_type),
            )
        if pa.types.is_decimal128(values.type) and self.frame.implementation.is_pandas():  # whose precision only fits its values
            return values.cast(pa.decimal128(38, values.type.scale))
        return values.cast(plain(values.type))

    def like(self, table: pa.Table, typed: dict[str, Hashable]) -> Any:
        """Return a frame of the same library. Some of its columns get the type of one of this frame's."""
        if self.frame.implementation.is_pandas():
            native = to_pandas(table)
            tuples = {name: native[name].map(as_tuple) for name in typed if pa.types.is_list(table[name].type)}
            return native.assign(**tuples).astype({name: self.pandas_type(model) for name, model in typed.items()})
        frame = nw.from_arrow(table, backend=self.frame.implementation)
        for name, model in typed.items():
            if self.frame.implementation.is_polars():
                cast = frame.to_native().cast({name: self.frame.to_native().schema[model]}, strict=False)
                if cast[name].null_count() == table[name].null_count:  # an Enum may lack some
                    frame = nw.from_native(cast, eager_only=True)
            elif self.frame.implementation.is_pyarrow():
                native, wanted = frame.to_native(), self.frame.to_native().schema.field(model).type
                values = native[name].dictionary_encode() if pa.types.is_dictionary(wanted) else native[name]
                frame = nw.from_native(
                    native.set_column(native.column_names.index(name), name, values.cast(wanted)), eager_only=True
                )
        return frame.to_native()

    def pandas_type(self, column: Hashable) -> Any:
        dtype = self.frame.to_native()[column].dtype
        return "category" if dtype.name == "category" else dtype  # whose own categories may lack those of the other end


def plain(kind: pa.DataType) -> pa.DataType:
    """Return the type in which Parquet takes a column."""
    return pa.large_string() if pa.types.is_string_view(kind) else kind


def as_tuple(array: Any) -> tuple[Any, ...]:
    """Arrow takes a tuple for a list, and gives back an array, which can be no key."""
    return tuple(array.tolist())


def to_pandas(table: pa.Table) -> Any:
    """A column of labels stays one of integers where some node has none."""
    frame = table.to_pandas()
    gaps = [field.name for field in table.schema if pa.types.is_integer(field.type) and table[field.name].null_count]
    return frame.astype(dict.fromkeys(gaps, "Int32"))


def any_frame(table: pa.Table) -> Any:
    """Return a frame of pandas if that is installed, and otherwise the table."""
    return to_pandas(table) if find_spec("pandas") else table


class Ids:
    """Ids of a type that the command does not know go to it as text, and get their type back afterwards."""

    def __init__(self, columns: Sequence[pa.ChunkedArray]) -> None:
        self.columns = columns

    @staticmethod
    def sent(values: pa.ChunkedArray) -> pa.ChunkedArray:
        kind = values.type
        if pa.types.is_integer(kind) or pa.types.is_string(kind) or pa.types.is_large_string(kind):
            return values
        if pa.types.is_floating(kind):  # such as whole numbers of which one is missing
            known = pc.if_else(pc.is_nan(values), None, values)
            is_whole = pc.and_(pc.equal(known, pc.floor(known)), pc.less(pc.abs(known), 2.0**53))
            whole = pc.if_else(is_whole, known, None).cast(pa.int64())
            return whole if pc.all(is_whole).as_py() else pc.coalesce(whole.cast(pa.string()), known.cast(pa.string()))
        return pa.chunked_array([[None if value is None else str(value) for value in values.to_pylist()]], pa.string())

    def restored(self, found: pa.ChunkedArray) -> pa.ChunkedArray:
        """Where the columns differ in type, the ids have one that holds them all."""
        kind = self.columns[0].type
        if any(column.type != kind for column in self.columns) or found.type == kind:
            return found
        if pa.types.is_integer(kind) or pa.types.is_floating(kind) or self.sent(self.columns[0][:0]).type == kind:
            return found.cast(kind)
        originals = pa.chunked_array([chunk for column in self.columns for chunk in column.chunks], kind)
        return originals.take(pc.index_in(found.cast(pa.string()), value_set=self.sent(originals).combine_chunks()))
