"""The paper's figures and tables, redone: plots go to docs/images, and tables to standard output."""

import random
import sys
from collections.abc import Callable, Sequence
from itertools import takewhile
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory
from typing import Any

import igraph
import pandas
from matplotlib import pyplot

from common import ROOT, generate, graph_path, row, run, table

MODES = ("paper", "standard")
PEERS: dict[str, Callable[[Any], Any]] = {
    "fast greedy": lambda graph: graph.community_fastgreedy().as_clustering(),
    "Louvain": lambda graph: graph.community_multilevel(),
    "Leiden": lambda graph: graph.community_leiden("modularity", n_iterations=2),
    "Infomap": lambda graph: graph.community_infomap(trials=1),
}
REAL = {"word": ("word", 0.5150), "internet": ("as-22july06", 0.6487), "www": ("web-NotreDame", 0.9315)}
FAMILIES = ((1000, 10), (1000, 20), (5000, 10), (5000, 20))
Scores = dict[str, float]


def read(path: Path) -> Any:
    edges = pandas.read_csv(path, sep="\t", keep_default_na=False)
    return igraph.Graph.DataFrame(edges, directed=False, use_vids=False)


class Planted:
    """A generated graph and its true groups."""

    def __init__(self, folder: Path, *flags: object) -> None:
        self.edges, self.labels, truth = folder / "edges.tsv", folder / "labels.csv", folder / "truth.csv"
        generate(*flags, "--to", self.edges, "--truth", truth)
        self.graph = read(self.edges)
        self.truth = pandas.read_csv(truth, index_col="node").community[self.graph.vs["name"]].tolist()

    def nmi(self, labels: Sequence[int]) -> float:
        return float(igraph.compare_communities(self.truth, labels, "nmi"))

    def closest(self, *flags: object) -> float:
        """Return the NMI of maba's closest level."""
        run("--from", self.edges, "--to", self.labels, *flags)
        levels = pandas.read_csv(self.labels, index_col="node").loc[self.graph.vs["name"]]
        return max(self.nmi(levels[column].tolist()) for column in levels if column.startswith("level_"))

    def scores(self) -> Scores:
        ours = {mode: self.closest("--mode", mode) for mode in MODES}
        return ours | {name: self.nmi(find(self.graph).membership) for name, find in PEERS.items()}


def lfr(folder: Path, nodes: int, smallest: int, mixing: float, seed: int) -> Planted:
    sizes = ("--min-size", smallest, "--max-size", 5 * smallest)
    return Planted(folder, "lfr", "--nodes", nodes, *sizes, "--mixing", mixing, "--seed", seed)


def mean(trials: list[Scores]) -> Scores:
    return {name: fmean(trial[name] for trial in trials) for name in trials[0]}


def plot(axes: Any, points: dict[float, Scores], title: str, x: str, y: str) -> None:
    for name in next(iter(points.values())):
        style = {"linewidth": 2.2, "marker": "o", "markersize": 3} if name in MODES else {"linewidth": 1, "linestyle": "--"}
        axes.plot(list(points), [scores[name] for scores in points.values()], label=name, **style)
    axes.set(title=title, xlabel=x, ylabel=y)
    axes.legend(fontsize=8)


def save(figure: Any, name: str) -> None:
    figure.tight_layout()
    figure.savefig(ROOT / "docs" / "images" / f"{name}.png", dpi=80)


def figure3(folder: Path) -> None:
    figure, (left, right) = pyplot.subplots(1, 2, figsize=(11, 4))
    points: dict[float, Scores] = {
        z: mean([Planted(folder, "gn", "--z-out", z, "--seed", seed).scores() for seed in range(100)]) for z in range(1, 13)
    }
    plot(left, points, "Girvan-Newman", "z_out", "NMI")
    table("Figure 3: NMI on Girvan-Newman graphs", "z_out", *points[1])
    for z in range(5, 11):
        row([z, *(f"{nmi:.3f}" for nmi in points[z].values())])
    times: dict[float, Scores] = {}
    for groups in range(200, 1001, 200):
        generate("gn", "--groups", groups, "--size", 100, "--z-out", 6, "--to", folder / "gn.csv")
        times[100 * groups] = {m: run("--from", folder / "gn.csv", "--mode", m).result["seconds"]["detect"] for m in MODES}
    plot(right, times, "Groups of 100", "nodes", "seconds")
    save(figure, "figure3")


def figure4(folder: Path) -> None:
    figure, panels = pyplot.subplots(2, 2, figsize=(11, 7.5))
    table("Figure 4: NMI on LFR graphs", "nodes, sizes", "mixing", *MODES, *PEERS)
    for axes, (nodes, smallest) in zip(panels.flat, FAMILIES, strict=True):
        family = f"{nodes}, {smallest} to {5 * smallest}"
        points = {m / 10: mean([lfr(folder, nodes, smallest, m / 10, seed).scores() for seed in range(3)]) for m in range(9)}
        plot(axes, points, f"Nodes and sizes: {family}", "mixing", "NMI")
        for mixing in (0.6, 0.7):
            row([family, mixing, *(f"{nmi:.3f}" for nmi in points[mixing].values())])
    save(figure, "figure4")


def table3(folder: Path) -> None:
    found: dict[str, list[object]] = {}
    for cliques in range(10, 101, 10):
        ring = Planted(folder, "cliques", "--cliques", cliques)
        for mode in MODES:
            counts = [
                run("--from", ring.edges, "--mode", mode, "--seed", s).result["levels"][0]["communities"] for s in range(10)
            ]
            found.setdefault(f"`{mode}`, level 1", []).append(f"{fmean(counts):g}")
        for name, find in PEERS.items():
            found.setdefault(name, []).append(len(find(ring.graph)))
    table("Table 3: communities in a ring of cliques", "cliques", *range(10, 101, 10))
    for name, cells in found.items():
        row([name, *cells])


def real(_: Path) -> None:
    """Tables 2 and 4 and Figure 7 come from the same runs."""
    results = {}
    table("Table 2: modularity", "graph", "published", *MODES, *PEERS)
    for name, (file, published) in REAL.items():
        graph, cells = read(graph_path(file)), []
        for mode in MODES:
            runs = [run("--from", graph_path(file), "--mode", mode, "--seed", seed).result for seed in range(3)]
            results[name, mode] = runs[0]
            cells.append(f"{fmean(r['modularity'] for r in runs):.4f}")
        for peer, find in PEERS.items():
            too_slow = peer == "fast greedy" and graph.vcount() > 100_000
            cells.append("not run" if too_slow else f"{find(graph).modularity:.4f}")
        row([name, f"{published:.4f}", *cells])

    table(
        "Table 4: level 1 and the best level", "graph", "mode", "level", "C", "Q", "below limit", "near limit", "weak", "density"
    )
    figure, panels = pyplot.subplots(1, 2, figsize=(11, 4))
    for (name, mode), result in results.items():
        for level in (result["levels"][0], result["levels"][result["best_level"] - 1]):
            shares = (f"{level[key] / level['communities']:.0%}" for key in ("below_limit", "near_limit", "weak"))
            measures = (level["communities"], f"{level['modularity']:.4f}", *shares, f"{level['partition_density']:.4f}")
            row([name, f"`{mode}`", level["level"], *measures])
        steps = [step["modularity"] for step in takewhile(lambda step: step["layer"] == 1, result["iterations"])]
        for axes, values in zip(panels, (steps, [level["modularity"] for level in result["levels"]]), strict=True):
            style = {"linestyle": "-" if mode == "paper" else "--", "color": f"C{list(REAL).index(name)}", "marker": "."}
            axes.plot(range(1, len(values) + 1), values, label=f"{name}, {mode}", **style)
    for axes, x in zip(panels, ("iteration on the first layer", "level"), strict=True):
        axes.set(xlabel=x, ylabel="modularity")
        axes.xaxis.get_major_locator().set_params(integer=True)
        axes.legend(fontsize=8)
    save(figure, "figure7")


def weighting(folder: Path) -> None:
    """Try the paper's proposal: weight each edge beforehand, here by 1 + its ends' shared neighbours."""
    table("NMI at mixing 0.7 with weights by shared neighbours", "nodes, sizes", "`standard`", "weighted", "Infomap")
    for nodes, smallest in FAMILIES:
        trials = []
        for seed in range(5):
            planted = lfr(folder, nodes, smallest, 0.7, seed)
            plain, graph = planted.closest(), planted.graph
            around = [set(neighbours) for neighbours in graph.get_adjlist()]
            edges = pandas.read_csv(planted.edges, sep="\t")
            edges["weight"] = [1 + len(around[u] & around[v]) for u, v in graph.get_edgelist()]
            edges.to_csv(planted.edges, sep="\t", index=False)
            trials.append(
                {"plain": plain, "weighted": planted.closest(), "Infomap": planted.nmi(PEERS["Infomap"](graph).membership)}
            )
        row([f"{nodes}, {smallest} to {5 * smallest}", *(f"{nmi:.3f}" for nmi in mean(trials).values())])


def hubs(folder: Path) -> None:
    table("Seconds on a star", "nodes", *MODES)
    for nodes in (5000, 10_000, 20_000, 40_000):
        (folder / "star.csv").write_text("".join(f"0,{leaf}\n" for leaf in range(1, nodes)))
        row([nodes, *(f"{run('--from', folder / 'star.csv', '--mode', m).result['seconds']['detect']:.3f}" for m in MODES)])


if __name__ == "__main__":
    random.seed(0)
    for part in sys.argv[1:] or ["figure3", "figure4", "table3", "real", "weighting", "hubs"]:
        with TemporaryDirectory() as scratch:
            globals()[part](Path(scratch))
