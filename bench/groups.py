"""Many small graphs in one Postgres table: groups.py [PART...].

The parts are alone and workers. It needs Linux, for the figures of a running process.
"""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from common import MABA, row, run, table
from live import asking_postgres, load_groups, until
from servers import server, sql

CONFIG = """
worker: {url: "${DATABASE_URL}"}
jobs:
  tenants:
    from: {url: "${DATABASE_URL}", table: public.edges, by: tenant_id}
    to: {url: "${DATABASE_URL}", schema: results}
"""


def separately(url: str, groups: int) -> float:
    """Run a job for each group, and return the groups in a second."""
    began = time.perf_counter()
    for group in range(1, groups + 1):
        query = f"SELECT source, target FROM public.edges WHERE tenant_id = {group}"
        run("--from", url, "--query", query, "--to", url, "--schema", "results", "--job", f"tenant_{group}")
    return groups / (time.perf_counter() - began)


def alone(url: str, _: Path) -> None:
    table("Groups of 120 edges", "groups", "first run", "a second", "peak memory", "nothing changed", "a second")
    load_groups(url, 100)
    first_rate, later_rate = separately(url, 100), separately(url, 100)
    row(["100 separate jobs", "", f"{first_rate:.0f}", "", "", f"{later_rate:.0f}"])
    job = ("--from", url, "--table", "public.edges", "--by", "tenant_id", "--to", url, "--schema", "results")
    for groups in (2_000, 20_000, 100_000):
        load_groups(url, groups)
        first, later = run(*job), run(*job)
        cells = [f"{groups:,}"]
        for found, rate in ((first, first_rate), (later, later_rate)):
            cells += [f"{found.seconds:.1f} s", f"{groups / found.seconds:,.0f} ({groups / found.seconds / rate:.0f}x)"]
        row([*cells[:3], f"{first.peak_bytes >> 20} MiB", *cells[3:]])


@contextmanager
def worker(url: str, config: Path) -> Iterator[int]:
    """Start one with a single thread, and yield its process id."""
    command = [MABA, "worker", "-c", str(config), "--threads", "1"]
    process = subprocess.Popen(command, env=os.environ | {"DATABASE_URL": url, "GOMAXPROCS": "1"}, stderr=subprocess.DEVNULL)
    try:
        yield process.pid
    finally:
        process.terminate()
        process.wait()


def cpu_seconds(pids: list[int]) -> tuple[float, float]:
    """Return what the processes have used, and what all else on the machine has, which is Postgres."""
    theirs = sum(sum(map(int, Path(f"/proc/{pid}/stat").read_text().split()[13:15])) for pid in pids)
    user, nice, system = map(int, Path("/proc/stat").read_text().split()[1:4])
    return theirs / os.sysconf("SC_CLK_TCK"), (user + nice + system - theirs) / os.sysconf("SC_CLK_TCK")


def shared(url: str, config: Path, count: int) -> tuple[float, float, float]:
    """Return the seconds of a first run, and the CPU seconds of the workers and of Postgres."""
    sql(url, "DROP SCHEMA IF EXISTS results CASCADE", "DROP SCHEMA IF EXISTS maba CASCADE", "CHECKPOINT")
    with ExitStack() as stack, asking_postgres(url) as ask:
        pids = [stack.enter_context(worker(url, config)) for _ in range(count)]
        until(lambda: ask("SELECT to_regproc('maba.request')"))
        time.sleep(3)
        before = cpu_seconds(pids)
        seconds = sql(url, "CALL maba.wait(maba.request('tenants'))")
        after = cpu_seconds(pids)
    return seconds, after[0] - before[0], after[1] - before[1]


def workers(url: str, folder: Path) -> None:
    table("Workers of one thread", "groups", "edges in each", "one", "two", "CPU for a group: maba, Postgres")
    config = folder / "maba.yaml"
    config.write_text(CONFIG)
    for groups, nodes in ((10_000, 40), (1_000, 2_000)):
        load_groups(url, groups, nodes)
        one, own, postgres = shared(url, config, 1)
        two, _, _ = shared(url, config, 2)
        cpu = f"{1000 * own / groups:.2f}, {1000 * postgres / groups:.2f} ms"
        row([f"{groups:,}", f"{3 * nodes:,}", f"{one:.1f} s", f"{two:.1f} s ({one / two:.2f}x)", cpu])


if __name__ == "__main__":
    with server("postgres") as address, TemporaryDirectory() as temporary:
        for part in sys.argv[1:] or ["alone", "workers"]:
            globals()[part](address, Path(temporary))
