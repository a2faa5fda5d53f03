"""A graph on Spark, and the steps that change it: moves, merges and contraction.

Weights are integers and every tie is broken by a hash, so no step depends on the order of the rows.
"""

from dataclasses import dataclass

from pyspark.sql import Column, DataFrame, Window
from pyspark.sql import functions as F

from maba.spark._work import Work


@dataclass
class Layer:
    """The graph itself, or a contraction of it. A partition of it is a frame with the columns `vertex` and `label`."""

    arcs: DataFrame  # src, dst, weight; partitioned by dst. An edge is there both ways, and a self-loop once, at twice its weight
    vertices: DataFrame  # vertex, degree, arcs
    vertex_count: int
    edge_count: int
    volume: int  # the sum of the degrees

    @property
    def edges(self) -> DataFrame:
        """Each edge once, at its own weight."""
        weight = F.when(F.col("src") == F.col("dst"), F.shiftright("weight", 1)).otherwise(F.col("weight"))
        return self.arcs.where(F.col("src") <= F.col("dst")).withColumn("weight", weight)


@dataclass(frozen=True)
class Objective:
    resolution: float
    seed: int

    def gain(self, layer: Layer, weight: Column, degree: Column, total: Column) -> Column:
        """What a vertex gains by being with others that have a total degree, and to which it has a weight."""
        return weight - degree.cast("double") * total * (self.resolution / max(layer.volume, 1))

    def hash(self, name: str, step: int) -> Column:
        return F.xxhash64(name, F.lit(f"{self.seed} {step}"))


def layer_of(work: Work, edges: DataFrame) -> Layer:
    """Build a layer from rows of src, dst and weight, which may repeat in either direction."""
    pairs = edges.groupBy(F.least("src", "dst").alias("low"), F.greatest("src", "dst").alias("high"))
    low, high, weight = F.col("low"), F.col("high"), F.col("weight")
    loop = F.array(arc(low, high, 2 * weight))
    both_ways = F.array(arc(low, high, weight), arc(high, low, weight))
    mirrored = pairs.agg(F.sum(weight).alias("weight")).select(F.inline(F.when(low == high, loop).otherwise(both_ways)))
    arcs = work.keep(mirrored.repartition("dst"), "dst")
    sums = F.sum(weight).alias("degree"), F.count("*").alias("arcs"), F.count_if(F.col("src") <= F.col("dst")).alias("edges")
    vertices = work.keep(arcs.groupBy(F.col("dst").alias("vertex")).agg(*sums), "vertex")
    return Layer(arcs, vertices, *vertices.agg(F.count("*"), F.sum("edges"), F.sum("degree")).collect()[0])


def arc(src: Column, dst: Column, weight: Column) -> Column:
    return F.struct(src.alias("src"), dst.alias("dst"), weight.alias("weight"))


def at(end: str, frame: DataFrame, **columns: str) -> DataFrame:
    """Prepare a frame of vertices for a join with the arcs at one end, with the columns under new names."""
    return frame.select(F.col("vertex").alias(end), *(F.col(old).alias(new) for new, old in columns.items())).hint("shuffle_hash")


def contract(work: Work, layer: Layer, partition: DataFrame) -> Layer:
    """Return the layer whose vertices are the labels."""
    edges = layer.edges.join(at("dst", partition, to="label"), "dst").drop("dst").join(at("src", partition, of="label"), "src")
    return layer_of(work, edges.select(F.col("of").alias("src"), F.col("to").alias("dst"), "weight"))


def lift(below: DataFrame, above: DataFrame) -> DataFrame:
    """Give each vertex of a partition the columns that its label has as a vertex of the layer above."""
    parents = above.withColumnRenamed("vertex", "parent").hint("shuffle_hash")
    return below.withColumnRenamed("label", "parent").join(parents, "parent").drop("parent").repartition("vertex")


def move(work: Work, layer: Layer, partition: DataFrame | None, objective: Objective, steps: range, stage: str) -> DataFrame:
    """Improve a partition, or that of single vertices, by a round of moves for each step. Its other columns stay.

    In a round, half of the vertices each join their best neighbouring community. If all did, neighbours would only swap.
    """
    state = layer.vertices.select("vertex", "degree")
    state = (
        state.withColumn("label", F.col("vertex")) if partition is None else state.join(partition.hint("shuffle_hash"), "vertex")
    )
    totalled = state.withColumn("total", F.col("degree")) if partition is None else work.keep(with_totals(state), "vertex")
    for number, step in enumerate(steps, 1):
        work.name(f"{stage}, round {number} of {len(steps)}")
        moved = one_round(layer, totalled, objective, step)
        last = totalled
        totalled = work.keep(moved.drop("degree") if step == steps[-1] else with_totals(moved), "vertex")
        work.release(last)
    return totalled


def with_totals(state: DataFrame) -> DataFrame:
    return state.withColumn("total", F.sum("degree").over(Window.partitionBy("label"))).repartition("vertex")


def one_round(layer: Layer, state: DataFrame, objective: Objective, step: int) -> DataFrame:
    """Shuffle the arcs of one half once. The next step has the other half."""
    has_turn = F.pmod(objective.hash("src", step // 2), F.lit(2)) == step % 2
    arcs = layer.arcs.where(has_turn & (F.col("src") != F.col("dst")))
    links = (
        arcs.join(at("dst", state, candidate="label", others="total"), "dst")
        .select(F.col("src").alias("vertex"), "candidate", "others", "weight")
        .repartition("vertex")
        .groupBy("vertex", "candidate", "others")
        .agg(F.sum("weight").alias("weight"))
    )
    is_own = F.col("candidate") == F.col("label")
    others = F.col("others") - F.when(is_own, F.col("degree")).otherwise(0)
    gain = objective.gain(layer, F.col("weight"), F.col("degree"), others)
    offer = F.when(gain > 0, F.struct(gain, is_own, objective.hash("candidate", step), "candidate"))
    state = state.drop("total")
    best = state.hint("shuffle_hash").join(links, "vertex", "left").groupBy(*state.columns).agg(F.max(offer).alias("best"))
    return best.withColumn("label", F.coalesce("best.candidate", "label")).drop("best")


def stars(layer: Layer, keys: DataFrame, objective: Objective, step: int) -> DataFrame:
    """Return a partition into stars, which are connected, among the vertices that have the same `key`.

    Each vertex chooses its best neighbour of those that are larger, and joins it unless it was chosen itself.
    """
    rank = F.struct("degree", objective.hash("vertex", step).alias("tie"), "vertex")
    state = layer.vertices.join(keys.hint("shuffle_hash"), "vertex").withColumn("rank", rank)
    arcs = layer.arcs.join(at("dst", state, its_key="key", its="rank"), "dst").join(
        at("src", state, key="key", own="rank"), "src"
    )
    upwards = arcs.where((F.col("key") == F.col("its_key")) & (F.col("own") < F.col("its")))
    gain = objective.gain(layer, F.col("weight"), F.col("own.degree"), F.col("its.degree"))
    choices = upwards.groupBy(F.col("src").alias("vertex")).agg(F.max(F.struct(gain, "its.tie", "dst"))["dst"].alias("centre"))
    joining = choices.join(choices.select(F.col("centre").alias("vertex")), "vertex", "anti")
    return layer.vertices.join(joining, "vertex", "left").select("vertex", F.coalesce("centre", "vertex").alias("label"))
