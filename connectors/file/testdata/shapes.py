"""Writes graphs and their nodes as other tools do ("write", "nodes"), or prints igraph's modularity of each level of
label files.
"""

import csv
import datetime
import random
import sys

import igraph
import pyarrow as pa
import pyarrow.parquet as pq

SIZE = 120


def rows() -> list[tuple[int, int, float]]:
    """Weighted edges in nested groups, with self-loops and repeats."""
    rng = random.Random(1)
    edges = []
    for _ in range(900):
        source, group = rng.randrange(SIZE), rng.choice([6, 6, 6, 6, 24, 24, SIZE])
        edges.append((source, source // group * group + rng.randrange(group), rng.randrange(1, 40) / 8))
    return edges + edges[:50]


def graph(shape: str) -> igraph.Graph:
    """Barber's modularity is the directed one, with every edge running from one side to the other."""
    shift = SIZE if shape == "sides" else 0
    g = igraph.Graph([(u, v + shift) for u, v, _ in rows()], directed=shape != "both")
    g.es["weight"] = [weight for _, _, weight in rows()]
    return g


def write_rows(path: str, head: str, first: int, second: int) -> None:
    with open(path, "w") as f:
        f.write(head + "".join(f"{u + first} {v + second} {weight}\n" for u, v, weight in rows()))


def write() -> None:
    for shape in ["arcs", "both"]:
        g = graph(shape)
        g.vs["id"] = g.vs["label"] = [str(v) for v in range(SIZE)]
        g.write_pajek(f"{shape}.net")
        del g.vs["id"]
        g.write_gml(f"{shape}.gml")
        g.write_graphml(f"{shape}.graphml")
    write_rows("arcs.txt", "", 0, 0)
    write_rows("both.txt", "% sym\n", 0, 0)
    write_rows("sides.txt", "% bip\n", 0, 0)
    banner = "%%MatrixMarket matrix coordinate real general\n"
    write_rows("arcs.mtx", f"{banner}{SIZE} {SIZE} {len(rows())}\n", 1, 1)
    write_rows("sides.mtx", f"{banner}{SIZE} {SIZE + 1} {len(rows())}\n", 1, 1)
    write_rows("sides.net", f"*Vertices {2 * SIZE} {SIZE}\n*Edges\n", 1, SIZE + 1)
    pq.write_table(pa.table(dict(zip(["source", "target", "weight"], zip(*rows(), strict=True), strict=True))), "arcs.parquet")


def write_nodes() -> None:
    first = [v < 40 for v in range(80)]
    nodes = {
        "id": list(range(80)),
        "vip": first,
        "tags": [["a", "b c"] if f else [None, [], [None], ["z"] * 700][v % 4] for v, f in enumerate(first)],
        "age": [20.0 + v for v in range(79)] + [float("nan")],
        "zip": ["00501" if f else "NA" for f in first],
        "day": [datetime.date(2024, 5, 1) if f else None for f in first],
        "record": [{"a": 1, "b": 2}] * 80,
    }
    pq.write_table(pa.table(nodes), "nodes.parquet", row_group_size=50)


def modularity(shape: str, path: str) -> None:
    g = graph(shape)
    with open(path) as f:
        labels = list(csv.DictReader(f))
    labels.sort(key=lambda row: (row.get("kind") in ("right", "column"), int(row["node"].lstrip("n"))))
    for level in [name for name in labels[0] if name.startswith("level_")]:
        print(g.modularity([int(row[level]) for row in labels[: g.vcount()]], weights="weight", directed=True))


if __name__ == "__main__":
    if sys.argv[1] == "write":
        write()
    elif sys.argv[1] == "nodes":
        write_nodes()
    else:
        for name in sys.argv[1:]:
            modularity(name.split(".")[0], name)
