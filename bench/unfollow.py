"""How soon a delete in Neo4j shows under steady change, and what following costs the server.

A tenth of the changes are deletes. It needs Linux, for the follower's memory.
"""

import argparse
import random
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from threading import Event, Thread
from typing import Any

from common import MABA, PEERS, THREADS, graph_path, measure, row, table
from peers import connect
from servers import server

DELETE_EVERY = 10

FOLLOW = "MATCH (a:User {userId: $a}), (b:User {userId: $b}) CREATE (a)-[:FOLLOWS {at: datetime()}]->(b)"
UNFOLLOW = "MATCH (:User {userId: $id})-[r:FOLLOWS]-(b) WITH r, b LIMIT 1 DELETE r RETURN b.userId"
# Someone whose only tie is deleted leaves the other's community, so that delete can be timed.
LEAVES = "MATCH (n:User) WHERE COUNT { (n)-[:FOLLOWS]-() } = 1 RETURN n.userId"
TOGETHER = "UNWIND $pairs AS p MATCH (a:User {userId: p[0]}), (b:User {userId: p[1]}) WHERE a.community = b.community RETURN p"
CPU = "CALL dbms.queryJmx('java.lang:type=OperatingSystem') YIELD attributes RETURN attributes.ProcessCpuTime.value / 1e9"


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
        self.deleted: dict[tuple[int, int], float] = {}

    def run(self, seconds: float) -> None:
        began = time.perf_counter()
        for change in range(int(seconds * self.rate)):
            time.sleep(max(0, began + change / self.rate - time.perf_counter()))
            if change % DELETE_EVERY > 0:
                a, b = random.sample(self.others, 2)
                self.driver.execute_query(FOLLOW, a=a, b=b)
            elif self.leaves:
                leaf = self.leaves.pop()
                for record in self.driver.execute_query(UNFOLLOW, id=leaf).records:
                    self.deleted[leaf, record[0]] = time.perf_counter()
            else:
                self.driver.execute_query(UNFOLLOW, id=random.choice(self.others))

    def watch(self, ended: Event, delays: list[float]) -> None:
        """Note how long each delete takes to show, until the load has ended and all have."""
        while self.deleted or not ended.is_set():
            asked = list(self.deleted)
            found = self.driver.execute_query(TOGETHER, pairs=[list(pair) for pair in asked])
            together = {tuple(record[0]) for record in found.records}
            delays.extend(time.perf_counter() - self.deleted.pop(pair) for pair in asked if pair not in together)
            time.sleep(0.25)

    def cpu_seconds(self) -> float:
        return float(self.driver.execute_query(CPU).records[0][0])

    def share_of_core(self, seconds: float, delays: list[float]) -> float:
        """Run the load, and return the CPU that the server takes meanwhile."""
        ended = Event()
        watcher = Thread(target=self.watch, args=(ended, delays), daemon=True)
        watcher.start()
        began, used = time.perf_counter(), self.cpu_seconds()
        self.run(seconds)
        share = (self.cpu_seconds() - used) / (time.perf_counter() - began)
        ended.set()
        watcher.join(120)
        if watcher.is_alive():
            raise SystemExit(f"{len(self.deleted)} deletes never showed")
        return share


def compare(url: str, seconds: float, rate: int) -> None:
    with connect(url) as driver:
        driver.execute_query("CREATE INDEX IF NOT EXISTS FOR ()-[r:FOLLOWS]-() ON (r.at)")
        driver.execute_query("CALL db.awaitIndexes()")
        edges = driver.execute_query("MATCH ()-[r:FOLLOWS]->() RETURN count(r)").records[0][0]
        load = Load(driver, rate)
        load.share_of_core(seconds / 20, [])  # which warms the server up
        alone = load.share_of_core(seconds / 10, [])
        last_run = "MATCH (r:MabaRun) RETURN max(r.run_id)"
        delays: list[float] = []
        with following(url) as follower:
            first_run = driver.execute_query(last_run).records[0][0]
            beside = load.share_of_core(seconds, delays)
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
