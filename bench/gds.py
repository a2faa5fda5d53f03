"""The whole job in Neo4j, beside GDS and the usual script: a first run, and the next night."""

from collections.abc import Callable
from dataclasses import replace
from statistics import fmean

from common import PEERS, Finished, graph_path, measure, phase, row, run, seconds, table
from servers import server

NEW_EDGES = 10_000
QUICKEST = ("--mode", "fast", "--community-only")
Method = Callable[[], Finished]


def gds(url: str, levels: str) -> Finished:
    """GDS needs no Python, so it is not charged for starting one."""
    finished = measure(*PEERS, "gds", url, levels)
    return replace(finished, seconds=finished.result["seconds"])


def show(title: str, found: dict[str, list[Finished]]) -> None:
    table(title, "method", "seconds", "slowest", "modularity", "speed against GDS", "read, old labels, detect, write")
    peer = seconds(found["GDS Leiden"])
    for name, runs in found.items():
        modularity = fmean(r.result["modularity"] for r in runs)
        steps = ("read", "previous", "detect", "write") if name.startswith("`") else ()
        phases = ", ".join(f"{phase(runs, step):.1f}" for step in steps)
        row(
            [
                name,
                f"{seconds(runs):.1f}",
                f"{max(r.seconds for r in runs):.1f}",
                f"{modularity:.4f}",
                f"{peer / seconds(runs):.2f}x",
                phases,
            ]
        )


def compare(url: str, rounds: int) -> None:
    job = ("--from", url, "--to", url, "--label", "User", "--type", "FOLLOWS", "--key", "userId")
    methods: dict[str, tuple[Method, Method]] = {
        "GDS Leiden": (lambda: gds(url, "last"), lambda: gds(url, "seeded")),
        "`standard`": (lambda: run(*job), lambda: run(*job)),
        "`fast`": (lambda: run(*job, "--mode", "fast"), lambda: run(*job, "--mode", "fast")),
        "`fast`, `--community-only`": (lambda: run(*job, *QUICKEST), lambda: run(*job, *QUICKEST)),
    }
    first: dict[str, list[Finished]] = {name: [] for name in methods}
    later: dict[str, list[Finished]] = {name: [] for name in methods}
    for _ in range(1 + rounds):  # of which the first only warms the server up
        for name, (tonight, tomorrow) in methods.items():
            first[name] = [*first[name], tonight()][-rounds:]
            measure(*PEERS, "grow", url, NEW_EDGES)
            later[name] = [*later[name], tomorrow()][-rounds:]
            measure(*PEERS, "clear", url)
    show("Neo4j to Neo4j, com-dblp: the first run", first)
    show("The next night", later)


def others(url: str) -> None:
    # Each relationship is returned from both ends, which makes over two million rows.
    query = "MATCH (a:User)-[:FOLLOWS]-(b:User) RETURN a.userId AS source, b.userId AS target"
    by_query = [run("--from", url, "--query", query, "--mode", "fast") for _ in range(3)]
    table("Other ways", "rows read by `--query` in a second", "the Python driver and igraph")
    script = measure(*PEERS, "neo4j", url)
    rate = 2 * by_query[0].result["edges"] / phase(by_query[1:], "read")
    row([f"{rate:,.0f}", f"{script.seconds:.1f} s, {script.result['modularity']:.4f}"])


if __name__ == "__main__":
    with server("gds") as address:
        measure(*PEERS, "load", address, graph_path("com-dblp"))
        compare(address, 3)
        others(address)
