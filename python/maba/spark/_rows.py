"""From the caller's rows to a graph of 64-bit vertices and whole weights, and from its vertices back to the ids."""

import itertools
import math
import sys
from collections.abc import Mapping
from dataclasses import dataclass

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T

from maba._binary import MabaError
from maba._run import Settings
from maba.spark._frames import column
from maba.spark._judge import check
from maba.spark._layer import Layer, layer_of
from maba.spark._work import Work

MAX_ID_BYTES = 2000
# The sum of all degrees stays below 2 to this power, so that it is exact in 64 bits.
VOLUME_BITS = 62


@dataclass
class Ids:
    """An integer is its own vertex. Any other id is hashed, with a salt under which no two are the same."""

    kind: T.DataType
    salt: int = 0
    table: DataFrame | None = None  # vertex and node, for ids that are hashed

    def vertex(self, node: Column) -> Column:
        if isinstance(self.kind, T.IntegralType):
            return node.try_cast("long")
        return F.xxhash64(node.try_cast(self.kind), F.lit(self.salt))

    def with_nodes(self, vertices: DataFrame) -> DataFrame:
        if self.table is None:
            return vertices.withColumn("node", F.col("vertex").cast(self.kind))
        return vertices.join(self.table.hint("shuffle_hash"), "vertex")


@dataclass
class Graph:
    layer: Layer
    ids: Ids
    skipped_rows: int


def read(work: Work, edges: DataFrame, used: Mapping[str, str], settings: Settings) -> Graph:
    """Read the used columns once. The command words the error for a bad row."""
    work.name("reading the edges")
    weight = column(used["weight"]) if "weight" in used else F.lit(1)
    rows = edges.select(column(used["source"]).alias("source"), column(used["target"]).alias("target"), weight.alias("weight"))
    if not isinstance(rows.schema["weight"].dataType, T.NumericType):
        raise MabaError(f"the weights in {used['weight']!r} are no numbers; cast them, or set `unweighted`")
    rows = work.keep(rows)
    weight = F.coalesce(F.col("weight").cast("double"), F.lit(float(settings.get("default_weight", 1))))
    is_bad = bad_id(rows.schema["source"]) | bad_id(rows.schema["target"]) | ~weight.between(0, sys.float_info.max)
    count, skipped, heaviest = rows.agg(F.count("*"), F.count_if(is_bad), F.max(F.when(~is_bad, weight))).collect()[0]
    if skipped and (settings.get("bad_edges") != "skip" or skipped == count):
        check(rows.where(is_bad).limit(1).toArrow(), {})
        raise MabaError(f"{skipped:,} rows have an id or a weight that cannot be read; mend them, or set `bad_edges` to skip")

    work.plan_rounds(count)
    good = rows.where(~is_bad)
    ids = ids_of(work, good)
    src = ids.vertex(F.col("source"))
    dst = ids.vertex(F.col("target"))
    if "weight" not in used:
        pairs = good.select(src.alias("src"), dst.alias("dst"), F.lit(1).cast("long").alias("weight"))
    else:  # a row of weight 0 adds its ends alone
        pairs = good.select(src.alias("src"), dst.alias("dst"), whole(weight, heaviest, count).alias("weight"))
        lone = pairs.where(F.col("weight") == 0).select(F.explode(F.array("src", "dst")).alias("end"), "weight")
        pairs = pairs.where(F.col("weight") > 0).union(lone.select("end", "end", "weight"))
    layer = layer_of(work, pairs)
    work.release(rows)
    return Graph(layer, ids, skipped)


def bad_id(field: T.StructField) -> Column:
    node = F.col(field.name)
    if isinstance(field.dataType, T.StringType):
        return node.isNull() | ~F.octet_length(node).between(1, MAX_ID_BYTES) | node.contains("\0") | ~F.is_valid_utf8(node)
    if isinstance(field.dataType, T.FloatType | T.DoubleType):  # from 2**53 on, it may have lost digits
        return node.isNull() | ~(F.abs(node) < 2.0**53)
    return node.isNull()


def whole(weight: Column, heaviest: float, rows: int) -> Column:
    """Scale the weights by a power of two, and round them up. Sums of integers do not depend on their order."""
    exponent = VOLUME_BITS - 1 - rows.bit_length() - math.frexp(heaviest)[1]
    half = exponent // 2  # since 2 to the whole may be no float
    scaled = F.ceil(weight * 2.0**half * 2.0 ** (exponent - half))
    return F.greatest(scaled, (weight > 0).cast("long"))


def ids_of(work: Work, rows: DataFrame) -> Ids:
    kinds = [rows.schema[end].dataType for end in ("source", "target")]
    if kinds[0] == kinds[1] or all(isinstance(kind, T.NumericType) for kind in kinds):
        kind = rows.select(F.coalesce("source", "target")).schema[0].dataType
    else:
        kind = T.StringType()
    if isinstance(kind, T.IntegralType):
        return Ids(kind)
    work.name("numbering the nodes")
    nodes = rows.select(F.explode(F.array(F.col("source").cast(kind), F.col("target").cast(kind))).alias("node")).distinct()
    for salt in itertools.count():
        ids = Ids(kind, salt)
        ids.table = work.keep(nodes.withColumn("vertex", ids.vertex(F.col("node"))).repartition("vertex"), "vertex")
        if ids.table.groupBy("vertex").count().where(F.col("count") > 1).isEmpty():
            break
        work.release(ids.table)
    return ids
