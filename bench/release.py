"""Today's code beside the last release, in turns on the same servers: release.py [PART...].

The parts are postgres, groups, follower and neo4j. Each fails unless both give the same labels, where those are reproducible.
"""

import itertools
import pickle
import random
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median, quantiles
from tempfile import TemporaryDirectory

import databases
from common import MABA, PEERS, ROOT, THREADS, Finished, graph_path, measure, row, table
from live import asking_postgres, following, load_groups, until
from peers import connect
from servers import server, sql

ROUNDS = 4
Binaries = tuple[str, str]


def build_release(folder: Path) -> str:
    commit = (ROOT / "integration" / "releases.txt").read_text().splitlines()[-1].split()[0]
    subprocess.run(["tar", "-xC", folder], input=subprocess.check_output(["git", "-C", ROOT, "archive", commit]), check=True)
    subprocess.run(["make", "-sC", folder, "maba", f"VERSION={commit}"], check=True)
    return str(folder / "maba")


def run(binary: str, *flags: object) -> Finished:
    """Measure it from a small process, since this one's memory would count as its peak."""
    script = "import common, pickle, sys; pickle.dump(common.measure(*sys.argv[1:]), sys.stdout.buffer)"
    command = [sys.executable, "-c", script, binary, "run", "--json", "--threads", THREADS, *flags]
    finished: Finished = pickle.loads(subprocess.check_output(list(map(str, command)), cwd=ROOT / "bench"))
    return finished


def compare(name: str, binaries: Binaries, nights: Callable[[str], tuple[dict[str, Finished], object]]) -> None:
    """Let each binary go first in turn. The function returns its runs by their names, and the labels that they left."""
    found: dict[str, dict[str, list[Finished]]] = defaultdict(lambda: defaultdict(list))
    labels = set()
    for turn in range(ROUNDS):
        for binary in binaries[:: 1 if turn % 2 else -1]:
            runs, stored = nights(binary)
            labels.add(stored)
            for night, finished in runs.items():
                found[night][binary].append(finished)
    assert len(labels) == 1, f"{name}: the labels differ"
    for night, by_binary in found.items():
        before, now = ([r.seconds for r in by_binary[binary]] for binary in binaries)
        peak_before, peak_now = (median(r.peak_bytes for r in by_binary[binary]) for binary in binaries)
        times = [f"{median(each):.2f} s, {max(each):.2f} s" for each in (before, now)]
        row([f"{name}, {night}", *times, f"{median(now) / median(before):.2f}", f"{peak_now / peak_before:.2f}"])


def in_postgres(url: str, flags: tuple[str, ...], changes: dict[str, str], binary: str) -> tuple[dict[str, Finished], object]:
    job = ("--from", url, "--table", "public.edges", "--to", url, "--schema", "results", *flags)
    sql(url, "DROP SCHEMA IF EXISTS results CASCADE", "DELETE FROM edges WHERE added", "VACUUM (FREEZE) edges", "CHECKPOINT")
    runs = {"first run": run(binary, *job)}
    for night, statement in changes.items():
        sql(url, statement, "CHECKPOINT")
        runs[night] = run(binary, *job)
    with asking_postgres(url) as ask:
        return runs, ask("SELECT sum(hashtext(n::text)) FROM results.default_nodes n")


def load_dblp(url: str, folder: Path) -> None:
    plain = folder / "com-dblp.tsv"
    plain.write_bytes(subprocess.check_output(["gzip", "-dc", graph_path("com-dblp")]))
    databases.load(url, plain, "bigint")


def postgres(binaries: Binaries, folder: Path) -> None:
    with server("postgres") as url:
        load_dblp(url, folder)
        sql(url, "ALTER TABLE edges ADD added boolean")
        grow = "INSERT INTO edges SELECT source, target + 1, true FROM edges WHERE (source + target) % 100 = 0"
        compare("com-dblp in Postgres", binaries, partial(in_postgres, url, (), {"next night": grow}))


def many_groups(binaries: Binaries, _: Path) -> None:
    with server("postgres") as url:
        load_groups(url, 5_000)
        sql(url, "ALTER TABLE edges ADD added boolean")
        changes = {"nothing changed": "SELECT", "all changed": "INSERT INTO edges SELECT generate_series(1, 5000), 40, 0, true"}
        compare("5,000 groups", binaries, partial(in_postgres, url, ("--by", "tenant_id"), changes))


def follower(binaries: Binaries, folder: Path) -> None:
    waits: dict[str, list[float]] = defaultdict(list)
    newcomers = itertools.count(10**9)
    with server("postgres") as url, asking_postgres(url) as ask:
        load_dblp(url, folder)
        sql(url, "ALTER TABLE edges REPLICA IDENTITY FULL", "CREATE PUBLICATION maba FOR TABLE edges")
        job = ("--from", url, "--table", "public.edges", "--to", url, "--schema", "results", "--publication", "maba")
        for binary in (*binaries, *binaries[::-1]) * 2:
            sql(url, "DROP SCHEMA IF EXISTS results CASCADE", "CHECKPOINT")
            with following(*job, binary=binary):
                for node in itertools.islice(newcomers, 200):
                    time.sleep(random.random() / 50)
                    ask("INSERT INTO edges VALUES (%s, %s)", node, random.randrange(300_000))
                    labelled = partial(ask, "SELECT 1 FROM results.default_nodes WHERE node_id = %s", node)
                    waits[binary].append(1000 * until(labelled, 0.0002))
    for name, cut in (("median", 9), ("95%", 18)):
        before, now = (quantiles(waits[binary], n=20)[cut] for binary in binaries)
        cells = [f"{wait:.1f} ms, {max(waits[binary]):.0f} ms" for wait, binary in zip((before, now), binaries, strict=True)]
        row([f"a newcomer's wait, {name}", *cells, f"{now / before:.2f}", ""])


def in_neo4j(url: str, binary: str) -> tuple[dict[str, Finished], object]:
    job = ("--from", url, "--to", url, "--label", "User", "--type", "FOLLOWS", "--key", "userId")
    runs = {"first run": run(binary, *job)}
    measure(*PEERS, "grow", url, 10_000)
    runs["next night"] = run(binary, *job)
    with connect(url) as driver, driver.session() as session:
        total = "MATCH (n:User) RETURN sum(n.userId % 1009 * reduce(s = n.community, l IN n.community_levels | 3 * s + l))"
        labels = session.run(total).single()[0]
    measure(*PEERS, "clear", url)
    return runs, labels


def neo4j(binaries: Binaries, _: Path) -> None:
    with server("neo4j") as url:
        measure(*PEERS, "load", url, graph_path("com-dblp"))
        for binary in binaries:  # which warms the server up
            in_neo4j(url, binary)
        compare("com-dblp in Neo4j", binaries, partial(in_neo4j, url))


PARTS = {"postgres": postgres, "groups": many_groups, "follower": follower, "neo4j": neo4j}

if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        both = (build_release(Path(scratch)), MABA)
        table("Beside the last release", "job", "then, and at worst", "now, and at worst", "time", "peak memory")
        for part in sys.argv[1:] or PARTS:
            PARTS[part](both, Path(scratch))
