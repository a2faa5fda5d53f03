"""maba on Spark, beside GraphFrames' label propagation and one machine: cluster.py [graphs|hub|growth]

GRAPHS names the public graphs to take, divided by commas.
"""

import json
import os
import subprocess
import sys
import time
import urllib.request
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeVar

import maba
import pyarrow.csv
import pyarrow.parquet
import pyspark
from graphframes import GraphFrame
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from common import graph_path, row, table

GRAPHS = os.environ.get("GRAPHS", "facebook-wosn,loc-gowalla,com-dblp,web-NotreDame,cnr-2000").split(",")
GRAPHFRAMES = "io.graphframes:graphframes-spark4_2.13:0.12.3"

T = TypeVar("T")


@contextmanager
def session(folder: Path, master: str, memory: str, **more: str) -> Iterator[SparkSession]:
    os.environ |= {"SPARK_LOCAL_IP": "127.0.0.1", "SPARK_HOME": pyspark.__path__[0], "PYSPARK_PYTHON": sys.executable}
    settings = {
        "spark.driver.memory": memory,
        "spark.sql.shuffle.partitions": "4",  # for both, since the default of 200 is made for more than two cores
        "spark.ui.retainedStages": "100000",
        "spark.ui.showConsoleProgress": "false",
        "spark.log.level": "ERROR",
    }
    spark = SparkSession.builder.master(master).config(map={**settings, **more}).getOrCreate()
    spark.sparkContext.setCheckpointDir(str(folder / "checkpoints"))
    try:
        yield spark
    finally:
        spark.stop()


def timed(work: Callable[..., T], *arguments: Any, **keywords: Any) -> tuple[T, float]:
    began = time.perf_counter()
    return work(*arguments, **keywords), time.perf_counter() - began


def listed(spark: SparkSession, what: str) -> Any:
    """Ask Spark's UI."""
    context = spark.sparkContext
    with urllib.request.urlopen(f"{context.uiWebUrl}/api/v1/applications/{context.applicationId}/{what}") as page:
        return json.load(page)


def profiled(edges: DataFrame, **settings: Any) -> tuple[maba.Result, float, list[dict[str, Any]]]:
    """Return a result, its seconds and its stages."""
    before = {stage["stageId"] for stage in listed(edges.sparkSession, "stages")}
    result, seconds = timed(maba.detect, edges, **settings)
    return (
        result,
        seconds,
        [stage for stage in listed(edges.sparkSession, "stages?status=complete") if stage["stageId"] not in before],
    )


def propagate(edges: DataFrame) -> DataFrame:
    """Ten rounds, with GraphFrames' defaults."""
    graph = GraphFrame(edges.select(F.explode(F.array(*edges.columns)).alias("id")).distinct(), edges.toDF("src", "dst"))
    labels: DataFrame = graph.labelPropagation(maxIter=10).select(F.col("id").alias("node"), F.col("label").alias("community"))
    return labels.localCheckpoint()


def modularity(edges: DataFrame, labels: DataFrame) -> float:
    """By the definition, for a graph with no weights."""
    ends = edges.toDF("source", "target")
    for end in ("source", "target"):
        ends = ends.join(labels.select(F.col("node").alias(end), F.col("community").alias(f"of_{end}")), end)
    count, inside = ends.agg(F.count("*"), F.count_if(F.col("of_source") == F.col("of_target"))).collect()[0]
    totals = ends.select(F.explode(F.array("of_source", "of_target"))).groupBy("col").count()
    return float(inside / count - totals.agg(F.sum((F.col("count") / (2 * count)) ** 2)).collect()[0][0])


def saved(spark: SparkSession, edges: DataFrame, path: Path) -> DataFrame:
    edges.write.parquet(str(path))
    return spark.read.parquet(str(path))


def planted(spark: SparkSession, edges: int) -> DataFrame:
    """Nodes with a mean degree of 20, in circles of 200. A fifth of the edges leave their circle."""
    nodes = edges // 10
    source = F.col("id") % nodes
    inside = source - source % 200 + F.pmod(F.xxhash64("id"), F.lit(200))
    target = F.when(F.pmod(F.xxhash64("id", F.lit(1)), F.lit(5)) > 0, inside).otherwise(F.pmod(F.xxhash64("id"), F.lit(nodes)))
    return spark.range(edges).select(source.alias("source"), target.alias("target"))


def compare(name: str, edges: DataFrame) -> None:
    count = edges.count()
    one, one_seconds = timed(maba.detect, edges.toArrow())
    result, seconds, _ = profiled(edges, local_edges=count // 10)
    labels, peer_seconds = timed(propagate, edges)
    edges.sparkSession.catalog.clearCache()
    changed = edges.where(F.pmod(F.xxhash64(*edges.columns), F.lit(200)) != 0)
    added = edges.where(F.pmod(F.xxhash64(*edges.columns), F.lit(200)) == 1).toArrow()
    rewired = added.set_column(1, added.column_names[1], added[1].take(list(reversed(range(len(added))))))
    changed = changed.union(edges.sparkSession.createDataFrame(rewired))
    later, later_seconds = timed(maba.detect, changed, local_edges=count // 10, previous=result)
    found = modularity(edges, result.labels)
    assert result.modularity is not None and one.modularity is not None and abs(found - result.modularity) < 1e-9
    row(
        [name, f"{count:,}", f"{found:.4f}", f"{one.modularity - found:.4f}", f"{modularity(edges, labels):.4f}"]
        + [f"{seconds:.0f}", f"{peer_seconds:.0f}", f"{seconds / peer_seconds:.2f}", f"{one_seconds:.1f}"]
        + [f"{later.summary['kept']:.1%}", f"{later_seconds:.0f}"]
    )


def graphs(folder: Path) -> None:
    with session(folder, "local[2]", "8g", **{"spark.jars.packages": GRAPHFRAMES}) as spark:
        small = planted(spark, 20_000)  # so that neither pays for Java's compiler
        maba.detect(small, local_edges=5_000)
        propagate(small)
        headings = ["modularity", "behind one machine", "label propagation", "s", "its s", "ratio", "one machine s"]
        table("Beside ten rounds of label propagation", "graph", "edges", *headings, "kept after 1%", "that run s")
        for name in GRAPHS:
            edges = pyarrow.csv.read_csv(graph_path(name), parse_options=pyarrow.csv.ParseOptions(delimiter="\t"))
            pyarrow.parquet.write_table(edges, folder / f"{name}.parquet")
            compare(name, spark.read.parquet(str(folder / f"{name}.parquet")))


def hub(folder: Path) -> None:
    """Two graphs with the same number of edges, of which one has half of them at one node."""
    with session(folder, "local[2]", "8g") as spark:
        maba.detect(planted(spark, 20_000), local_edges=5_000)
        table("A hub", "graph", "modularity", "behind one machine", "s", "slowest task s")
        star = spark.range(1, 1_000_001).select(F.lit(0).cast("long"), "id")
        both = {"2,000,000 edges": planted(spark, 2_000_000), "half of them at one node": planted(spark, 1_000_000).union(star)}
        for name, graph in both.items():
            edges = saved(spark, graph, folder / name)
            one = maba.detect(edges.toArrow())
            result, seconds, stages = profiled(edges, local_edges=200_000)
            tasks = [task for stage in stages for task in listed(spark, f"stages/{stage['stageId']}/0/taskList")]
            assert result.modularity is not None and one.modularity is not None
            behind = one.modularity - result.modularity
            row(
                [
                    name,
                    f"{result.modularity:.4f}",
                    f"{behind:.4f}",
                    f"{seconds:.0f}",
                    max(task["duration"] for task in tasks) / 1000,
                ]
            )


def growth(folder: Path) -> None:
    """Ids are text, so that the larger graph's rows alone take more than the driver's heap."""
    with session(folder, "local-cluster[2,1,6144]", "512m") as spark:
        maba.detect(planted(spark, 20_000), local_edges=5_000)
        shuffles = ["shuffled bytes an edge", "of those in a round of layer 1", "stages"]
        table("Ten times the edges", "edges", "MB of ids", "modularity", "s", "core s", *shuffles, "MB to the driver")
        for count in (1_000_000, 10_000_000):
            ids = (F.md5(F.col(end).cast("string")).alias(end) for end in ("source", "target"))
            edges = saved(spark, planted(spark, count).select(*ids), folder / str(count))
            result, seconds, stages = profiled(edges, local_edges=count // 10)
            shuffled: Counter[str] = Counter()
            for stage in stages:
                shuffled[stage["description"]] += stage["shuffleWriteBytes"]
            a_round = shuffled["maba: pass 1 of 3, layer 1, round 2 of 4"]
            row(
                [f"{count:,}", 64 * count // 10**6, f"{result.modularity:.4f}", f"{seconds:.0f}"]
                + [sum(stage["executorRunTime"] for stage in stages) // 1000, shuffled.total() // count, a_round // count]
                + [len(stages), sum(stage["resultSize"] for stage in stages) // 10**6]
            )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (graphs, hub, growth)}
    if len(sys.argv) == 2:
        with TemporaryDirectory() as name:
            parts[sys.argv[1]](Path(name))
    else:  # each in a process of its own, since the driver's memory is fixed once Java has started
        for name in parts:
            subprocess.run([sys.executable, __file__, name], check=True)
