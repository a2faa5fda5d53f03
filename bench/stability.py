"""How many nodes keep their labels on real nights, and what that costs in modularity."""

import random
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory

import igraph
import pandas

from common import data_path, row, run, table

GRAPHS = ["facebook-wall", "mathoverflow-answers", "college-messages"]
WINDOW = 0.4


@dataclass
class Record:
    """One method's figures, with an entry for each night after the first."""

    kept: list[float] = field(default_factory=list)
    finest: list[float] = field(default_factory=list)
    loss: list[float] = field(default_factory=list)

    def cells(self) -> list[str]:
        quarter = len(self.loss) // 4
        return [
            f"{fmean(self.kept):.1%}",
            f"{min(self.kept):.1%}",
            f"{min(self.finest):.1%}" if self.finest else "",
            f"{fmean(self.loss):.4f}",
            f"{max(self.loss):.4f}",
            ", ".join(f"{fmean(self.loss[i * quarter : (i + 1) * quarter]):.3f}" for i in range(4)),
        ]


def windows(name: str, nights: int, rows: int = 0) -> Iterator[pandas.DataFrame]:
    """Slide a window over the events in so many steps: of the given rows, or else from the first event to the last."""
    events = pandas.read_csv(data_path("nights", name), sep="\t").sort_values("time", kind="stable")
    for night in range(nights + 1):
        first = night * rows or int(night * (1 - WINDOW) / nights * len(events))
        yield events.iloc[first : first + int(WINDOW * len(events))][["source", "target"]]


def share_kept(before: pandas.Series, after: pandas.Series) -> float:
    before, after = before.align(after, join="inner")
    return float((before == after).mean())


def with_old_ids(found: pandas.Series, before: pandas.Series) -> pandas.Series:
    """Give each community the id of the old one that it overlaps most, if that is free."""
    ids: dict[int, int] = {}
    taken: set[int] = set()
    for new, old in pandas.concat([found, before], axis=1, join="inner").value_counts().index:
        if new not in ids and old not in taken:
            ids[new] = old
            taken.add(old)
    return found.map(ids).fillna(found + before.max() + 1).astype(int)


def leiden(edges: pandas.DataFrame, before: pandas.Series | None) -> tuple[pandas.Series, float]:
    """Start Leiden from the old labels, and give each community the id of the old one that it overlaps most."""
    graph = igraph.Graph.DataFrame(edges, directed=False, use_vids=False)
    nodes = pandas.Index(graph.vs["name"])
    start = None
    if before is not None:
        newcomers = pandas.Series(range(-len(nodes), 0), index=nodes)
        start = pandas.factorize(before.reindex(nodes).fillna(newcomers))[0].tolist()
    found = pandas.Series(graph.community_leiden("modularity", initial_membership=start).membership, index=nodes)
    modularity = graph.modularity(found.tolist())
    if before is None:
        return found, modularity
    return with_old_ids(found, before), modularity


def replay(name: str, nights: int, folder: Path) -> None:
    source, path = folder / "edges.csv", folder / "labels.csv"
    ours, theirs = Record(), Record()
    labels, peer = None, None
    random.seed(0)
    for edges in windows(name, nights):
        edges.to_csv(source, index=False)
        modularity = run("--from", source, "--to", path, "--previous", path).result["modularity"]
        before, labels = labels, pandas.read_csv(path, index_col="node")
        peer_before = peer
        peer, peer_modularity = leiden(edges, peer_before)
        if before is None:
            continue
        fresh = run("--from", source).result["modularity"]
        ours.kept.append(share_kept(before["community"], labels["community"]))
        ours.finest.append(share_kept(before["level_1"], labels["level_1"]))
        ours.loss.append(fresh - modularity)
        theirs.kept.append(share_kept(peer_before, peer))
        theirs.loss.append(fresh - peer_modularity)
    row([name, "maba", *ours.cells()])
    row(["", "Leiden", *theirs.cells()])


def main() -> None:
    for nights in (60, 200):
        headings = ["kept, mean", "worst night", "level 1, worst night", "loss, mean", "worst night", "by quarter"]
        table(f"{nights} nights", "graph", "method", *headings)
        for name in GRAPHS:
            with TemporaryDirectory() as folder:
                replay(name, nights, Path(folder))


if __name__ == "__main__":
    main()
