"""How many nodes keep their labels while 1% of the edges change, night after night."""

from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory

import numpy
import pandas

from common import graph_path, row, run, table

NIGHTS = 30


def change(edges: pandas.DataFrame, nodes: pandas.Series, seed: int) -> pandas.DataFrame:
    """Remove half a percent of the edges, and add as many between random nodes."""
    random, count = numpy.random.default_rng(seed), len(edges) // 200
    kept = edges.drop(random.choice(edges.index, count, replace=False))
    return pandas.concat([kept, pandas.DataFrame({end: random.choice(nodes, count) for end in edges})], ignore_index=True)


def nights(name: str, folder: Path) -> None:
    edges = pandas.read_csv(graph_path(name), sep="\t")
    nodes = pandas.concat([edges[end] for end in edges]).drop_duplicates()
    source, labels = folder / "edges.csv", folder / "labels.csv"
    again = ("--from", source, "--to", labels, "--previous", labels)
    edges.to_csv(source, index=False)
    run(*again)
    unchanged = run(*again).result["changed_nodes"]
    kept, gaps, speeds = [], [], []
    for night in range(NIGHTS):
        before = pandas.read_csv(labels, index_col="node")
        edges = change(edges, nodes, night)
        edges.to_csv(source, index=False)
        result = run(*again).result
        before, after = before.align(pandas.read_csv(labels, index_col="node"), join="inner")
        kept.append([(before[column] == after[column]).mean() for column in ("community", "level_1")])
        fresh = run("--from", source).result
        gaps.append(fresh["modularity"] - result["modularity"])
        speeds.append((fresh["seconds"]["detect"], result["seconds"]["detect"]))
    speed = fmean(fresh for fresh, _ in speeds) / fmean(continued for _, continued in speeds)
    first, worst = (", ".join(f"{share:.1%}" for share in shares) for shares in (kept[0], numpy.min(kept, axis=0)))
    row([name, unchanged, first, f"{gaps[0]:.4f}", f"{speed:.1f}x", worst, f"{gaps[-1]:.4f}"])


def main() -> None:
    table(
        "Labels from night to night",
        "graph",
        "changed with no change",
        "kept after one change (`community`, level 1)",
        "Q below a fresh run",
        "speed against a fresh run",
        f"least kept in {NIGHTS}",
        "last Q below a fresh run",
    )
    for name in ("facebook-wosn", "loc-gowalla", "com-dblp"):
        with TemporaryDirectory() as folder:
            nights(name, Path(folder))


if __name__ == "__main__":
    main()
