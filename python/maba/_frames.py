"""Data frames of any library, to columns and back."""

from importlib.util import find_spec
from typing import Any

import narwhals as nw
import pyarrow as pa

from maba._columns import NO_ARROW_TYPE, Column, Speller, Table, cast_if_possible, for_parquet


def is_on_spark(native: object) -> bool:
    """Tell a data frame of Spark's without importing that."""
    return any(kind.__module__.startswith("pyspark.sql") and kind.__name__ == "DataFrame" for kind in type(native).__mro__)


def as_frame(native: object) -> Any:
    """Return a Narwhals frame, or None for what is no data frame."""
    frame: Any = nw.from_native(native, pass_through=True, allow_series=True)
    if isinstance(frame, nw.LazyFrame):
        return frame.collect()
    if isinstance(frame, nw.Series):
        return None
    if not isinstance(frame, nw.DataFrame):
        return nw.from_native(pa.table(native)) if hasattr(native, "__arrow_c_stream__") else None
    if frame.implementation.is_pandas():  # whose named index is a column in Parquet too
        named = [name for name in frame.to_native().index.names if name is not None and name not in frame.columns]
        return nw.from_native(frame.to_native().reset_index(named)[frame.columns + named]) if named else frame
    return frame


def table_of(frame: Any, speller: Speller) -> Table:
    return {str(name): column_of(frame.get_column(name), speller) for name in frame.columns}


def column_of(series: Any, speller: Speller) -> Column:
    native = series.to_native()
    dtype = native.type if series.implementation.is_pyarrow() else native.dtype
    values = as_arrow(series)
    if values is not None:
        return Column(values, dtype=dtype)
    objects = [None if is_null else value for value, is_null in zip(series.to_list(), series.is_null().to_list(), strict=True)]
    return Column(speller.column(objects).values, objects, dtype)


def as_arrow(series: Any) -> pa.ChunkedArray | None:
    """Return None for a column that must be converted value by value."""
    if series.implementation.is_polars() and series.dtype == nw.Object:  # of which Polars would give the addresses
        return None
    try:
        values = for_parquet(series.to_arrow())
    except NO_ARROW_TYPE:
        return None
    may_hold_tuples = values is not None and series.implementation.is_pandas() and pa.types.is_nested(values.type)
    return None if may_hold_tuples else values


def default_library() -> nw.Implementation:
    return nw.Implementation.PANDAS if find_spec("pandas") else nw.Implementation.PYARROW


def frame_in(library: nw.Implementation, table: pa.Table, typed: Table) -> Any:
    """Return the table as a frame of the library, with the typed columns in place of those of the same name."""
    for name, column in typed.items():
        values = in_arrow(column) if library.is_pyarrow() else column.values
        table = table.set_column(table.column_names.index(name), name, values)
    if library.is_pandas():
        return in_pandas(table, typed)
    if library.is_polars():
        return in_polars(table, typed)
    return nw.from_arrow(table, backend=library).to_native()  # type: ignore[arg-type, unused-ignore]


def in_arrow(column: Column) -> pa.Array | pa.ChunkedArray:
    if column.dtype is None:
        return column.values
    if column.objects is not None:
        return pa.array(column.objects, column.dtype)
    values = column.values.dictionary_encode() if pa.types.is_dictionary(column.dtype) else column.values
    return cast_if_possible(values, column.dtype)


def in_pandas(table: pa.Table, typed: Table) -> Any:
    import pandas

    # A column of labels stays one of integers where some node has none.
    gaps = [field.name for field in table.schema if pa.types.is_integer(field.type) and table[field.name].null_count]
    frame = table.to_pandas().astype(dict.fromkeys(gaps, "Int32"))
    for name, column in typed.items():
        if column.objects is not None:
            frame[name] = pandas.Series(column.objects, dtype=object)
        if column.dtype is not None:  # one end's categories may lack those of the other
            frame[name] = frame[name].astype("category" if column.dtype.name == "category" else column.dtype)
    return frame


def in_polars(table: pa.Table, typed: Table) -> Any:
    import polars

    frame = polars.DataFrame(table)
    for name, column in typed.items():
        if column.objects is not None:
            frame = frame.with_columns(
                polars.Series(name, column.objects, polars.Object if column.dtype is None else column.dtype)
            )
        elif column.dtype is not None:
            cast = frame[name].cast(column.dtype, strict=False)
            if cast.null_count() == frame[name].null_count():  # an Enum may lack the ids of a list
                frame = frame.with_columns(cast)
    return frame
