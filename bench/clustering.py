"""Modularity and clustering time beside igraph and NetworKit."""

import random
import time
from statistics import fmean, geometric_mean

import igraph
import networkit
import pandas

from common import THREADS, graph_path, row, run, table

LARGE = ["as-22july06", "facebook-wosn", "loc-gowalla", "com-dblp", "web-NotreDame", "cnr-2000"]
MODES = [(mode, THREADS) for mode in ("fast --max-levels 1", "fast", "standard", "best")] + [("fast", 1), ("standard", 1)]
SEEDS = range(3)
Trial = tuple[float, float]  # modularity and seconds


def trials(name: str) -> dict[str, list[Trial]]:
    """Take turns between the methods, so that a slow minute falls on all alike."""
    edges = pandas.read_csv(graph_path(name), sep="\t")
    graph = igraph.Graph.DataFrame(edges, directed=False, use_vids=True)
    other = networkit.GraphFromCoo(tuple(edges[end].to_numpy("uint64") for end in edges), n=graph.vcount())
    found: dict[str, list[Trial]] = {}
    for seed in SEEDS:
        random.seed(seed)
        networkit.setSeed(seed, True)
        for rounds in (2, 10):
            began = time.perf_counter()
            labels = graph.community_leiden("modularity", n_iterations=rounds).membership
            seconds = time.perf_counter() - began
            found.setdefault(f"Leiden, {rounds} rounds", []).append((graph.modularity(labels), seconds))
        for method in (networkit.community.PLM, networkit.community.ParallelLeiden):
            began = time.perf_counter()
            finished = method(other).run()
            seconds = time.perf_counter() - began
            labels = pandas.Series(finished.getPartition().getVector()).factorize()[0].tolist()
            found.setdefault(method.__name__, []).append((graph.modularity(labels), seconds))
        for mode, threads in MODES:
            result = run("--from", graph_path(name), "--mode", *mode.split(), "--seed", seed, threads=threads).result
            method = f"`{mode}`" + (", 1 thread" if threads == 1 else "")
            found.setdefault(method, []).append((result["modularity"], result["seconds"]["detect"]))
    return found


def main() -> None:
    networkit.setNumberOfThreads(THREADS)
    means: dict[str, list[Trial]] = {}
    for name in LARGE:
        for method, found in trials(name).items():
            means.setdefault(method, []).append((fmean(q for q, _ in found), fmean(s for _, s in found)))
    speed = {method: geometric_mean(s for _, s in found) for method, found in means.items()}
    table("Modularity and seconds", "method", *LARGE, "mean Q", "speed against Leiden, 2 rounds", "against ParallelLeiden")
    for method, found in means.items():
        cells = (f"{q:.4f}, {seconds:.2f} s" for q, seconds in found)
        ratios = (f"{speed[peer] / speed[method]:.2f}x" for peer in ("Leiden, 2 rounds", "ParallelLeiden"))
        row([method, *cells, f"{fmean(q for q, _ in found):.4f}", *ratios])


if __name__ == "__main__":
    main()
