"""A frame with `by`: each task passes many whole groups through the command."""

import json
from collections.abc import Iterable, Iterator, Mapping
from functools import partial, reduce
from pathlib import Path
from typing import Any

import pyarrow as pa
from pyspark.sql import Column, DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql import types as T

from maba import _binary
from maba._graphs import by_kind
from maba._result import Result
from maba._run import Settings, run
from maba.spark._frames import SparkResult, as_spark_frame, column, on_spark
from maba.spark._judge import judge, without_row_numbers
from maba.spark._work import Work, as_result, with_threads

# A keyword, and the kind of node if it has a table for each.
Place = tuple[str, str | None]
EDGES: Place = ("edges", None)
TABLES = ("nodes", "previous", "pins", "leave_out")
# A task cannot know the columns of the others' results, such as their levels. So it hands on its tables in Arrow's own format.
PACKET = "part string, schema binary, data binary"
PACKET_ROWS = 100_000


def detect(work: Work, edges: DataFrame, settings: Settings, tasks: int) -> SparkResult:
    if "report" in settings:
        raise _binary.MabaError("`report` needs all the groups on one machine; drop it, or raise `local_edges` above their edges")
    used = judge(work, edges, settings)["columns"]
    by = used["by"]
    tables = tables_among(work.spark, settings, by) | {EDGES: edges}
    shared = {keyword: value for keyword, value in settings.items() if keyword not in TABLES}
    rows = by_group(list(tables.values()), by, edges.schema[by].dataType, settings.get("group"), tasks)
    work.name("searching the groups")
    packets = work.keep(rows.mapInArrow(partial(search, list(tables), shared, used), PACKET))
    work.name("gathering the groups' results")
    summary = sum_up([json.loads(row["data"]) for row in packets.where(F.col("part") == "summary").collect()])
    labels, communities = (unpack(packets.where(F.col("part") == part)) for part in ("labels", "communities"))
    return SparkResult(summary, labels, communities, on_spark(work.spark, pa.table({})))


def tables_among(spark: SparkSession, settings: Settings, by: str) -> dict[Place, DataFrame]:
    tables: dict[Place, DataFrame] = {}
    for keyword in TABLES:
        for kind, value in by_kind(settings.get(keyword)).items():
            frame = as_spark_frame(spark, keyword, value)
            if frame is None or group_column(frame, by) is None:
                name = "group_id" if keyword == "previous" else by
                raise _binary.MabaError(f"with `by`, `{keyword}` must be a frame with the column {name!r}")
            tables[keyword, kind] = frame
    return tables


def with_table(settings: Settings, place: Place, table: Any) -> Settings:
    keyword, kind = place
    return settings | {keyword: table if kind is None else settings.get(keyword, {}) | {kind: table}}


def group_column(frame: DataFrame, by: str) -> str | None:
    names = {name.casefold(): name for name in frame.columns}
    return by if by in frame.columns else names.get(by.casefold(), names.get("group_id"))


def by_group(tables: list[DataFrame], by: str, kind: T.DataType, chosen: Any, tasks: int) -> DataFrame:
    """Put all the rows of a group in one partition. Each stands in the column of its table, and the others are null."""

    def tagged(position: int, frame: DataFrame) -> DataFrame:
        cells: list[Column] = [F.lit(None).cast(nullable(each.schema)) for each in tables]
        cells[position] = F.struct(*map(column, frame.columns)).cast(nullable(frame.schema))
        group = column(group_column(frame, by) or by).try_cast(kind).alias("group")
        return frame.select(group, *(cell.alias(f"table_{i}") for i, cell in enumerate(cells)))

    rows = reduce(DataFrame.union, (tagged(position, frame) for position, frame in enumerate(tables)))
    if chosen is None:
        return rows.repartition(tasks, "group").drop("group")
    wanted = [F.lit(_binary.as_argument(group)).try_cast(kind) for group in _binary.each(chosen)]
    return rows.where(F.col("group").isin(*wanted)).repartition(1).drop("group")


def nullable(schema: T.StructType) -> T.StructType:
    return T.StructType([T.StructField(field.name, field.dataType) for field in schema])


def search(
    places: list[Place], settings: Settings, used: dict[str, str], batches: Iterable[pa.RecordBatch]
) -> Iterator[pa.RecordBatch]:
    """Run the groups of one partition, on an executor."""
    received = list(batches)
    if not received:
        return
    columns = pa.Table.from_batches(received).columns
    tables = {place: pa.Table.from_struct_array(cells.drop_null()) for place, cells in zip(places, columns, strict=True)}
    edges = tables.pop(EDGES)
    for place, table in tables.items():
        if len(table) or place[0] == "nodes":
            settings = with_table(settings, place, table)
    try:
        output = run(edges, with_threads(settings), {"some_groups": True})
    except (_binary.MabaError, TypeError) as error:  # which another attempt at the task would not cure
        yield packet("summary", None, json.dumps({"error": str(error)}).encode())
        return
    output.summary.setdefault("columns", used)  # which serve where no new period was read
    result = Result(*output, with_state=True)
    summary = result.summary if len(edges) else result.summary | {"warnings": [], "notes": []}
    yield packet("summary", None, json.dumps(summary).encode())
    for part, table in (("labels", result.labels), ("communities", result.communities)):
        for batch in table.to_batches(PACKET_ROWS) or [pa.RecordBatch.from_pylist([], table.schema)]:
            yield packet(part, batch.schema.serialize().to_pybytes(), batch.serialize().to_pybytes())


def packet(part: str, schema: bytes | None, data: bytes) -> pa.RecordBatch:
    return pa.record_batch({"part": [part], "schema": pa.array([schema], pa.binary()), "data": [data]})


def sum_up(summaries: list[dict[str, Any]]) -> dict[str, Any]:
    if errors := [summary["error"] for summary in summaries if "error" in summary]:
        raise _binary.MabaError(without_row_numbers(min(errors)))
    if not summaries:
        raise _binary.MabaError("no row of the source has a value of `group`")
    portions = [summary["portion"] for summary in summaries if "portion" in summary]
    whole = _binary.call("sum-up", {}, Path("nowhere"), text=json.dumps(portions))
    for key in ("warnings", "notes"):
        whole[key] = sorted({*whole[key], *(text for summary in summaries for text in summary[key])})
    whole |= {key: summary[key] for summary in summaries for key in ("columns", "as_of", "continued") if summary.get(key)}
    if all(summary.get("up_to_date") for summary in summaries):
        whole["up_to_date"] = True
    return with_failures(
        whole, {group: error for portion in portions for group, error in (portion["Tally"]["Errors"] or {}).items()}
    )


def with_failures(summary: dict[str, Any], errors: Mapping[str, str]) -> dict[str, Any]:
    """Name every group that has failed. That is no error here, since the caller could then save none of the others."""
    failures = [
        {"group": group, "error": without_row_numbers(_binary.as_python(error, Path("nowhere")))}
        for group, error in sorted(errors.items())
    ]
    summary["groups"]["failures"] = failures
    if failures:
        named = "; ".join(f"group {json.dumps(failure['group'])}: {failure['error']}" for failure in failures[:10])
        count = f"{len(failures)} of {summary['groups']['total']} groups"
        summary["warnings"].append(f"{count} failed, and keep the labels that they had in `previous`; {named}")
    return summary


def unpack(packets: DataFrame) -> DataFrame:
    """Return the tables of all the tasks as one frame, with every column that any of them has."""
    schemas = [pa.ipc.read_schema(pa.py_buffer(row["schema"])) for row in packets.select("schema").distinct().collect()]
    schemas.sort(key=len, reverse=True)
    empty = on_spark(packets.sparkSession, pa.unify_schemas(schemas, promote_options="permissive").empty_table())
    if not empty.columns:
        return empty
    return as_result(packets.mapInArrow(partial(read_packets, empty.toArrow().schema), empty.schema))


def read_packets(schema: pa.Schema, batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    for batch in batches:
        for row in batch.to_pylist():
            own = pa.ipc.read_record_batch(pa.py_buffer(row["data"]), pa.ipc.read_schema(pa.py_buffer(row["schema"])))
            columns = [own[name] if name in own.column_names else pa.nulls(len(own)) for name in schema.names]
            yield pa.record_batch(columns, names=schema.names).cast(schema)
