"""The connected pieces of communities, which the engine finds on the executors, in blocks that each fit on one."""

import math

import numpy as np
import pyarrow as pa
from pyspark.sql import Column, DataFrame, Window
from pyspark.sql import functions as F

from maba._result import labels_in
from maba._run import run
from maba.spark._layer import Layer, Objective, at
from maba.spark._work import MANY_EDGES, Work, with_threads

COLUMNS = ["vertex", "piece_1", "piece_2", "piece_3", "piece_4"]


def pieces(work: Work, layer: Layer, keys: DataFrame, objective: Objective, limit: int) -> list[DataFrame]:
    """Return ever coarser partitions, each of the labels of the one before. A piece is labelled with one of its vertices.

    No piece has two values of `key`. Where a key is too large for a block, `cell` says which of its vertices belong together.
    """
    block_edges = min(limit, MANY_EDGES)
    units = work.keep(units_of(layer.vertices.join(keys.hint("shuffle_hash"), "vertex"), 2 * block_edges), "vertex")
    arcs = layer.arcs.where(F.col("src") < F.col("dst")).join(at("dst", units, its="unit"), "dst")
    inner = arcs.join(at("src", units, unit="unit"), "src").where(F.col("unit") == F.col("its"))
    rows = inner.select("unit", "src", "dst", "weight").union(units.select("unit", "vertex", "vertex", "degree"))
    block = F.pmod("unit", F.lit(math.ceil(layer.edge_count / block_edges))).alias("block")
    volume = layer.volume

    def search_block(table: pa.Table) -> pa.Table:
        return search(table, volume, objective)

    schema = ", ".join(f"{name} long" for name in COLUMNS)
    found = rows.select(block, "src", "dst", "weight").groupBy("block").applyInArrow(search_block, schema)
    found = work.keep(found.repartition("vertex"), "vertex")
    work.release(units)
    named_after = [found, *(found.where(F.col("vertex") == F.col(finer)) for finer in COLUMNS[1:-1])]
    return [frame.select("vertex", F.col(name).alias("label")) for frame, name in zip(named_after, COLUMNS[1:], strict=True)]


def units_of(vertices: DataFrame, most_arcs: int) -> DataFrame:
    """Give each vertex its unit: its key, divided by cell if that is too large, and then at random if it still is."""

    def parts(unit: str) -> Column:
        arcs = F.least("arcs", F.lit(most_arcs))  # a hub brings to its block only the arcs to the others there
        return F.ceil(F.sum(arcs).over(Window.partitionBy(unit)) / most_arcs)

    by_cell = vertices.withColumn("part", F.xxhash64("key", F.when(parts("key") > 1, F.col("cell"))))
    unit = F.xxhash64("part", F.pmod(F.xxhash64("vertex"), parts("part")))
    return by_cell.select("vertex", "degree", unit.alias("unit")).repartition("vertex")


def search(block: pa.Table, volume: int, objective: Objective) -> pa.Table:
    """Search one block, whose self-loops are its vertices' degrees in the whole graph.

    The weight that leaves the block becomes a self-loop, and the resolution is scaled to the block's share of the volume.
    A move then gains what it would in the whole graph.
    """
    src, dst, weight = (block[name].to_numpy() for name in ("src", "dst", "weight"))
    is_vertex = src == dst
    order = np.argsort(src[is_vertex])
    vertices = src[is_vertex][order]
    outer = weight[is_vertex][order]
    share = max(int(outer.sum()), 1) / max(volume, 1)
    ends = [np.searchsorted(vertices, end[~is_vertex]) for end in (src, dst)]
    inner = weight[~is_vertex]
    for end in ends:
        np.subtract.at(outer, end, inner)
    source, target = (np.concatenate([end, np.arange(len(vertices))]) for end in ends)
    edges = pa.table({"source": source, "target": target, "weight": np.concatenate([inner, outer / 2])})
    settings = {
        "mode": "fast",
        "max_levels": len(COLUMNS) - 1,
        "resolution": objective.resolution * share,
        "seed": objective.seed,
    }
    labels = labels_in(run(edges, with_threads(settings)).file).sort_by("node")
    columns = [vertices]
    for name in labels.column_names:
        if name.startswith("level_"):
            _, first, piece = np.unique(labels[name].to_numpy(), return_index=True, return_inverse=True)
            columns.append(vertices[first][piece])
    return pa.table(columns + columns[-1:] * (len(COLUMNS) - len(columns)), names=COLUMNS)
