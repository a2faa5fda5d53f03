"""From a data frame to a data frame in Python: the installed wheel beside igraph's Leiden."""

import time
from collections.abc import Callable
from statistics import fmean

import maba
import pandas

from common import THREADS, graph_path, row, table
from peers import leiden

Method = Callable[[pandas.DataFrame], float]
METHODS: dict[str, Method] = {
    "igraph Leiden": lambda edges: leiden(edges)[1],
    "`maba.detect`": lambda edges: maba.detect(edges, threads=THREADS).modularity,
    '`mode="fast"`': lambda edges: maba.detect(edges, threads=THREADS, mode="fast").modularity,
}


def timed(method: Method, edges: pandas.DataFrame) -> tuple[float, float]:
    began = time.perf_counter()
    modularity = method(edges)
    return time.perf_counter() - began, modularity


def compare(ids: str, edges: pandas.DataFrame) -> None:
    rounds = [{name: timed(method, edges) for name, method in METHODS.items()} for _ in range(5)]
    peer = fmean(found["igraph Leiden"][0] for found in rounds)
    for name in METHODS:
        times, scores = zip(*(found[name] for found in rounds), strict=True)
        row([ids, name, f"{fmean(times):.2f}", f"{max(times):.2f}", f"{fmean(scores):.4f}", f"{peer / fmean(times):.1f}x"])


if __name__ == "__main__":
    dblp = pandas.read_csv(graph_path("com-dblp"), sep="\t")
    table("Frame to frame, com-dblp", "ids", "method", "seconds", "slowest", "modularity", "speed against igraph")
    compare("integers", dblp)
    compare("text", "user-" + dblp.astype(str))
