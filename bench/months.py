"""How true and how lasting the last twelve months of a log are, beside leidenalg: months.py [LOG...]."""

import sys
from dataclasses import dataclass, field
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory

import igraph
import leidenalg
import pandas

from common import data_path, row, run, table
from stability import GRAPHS, share_kept, with_old_ids

MONTHS = 12
NAMED_FROM = 20  # the size from which a community's name counts


@dataclass
class Record:
    """One method's labels of the last month, and its figures for each month after the first."""

    labels: pandas.Series | None = None
    kept: list[float] = field(default_factory=list)
    loss: list[float] = field(default_factory=list)

    def add(self, labels: pandas.Series, graph: igraph.Graph, fresh: float) -> None:
        if self.labels is not None:
            self.kept.append(share_kept(self.labels, labels))
            self.loss.append(fresh - graph.modularity(pandas.factorize(labels[graph.vs["name"]])[0].tolist()))
        self.labels = labels

    def cells(self) -> list[str]:
        return [f"{fmean(self.kept):.1%}", f"{fmean(self.loss):.4f}", f"{max(self.loss):.4f}"]


def leiden(graph: igraph.Graph, before: pandas.Series | None) -> pandas.Series:
    """Start leidenalg from the old labels, and give each community the id of the old one that it overlaps most."""
    nodes = pandas.Index(graph.vs["name"])
    start = None
    if before is not None:
        start = pandas.factorize(before.reindex(nodes).fillna(pandas.Series(range(-len(nodes), 0), index=nodes)))[0].tolist()
    found = leidenalg.find_partition(graph, leidenalg.ModularityVertexPartition, initial_membership=start, seed=0)
    labels = pandas.Series(found.membership, index=nodes)
    return labels if before is None else with_old_ids(labels, before)


def shares_renamed(months: list[pandas.DataFrame]) -> list[str]:
    """Return the share of the large communities that go on from one month to the next under another name.

    The second share counts only those that keep most of the members who are active in both months.
    """
    changed: list[bool] = []
    changed_if_whole: list[bool] = []
    for before, after in zip(months, months[1:], strict=False):
        large = after.groupby("community").filter(lambda members: len(members) >= NAMED_FROM)
        names = [month.groupby("community")["community_name"].first() for month in (before, large)]
        old, new = names[0].align(names[1], join="inner")
        was, now = before["community"].align(after["community"], join="inner")
        stayed = (was == now).groupby(was).mean().reindex(old.index)
        changed += (old != new).tolist()
        changed_if_whole += (old != new)[stayed > 0.5].tolist()
    return [f"{fmean(changed):.1%}", f"{fmean(changed_if_whole):.1%}"]


def replay(name: str, window: int, folder: Path) -> None:
    events = pandas.read_csv(data_path("nights", name), sep="\t")
    times = pandas.to_datetime(events["time"], unit="s")
    ends = pandas.date_range(times.min(), times.max(), freq="MS", normalize=True)[1:][-MONTHS - 1 :]
    nodes, path = folder / "nodes.csv", folder / "labels.csv"
    ids = pandas.unique(events[["source", "target"]].to_numpy().ravel())
    pandas.DataFrame({"node": ids, "name": [f"user {node}" for node in ids]}).to_csv(nodes, index=False)
    source = ("--from", data_path("nights", name), "--changed-at", "time", "--window", f"{window}mo", "--timezone", "UTC")
    span = ("--every", "month", "--since", (ends[0] - pandas.DateOffset(months=1)).date(), "--until", ends[-1].date())
    run(*source, *span, "--nodes", nodes, "--name", "name", "--to", path)
    months = [month for _, month in pandas.read_csv(path, index_col="node", low_memory=False).groupby("as_of")]
    ours, theirs = Record(), Record()
    for end, month in zip(ends, months, strict=True):
        edges = events[(times >= end - pandas.DateOffset(months=window)) & (times < end)]
        graph = igraph.Graph.DataFrame(edges[["source", "target"]], directed=False, use_vids=False)
        fresh = run(*source, "--until", end.date()).result["modularity"]
        ours.add(month["community"], graph, fresh)
        theirs.add(leiden(graph, theirs.labels), graph, fresh)
    row([name, window, "maba", *ours.cells(), *shares_renamed(months)])
    row(["", "", "leidenalg", *theirs.cells(), "", ""])


def main() -> None:
    figures = ("kept, mean", "loss, mean", "worst month", "new names", "where most stay")
    table("Month by month", "log", "window", "method", *figures)
    for name in sys.argv[1:] or GRAPHS:
        for window in (6, 3):
            with TemporaryDirectory() as folder:
                replay(name, window, Path(folder))


if __name__ == "__main__":
    main()
