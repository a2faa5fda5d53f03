"""How soon a delete in Neo4j shows under steady change, and what following costs the server.

A tenth of the changes are deletes. It needs Linux, for the CPU time of the server.
"""

import argparse
import os
import random
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from threading import Event, Thread
from typing import Any
from urllib.parse import urlsplit

from common import MABA, PEERS, THREADS, graph_path, measure, row, table
from peers import connect
from servers import server

DELETE_EVERY = 10

FOLLOW = "MATCH (a:User {userId: $a}), (b:User {userId: $b}) CREATE (a)-[:FOLLOWS {at: datetime()}]->(b)"
UNFOLLOW = "MATCH (:User {userId: $id})-[r:FOLLOWS]-() WITH r LIMIT 1 DELETE r"
# Someone whose only tie is deleted loses their community, so that delete can be timed.
LEAVES = "MATCH (n:User) WHERE COUNT { (n)-[:FOLLOWS]-() } = 1 RETURN n.userId"
LABELLED = "UNWIND $ids AS id MATCH (n:User {userId: id}) WHERE n.community IS NOT NULL RETURN id"


def process_at(url: str) -> int:
    """Return the id of the local server that listens at a URL."""
    port = f":{urlsplit(url).port:04X}"
    lines = [line.split() for table in ("tcp", "tcp6") for line in Path("/proc/net", table).read_text().splitlines()]
    sockets = {f"socket:[{cells[9]}]" for cells in lines if cells[1].endswith(port) and cells[3] == "0A"}
    return next(int(fd.parts[2]) for fd in Path("/proc").glob("[0-9]*/fd/*") if os.path.basename(os.path.realpath(fd)) in sockets)


def cpu_seconds(pid: int) -> float:
    return sum(map(int, Path(f"/proc/{pid}/stat").read_text().split()[13:15])) / os.sysconf("SC_CLK_TCK")


@contextmanager
def following(url: str) -> Iterator[int]:
    """Start a follower, and yield its process id once it has published."""
    graph = ("--label", "User", "--type", "FOLLOWS", "--key", "userId", "--changed-at", "at")
    command = [MABA, "run", "--follow", "--json", "--threads", str(THREADS), "--from", url, "--to", url, *graph]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
    assert process.stderr is not None
    try:
        if not any("msg=following job" in line for line in process.stderr):
            raise SystemExit("the follower has ended")
        Thread(target=process.stderr.read, daemon=True).start()
        yield process.pid
    finally:
        process.terminate()
        process.wait()


class Load:
    """Follows and unfollows at a steady rate."""

    def __init__(self, driver: Any, rate: int) -> None:
        self.driver = driver
        self.rate = rate
        self.leaves = [record[0] for record in driver.execute_query(LEAVES).records]
        everyone = driver.execute_query("MATCH (n:User) RETURN collect(n.userId)").records[0][0]
        self.others = sorted(set(everyone) - set(self.leaves))
        random.shuffle(self.leaves)
        self.deleted: dict[int, float] = {}

    def run(self, seconds: float) -> None:
        began = time.perf_counter()
        for change in range(int(seconds * self.rate)):
            time.sleep(max(0, began + change / self.rate - time.perf_counter()))
            if change % DELETE_EVERY > 0:
                a, b = random.sample(self.others, 2)
                self.driver.execute_query(FOLLOW, a=a, b=b)
            elif self.leaves:
                leaf = self.leaves.pop()
                self.driver.execute_query(UNFOLLOW, id=leaf)
                self.deleted[leaf] = time.perf_counter()
            else:
                self.driver.execute_query(UNFOLLOW, id=random.choice(self.others))

    def watch(self, ended: Event, delays: list[float]) -> None:
        """Note how long each delete takes to show, until the load has ended and all have."""
        while self.deleted or not ended.is_set():
            asked = list(self.deleted)
            labelled = {record[0] for record in self.driver.execute_query(LABELLED, ids=asked).records}
            delays.extend(time.perf_counter() - self.deleted.pop(leaf) for leaf in asked if leaf not in labelled)
            time.sleep(0.25)

    def share_of_core(self, pid: int, seconds: float, delays: list[float]) -> float:
        """Run the load, and return the CPU that a process takes meanwhile."""
        ended = Event()
        watcher = Thread(target=self.watch, args=(ended, delays), daemon=True)
        watcher.start()
        began, used = time.perf_counter(), cpu_seconds(pid)
        self.run(seconds)
        share = (cpu_seconds(pid) - used) / (time.perf_counter() - began)
        ended.set()
        watcher.join(120)
        if watcher.is_alive():
            raise SystemExit(f"{len(self.deleted)} deletes never showed")
        return share


def compare(url: str, seconds: float, rate: int) -> None:
    pid = process_at(url)
    with connect(url) as driver:
        driver.execute_query("CREATE INDEX IF NOT EXISTS FOR ()-[r:FOLLOWS]-() ON (r.at)")
        driver.execute_query("CALL db.awaitIndexes()")
        edges = driver.execute_query("MATCH ()-[r:FOLLOWS]->() RETURN count(r)").records[0][0]
        load = Load(driver, rate)
        load.share_of_core(pid, seconds / 20, [])  # which warms the server up
        alone = load.share_of_core(pid, seconds / 10, [])
        last_run = "MATCH (r:MabaRun) RETURN max(r.run_id)"
        delays: list[float] = []
        with following(url) as follower:
            first_run = driver.execute_query(last_run).records[0][0]
            beside = load.share_of_core(pid, seconds, delays)
            runs = driver.execute_query(last_run).records[0][0] - first_run
            memory = int(Path(f"/proc/{follower}/status").read_text().split("VmHWM:")[1].split()[0]) >> 10
    table(
        f"Unfollows in Neo4j: {seconds:.0f} s at {rate} changes a second",
        "relationships",
        "an unfollow waits: median, worst",
        "full runs",
        "the server's CPU: without maba, with it",
        "maba's peak memory",
    )
    row(
        [
            f"{edges:,}",
            f"{median(delays):.1f}, {max(delays):.1f} s",
            runs,
            f"{alone:.0%}, {beside:.0%} of a core",
            f"{memory} MiB",
        ]
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=600)
    parser.add_argument("--graph", default="com-dblp")
    parser.add_argument("--rate", type=int, default=20, help="changes a second")
    options = parser.parse_args()
    with server("neo4j") as address:
        measure(*PEERS, "load", address, graph_path(options.graph))
        compare(address, options.seconds, options.rate)
