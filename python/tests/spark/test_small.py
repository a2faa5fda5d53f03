"""A frame that fits on the driver gives what pandas gets."""

import decimal

import maba
import pandas as pd
import pyarrow as pa
import pytest
from pyspark.sql import DataFrame


def rows(frame):
    table = frame.drop("maba_state").toArrow() if isinstance(frame, DataFrame) else frame
    return sorted(table.to_pylist(), key=repr)


@pytest.mark.parametrize(
    ("kind", "spell"), [(pa.int16(), int), (pa.string(), "00{}".format), (pa.decimal128(12, 0), decimal.Decimal)], ids=str
)
def test_the_result_is_that_of_one_machine(spark, planted, kind, spell):
    graph = planted(4, 15, 8)
    table = pa.table({f"the {end}.id": pa.array(map(spell, graph[end]), kind) for end in graph})
    edges = spark.createDataFrame(table)
    result = maba.detect(edges, "the source.id", "the target.id", min_size=3, seed=5)
    expected = maba.detect(table, "the source.id", "the target.id", min_size=3, seed=5)
    assert result.labels.columns == [*expected.labels.column_names, "maba_state"]
    assert result.labels.schema["node"].dataType == edges.schema[0].dataType
    for name in ("labels", "communities", "levels"):
        assert rows(getattr(result, name)) == rows(getattr(expected, name))
    assert result.modularity == expected.modularity


def test_a_saved_table_keeps_the_ids_and_the_guard(spark, planted):
    graph = planted(6, 15, 8)
    people = spark.createDataFrame(pd.DataFrame({"id": range(91), "name": [f"P{i}" for i in range(91)]}))
    first = maba.detect(spark.createDataFrame(graph), nodes=people, name="name")
    first.labels.repartition(3).write.saveAsTable("small_labels")
    saved = spark.table("small_labels")
    fewer = graph[graph["source"] >= 15]
    result = maba.detect(spark.createDataFrame(fewer), previous=saved)
    assert result.summary["kept"] == 1
    assert rows(result.labels) == rows(maba.detect(pa.table(fewer.reset_index(drop=True)), previous=first).labels)
    with pytest.raises(maba.MabaError, match=f"shrank from {len(graph)} edges"):
        maba.detect(spark.createDataFrame(graph.iloc[:100]), previous=saved)


def test_an_empty_frame(spark):
    with pytest.warns(maba.MabaWarning, match="empty"):
        assert maba.detect(spark.createDataFrame([], "source long, target long")).labels.count() == 0


@pytest.mark.parametrize("limit", [0, -1, 0.5, "many"])
def test_a_limit_that_is_no_count(spark, limit):
    with pytest.raises(maba.MabaError, match="`local_edges` is"):
        maba.detect(spark.createDataFrame([(1, 2)], "source long, target long"), local_edges=limit)
