"""A result for each period."""

import datetime

import maba
import networkx as nx
import pandas as pd
import pytest

pytestmark = pytest.mark.filterwarnings("error::maba.MabaWarning")

# A clique of five joins in each of the first four months, and the first ends in March.
EDGES = nx.to_pandas_edgelist(nx.caveman_graph(4, 5)).astype("uint8")
EDGES["at"] = [pd.Timestamp(2025, 1 + node // 5, 10) for node in EDGES["source"]]
EDGES["ended"] = pd.Series(pd.Timestamp(2025, 3, 20), EDGES.index).where(EDGES["source"] < 5)
TIMES = {"changed_at": "at", "ended_at": "ended"}


def by_month(result):
    best = result.communities.query("is_best")
    return {as_of.month: sorted(rows["community"]) for as_of, rows in best.groupby("as_of")}


@pytest.mark.parametrize("by", [None, "tenant"])
@pytest.mark.parametrize("as_frame", [False, True])
def test_periods_continue(by, as_frame):
    edges = EDGES.assign(tenant=7) if by else EDGES
    settings = TIMES | {"every": "month", "by": by}
    early = maba.detect(edges, until=datetime.date(2025, 3, 1), **settings)
    assert by_month(early) == {2: [0], 3: [0, 1]}
    assert early.labels["as_of"][0] == pd.Timestamp("2025-02-01", tz="UTC")

    later = maba.detect(edges, until=datetime.datetime(2025, 5, 2), previous=early.labels if as_frame else early, **settings)
    assert by_month(later) == {2: [0], 3: [0, 1], 4: [1, 2], 5: [1, 2, 3]}
    assert later.labels.equals(maba.detect(edges, until="2025-05-01", **settings).labels)

    again = maba.detect(edges, until="2025-05-20", previous=later, **settings)
    assert again.summary["up_to_date"]
    assert again.labels.equals(later.labels)


def test_a_given_name_goes_on_to_later_periods():
    early = maba.detect(EDGES, every="month", until="2025-03-01", **TIMES)
    early.communities.loc[early.communities["community"] == 1, "given_name"] = "Gardeners"
    later = maba.detect(EDGES, every="month", until="2025-05-01", previous=early, **TIMES)
    assert later.communities.query("community == 1")["name"].tolist() == ["Gardeners"] * 3


def test_no_period_has_ended():
    assert len(maba.detect(EDGES, every="year", since="2025-01-01", until="2025-06-01", **TIMES).labels) == 0


def test_until_alone_gives_one_result():
    labels = maba.detect(EDGES, until="2025-03-01", **TIMES).labels
    assert (len(labels), "as_of" in labels) == (10, False)
