"""Which way a frame takes: groups to the executors, a small graph to the driver, and a large one through contraction."""

import numbers
import re
from collections.abc import Mapping
from typing import Any

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql import types as T

from maba._binary import MabaError
from maba._frames import is_on_spark
from maba._result import Result
from maba._run import Settings, run
from maba.spark import _groups, _large
from maba.spark._frames import SparkResult, column, on_spark
from maba.spark._work import Work, attempt

# What an edge needs at the least on the driver, with its copies and the engine's arrays.
LEAST_EDGE_BYTES = 256


def detect(edges: DataFrame, settings: Settings) -> SparkResult:
    settings = dict(settings)
    local_edges = settings.pop("local_edges", None)
    checkpoint_dir = settings.pop("checkpoint_dir", None)
    if local_edges is not None and not (isinstance(local_edges, numbers.Integral) and int(local_edges) > 0):
        raise MabaError(f"`local_edges` is {local_edges!r}; it is a whole number of edges above 0")
    if edges.isStreaming:
        raise MabaError("the edges are a stream; read them as a table")

    def choose(work: Work) -> SparkResult:
        work.name("counting the rows")
        rows, row_bytes = measure(edges) if local_edges is None else (edges.count(), 0)
        limit = int(local_edges or fitting_edges(edges.sparkSession, row_bytes))
        # A report is one page about all groups, so only one process can write it.
        if "by" in settings and rows > 0 and ("report" not in settings or rows > limit):
            return _groups.detect(work, edges, settings, work.partitions(rows))
        if rows > limit:
            return _large.detect(work, edges, settings, limit)
        work.name("reading the edges on the driver")
        return on_driver(edges, settings)

    return attempt(choose, edges.sparkSession, checkpoint_dir)


def measure(edges: DataFrame) -> tuple[int, int]:
    """Return the number of rows, and about the bytes of one."""
    fixed = T.NumericType | T.BooleanType | T.DateType | T.TimestampType | T.TimestampNTZType
    widths = [
        F.lit(8) if isinstance(field.dataType, fixed) else F.octet_length(column(field.name).cast("string"))
        for field in edges.schema
    ]
    rows, *sums = edges.agg(F.count("*"), *map(F.sum, widths)).collect()[0]
    return rows, sum(each or 0 for each in sums) // max(rows, 1)


def fitting_edges(spark: SparkSession, row_bytes: int) -> int:
    """Return how many edges fit in the driver's memory, and in the largest result that Spark hands it."""
    memory = bytes_of(spark.conf.get("spark.driver.memory", None) or "1g")
    result = bytes_of(spark.conf.get("spark.driver.maxResultSize", None) or "1g") or memory
    edge_bytes = max(4 * row_bytes, LEAST_EDGE_BYTES)
    return max(1, min(memory, 4 * result) // edge_bytes // 2)


def bytes_of(size: str) -> int:
    """Read a size as Spark writes it. Both of these settings count MiB where they have no unit."""
    number, unit = re.findall(r"(\d+)\s*([bkmgtp]?)", size.lower())[0]
    return int(number) << 10 * "bkmgtp".index(unit or "m")


def on_driver(edges: DataFrame, settings: Settings) -> SparkResult:
    output = run(edges.toArrow(), {keyword: collected(value) for keyword, value in settings.items()})
    found = Result(*output, with_state=True)
    frames = (on_spark(edges.sparkSession, table) for table in (found.labels, found.communities, found.levels))
    return SparkResult(found.summary, *frames)


def collected(setting: Any) -> Any:
    if isinstance(setting, Mapping):
        return {key: collected(value) for key, value in setting.items()}
    return setting.toArrow() if is_on_spark(setting) else setting
