"""One graph that is too large for the driver, from the caller's rows to its result."""

import time
from dataclasses import dataclass
from typing import Any, Self

import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from maba._binary import MabaError
from maba._result import communities, levels
from maba._run import Settings
from maba.spark import _past, _rows
from maba.spark._frames import SparkResult, on_spark
from maba.spark._judge import judge
from maba.spark._layer import lift
from maba.spark._past import Sketch
from maba.spark._search import FOR_THE_RESULT, FOR_THE_ROWS, FOR_THE_RUN, Search
from maba.spark._stack import Stack
from maba.spark._work import Work, as_result

# These count the edges inside a community, which a contraction has lost.
UNKNOWN_MEASURES = {"below_limit": pa.int64(), "near_limit": pa.int64(), "partition_density": pa.float64()}


def detect(work: Work, edges: DataFrame, settings: Settings, limit: int) -> SparkResult:
    began = time.monotonic()
    settings = {keyword: value for keyword, value in settings.items() if value is not False}
    refuse_the_rest(settings, limit)
    checked = judge(work, edges, settings)
    graph = _rows.read(work, edges, checked["columns"], settings)
    search = Search(work, graph.layer, settings, limit, Sketch.of(graph.layer))
    past = _past.load(work, settings["previous"], graph.ids, search.fingerprint) if "previous" in settings else None
    stack, searched = search.contract(past)

    work.name("labelling the nodes")
    members = stack.membership()
    if past is not None:
        members = members.join(past.labels.hint("shuffle_hash"), "vertex", "left")
    members = work.keep(members, "vertex")
    found, summary = search.finish(stack, members, past)
    labels = Labels.of(members, found, graph.ids)

    state = found["maba_state"].drop_null()[0].as_py()
    if past is not None and search.is_unchanged(past) and labels.checksum == past.checksum:  # so that no row differs
        state = past.state
    state += _past.state_part(labels.checksum, search.fingerprint, search.sketch, searched)
    summary = described(summary, checked, graph, stack) | {"kept": labels.kept, "seconds": {"detect": time.monotonic() - began}}
    tables = communities(found, summary["best_level"]), measures(summary)
    return SparkResult(summary, labels.with_state(state), *(on_spark(work.spark, table) for table in tables))


@dataclass
class Labels:
    frame: DataFrame  # vertex, node and the columns
    columns: list[str]
    first_vertex: int
    checksum: int
    kept: float | None

    @classmethod
    def of(cls, members: DataFrame, found: pa.Table, ids: _rows.Ids) -> Self:
        """Give each node what the engine has found for its piece. The members have their old `community`, if there is a past."""
        level_names = [name for name in found.column_names if name.startswith("level_")]
        columns = ["community", *level_names, "given_name"]
        was = (F.col("community") if "community" in members.columns else F.lit(None)).try_cast("long").alias("was")
        pieces = on_spark(members.sparkSession, found.select(["vertex", *columns]))
        frame = as_result(ids.with_nodes(lift(members.select("vertex", "label", was), pieces)))
        kept = F.avg((F.col("was") == F.col("community")).cast("int"))
        return cls(frame, columns, *frame.agg(F.min("vertex"), _past.labels_checksum(level_names), kept).collect()[0])

    def with_state(self, state: str) -> DataFrame:
        return self.frame.select("node", *self.columns, F.when(F.col("vertex") == self.first_vertex, state).alias("maba_state"))


def measures(summary: dict[str, Any]) -> pa.Table:
    table = levels(summary)
    for name, kind in UNKNOWN_MEASURES.items():
        table = table.set_column(table.column_names.index(name), name, pa.nulls(len(table), kind))
    return table


def refuse_the_rest(settings: Settings, limit: int) -> None:
    refused = sorted(settings.keys() - FOR_THE_ROWS - FOR_THE_RESULT - FOR_THE_RUN - {"previous"})
    names = [f"`{keyword}`" for keyword in refused] + ["`mode` paper"] * (settings.get("mode") == "paper")
    if names:
        raise MabaError(
            f"a graph of more than {limit:,} edges is contracted by Spark, which does not take {', '.join(names)}; "
            "drop that, or raise `local_edges` so that the graph runs on one machine"
        )


def described(summary: dict[str, Any], checked: dict[str, Any], graph: _rows.Graph, stack: Stack) -> dict[str, Any]:
    """Return what the engine's summary of the contraction says truly of the whole graph."""
    same = ("job", "edges", "modularity", "objective", "best_level", "continued", "caught_up", "events")
    skipped = [f"skipped {graph.skipped_rows:,} bad rows"] if graph.skipped_rows else []
    return {key: summary[key] for key in same} | {
        "nodes": graph.layer.vertex_count,
        "skipped_rows": graph.skipped_rows,
        "contracted_edges": stack.top.edge_count,
        "levels": [level | dict.fromkeys(UNKNOWN_MEASURES) for level in summary["levels"]],
        "warnings": skipped + summary["warnings"],
        "notes": checked["notes"] + summary["notes"],
        "columns": checked["columns"],
    }
