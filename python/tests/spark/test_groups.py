"""With `by`, each group gets on the executors what it gets on one machine."""

import datetime

import maba
import pandas as pd
import pyarrow as pa
import pytest
from pyspark.sql import functions as F


@pytest.fixture(scope="module")
def tenants(planted):
    """Groups of many sizes, so that they differ in their levels."""
    graphs = [planted(2 + tenant % 5, 8, 6, seed=tenant).assign(tenant_id=tenant) for tenant in range(40)]
    return pd.concat([*graphs, planted(60, 20, 6).assign(tenant_id=40)], ignore_index=True)


def rows(table):
    """Leave out the empty cells, such as those of the levels that only other groups have."""
    found = [
        {name: value for name, value in row.items() if value is not None and name != "maba_state"} for row in table.to_pylist()
    ]
    return sorted(found, key=lambda row: repr(sorted(row.items())))


def assert_same(result, expected):
    assert result.labels.columns == [*expected.labels.column_names, "maba_state"]
    assert rows(result.labels.toArrow()) == rows(expected.labels)
    assert rows(result.communities.toArrow()) == rows(expected.communities)
    assert result.summary["groups"] == expected.summary["groups"]


@pytest.mark.filterwarnings("ignore:groups whose own runs have warnings")
def test_every_table_reaches_its_group(spark, tenants):
    people = pd.DataFrame([(t, i, f"P{t}.{i}") for t in range(42) for i in range(16)], columns=["tenant_id", "id", "name"])
    pins = pd.DataFrame({"tenant_id": [3, 4], "node": [1, 1], "community": [70, 80]})
    settings = {"by": "tenant_id", "name": "name", "leave_out": people.query("id == 5"), "pins": pins, "node_measures": True}
    first = maba.detect(spark.createDataFrame(tenants), nodes=spark.createDataFrame(people), **settings)
    expected = maba.detect(pa.table(tenants), nodes=people, **settings)
    assert_same(first, expected)

    first.labels.write.saveAsTable("group_labels")
    changed = tenants.sample(frac=0.9, random_state=1).query("tenant_id != 7").reset_index(drop=True)
    people = people.query("tenant_id != 7")
    result = maba.detect(spark.createDataFrame(changed), nodes=people, previous=spark.table("group_labels"), **settings)
    assert_same(result, maba.detect(pa.table(changed), nodes=people, previous=expected, **settings))


def test_groups_that_fail_are_named_and_keep_their_labels(spark, tenants):
    edges = spark.createDataFrame(tenants)
    first = maba.detect(pa.table(tenants), by="tenant_id")
    failing = (F.col("tenant_id") % 2 == 1) & (F.col("source") == 0)
    with pytest.warns(maba.MabaWarning, match='20 of 41 groups failed.*group "1": bad row: an id is missing'):
        result = maba.detect(edges.withColumn("target", F.when(~failing, F.col("target"))), by="tenant_id", previous=first)
    assert {failure["group"] for failure in result.summary["groups"]["failures"]} == set(map(str, range(1, 40, 2)))
    assert rows(result.labels.toArrow()) == rows(first.labels)


def test_the_guard_on_lost_groups_sees_all_of_them(spark, tenants):
    first = maba.detect(pa.table(tenants), by="tenant_id")
    few = spark.createDataFrame(tenants.query("tenant_id == 40"))
    with pytest.raises(maba.MabaError, match="lost 40 of its 41 groups.*`allow_shrink`"):
        maba.detect(few, by="tenant_id", previous=first)
    assert maba.detect(few, by="tenant_id", previous=first, allow_shrink=True).summary["groups"]["removed"] == 40


def test_a_doubt_is_judged_by_all_groups(spark, tenants):
    edges = spark.createDataFrame(tenants)
    with pytest.raises(maba.MabaError, match="`unweighted`"):
        maba.detect(edges.withColumn("count", F.col("tenant_id") + F.col("source")), by="tenant_id")
    with pytest.raises(maba.MabaError, match="`by`"):
        maba.detect(edges, local_edges=100)


@pytest.mark.long
def test_periods_and_chosen_groups(spark, tenants):
    days = [datetime.datetime(2025, 1, 1) + datetime.timedelta(days=i % 85) for i in range(len(tenants))]
    table = pa.table(tenants.assign(tenant_id=tenants["tenant_id"].map("t{}".format), at=pd.to_datetime(days, utc=True)))
    edges = spark.createDataFrame(table)
    settings = {"by": "tenant_id", "changed_at": "at", "every": "month"}
    first = maba.detect(edges, until="2025-03-01", **settings)
    result = maba.detect(edges, until="2025-04-01", previous=first, **settings)
    assert rows(result.labels.toArrow()) == rows(maba.detect(table, until="2025-04-01", **settings).labels)
    again = maba.detect(edges, until="2025-04-01", previous=result, **settings)
    assert again.summary["up_to_date"]
    assert rows(again.labels.toArrow()) == rows(result.labels.toArrow())
    assert_same(maba.detect(edges, by="tenant_id", group=["t2", "t9"]), maba.detect(table, by="tenant_id", group=["t2", "t9"]))
