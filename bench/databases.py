"""The whole job, database to database, beside the usual script: databases.py [PART...].

The parts are postgres and scratch, and only if it is named, scale.
"""

import gzip
import sys
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory

from common import MABA, PEERS, Finished, generate, graph_path, measure, phase, row, run, seconds, table
from servers import server, sql

IDS = {"bigint": "{}", "uuid": "md5({}::text)::uuid", "text": "'user-' || {}"}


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
    for part in sys.argv[1:] or ["postgres", "scratch"]:
        with TemporaryDirectory() as temporary:
            globals()[part](Path(temporary))
