"""Names, pins and nodes to leave out."""

import pickle
import uuid

import maba
import networkx as nx
import pandas as pd
import polars as pl
import pytest

pytestmark = pytest.mark.filterwarnings("error::maba.MabaWarning")

CLIQUES = nx.ring_of_cliques(4, 5)
EDGES = nx.to_pandas_edgelist(CLIQUES)


def given(result):
    named = result.communities.dropna(subset="given_name")
    assert named["name"].tolist() == named["given_name"].tolist()
    return dict(zip(named["community"], named["given_name"], strict=True))


@pytest.mark.parametrize("spell", [int, lambda node: uuid.UUID(int=node)])
@pytest.mark.parametrize(
    ("frame", "column"),
    [("labels", "given_name"), ("labels", "community_name"), ("communities", "given_name"), ("communities", "name")],
)
def test_a_name_that_is_typed_into_a_result_lasts(frame, column, spell):
    edges = EDGES.map(spell)
    settings = {"nodes": pd.DataFrame({"id": map(spell, CLIQUES), "name": list("abcdefghijklmnopqrst")}), "name": "name"}
    result = maba.detect(edges, **settings)
    rows = getattr(result, frame)
    rows.loc[rows.index[rows["community"] == 2][-1], column] = "Gardeners"
    for _ in range(2):
        result = maba.detect(edges, previous=pickle.loads(pickle.dumps(result)), **settings)
        assert given(result) == {2: "Gardeners"}
    assert result.labels["given_name"].eq("Gardeners").tolist() == result.labels["community"].eq(2).tolist()

    assert list(given(maba.detect(edges, previous=result, fresh=True, **settings)).values()) == ["Gardeners"]
    getattr(result, frame)["given_name"] = None
    assert given(maba.detect(edges, previous=result, **settings)) == {}


def test_a_name_in_a_frame_of_labels_lasts():
    labels = maba.detect(EDGES).labels
    labels.loc[7, "given_name"] = "Gardeners"
    for _ in range(2):
        result = maba.detect(EDGES, previous=labels)
        assert given(result) == {labels["community"][7]: "Gardeners"}
        labels = result.labels


def test_a_name_belongs_to_its_group():
    edges = pl.from_pandas(pd.concat(EDGES.assign(tenant=tenant) for tenant in (1.0, 2.5)))
    result = maba.detect(edges, by="tenant")
    chosen = (pl.col("group_id") == 1.0) & (pl.col("community") == 3)
    result.communities = result.communities.with_columns(given_name=pl.when(chosen).then(pl.lit("Gardeners")))
    named = maba.detect(edges, by="tenant", previous=result).communities.drop_nulls("given_name")
    assert named.select("group_id", "community", "name").rows() == [(1.0, 3, "Gardeners")]


def community_of(result):
    return dict(zip(result.labels["node"], result.labels["community"], strict=True))


@pytest.mark.parametrize("graph", [EDGES, CLIQUES, nx.relabel_nodes(CLIQUES, lambda node: (node, "x"))])
@pytest.mark.parametrize("as_frames", [False, True])
def test_pins_and_nodes_to_leave_out(graph, as_frames):
    nodes = list(CLIQUES if graph is EDGES else graph)
    pins, leave_out = {nodes[2]: 40, nodes[7]: 40}, [nodes[3], nodes[19]]
    if as_frames:
        pins = pd.DataFrame({"node": list(pins), "community": pins.values()})
        leave_out = pd.DataFrame({"id": leave_out})
    found = community_of(maba.detect(graph, pins=pins, leave_out=leave_out))
    assert found[nodes[2]] == found[nodes[7]] == 40
    assert set(nodes) - found.keys() == {nodes[3], nodes[19]}


def test_nodes_of_one_kind_are_left_out():
    result = maba.detect(EDGES, source_kind="user", target_kind="item", leave_out={"item": pd.Series([3]), "user": []})
    assert result.labels.query("node == 3")["kind"].tolist() == ["user"]


def test_nothing_to_pin_or_leave_out_changes_nothing():
    assert community_of(maba.detect(EDGES, pins={}, leave_out=[])) == community_of(maba.detect(EDGES))


def test_a_bad_pin_names_its_row():
    with pytest.raises(maba.MabaError, match=r"pins.*row 2"):
        maba.detect(EDGES, pins=pd.DataFrame({"node": [1, 2], "community": [0, -5]}))


def test_a_number_of_communities():
    assert maba.detect(EDGES, communities=2).labels["community"].nunique() == 2
