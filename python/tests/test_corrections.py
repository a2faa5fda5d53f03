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
