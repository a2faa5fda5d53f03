"""A followed job: its delay, the changes that it takes in a second, its memory and its quality: live.py [PART...].

The parts are publication, asking, search, tenants, neo4j and nights. It needs Linux, for the figures of a running process.
"""

import itertools
import os
import random
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import fmean, quantiles
from tempfile import TemporaryDirectory
from threading import Thread
from typing import Any

import pandas
import psycopg

from common import MABA, PEERS, THREADS, data_path, graph_path, measure, row, run, table
from databases import lfr, load
from peers import connect
from servers import server, sql
from stability import GRAPHS, WINDOW, share_kept

NEWCOMERS, FIRST_NEW_ID, STEPS = 200, 10**9, 300
PROMISED_LOSS = 0.01
ADVICE = ("--max-loss", "0.005")
Ask = Callable[..., Any]


@contextmanager
def following(*flags: object, binary: str = MABA) -> Iterator[int]:
    """Start a follower, and yield its process id once it has published."""
    command = [binary, "run", "--follow", "--json", "--threads", THREADS, *flags]
    process = subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
    assert process.stderr is not None
    try:
        said = ""
        while "msg=following job" not in said:
            said += process.stderr.readline() or sys.exit("the follower has ended:\n" + said)
        Thread(target=process.stderr.read, daemon=True).start()
        yield process.pid
    finally:
        process.terminate()
        process.communicate()


@contextmanager
def asking_postgres(url: str) -> Iterator[Ask]:
    """Yield a function that runs a statement, and returns its first value."""
    with psycopg.connect(url, autocommit=True) as db:

        def ask(statement: str, *values: object) -> Any:
            cursor = db.execute(statement.encode(), values or None)
            return (cursor.fetchone() or [None])[0] if cursor.description else None

        yield ask


def until(holds: Callable[[], Any], pause: float = 0.002) -> float:
    began = time.perf_counter()
    while not holds():
        time.sleep(pause)
    return time.perf_counter() - began


def spread(seconds: list[float]) -> str:
    """Return their median, 95th percentile and worst."""
    cuts = quantiles(seconds, n=20, method="inclusive")
    return f"{1000 * cuts[9]:.0f}, {1000 * cuts[18]:.0f}, {1000 * max(seconds):.0f} ms"


def delays(join: Callable[[int], Any], labelled: Callable[[int], Any], count: int = NEWCOMERS, pause: float = 0.1) -> str:
    """Let newcomers join one by one, and return the spread of their waits."""
    waits = []
    for node in range(FIRST_NEW_ID, FIRST_NEW_ID + count):
        time.sleep(random.random() * pause)
        join(node)
        waits.append(until(lambda node=node: labelled(node)))  # type: ignore[misc]
    return spread(waits)


def mebibytes(pid: int, field: str) -> int:
    return int(Path(f"/proc/{pid}/status").read_text().split(field + ":")[1].split()[0]) >> 10


def idle(pid: int) -> str:
    """Return the share of a core that the process takes in ten seconds."""

    def used() -> float:
        return sum(map(int, Path(f"/proc/{pid}/stat").read_text().split()[13:15])) / os.sysconf("SC_CLK_TCK")

    before = used()
    time.sleep(10)
    return f"{(used() - before) / 10:.1%}"


def in_postgres(url: str, nodes: int, *how: str) -> None:
    job = ("--from", url, "--table", "public.edges", "--to", url, "--schema", "results")
    run(*job)
    plain = run(*job, "--fresh", "--seed", 1).peak_bytes >> 20
    with asking_postgres(url) as ask, following(*job, *how) as pid:
        waits = delays(
            lambda node: ask("INSERT INTO edges VALUES (%s, %s)", node, random.randrange(nodes)),
            lambda node: ask("SELECT 1 FROM results.default_nodes WHERE node_id = %s", node),
        )
        marks = itertools.count(FIRST_NEW_ID + NEWCOMERS)

        removed = 500 if how[0] == "--publication" else 0  # a job that asks finds those later; see unfollow.py
        pages = ask("SELECT relpages FROM pg_class WHERE oid = 'edges'::regclass")
        place = f"format('(%s,%s)', (random() * {pages})::int, (1 + random() * 180)::int)::tid"
        places = f"array(SELECT {place} FROM generate_series(1, {removed}))"
        picks = f"array(SELECT (random() * {nodes})::int FROM generate_series(1, {1000 - removed}))"
        pairs = f"SELECT a.source, b.target FROM sample a JOIN sample b ON b.n = a.n + 1 WHERE a.n = ANY ({picks})"

        def burst(changes: int) -> float:
            """Change edges, in transactions of 1,000, and return the seconds until the last has its label."""
            began, mark = time.perf_counter(), next(marks)
            for _ in range(changes // 1000):
                ask(f"DELETE FROM edges WHERE ctid = ANY ({places}); INSERT INTO edges {pairs}")
            ask("INSERT INTO edges VALUES (%s, 1)", mark)
            until(lambda: ask("SELECT 1 FROM results.default_nodes WHERE node_id = %s", mark), 0.01)
            return time.perf_counter() - began

        size = nodes // 5
        rate = size / burst(size)
        sizes = [mebibytes(pid, "VmRSS")]
        for _ in range(9):
            burst(size)
            sizes.append(mebibytes(pid, "VmRSS"))
        time.sleep(15)  # until the last changes are no longer recent
        version = ask("SELECT max(xmin::text::bigint) FROM results.runs")
        share = idle(pid)
        assert version == ask("SELECT max(xmin::text::bigint) FROM results.runs"), "an idle job has written"
        memory = f"{mebibytes(pid, 'VmHWM')} MiB ({mebibytes(pid, 'VmHWM') / plain:.1f}x); " + ", ".join(map(str, sizes))
        row([f"`{how[0]}`", f"{nodes * 10:,}", waits, f"{rate:,.0f}", memory, share])


def prepared(url: str, folder: Path, nodes: int) -> None:
    load(url, lfr(folder, 10 * nodes), "bigint")
    sql(
        url,
        "CREATE TABLE sample AS SELECT row_number() OVER ()::int AS n, * FROM edges WHERE random() < 0.11",
        "CREATE INDEX ON sample (n)",
        "ANALYZE sample",
    )


HEADINGS = (
    "way",
    "edges",
    "a newcomer waits: median, 95%, worst",
    "changes a second",
    "peak memory (against a run); MiB after each burst",
    "idle CPU",
)


def publication(folder: Path) -> None:
    table("Following Postgres", *HEADINGS)
    with server("postgres") as url:
        prepared(url, folder, 1_000_000)
        sql(url, "ALTER TABLE edges REPLICA IDENTITY FULL", "CREATE PUBLICATION maba FOR TABLE edges")
        in_postgres(url, 1_000_000, "--publication", "maba")


def asking(folder: Path) -> None:
    with server("postgres") as url:
        prepared(url, folder, 100_000)
        sql(url, "ALTER TABLE edges ADD at timestamptz", "ALTER TABLE edges ALTER at SET DEFAULT now()")
        sql(url, "CREATE INDEX ON edges (at)", "CREATE INDEX ON edges (source, target)", "ANALYZE edges")
        in_postgres(url, 100_000, "--changed-at", "at")


def search(folder: Path) -> None:
    """Change 5% of the edges, and let twenty newcomers join each second until the search is published. None waits for another."""
    table("During a search", "edges", "the search takes", "newcomers", "one waits: median, 95%, worst", "peak memory")
    nodes = int(os.environ.get("NODES", 1_000_000))
    with server("postgres") as url, asking_postgres(url) as ask:
        prepared(url, folder, nodes)
        sql(url, "ALTER TABLE edges REPLICA IDENTITY FULL", "CREATE PUBLICATION maba FOR TABLE edges")
        with following(
            "--from", url, "--table", "public.edges", "--to", url, "--schema", "results", "--publication", "maba"
        ) as pid:
            current = "SELECT run_id FROM results.runs WHERE is_current"
            first, edges = ask(current), ask("SELECT edges FROM results.runs")
            pairs = "SELECT a.source, b.target FROM sample a JOIN sample b ON b.n = a.n + 1 WHERE a.n > %s AND a.n <= %s"
            for done in range(0, int(0.0505 * edges), 1000):
                ask("INSERT INTO edges " + pairs, done, done + 1000)
            ask("INSERT INTO edges VALUES (-1, 1)")
            until(lambda: ask("SELECT 1 FROM results.default_nodes WHERE node_id = -1"))
            began, joined, waits = time.perf_counter(), dict[int, float](), list[float]()
            while (searching := ask(current) == first) or joined:
                count = len(waits) + len(joined)
                if searching and time.perf_counter() - began > count / 20:
                    ask("INSERT INTO edges VALUES (%s, %s)", FIRST_NEW_ID + count, random.randrange(nodes))
                    joined[FIRST_NEW_ID + count] = time.perf_counter()
                for node in ask("SELECT array(SELECT node_id FROM results.default_nodes WHERE node_id = ANY (%s))", list(joined)):
                    waits.append(time.perf_counter() - joined.pop(node))
                time.sleep(0.01)
            row(
                [
                    f"{edges:,}",
                    f"{time.perf_counter() - began:.0f} s",
                    len(waits),
                    spread(waits),
                    f"{mebibytes(pid, 'VmHWM')} MiB",
                ]
            )


def tenants(_: Path) -> None:
    """Follow many groups, beside one graph of the same edges. The follower starts on a result that it finds unchanged."""
    waits = "waits: median, 95%, worst"
    table(
        "Following groups of 120 edges",
        "groups",
        f"a newcomer {waits}",
        f"a new group {waits}",
        "memory, and as one graph",
        "idle CPU",
    )
    groups = int(os.environ.get("GROUPS", 10_000))
    with server("postgres") as url, asking_postgres(url) as ask:
        load_groups(url, groups)
        ask("CREATE TABLE whole AS SELECT tenant_id * 100 + source AS source, tenant_id * 100 + target AS target FROM edges")
        ask("ALTER TABLE edges REPLICA IDENTITY FULL; ALTER TABLE whole REPLICA IDENTITY FULL")
        ask("CREATE PUBLICATION maba FOR TABLE edges, whole")
        stores = ("--from", url, "--to", url, "--schema", "results")
        with following(*stores, "--table", "public.whole", "--job", "whole", "--publication", "maba") as pid:
            whole = mebibytes(pid, "VmRSS")
        job = (*stores, "--table", "public.edges", "--by", "tenant_id")
        run(*job)
        with following(*job, "--publication", "maba") as pid:
            is_labelled = "SELECT 1 FROM results.default_nodes WHERE group_id = %s AND node_id = %s"
            newcomers = delays(
                lambda node: ask("INSERT INTO edges VALUES (%s, %s, 1)", 1 + node * 37 % groups, node),
                lambda node: ask(is_labelled, 1 + node * 37 % groups, node),
            )
            new_groups = delays(
                lambda group: ask("INSERT INTO edges SELECT %s, source, target FROM edges WHERE tenant_id = 1", group),
                lambda group: ask(is_labelled, group, 1),
                count=20,
                pause=1,
            )
            written = ask("SELECT count(DISTINCT group_id) FROM results.runs WHERE updates > 0")
            assert written <= NEWCOMERS, "a group that did not change was written"
            used = mebibytes(pid, "VmRSS")
            row(
                [
                    f"{groups:,}",
                    newcomers,
                    new_groups,
                    f"{used} and {whole} MiB: {(used - whole) * 1049 / groups:.0f} kB a group",
                    idle(pid),
                ]
            )


def load_groups(url: str, groups: int, nodes: int = 40) -> None:
    """Give each node three edges, of which four in five stay among its ten neighbours in number."""
    target = f"CASE WHEN random() < 0.8 THEN source / 10 * 10 + random() * 9 ELSE random() * {nodes - 1} END::int AS target"
    rows = f"generate_series(1, {groups}) tenant_id, generate_series(0, {nodes - 1}) source, generate_series(1, 3)"
    sql(url, "DROP TABLE IF EXISTS public.edges", "DROP SCHEMA IF EXISTS results CASCADE", "SELECT setseed(0)")
    sql(url, f"CREATE TABLE public.edges AS SELECT tenant_id, source, {target} FROM {rows} ORDER BY 1")
    sql(url, "CREATE INDEX ON public.edges (tenant_id)", "VACUUM (FREEZE, ANALYZE) public.edges", "CHECKPOINT")


def in_neo4j(url: str) -> None:
    job = ("--from", url, "--to", url, "--label", "User", "--type", "FOLLOWS", "--key", "userId", "--changed-at", "at")
    with connect(url) as driver, driver.session() as session:
        session.run("CREATE INDEX IF NOT EXISTS FOR ()-[r:FOLLOWS]-() ON (r.at)").consume()
        session.run("CALL db.awaitIndexes()").consume()
        session.run("MATCH ()-[r:FOLLOWS]->() WITH r LIMIT 1 SET r.at = datetime()").consume()
        join = (
            "MATCH (b:User) WHERE b.userId >= $old WITH b LIMIT 1 CREATE (:User {userId: $id})-[:FOLLOWS {at: datetime()}]->(b)"
        )
        edges = "MATCH (r:MabaRun {status: 'published'}) RETURN r.edges ORDER BY r.run_id DESC LIMIT 1"
        with following(*job) as pid:
            waits = delays(
                lambda node: session.run(join, id=node, old=random.randrange(300_000)).consume(),
                lambda node: session.run("MATCH (n:User {userId: $id}) RETURN n.community", id=node).single()[0] is not None,
            )
            row([f"{session.run(edges).single()[0]:,}", waits, idle(pid)])


def neo4j(_: Path) -> None:
    table("Following Neo4j", "relationships", "a newcomer waits: median, 95%, worst", "idle CPU")
    with server("gds") as url:
        measure(*PEERS, "load", url, graph_path("com-dblp"))
        in_neo4j(url)


def replay(url: str, name: str, *flags: str) -> bool:
    """Slide a window over the events in steps that each change 1% of its rows, and compare with a fresh run after each.

    Return whether the labels have stayed within the loss that a follower promises, with no warning.
    """
    events = pandas.read_csv(data_path("nights", name), sep="\t").sort_values("time", kind="stable")
    width, step = int(WINDOW * len(events)), int(WINDOW * len(events) / 200)
    job = ("--from", url, "--table", "public.edges", "--unweighted")
    with asking_postgres(url) as ask:
        ask("DROP SCHEMA IF EXISTS results CASCADE; DROP TABLE IF EXISTS events, edges; DROP PUBLICATION IF EXISTS maba")
        ask("CREATE TABLE public.events (source bigint, target bigint, n bigint)")
        ask(
            "INSERT INTO events SELECT * FROM unnest(%s::bigint[], %s::bigint[]) WITH ORDINALITY",
            events["source"].tolist(),
            events["target"].tolist(),
        )
        ask(f"CREATE TABLE public.edges AS SELECT * FROM events WHERE n <= {width}")
        ask("ALTER TABLE edges REPLICA IDENTITY FULL; CREATE PUBLICATION maba FOR TABLE edges")
        losses, kept, history = [], [], []
        with following(*job, "--to", url, "--schema", "results", "--publication", "maba", "--keep-runs", 1000, *flags):
            for mark, end in enumerate(range(step, STEPS * step + 1, step), FIRST_NEW_ID):
                coming = f"SELECT * FROM events WHERE n > {width + end - step} AND n <= {width + end}"
                ask(f"DELETE FROM edges WHERE n <= {end}; INSERT INTO edges {coming} UNION ALL SELECT {mark}, {mark}, {end + 1}")
                until(lambda mark=mark: ask("SELECT 1 FROM results.default_nodes WHERE node_id = %s", mark))  # type: ignore[misc]
                modularity = ask("SELECT modularity FROM results.runs WHERE is_current")
                history.append(pandas.Series(ask("SELECT json_object_agg(node_id, community) FROM results.default_nodes")))
                fresh = run(*job)
                losses.append(fresh.result["modularity"] - modularity)
                kept += [share_kept(history[-6], history[-1])] if len(history) > 5 else []
                time.sleep(max(0, 0.5 - fresh.seconds))  # a search may be due at every other step, and comes once a second
            published = "SELECT count(*) FROM results.runs WHERE published_at IS NOT NULL"
            runs = ask(published)
            reads = ask(published + " AND NOT brought_by_change")
            assert reads == 1, f"the table was read {reads} times"
            warned = ask(published + " AND cardinality(warnings) > 0")
    title = f"{name}, `{' '.join(flags)}`" if flags else name
    row([title, f"{fmean(kept):.1%}, {min(kept):.1%}", f"{fmean(losses):.4f}, {max(losses):.4f}", f"{warned} of {runs}"])
    return not warned and max(losses) <= PROMISED_LOSS


def nights(_: Path) -> None:
    """Replay each log, and one that falls behind again with what the warning advises."""
    table("Real logs as a stream", "graph", "kept over 5% of change: mean, worst", "loss: mean, worst", "full runs that warn")
    with server("postgres") as url:
        for name in os.environ.get("LOGS", "").split() or GRAPHS:
            if not replay(url, name):
                replay(url, name, *ADVICE)


if __name__ == "__main__":
    for part in sys.argv[1:] or ["publication", "asking", "search", "tenants", "neo4j", "nights"]:
        with TemporaryDirectory() as temporary:
            globals()[part](Path(temporary))
