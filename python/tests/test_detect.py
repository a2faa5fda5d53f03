"""Frames, their types and their order. Like the other tests here, these run on the installed wheel."""

import dataclasses
import datetime
import decimal
import pickle
import uuid

import maba
import networkx as nx
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

pytestmark = pytest.mark.filterwarnings("error::maba.MabaWarning")

SOURCES, TARGETS = [0, 1, 2, 3, 4, 5, 2], [1, 2, 0, 4, 5, 3, 3]


def two_triangles(spell=lambda node: node):
    return {"follower": list(map(spell, SOURCES)), "followee": list(map(spell, TARGETS))}


@pytest.mark.parametrize("library", [pd.DataFrame, pl.DataFrame, pa.table])
def test_frames_come_back_in_their_library(library):
    edges = library(two_triangles())
    result = maba.detect(edges, source="follower", target="followee")
    assert {type(frame) for frame in (result.labels, result.communities, result.levels)} == {type(edges)}
    assert pa.table(result.labels).to_pydict() == {
        "node": [0, 1, 2, 3, 4, 5],
        "community": [0, 0, 0, 1, 1, 1],
        "level_1": [0, 0, 0, 1, 1, 1],
        "given_name": [None] * 6,
    }
    assert pa.table(result.communities).to_pylist()[1] == {
        "level": 1,
        "community": 1,
        "parent": None,
        "size": 3,
        "is_best": True,
        "name": None,
        "given_name": None,
    }
    assert pa.table(result.levels)["modularity"].to_pylist() == [pytest.approx(5 / 14)] == [result.modularity]


def day(node):
    return datetime.date(2026, 1, 1 + node)


@dataclasses.dataclass(frozen=True, repr=False)
class Key:
    """Equal keys are printed with different addresses."""

    number: int


def polars_objects(spell):
    return pl.DataFrame([pl.Series(name, values, pl.Object) for name, values in two_triangles(spell).items()])


@pytest.mark.parametrize(
    "edges",
    [
        *(pd.DataFrame(two_triangles(), dtype=dtype) for dtype in ("uint8", "Int64", "float64", "int16[pyarrow]", "category")),
        *(pd.DataFrame(two_triangles(str), dtype=dtype) for dtype in ("object", "string", "category")),
        pd.DataFrame(two_triangles(lambda node: 2**64 - 1 - node), dtype="uint64"),
        pd.DataFrame(two_triangles(lambda node: uuid.UUID(int=node))),
        pd.DataFrame(two_triangles(lambda node: (node, 1))),
        pd.DataFrame(two_triangles(lambda node: node or "ann")),
        pd.DataFrame(two_triangles(lambda node: pd.Period("2026-01", "M") + node)),
        pd.DataFrame(two_triangles(lambda node: pd.Interval(node, node + 1))),
        pd.DataFrame(two_triangles(lambda node: pd.Timestamp(node, unit="ms", tz="Asia/Tokyo"))),
        pd.DataFrame(two_triangles(lambda node: pd.Timedelta(days=node))),
        pd.DataFrame(two_triangles(lambda node: 2**70 + node)),
        pd.DataFrame(two_triangles(lambda node: frozenset([node]))),
        pd.DataFrame(two_triangles(Key)),
        *(polars_objects(spell) for spell in (lambda node: uuid.UUID(int=node), Key, int, str)),
        pl.DataFrame(two_triangles()).cast(pl.Int128),
        pl.DataFrame(two_triangles(lambda node: bytes([node, 255]))),
        pd.DataFrame(list(zip(SOURCES, TARGETS, strict=True))),
        *(pl.DataFrame(two_triangles()).cast(dtype) for dtype in (pl.UInt32, pl.Int8, pl.String)),
        pl.DataFrame(two_triangles(lambda node: f"00{node}")).cast(pl.Categorical),
        pl.DataFrame(two_triangles(day)),
        pa.table(two_triangles(lambda node: bytes([node]))),
        pa.table({name: pa.array(values).dictionary_encode() for name, values in two_triangles(str).items()}),
    ],
)
def test_ids_keep_their_type(edges):
    nodes = maba.detect(edges).labels["node"]
    sources = edges[edges.column_names[0] if isinstance(edges, pa.Table) else edges.columns[0]]
    assert len(nodes) == 6
    if isinstance(edges, pa.Table):
        assert (nodes.type, set(nodes.to_pylist())) == (sources.type, set(sources.to_pylist()))
    else:
        assert (str(nodes.dtype), set(nodes)) == (str(sources.dtype), set(sources))


@pytest.mark.parametrize("names", [("src", "dst"), ("Source", "Target"), ("to", "from")])
def test_the_type_is_that_of_the_columns_which_the_command_chose(names):
    ends = pd.DataFrame(dict(zip(names, (SOURCES, TARGETS), strict=True)), dtype="uint8")
    assert maba.detect(pd.DataFrame({"id": range(7)}).join(ends)).labels["node"].dtype == "uint8"


def test_columns_that_parquet_cannot_hold_do_no_harm():
    odd = {"mixed": [1, "a", None, 2.5, (), [], {}], "empty": [{}] * 7, "lists": [["a"]] * 7, "complex": [1j] * 7}
    edges = pd.DataFrame(two_triangles() | odd)
    assert maba.detect(edges, "follower", "followee").labels["community"].tolist() == [0, 0, 0, 1, 1, 1]


@pytest.mark.parametrize("dtype", ["period[D]", "category"])
def test_a_period_is_read_as_its_start(dtype):
    days = [pd.Period.now("D") - age for age in (2, 2, 2, 40, 40, 40, 40)]
    edges = pd.DataFrame(two_triangles() | {"day": pd.Series(days, dtype=dtype)})
    assert maba.detect(edges, "follower", "followee", changed_at="day", window="30d").labels["node"].tolist() == [0, 1, 2]


@pytest.mark.parametrize("spell", [lambda node: f"c{node}", lambda node: 11 - node, lambda node: uuid.UUID(int=11 - node), Key])
def test_labels_are_in_the_order_of_the_nodes(spell):
    ids = [spell(node) for node in range(12)]
    edges = pd.DataFrame({"source": ids[::2], "target": ids[1::2]})
    for nodes in (pd.DataFrame({"rank": range(12), "ID": ids}), pd.Series(ids), ids):
        labels = maba.detect(edges, nodes=nodes).labels
        assert labels["node"].tolist() == ids
        assert labels["community"].tolist()[::2] == labels["community"].tolist()[1::2]


def test_each_kind_is_in_the_order_of_its_list():
    bought = pd.DataFrame({"customer": [0, 1, 2], "product": [0, 1, 2]})
    labels = maba.detect(
        bought, source_kind="customer", target_kind="product", nodes={"product": [2, 0, 1], "customer": [1]}
    ).labels
    assert labels["kind"].tolist() == ["product"] * 3 + ["customer"] * 3
    assert labels["node"].tolist() == [2, 0, 1, 1, 0, 2]


def test_ends_of_two_types():
    edges = pd.DataFrame(two_triangles(lambda node: 10**10 + node)).astype({"followee": float})
    edges.loc[6, "followee"] = None
    with pytest.warns(maba.MabaWarning, match="bad rows skipped"):
        assert maba.detect(edges, bad_edges="skip").labels["node"].tolist() == [10**10 + node for node in range(6)]
    with pytest.raises(maba.MabaError, match="cast them to one"):
        maba.detect(pa.table({"source": [day(1)], "target": [datetime.datetime(2026, 1, 2)]}))
    assert maba.detect(nx.Graph([(1, 2), (2, 4.0)])).labels["node"].tolist() == [1, 2, 4.0]


def test_texts_that_look_like_one_number_are_different_ids():
    assert maba.detect(pd.DataFrame({"source": ["1", "2"], "target": ["1.0", "2e0"]})).summary["nodes"] == 4


def test_one_id_is_one_node_whatever_its_column():
    floats = pd.DataFrame({"source": [1e10, 2e10], "target": [2e10, 0.5]})
    assert sorted(maba.detect(floats).labels["node"]) == [0.5, 1e10, 2e10]
    days = pd.to_datetime(["2020-01-01", "2020-01-02", "2020-01-03"])
    edges = pd.DataFrame({"source": days[:1].as_unit("ns"), "target": days[1:2].as_unit("ns")})
    assert sorted(maba.detect(edges, nodes=pd.DataFrame({"id": days.as_unit("us")})).labels["node"]) == list(days)
    few, many = pd.DataFrame(two_triangles(decimal.Decimal)), [decimal.Decimal(node) for node in range(101)]
    assert sorted(maba.detect(few, nodes=pd.DataFrame({"id": many})).labels["node"]) == many
    few, texts = pd.DataFrame(two_triangles(lambda node: uuid.UUID(int=node))), [str(uuid.UUID(int=node)) for node in range(7)]
    assert sorted(maba.detect(few, nodes=pd.DataFrame({"id": texts})).labels["node"]) == texts
    letters = pl.DataFrame({"source": ["a"], "target": ["b"]}).cast(pl.Enum(["a", "b"]))
    assert sorted(maba.detect(letters, nodes=pl.DataFrame({"id": ["a", "b", "c"]})).labels["node"]) == ["a", "b", "c"]


def test_a_group_that_has_only_nodes_keeps_its_type():
    edges = pd.DataFrame({"source": [1], "target": [2], "on": [day(1)]})
    nodes = pd.DataFrame({"id": [1, 1], "on": [day(1), day(2)]})
    assert maba.detect(edges, nodes=nodes, by="on").labels["group_id"].tolist() == [day(1), day(2), day(1)]
    with pytest.raises(maba.MabaError, match="has id, on"):
        maba.detect(edges, nodes=nodes, describe="nmae")


def test_the_labels_of_any_nodes_can_be_continued():
    grid = nx.grid_2d_graph(6, 6)
    assert maba.detect(grid, previous=maba.detect(grid).labels).summary["kept"] == 1


def test_ids_in_an_index_and_a_target_that_comes_first():
    nodes = pd.DataFrame({"id": range(6), "city": ["Oslo"] * 3 + ["Lima"] * 3}).set_index("id")
    assert maba.detect(pd.DataFrame(two_triangles()), nodes=nodes, name="city").labels["name"].tolist() == nodes["city"].tolist()
    sides = maba.detect(pd.DataFrame({"target": [1], "origin": [2]}), source_kind="from", target_kind="to").labels
    assert dict(zip(sides["kind"], sides["node"], strict=True)) == {"from": 2, "to": 1}


def test_the_ids_last():
    today = pickle.loads(pickle.dumps(maba.detect(pd.DataFrame(two_triangles()))))
    tomorrow = pd.concat([pd.DataFrame(two_triangles()), pd.DataFrame({"follower": [6, 6], "followee": [4, 5]})])
    assert maba.detect(tomorrow).labels["community"].tolist() == [1, 1, 1, 0, 0, 0, 0]
    for previous in (today, today.labels):
        assert maba.detect(tomorrow, previous=previous).labels["community"].tolist() == [0, 0, 0, 1, 1, 1, 1]
    with pytest.raises(maba.MabaError, match="shrank from 7 edges to 2.*set `allow_shrink`"):
        maba.detect(tomorrow.head(2), previous=today)


def test_flags_are_keywords():
    edges = pl.DataFrame(two_triangles() | {"calls": [1, 1, 1, 1, 1, 1, 50], "unused": [[1]] * 7}).lazy()
    result = maba.detect(
        edges,
        "follower",
        "followee",
        weight="calls",
        directed=True,
        seed=3,
        time_limit=datetime.timedelta(seconds=1),
        mode="best",
    )
    assert result.summary["objective"] == "directed modularity"
    assert result.labels["community"][2] == result.labels["community"][3]
    alone = pd.DataFrame({"id": [9, 0]})
    labels = maba.detect(pd.DataFrame(two_triangles()), nodes=alone, min_size=2).labels
    assert labels["community"].tolist() == [pd.NA, 0, 0, 0, 1, 1, 1]


def test_names_kinds_and_groups():
    nodes = pd.DataFrame({"user": range(6), "title": [f"{word} {node}" for node, word in enumerate(["Army"] * 3 + ["Navy"] * 3)]})
    result = maba.detect(pd.DataFrame(two_triangles()), nodes=nodes, node_column="user", words="title")
    assert result.communities["name"].tolist() == ["army", "navy"]

    bought = pd.DataFrame({"customer": [0, 1, 2, 3], "product": [0, 0, 1, 1]})
    result = maba.detect(
        bought,
        source_kind="customer",
        target_kind="product",
        nodes={"product": nodes.head(2)},
        node_column="user",
        name={"product": "title"},
    )
    assert result.labels.query("kind == 'product'")["name"].tolist() == ["Army 0", "Army 1"]

    tenants = pd.concat(pd.DataFrame(two_triangles() | {"tenant": tenant}) for tenant in (7, 12))
    result = maba.detect(tenants, "follower", "followee", by="tenant")
    assert result.labels["group_id"].tolist() == [7] * 6 + [12] * 6
    assert result.communities[["group_id", "size", "is_best"]].to_numpy().tolist() == [[7, 3, True]] * 2 + [[12, 3, True]] * 2
    assert maba.detect(tenants, "follower", "followee", by="tenant", previous=result).summary["changed_nodes"] == 0
    chosen = maba.detect(tenants, "follower", "followee", by="tenant", group=tenants["tenant"].unique()[1:])
    assert chosen.labels["group_id"].tolist() == [12] * 6


def test_warnings_and_errors_keep_their_advice():
    edges = pd.DataFrame({"source": [1, 2, None], "target": [2, 3, 1]})
    with pytest.raises(maba.MabaError, match=r"^edges: row 3: bad row: an id is missing; mend it, or set `bad_edges` skip$"):
        maba.detect(edges)
    with pytest.warns(maba.MabaWarning, match="bad rows skipped: 1") as caught:
        assert maba.detect(edges, bad_edges="skip").summary["edges"] == 2
    assert caught[0].filename == __file__
    with pytest.raises(maba.MabaError, match='no column "who" .it has source, target.; set `source`'):
        maba.detect(edges, source="who")
    with pytest.raises(maba.MabaError, match="is not one of fast, standard"):
        maba.detect(edges, mode="quick")
    with pytest.raises(maba.MabaError, match="the ids 1 and '1' differ"):
        maba.detect(pd.DataFrame({"source": [1, "1"], "target": [2, 2]}))
    for call in (lambda: maba.detect(edges, resolutoin=2), lambda: maba.detect(edges, to="x.csv"), lambda: maba.detect("x.csv")):
        with pytest.raises(TypeError):
            call()
