"""What people run today, each as a process of its own: peers.py NAME URL [ARGUMENT]."""

import io
import json
import random
import sys
import time
from typing import Any
from urllib.parse import urlsplit

import igraph
import pandas

from common import THREADS


def leiden(edges: pandas.DataFrame) -> tuple[pandas.DataFrame, float]:
    codes, ids = pandas.factorize(edges.to_numpy().ravel())
    graph = igraph.Graph(n=len(ids), edges=codes.reshape(-1, 2))
    found = graph.community_leiden("modularity", n_iterations=2)
    return pandas.DataFrame({"node": ids, "community": found.membership}), found.modularity


def postgres(url: str, id_type: str) -> float:
    """COPY to pandas, igraph's Leiden, COPY back, add the key."""
    import psycopg2  # whose COPY is quicker than that of its successor

    with psycopg2.connect(url) as db, db.cursor() as cursor:
        text = io.BytesIO()
        cursor.copy_expert("COPY edges TO STDOUT (FORMAT csv)", text)
        text.seek(0)
        labels, modularity = leiden(pandas.read_csv(text, header=None))
        cursor.execute(f"DROP TABLE IF EXISTS labels; CREATE TABLE labels (node {id_type}, community integer)")
        cursor.copy_expert("COPY labels FROM STDIN (FORMAT csv)", io.StringIO(labels.to_csv(index=False, header=False)))
        cursor.execute("ALTER TABLE labels ADD PRIMARY KEY (node)")
    return modularity


def connect(url: str) -> Any:
    from neo4j import GraphDatabase

    parts = urlsplit(url)
    address, auth = f"{parts.scheme}://{parts.hostname}:{parts.port}", (parts.username, parts.password)
    return GraphDatabase.driver(address, auth=auth, telemetry_disabled=True, notifications_min_severity="OFF")


def neo4j(url: str) -> float:
    """The Python driver, igraph's Leiden, and batches of UNWIND."""
    with connect(url) as driver, driver.session(fetch_size=10_000) as session:
        edges = session.run("MATCH (a:User)-[:FOLLOWS]->(b:User) RETURN a.userId, b.userId").values()
        labels, modularity = leiden(pandas.DataFrame(edges))
        rows = labels.to_numpy().tolist()
        for at in range(0, len(rows), 10_000):
            write = "UNWIND $rows AS row MATCH (n:User {userId: row[0]}) SET n.community = row[1]"
            session.run(write, rows=rows[at : at + 10_000]).consume()
    return modularity


def gds(url: str, levels: str) -> float:
    """Project, then write Leiden's communities: the "last" level, "all", or the last one "seeded" with those on the nodes."""
    with connect(url) as driver, driver.session() as session:
        project = "CALL gds.graph.project('g', 'User', {FOLLOWS: {orientation: 'UNDIRECTED'}}, $config)"
        seeds = ["community"] if levels == "seeded" else []
        session.run(project, config={"readConcurrency": THREADS, "nodeProperties": seeds}).consume()
        config = {"writeProperty": "community", "concurrency": THREADS, "includeIntermediateCommunities": levels == "all"}
        if seeds:  # without sudo, GDS refuses on an estimate of 1.6 TB
            config |= {"seedProperty": "community", "sudo": True}
        modularity: float = session.run("CALL gds.leiden.write('g', $config) YIELD modularity", config=config).single()[0]
        session.run("CALL gds.graph.drop('g') YIELD graphName").consume()
    return modularity


def load(url: str, path: str) -> None:
    """Put a graph in an empty Neo4j."""
    edges = pandas.read_csv(path, sep="\t").to_numpy()
    with connect(url) as driver, driver.session() as session:
        session.run("CREATE CONSTRAINT FOR (n:User) REQUIRE n.userId IS UNIQUE").consume()
        nodes = "UNWIND $rows AS id CREATE (:User {userId: id})"
        links = "UNWIND $rows AS e MATCH (a:User {userId: e[0]}), (b:User {userId: e[1]}) CREATE (a)-[:FOLLOWS]->(b)"
        for query, rows in ((nodes, pandas.unique(edges.ravel())), (links, edges)):
            for at in range(0, len(rows), 20_000):
                session.run(query, rows=rows[at : at + 20_000].tolist()).consume()


def grow(url: str, count: str) -> None:
    """Add relationships between random nodes, the same each time."""
    with connect(url) as driver, driver.session() as session:
        ids = session.run("MATCH (n:User) WITH n.userId AS id ORDER BY id RETURN collect(id)").single()[0]
        random.seed(0)
        link = (
            "UNWIND $rows AS e MATCH (a:User {userId: e[0]}), (b:User {userId: e[1]}) CREATE (a)-[:FOLLOWS {at: datetime()}]->(b)"
        )
        session.run(link, rows=[random.sample(ids, 2) for _ in range(int(count))]).consume()


def clear(url: str) -> None:
    """Remove what any of the methods wrote, and what grow has added, so that each run is a first one."""
    with connect(url) as driver, driver.session() as session:
        session.run("MATCH ()-[r:FOLLOWS]->() WHERE r.at IS NOT NULL DELETE r").consume()
        remove = "REMOVE n.community, n.community_levels, n.community_job"
        session.run(f"MATCH (n:User) CALL (n) {{ {remove} }} IN TRANSACTIONS OF 20000 ROWS").consume()
        session.run("MATCH (r:MabaRun) DELETE r").consume()


if __name__ == "__main__":
    began = time.perf_counter()
    modularity = globals()[sys.argv[1]](*sys.argv[2:])
    print(json.dumps({"modularity": modularity, "seconds": time.perf_counter() - began}))
