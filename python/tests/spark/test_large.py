"""One graph of more than `local_edges`, which Spark contracts."""

import os
import random
import signal
import time
from collections import Counter
from pathlib import Path

import maba
import networkx as nx
import pandas as pd
import pytest
from maba.spark import _rows, _work
from pyspark.sql import functions as F

SETTINGS = {"local_edges": 1500, "resolution": 1.2, "seed": 3}


@pytest.fixture(scope="module")
def graph(planted):
    """Text ids, weights whose sums depend on their order, a self-loop, repeated pairs, and a node with no edge."""
    edges = planted(20, 50, 16).map("user {}".format)
    pick = random.Random(1)
    edges["weight"] = [pick.uniform(0.1, 2) for _ in range(len(edges))]
    odd = pd.DataFrame([("user 1", "user 1", 3.0), ("user 1", "hermit", 0.0)], columns=edges.columns)
    return pd.concat([edges, edges.iloc[:50].rename(columns={"source": "target", "target": "source"}), odd], ignore_index=True)


@pytest.fixture(scope="module")
def first(spark, graph, ui):
    """The first run, and what it has left in the session."""
    held = set(spark.sparkContext._jsc.getPersistentRDDs())
    settings = spark.conf.getAll
    stages = {stage["stageId"] for stage in ui("stages")}
    result = maba.detect(spark.createDataFrame(graph), **SETTINGS)
    result.left = set(spark.sparkContext._jsc.getPersistentRDDs()) - held, spark.conf.getAll.items() ^ settings.items()
    result.stages = [stage for stage in ui("stages") if stage["stageId"] not in stages and stage["status"] == "COMPLETE"]
    result.expected = labels_of(result)
    return result


def labels_of(result):
    return result.labels.toArrow().to_pandas().set_index("node").sort_index()


def assert_sound(result, edges, resolution=1):
    """Every node has a label, communities are connected, levels nest, and the figures are those of the labels."""
    whole = nx.from_pandas_edgelist(edges, edge_attr=list(edges.columns[2:]) or None, create_using=nx.MultiGraph)
    whole.remove_edges_from([(u, v, k) for u, v, k, weight in whole.edges(keys=True, data="weight") if weight == 0])
    labels = labels_of(result)
    assert list(labels.index) == sorted(whole)
    assert (result.summary["nodes"], result.summary["edges"]) == (len(whole), nx.Graph(whole).number_of_edges())
    communities = result.communities.toArrow().to_pandas()
    for level in result.levels.collect():
        column = f"level_{level.level}"
        parts = [set(nodes) for nodes in labels.groupby(column).groups.values()]
        assert all(nx.is_connected(whole.subgraph(part)) for part in parts)
        assert level.modularity == pytest.approx(nx.community.modularity(whole, parts, resolution=resolution), abs=1e-9)
        assert level.size_max == max(map(len, parts))
        own = communities[communities["level"] == level.level]
        assert dict(zip(own["community"], own["size"], strict=True)) == Counter(labels[column])
        if (coarser := f"level_{level.level + 1}") in labels:
            assert (labels.groupby(column)[coarser].nunique() == 1).all()
        if level.is_best:
            assert labels[column].equals(labels["community"])
            assert level.modularity == result.modularity


def test_the_result_is_sound_and_as_good_as_one_machine(first, graph):
    assert_sound(first, graph, resolution=1.2)
    one = maba.detect(graph, resolution=1.2)
    assert first.modularity > one.modularity - 0.01
    assert [name for name in first.labels.columns if "level" not in name] == ["node", "community", "given_name", "maba_state"]
    assert first.communities.columns == list(one.communities)
    assert first.levels.columns == list(one.levels)
    sizes = labels_of(first)["community"].value_counts().sort_index()
    assert sizes.is_monotonic_decreasing  # as ids are given on one machine


def test_only_the_result_is_left_in_the_session(first):
    held, settings = first.left
    assert len(held) == 1
    assert settings == set()


def test_stages_have_names_and_bring_little_to_the_driver(first, ui):
    names = {stage.get("description") for stage in first.stages}
    assert all(name.startswith("maba: ") for name in names)
    assert "maba: pass 1 of 3, layer 1, round 4 of 4" in names
    assert first.summary["contracted_edges"] <= SETTINGS["local_edges"]
    stages = {stage["stageId"] for stage in first.stages}
    jobs = {job["jobId"] for job in ui("jobs") if stages & set(job["stageIds"])}
    plans = [query["planDescription"] for query in ui("sql?length=100000") if jobs & set(query["successJobIds"])]
    assert len(plans) > 20
    assert not any("Broadcast" in plan for plan in plans)


def test_an_unchanged_graph_changes_no_row(spark, first, graph):
    first.labels.write.saveAsTable("large_labels")
    shuffled = spark.createDataFrame(graph.sample(frac=1, random_state=1)).repartition(5)
    result = maba.detect(shuffled, previous=spark.table("large_labels"), **SETTINGS)
    assert labels_of(result).equals(labels_of(first))
    assert result.modularity == pytest.approx(first.modularity, abs=1e-12)


def test_a_small_change_keeps_the_ids_and_the_given_names(spark, first, graph):
    pick = random.Random(2)
    added = [(f"user {pick.randrange(1005)}", f"user {pick.randrange(1000)}", 1.0) for _ in range(40)]
    changed = pd.concat([graph.sample(frac=0.995, random_state=1), pd.DataFrame(added, columns=graph.columns)])
    named = first.labels.withColumn("given_name", F.when(F.col("node") == "user 7", "Gardeners"))
    result = maba.detect(spark.createDataFrame(changed), previous=named, **SETTINGS)
    assert_sound(result, changed, resolution=1.2)
    before, after = labels_of(first)["community"].align(labels_of(result)["community"], join="inner")
    assert result.summary["kept"] == pytest.approx((before == after).mean())
    assert result.summary["kept"] >= 0.95
    assert [row.community for row in result.communities.where("name = 'Gardeners'").collect()] == [before["user 7"]]


def test_rows_that_repeat_few_pairs(spark, planted):
    graph = planted(4, 10, 6)
    edges = spark.createDataFrame(pd.concat([graph] * 20), "source int, target int")
    bad = spark.createDataFrame([(None, 1)], edges.schema)
    with pytest.warns(maba.MabaWarning, match="skipped 1 bad row"):
        result = maba.detect(edges.union(bad), local_edges=200, bad_edges="skip")
    assert_sound(result, graph)
    assert result.labels.schema["node"].dataType == edges.schema["source"].dataType
    with pytest.raises(maba.MabaError, match="shrank"):
        maba.detect(edges.where("source < 10"), local_edges=200, previous=result)
    with pytest.raises(maba.MabaError, match="has 80 rows for 40 nodes"):
        maba.detect(edges, local_edges=200, previous=result.labels.union(result.labels))


def test_ids_with_the_same_hash_stay_apart(spark, planted, monkeypatch):
    vertex = _rows.Ids.vertex
    monkeypatch.setattr(_rows.Ids, "vertex", lambda ids, node: vertex(ids, node) % (2**62 if ids.salt else 7))
    graph = planted(4, 10, 6).map("user {}".format)
    assert_sound(maba.detect(spark.createDataFrame(pd.concat([graph] * 3)), local_edges=200), graph)


@pytest.mark.parametrize("row", [(None, "a", 1.0), ("a", "", 1.0), ("a", "b", -1.0), ("a", "b", float("nan"))], ids=str)
def test_a_bad_row_gives_the_usual_error(spark, row):
    edges = spark.createDataFrame([("a", "b", 1.0), ("b", "c", 2.0), row], "source string, target string, weight double")
    with pytest.raises(maba.MabaError) as usual:
        maba.detect(edges.toArrow())
    with pytest.raises(maba.MabaError) as error:
        maba.detect(edges, local_edges=1)
    assert str(error.value) == str(usual.value).replace("row 3: ", "")


@pytest.mark.parametrize("setting", [{"directed": True}, {"min_size": 3}, {"pins": {1: 2}}, {"mode": "paper"}], ids=str)
def test_other_settings_are_refused_before_any_work(spark, ui, setting):
    edges = spark.range(100).selectExpr("id AS source", "id + 1 AS target")
    jobs = {job["jobId"] for job in ui("jobs")}
    with pytest.raises(maba.MabaError, match=f"does not take `{next(iter(setting))}`.*raise `local_edges`"):
        maba.detect(edges, local_edges=10, **setting)
    assert {job["description"] for job in ui("jobs") if job["jobId"] not in jobs} == {"maba: counting the rows"}


@pytest.mark.long
def test_a_graph_that_does_not_contract(spark):
    pairs = spark.range(300).selectExpr("2 * id AS source", "2 * id + 1 AS target")
    with pytest.raises(maba.MabaError, match="no fewer than 300 edges.*raise `local_edges` from 100 to"):
        maba.detect(pairs, local_edges=100)


@pytest.mark.long
def test_a_hub_that_no_block_holds_and_labels_from_one_machine(spark, planted):
    circles = planted(10, 40, 12)
    graph = pd.concat([circles, pd.DataFrame({"source": 0, "target": range(1000, 4000)})], ignore_index=True)
    with pytest.warns(maba.MabaWarning, match="one node alone"):
        one = maba.detect(graph)
    result = maba.detect(spark.createDataFrame(graph), previous=one, local_edges=600)
    assert_sound(result, graph)
    assert result.summary["kept"] >= 0.99
    assert result.modularity > one.modularity - 0.01


def executors(spark):
    """Return the ids of the processes that this session's JVM has started for them."""
    jvm = spark.sparkContext._gateway.proc.pid
    children = [int(pid) for path in Path(f"/proc/{jvm}/task").glob("*/children") for pid in path.read_text().split()]
    return [pid for pid in children if b"ExecutorBackend" in Path(f"/proc/{pid}/cmdline").read_bytes()]


@pytest.mark.long
@pytest.mark.parametrize("on_disk", [True, False], ids=["with checkpoint_dir", "without"])
def test_other_partitions_and_a_killed_executor_change_nothing(spark, first, graph, tmp_path, monkeypatch, on_disk):
    stages = []
    name = _work.Work.name

    def stores():
        return spark.sparkContext._jsc.sc().getExecutorMemoryStatus().size()

    def name_and_kill(work, stage):
        stages.append(stage)
        if stage.endswith("round 3 of 4") and stages.count(stage) == 1 and "layer 1" in stage:
            os.kill(executors(spark)[0], signal.SIGKILL)
        while stage == "labelling the nodes" and stores() < 3:  # the driver, and the two that get the result
            time.sleep(0.1)
        name(work, stage)

    monkeypatch.setattr(_work.Work, "name", name_and_kill)
    monkeypatch.setattr(_work, "FEW_EDGES", 4000)
    edges = spark.createDataFrame(graph.iloc[::-1]).repartition(7)
    result = maba.detect(edges, checkpoint_dir=tmp_path if on_disk else None, **SETTINGS)
    if not on_disk:  # the result outlasts an executor too
        os.kill(executors(spark)[0], signal.SIGKILL)
    assert labels_of(result).equals(first.expected)
    assert "pass 1 of 3, layer 1, round 3 of 4" in stages
    assert not on_disk or stages.count("counting the rows") == 1
    assert list(tmp_path.iterdir()) == []
