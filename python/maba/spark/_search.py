"""The passes over a large graph: Spark contracts it, the engine searches what is left, and Spark refines that.

The published labels always come from the engine, on a contraction into connected pieces. So the communities are connected,
the levels nest, the modularity is exact, and the ids follow the engine's rules.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from maba._result import labels_in, with_state_column
from maba._run import Settings, run
from maba.spark._frames import on_spark
from maba.spark._layer import Layer, Objective, move
from maba.spark._past import Past, Sketch
from maba.spark._stack import ROUNDS_BACK, Stack
from maba.spark._work import Work

# The settings that Spark applies as it reads the rows, those that shape the engine's result, and those that do not.
FOR_THE_ROWS = {"source_column", "target_column", "weight", "unweighted", "default_weight", "bad_edges", "accept"}
FOR_THE_RESULT = {"resolution", "seed", "mode", "max_levels", "zoom_out", "max_change", "max_loss"}
FOR_THE_RUN = {"fresh", "allow_shrink", "threads", "max_memory", "scratch"}


@dataclass
class Search:
    work: Work
    graph: Layer
    settings: Settings
    limit: int
    sketch: Sketch

    @property
    def objective(self) -> Objective:
        return Objective(float(self.settings.get("resolution", 1)), int(self.settings.get("seed", 0)))

    @property
    def fingerprint(self) -> str:
        return " ".join(f"{keyword}={self.settings[keyword]}" for keyword in sorted(FOR_THE_RESULT & self.settings.keys()))

    def new_stack(self) -> Stack:
        return Stack(self.work, self.objective, self.limit, [self.graph])

    def is_unchanged(self, past: Past | None) -> bool:
        return past is not None and past.sketch is not None and past.sketch.checksum == self.sketch.checksum

    def contract(self, past: Past | None) -> tuple[Stack, Sketch]:
        """Return the contraction that the labels come from, and the sketch of the last graph that was searched from nothing."""
        stack = self.new_stack()
        if stack.fits:  # since many rows repeat a pair
            return stack, self.sketch
        if past is None or self.settings.get("fresh"):
            return self.inside(self.from_nothing(), None), self.sketch
        if past.sketch is None or self.sketch.is_far_from(past.sketch):
            return self.inside(self.from_nothing(), past), self.sketch
        old = self.graph.vertices.join(past.labels, "vertex", "left")
        finest = F.col(past.levels[0]).cast("long")
        if self.is_unchanged(past):  # so the finest communities are still connected
            stack.add(old.select("vertex", finest.alias("label")), "measuring the labels")
            if stack.fits:
                return stack, past.sketch
        label = F.when(F.col("community").isNull(), F.xxhash64("vertex")).otherwise(F.col("community").cast("long"))
        start = old.select("vertex", label.alias("label"), finest.alias("cell"))
        wanted = move(self.work, self.graph, start, self.objective, range(2 * ROUNDS_BACK), "continuing")
        return self.inside(wanted, past), past.sketch

    def from_nothing(self) -> DataFrame:
        """Return good communities of the nodes as `label`, and finer ones as `cell`."""
        stack = self.new_stack()
        stack.coarsen("pass 1 of 3")
        stack.require_fit()
        stack = self.inside(self.refined(stack, "pass 1 of 3"), None, "pass 2 of 3")
        return self.refined(stack, "pass 2 of 3")

    def refined(self, stack: Stack, stage: str) -> DataFrame:
        self.work.name(f"{stage}, searching {stack.top.edge_count:,} edges on the driver")
        vertices, edges = collect(stack.top)
        settings = {keyword: self.settings.get(keyword) for keyword in ("resolution", "seed", "threads", "max_memory", "scratch")}
        found = labels_in(run(edges, settings).file).sort_by("node")
        labels = pa.table({"vertex": vertices, "label": found["community"].cast(pa.int64()), "cell": found["level_1"]})
        return stack.way_back(on_spark(self.work.spark, labels), stage)

    def inside(self, wanted: DataFrame, past: Past | None, stage: str = "last pass") -> Stack:
        """Contract the graph into connected pieces of the wanted communities.

        A piece also keeps to one old community of each level, so that the engine decides which nodes change their label.
        Where such pieces do not fit, the finer levels give way, and then the best.
        """
        keys: list[list[str]] = [["label"]]
        nodes = wanted
        if past is not None:
            nodes = wanted.join(past.labels, "vertex", "left")
            is_strict = "max_change" in self.settings and "max_loss" not in self.settings
            keys = [["label", "community", *past.levels], ["label", "community"]] + keys * (not is_strict)

        def keyed(names: list[str]) -> DataFrame:
            key: Column = F.xxhash64(*(F.coalesce(F.col(name).cast("string"), F.lit("")) for name in names))
            return nodes.select("vertex", key.alias("key"), "cell")

        stack = self.new_stack()
        stack.add_pieces(keyed(keys[0]), stage)
        for names in keys:
            stack.add_stars(keyed(names), stage)
        stack.require_fit()
        self.work.release(wanted)
        return stack

    def finish(self, stack: Stack, members: DataFrame, past: Past | None) -> tuple[pa.Table, dict[str, Any]]:
        """Run the engine on the top, and return its labels, with `vertex` and `size`, and its summary.

        A vertex goes on from the labels that most of its nodes had.
        """
        self.work.name(f"last pass, searching {stack.top.edge_count:,} edges on the driver")
        _, edges = collect(stack.top)
        old = [] if past is None else ["community", *past.levels]
        name = F.max("given_name") if past is not None else F.lit(None).cast("string")
        shares = members.groupBy("label", *old).agg(F.count("*").alias("size"), name.alias("given_name"))
        most = F.max(F.struct("size", *old, "given_name")).alias("most")
        vertices = shares.groupBy("label").agg(F.sum("size").alias("size"), most)
        table = vertices.select("label", "size", *(f"most.{name}" for name in (*old, "given_name"))).toArrow().sort_by("label")

        # The command tells other settings by their names, so the weights go under the caller's.
        weight = str(self.settings.get("weight", "weight"))
        settings = {
            keyword: self.settings[keyword]
            for keyword in self.settings.keys() & (FOR_THE_RESULT | FOR_THE_RUN | {"default_weight"})
        }
        settings |= {"source_column": "maba_source", "target_column": "maba_target", "weight": weight}
        if past is not None:
            settings["previous"] = as_previous(table.drop_columns(["label", "size"]), past.state)
        contraction = {"sizes": table["size"].to_pylist(), "edges": self.sketch.edges, "unchanged": self.is_unchanged(past)}
        portion = {"contraction": contraction, "unweighted": bool(self.settings.get("unweighted"))}
        output = run(edges.rename_columns(["maba_source", "maba_target", weight]), settings, portion)
        found = labels_in(output.file).sort_by("node")
        return found.append_column("vertex", table["label"]).append_column("size", table["size"]), output.summary


def collect(layer: Layer) -> tuple[np.ndarray[Any, Any], pa.Table]:
    """Return the vertices in order, and the edges between their positions."""
    edges = layer.edges.toArrow()
    vertices, ends = np.unique(np.concatenate([edges["src"].to_numpy(), edges["dst"].to_numpy()]), return_inverse=True)
    source, target = np.split(ends, 2)
    return vertices, pa.table({"source": source, "target": target, "weight": edges["weight"].to_numpy().astype(float)})


def as_previous(labels: pa.Table, state: str | None) -> pa.Table | None:
    """Number the vertices, and leave out those whose nodes are new."""
    labels = labels.add_column(0, "node", pa.array(np.arange(len(labels))))
    labels = labels.filter(labels["community"].is_valid())
    if len(labels) == 0:
        return None
    return with_state_column(labels, state)
