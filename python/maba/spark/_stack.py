"""The layers from a graph down to one that fits on the driver, and the way back."""

from dataclasses import dataclass, field

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from maba._binary import MabaError
from maba.spark._layer import Layer, Objective, contract, lift, move, stars
from maba.spark._pieces import pieces
from maba.spark._work import Work

# The way back matters most, and in every layer: the moves of whole pieces gain more there than those of nodes.
ROUNDS_DOWN, ROUNDS_BACK = 4, 2
# A layer that keeps more than this share of both the vertices and the edges of the one below has made no progress.
STALLED = 0.99
# A contraction below this share of the limit leaves room for finer pieces.
ROOMY = 0.6


@dataclass
class Stack:
    work: Work
    objective: Objective
    limit: int  # of the edges of the top
    layers: list[Layer]  # the graph first
    partitions: list[DataFrame] = field(default_factory=list)  # each leads from a layer to the next

    @property
    def top(self) -> Layer:
        return self.layers[-1]

    @property
    def fits(self) -> bool:
        return self.top.edge_count <= self.limit

    def add(self, partition: DataFrame, stage: str) -> bool:
        """Contract the top by a partition of it, and report whether that was progress."""
        below = self.top
        self.work.name(f"{stage}, contracting {below.edge_count:,} edges")
        self.layers.append(contract(self.work, below, partition))
        self.partitions.append(partition)
        return self.top.vertex_count < STALLED * below.vertex_count or self.top.edge_count < STALLED * below.edge_count

    def steps(self, rounds: int) -> range:
        """Number some rounds, so that each layer has other halves and ties."""
        first = 2 * ROUNDS_DOWN * len(self.layers)
        return range(first, first + rounds)

    def coarsen(self, stage: str) -> None:
        """Contract by rounds of moves until the top fits. That needs no communities, but its vertices may not be connected."""
        while not self.fits:
            layer = f"{stage}, layer {len(self.layers)}"
            if not self.add(move(self.work, self.top, None, self.objective, self.steps(ROUNDS_DOWN), layer), stage):
                break

    def add_pieces(self, keys: DataFrame, stage: str) -> None:
        """Contract the graph by the finest of its connected pieces that fit, or else by the coarsest."""
        self.work.name(f"{stage}, searching inside the communities")
        for partition in pieces(self.work, self.top, keys, self.objective, self.limit):
            if not self.add(partition, stage) or self.fits:
                break
        if self.top.edge_count < ROOMY * self.limit:
            self.fill(stage)

    def fill(self, stage: str) -> None:
        """Undo some merges of the last contraction, since the engine does better with smaller pieces."""
        full = self.layers.pop()
        partition = self.partitions.pop()
        aim = (1 + ROOMY) / 2 * self.limit
        share = (self.top.edge_count - aim) / (self.top.edge_count - full.edge_count)
        merges = F.pmod(self.objective.hash("label", 0), F.lit(1000)) < 1000 * share
        self.add(partition.withColumn("label", F.when(merges, F.col("label")).otherwise(F.col("vertex"))), stage)
        spare = full
        if not self.fits:
            spare = self.top
            self.layers[-1] = full
            self.partitions[-1] = partition
        self.work.release(spare.arcs, spare.vertices)

    def add_stars(self, keys: DataFrame, stage: str) -> None:
        """Merge neighbours that have the same key, until the top fits. A vertex has that of the node it is named after."""
        while not self.fits:
            self.work.name(f"{stage}, merging in layer {len(self.layers)}")
            partition = self.work.keep(stars(self.top, keys, self.objective, len(self.layers)), "vertex")
            if not self.add(partition, stage):
                break

    def require_fit(self) -> None:
        if not self.fits:
            raise MabaError(
                f"the graph contracts to no fewer than {self.top.edge_count:,} edges, since it has so many communities or links "
                f"between them; raise `local_edges` from {self.limit:,} to {2 * self.top.edge_count:,} or more, "
                "and `spark.driver.memory` if need be"
            )

    def way_back(self, labels: DataFrame, stage: str) -> DataFrame:
        """Carry a partition of the top to the nodes, with some moves in each layer. The stack is then empty."""
        while self.partitions:
            above = self.layers.pop()
            partition = self.partitions.pop()
            last = labels
            layer = f"{stage}, back in layer {len(self.layers)}"
            self.work.name(layer)
            labels = move(self.work, self.top, lift(partition, last), self.objective, self.steps(ROUNDS_BACK), layer)
            self.work.release(above.arcs, above.vertices, partition, last)
        return labels

    def membership(self) -> DataFrame:
        """Return the partition of the nodes by the top's vertices."""
        labels = self.top.vertices.select("vertex", F.col("vertex").alias("label"))
        for partition in reversed(self.partitions):
            labels = lift(partition, labels)
        return labels
