"""Tables on their way to Spark, and the result that holds Spark's frames."""

from os import PathLike
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq
from pyspark.sql import Column, DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql.pandas.types import from_arrow_schema

from maba._binary import MabaError
from maba._columns import Speller
from maba._frames import as_frame, is_on_spark, table_of
from maba._result import Result, labels_in


class SparkResult(Result):
    """A Result whose frames are Spark's. Its labels have `maba_state` too, so a saved table is enough to continue from."""

    def __init__(self, summary: dict[str, Any], labels: DataFrame, communities: DataFrame, levels: DataFrame) -> None:
        self.summary = summary
        self.labels = labels
        self.communities = communities
        self.levels = levels

    def _as_previous(self) -> bytes:
        file = pa.BufferOutputStream()
        pq.write_table(self.labels.toArrow(), file)
        return bytes(file.getvalue())


def column(name: str) -> Column:
    """Return the column of that very name, which may hold dots and backticks."""
    return F.col("`" + name.replace("`", "``") + "`")


def on_spark(spark: SparkSession, table: pa.Table) -> DataFrame:
    if len(table) == 0:  # from which Spark Connect takes no schema
        return spark.createDataFrame([], from_arrow_schema(table.schema))
    return spark.createDataFrame(table)


def as_spark_frame(spark: SparkSession, keyword: str, value: Any) -> DataFrame | None:
    """Return a table or a result as a frame of Spark's, and None for any other value."""
    if isinstance(value, str | PathLike):
        raise MabaError(
            f"`{keyword}` is a file, which the executors may not reach; read it with `spark.read`, and pass the frame"
        )
    if isinstance(value, SparkResult):
        value = value.labels
    elif isinstance(value, Result):
        value = labels_in(value._as_previous())
    if is_on_spark(value):
        frame: DataFrame = value
        return frame
    local = as_frame(value)
    if local is None:
        return None
    return on_spark(spark, pa.table({name: each.values for name, each in table_of(local, Speller()).items()}))
