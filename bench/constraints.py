"""--communities beside Leiden's result merged greedily, and what --pins and --leave-out cost: constraints.py [small]."""

import random
import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import igraph
import numpy
import pandas

from common import graph_path, row, run, table

COUNTS = [2, 4, 8, 20]
PINNED = 0.01


def greedy_merges(name: str) -> dict[int, float]:
    """Return the modularity for each number of communities, as the two neighbours that lose the least are merged.

    Only the largest component is divided. The other nodes count as alone, as those with no label do for maba.
    """
    edges = pandas.read_csv(graph_path(name), sep="\t")
    graph = igraph.Graph.DataFrame(edges, directed=False, use_vids=False)
    weights = "weight" if "weight" in edges else None
    labels = numpy.array(graph.community_leiden("modularity", weights=weights, n_iterations=-1).membership)
    components = graph.connected_components()
    in_giant = numpy.array(components.membership) == numpy.argmax(components.sizes())
    labels = pandas.factorize(numpy.where(in_giant, labels, -1))[0]
    ends = labels[numpy.array(graph.get_edgelist())]
    between = numpy.zeros((labels.max() + 1,) * 2)
    numpy.add.at(between, (ends[:, 0], ends[:, 1]), graph.es[weights] if weights else 1)
    between += between.T
    alone = len(between) + numpy.arange(len(labels))
    found = {}
    for count in range(len(set(labels[in_giant])), 1, -1):
        if count in COUNTS:
            found[count] = graph.modularity(numpy.where(in_giant, labels, alone).tolist(), weights=weights)
        degrees = between.sum(axis=1)
        gains = numpy.where(numpy.triu(between, 1) > 0, between - numpy.outer(degrees, degrees) / degrees.sum(), -numpy.inf)
        stays, goes = numpy.unravel_index(gains.argmax(), gains.shape)
        labels[labels == goes] = stays
        between[stays] += between[goes]
        between[:, stays] += between[:, goes]
        between[goes] = 0
        between[:, goes] = 0
    return found


def compare_counts(name: str) -> None:
    greedy = greedy_merges(name)
    cells = []
    for count in COUNTS:
        ours = run("--from", graph_path(name), "--communities", count).result["modularity"]
        cells.append(f"{ours:.4f} ({ours - greedy[count]:+z.4f})" if count in greedy else f"{ours:.4f}")
    row([name, *cells])


def compare_pins(name: str, repeats: int, folder: Path) -> None:
    """Pin half of the chosen nodes to their own community, and half to that of a random node."""
    labels, pins = folder / f"{name}.csv", folder / "pins.csv"
    run("--from", graph_path(name), "--to", labels)
    usual = pandas.read_csv(labels, usecols=["node", "community"])
    chosen = usual.sample(frac=PINNED, random_state=0)
    chosen.iloc[::2, 1] = usual["community"].sample(len(chosen[::2]), random_state=1).to_numpy()
    chosen.to_csv(pins, index=False)
    left_out = folder / "left-out.csv"
    chosen[["node"]].to_csv(left_out, index=False)
    for mode in ("fast", "standard"):
        flags = ("--from", graph_path(name), "--mode", mode)
        lists: list[tuple[object, ...]] = [(), ("--pins", pins), ("--leave-out", left_out)]
        rounds = [[run(*flags, *more).seconds for more in lists] for _ in range(repeats)]
        plain, *others = (median(times) for times in zip(*rounds, strict=True))
        row([name, mode, f"{plain:.2f} s", *(f"{seconds / plain:.2f}" for seconds in others)])


def main() -> None:
    small = "small" in sys.argv[1:]
    random.seed(0)
    table("Modularity with --communities, and its lead over Leiden merged greedily", "graph", *COUNTS)
    larger = ["PGPgiantcompo", "astro-ph", "as-22july06", "facebook_combined", "com-dblp"]
    for name in ["karate", "football", "email", "power", *([] if small else larger)]:
        compare_counts(name)
    table("With 1% of the nodes in a list", "graph", "mode", "a plain run", "`--pins`", "`--leave-out`")
    with TemporaryDirectory() as folder:
        for name in ["power"] if small else ["facebook-wosn", "com-dblp"]:
            compare_pins(name, 1 if small else 5, Path(folder))


if __name__ == "__main__":
    main()
