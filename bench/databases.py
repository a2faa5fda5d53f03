"""The whole job, database to database, beside the usual scripts and GDS: databases.py [PART...].

The parts are postgres, neo4j and scratch, and only if it is named, scale.
"""

import gzip
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory

from common import MABA, ROOT, Finished, generate, graph_path, measure, row, run, table

PEERS = (sys.executable, Path(__file__).with_name("peers.py"))
IDS = {"bigint": "{}", "uuid": "md5({}::text)::uuid", "text": "'user-' || {}"}


@contextmanager
def server(name: str) -> Iterator[str]:
    """Start a server of the benchmark's own, and yield its URL."""
    with TemporaryDirectory() as folder:
        os.chmod(folder, 0o755)
        script = ROOT / "integration" / "servers"
        env = os.environ | {"MABA_SERVERS": folder, "MABA_TEST_POSTGRES": ""}
        try:
            yield subprocess.check_output([script, "up", name], env=env, text=True).split("'")[1]
        finally:
            subprocess.run([script, "down"], env=env, check=True)


def sql(url: str, *statements: str) -> float:
    """Run statements in psql, and return their seconds."""
    began = time.perf_counter()
    command = ["psql", url, "-qX", "-v", "ON_ERROR_STOP=1", "-c", "SET client_min_messages = error"]
    subprocess.run([*command, *(f"-c{s}" for s in statements)], stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - began


def load(url: str, path: Path, id_type: str) -> None:
    sql(url, "DROP TABLE IF EXISTS public.edges", "CREATE TABLE public.edges (source bigint, target bigint)")
    sql(url, f"\\copy edges FROM '{path}' (FORMAT text, HEADER)")
    if id_type != "bigint":
        changes = (f"ALTER {end} TYPE {id_type} USING {IDS[id_type].format(end)}" for end in ("source", "target"))
        sql(url, "ALTER TABLE edges " + ", ".join(changes))
    sql(url, "VACUUM (FREEZE, ANALYZE) edges", "CHECKPOINT")


def maba(url: str, *flags: object) -> Finished:
    return run("--from", url, "--table", "public.edges", "--to", url, "--schema", "results", *flags)


def first_run(url: str, mode: str) -> Finished:
    sql(url, "DROP SCHEMA IF EXISTS results CASCADE", "CHECKPOINT")
    return maba(url, "--mode", mode)


def next_run(url: str) -> Finished:
    """Run again after half a percent of the edges went, and as many new pairs of random ends came."""
    pair = "least({0}.source, {0}.target), greatest({0}.source, {0}.target)".format
    sql(
        url,
        "CREATE TEMP TABLE ends AS SELECT *, row_number() OVER (ORDER BY random()) AS n FROM edges WHERE random() < 0.005",
        "CREATE TEMP TABLE added AS SELECT a.source, b.target FROM ends a JOIN ends b ON b.n = a.n + 1",
        "ANALYZE added",
        f"DELETE FROM added USING edges WHERE ({pair('added')}) = ({pair('edges')})",
        "DELETE FROM edges WHERE random() < 0.005",
        f"INSERT INTO edges SELECT DISTINCT {pair('added')} FROM added",
        "VACUUM edges",
        "CHECKPOINT",
    )
    return maba(url)


def estimate(url: str) -> int:
    return int(measure(MABA, "check", "--json", "--from", url, "--table", "public.edges").result["memory_bytes"])


def seconds(runs: list[Finished]) -> float:
    return fmean(r.seconds for r in runs)


def phase(runs: list[Finished], name: str) -> float:
    return fmean(r.result["seconds"][name] for r in runs)


def peak(runs: list[Finished]) -> int:
    return max(r.peak_bytes for r in runs)


def compare(url: str, name: str, path: Path, id_type: str, repeats: int) -> None:
    copies, script, fast, standard, later, relabelled = [], [], [], [], [], []
    for _ in range(repeats):
        load(url, path, id_type)
        copies.append(sql(url, "COPY edges TO STDOUT"))
        script.append(measure(*PEERS, "postgres", url, id_type))
        fast.append(first_run(url, "fast"))
        standard.append(first_run(url, "standard"))
        later.append(next_run(url))
        relabelled.append(maba(url, "--mode", "fast", "--fresh", "--seed", 1))
    read = phase(fast + standard, "read")
    row(
        [
            f"{name}, {id_type}",
            f"{seconds(script):.1f} s, {peak(script) >> 20} MiB",
            *(
                f"{seconds(r):.1f} s ({seconds(script) / seconds(r):.1f}x), {peak(r) >> 20} MiB ({peak(r) / peak(script):.0%})"
                for r in (standard, fast)
            ),
            f"{read:.2f} s / {fmean(copies):.2f} s = {read / fmean(copies):.2f}",
            f"{seconds(later):.1f} s ({seconds(later) / seconds(standard):.0%})",
            f"{phase(relabelled, 'write') / phase(fast, 'write'):.1f}x",
            f"{estimate(url) / peak(standard):.0%}",
        ]
    )


def lfr(folder: Path, edges: int) -> Path:
    generate("lfr", "--nodes", edges // 10, "--mixing", 0.3, "--to", folder / "lfr.tsv")
    return folder / "lfr.tsv"


def postgres(folder: Path) -> None:
    dblp = folder / "dblp.tsv"
    dblp.write_bytes(gzip.decompress(graph_path("com-dblp").read_bytes()))
    headings = ("script", "`standard`", "`fast`", "read / bare COPY", "next run", "write, all relabelled", "estimate / peak")
    table("Postgres to Postgres", "graph and ids", *headings)
    with server("postgres") as url:
        for id_type in IDS:
            compare(url, "com-dblp", dblp, id_type, 3)
        compare(url, "LFR 10M", lfr(folder, 10_000_000), "bigint", 1)


def scale(folder: Path) -> None:
    headings = ("seconds (read, detect, write)", "µs for each edge", "peak bytes for each edge", "estimate / peak")
    table("Scale", "edges", "run", *headings)
    with server("postgres") as url:
        for size, repeats in ((10_000_000, 5), (100_000_000, 1)):
            load(url, lfr(folder, size), "bigint")
            needed = estimate(url)
            pairs = [(first_run(url, "standard"), next_run(url)) for _ in range(repeats)]
            for name, runs in (("first", [first for first, _ in pairs]), ("next", [later for _, later in pairs])):
                edges = runs[0].result["edges"]
                phases = (f"{phase(runs, step):.0f}" for step in ("read", "detect", "write"))
                cost = (f"{seconds(runs) / edges * 1e6:.2f}", f"{peak(runs) / edges:.1f}")
                row([f"{edges:,}", name, f"{seconds(runs):.0f} ({', '.join(phases)})", *cost, f"{needed / peak(runs):.0%}"])


def gds(url: str, levels: str) -> Finished:
    """GDS needs no Python, so it is not charged for starting one."""
    finished = measure(*PEERS, "gds", url, levels)
    return replace(finished, seconds=finished.result["seconds"])


def neo4j(_: Path) -> None:
    table("Neo4j to Neo4j, com-dblp", "method", "seconds", "modularity", "speed against GDS", "read, old labels, detect, write")
    with server("gds") as url:
        measure(*PEERS, "load", url, graph_path("com-dblp"))
        job = ("--from", url, "--to", url, "--label", "User", "--type", "FOLLOWS", "--key", "userId")
        slow = "Python driver and igraph"
        methods: dict[str, Callable[[], Finished]] = {
            slow: lambda: measure(*PEERS, "neo4j", url),
            "GDS Leiden, last level": lambda: gds(url, "last"),
            "GDS Leiden, all levels": lambda: gds(url, "all"),
            "`standard`": lambda: run(*job),
            "`fast`": lambda: run(*job, "--mode", "fast"),
        }
        found: dict[str, list[Finished]] = {name: [] for name in methods}
        for repeat in range(4):
            for name, method in methods.items():
                if name == slow and repeat > 0:
                    continue
                found[name].append(method())
                measure(*PEERS, "clear", url)
        # Each relationship is returned from both ends, which makes over two million rows.
        query = "MATCH (a:User)-[:FOLLOWS]-(b:User) RETURN a.userId AS source, b.userId AS target"
        by_query = [run("--from", url, "--query", query, "--mode", "fast") for _ in range(3)]
    # The first round only warms the server up, which makes little difference to the script.
    found = {name: runs[-3:] for name, runs in found.items()}
    peer = seconds(found["GDS Leiden, last level"])
    for name, runs in found.items():
        modularity = fmean(r.result["modularity"] for r in runs)
        steps = ("read", "previous", "detect", "write") if name.startswith("`") else ()
        phases = ", ".join(f"{phase(runs, step):.1f}" for step in steps)
        row([name, f"{seconds(runs):.1f}", f"{modularity:.4f}", f"{peer / seconds(runs):.2f}x", phases])
    table("Rows read from Neo4j in a second", "`--label`", "`--query`")
    edges = by_query[0].result["edges"]
    row([f"{edges / phase(found['`fast`'], 'read'):,.0f}", f"{2 * edges / phase(by_query[1:], 'read'):,.0f}"])


def scratch(folder: Path) -> None:
    table("Half the memory, with the edges on disk", "mode", "in memory", "with `--scratch`", "time")
    source = folder / "lfr.tsv"
    generate("lfr", "--nodes", 500_000, "--degree", 40, "--max-degree", 100, "--min-size", 40, "--max-size", 200, "--to", source)
    for mode in ("fast", "standard"):
        whole = run("--from", source, "--mode", mode)
        half = run("--from", source, "--mode", mode, "--max-memory", whole.peak_bytes // 2, "--scratch", folder)
        assert half.result["levels"] == whole.result["levels"]
        cells = (f"{r.seconds:.1f} s, {r.peak_bytes >> 20} MiB" for r in (whole, half))
        row([f"`{mode}`", *cells, f"{half.seconds / whole.seconds:.1f}x"])


if __name__ == "__main__":
    for part in sys.argv[1:] or ["postgres", "neo4j", "scratch"]:
        with TemporaryDirectory() as temporary:
            globals()[part](Path(temporary))
