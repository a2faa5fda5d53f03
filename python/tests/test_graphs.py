"""Graphs that are not frames."""

import igraph
import maba
import networkx as nx
import numpy as np
import pytest
import scipy.sparse

pytestmark = pytest.mark.filterwarnings("error::maba.MabaWarning")

KARATE = nx.karate_club_graph()
TRIPLES = list(KARATE.edges(data="weight"))


def test_networkx():
    karate = nx.karate_club_graph()
    assert maba.detect(karate, directed=True).summary["edges"] == 2 * karate.number_of_edges()
    karate.add_node(99)
    result = maba.detect(karate, describe="club")
    parts = result.labels.groupby("community")["node"].apply(set)
    assert result.modularity == pytest.approx(nx.community.modularity(karate, parts)) == pytest.approx(0.4449, abs=1e-4)
    assert "Officer" in set(result.communities["name"])

    odd = nx.MultiDiGraph([(7, "7"), ("7", (1, 2)), (7, "7"), (0.5, frozenset())])
    result = maba.detect(odd)
    assert set(result.labels["node"]) == set(odd)
    assert result.modularity == pytest.approx(nx.community.modularity(odd, result.labels.groupby("community")["node"].apply(set)))


@pytest.mark.parametrize(
    "graph",
    [
        igraph.Graph.from_networkx(KARATE),
        nx.to_scipy_sparse_array(KARATE),
        scipy.sparse.lil_matrix(nx.to_numpy_array(KARATE)),
        scipy.sparse.tril(nx.to_scipy_sparse_array(KARATE)),
        TRIPLES,
        iter(TRIPLES),
        np.array(TRIPLES),
        KARATE.edges(data=True),
    ],
    ids=lambda graph: type(graph).__name__,
)
def test_every_form_of_a_graph_gives_the_same_result(graph):
    result, expected = maba.detect(graph), maba.detect(KARATE)
    assert result.labels.equals(expected.labels)
    assert (result.modularity, result.summary["edges"]) == (expected.modularity, 78)


def test_pairs():
    pairs = [("ann", "bob"), ("cy", "di")]
    for edges in (pairs, np.array(pairs), set(pairs), [list(pair) for pair in pairs]):
        labels = maba.detect(edges).labels
        assert dict(zip(labels["node"], labels["community"], strict=True)) == {"ann": 0, "bob": 0, "cy": 1, "di": 1}
    assert set(maba.detect(nx.grid_2d_graph(2, 2).edges).labels["node"]) == {(0, 0), (0, 1), (1, 0), (1, 1)}


@pytest.mark.parametrize("edges", [np.eye(3), np.eye(5), np.array(TRIPLES).T, [1, 2], ["ab", "cd"]])
def test_what_is_no_list_of_edges_gets_advice(edges):
    with pytest.raises(maba.MabaError, match="scipy.sparse.coo_array"):
        maba.detect(edges)


def test_a_graph_keeps_the_order_of_its_nodes_and_may_have_any_attribute():
    graph = nx.Graph()
    graph.add_nodes_from(["c10", "c2", "c1"], id="x")
    graph.add_edge("c1", "c10", source="survey", target="all")
    assert maba.detect(graph).labels["node"].tolist() == ["c10", "c2", "c1"]


def test_igraph_has_names_and_a_direction():
    graph = igraph.Graph.TupleList([("cy", "bob"), ("bob", "ann")], directed=True)
    result = maba.detect(graph)
    assert (result.labels["node"].tolist(), result.summary["objective"]) == (["cy", "bob", "ann"], "directed modularity")
    graph.vs["name"] = ["cy", "cy", "ann"]
    assert maba.detect(graph).labels["node"].tolist() == [0, 1, 2]


def test_a_matrix_has_a_label_for_each_row():
    square = scipy.sparse.coo_array(([1, 1, 0], ([0, 1, 1], [1, 0, 2])), shape=(4, 4))
    assert maba.detect(square).labels["community"].tolist() == [0, 0, 1, 2]
    assert maba.detect(square, directed=True).summary["edges"] == 2
    labels = maba.detect(scipy.sparse.csr_array([[True, False, False], [False, True, True]])).labels
    assert labels["kind"].tolist() == ["row"] * 2 + ["column"] * 3
    assert labels["node"].tolist() == [0, 1, 0, 1, 2]
    assert labels["community"].tolist() == [1, 0, 1, 0, 0]
