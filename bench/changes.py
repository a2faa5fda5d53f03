"""What a small change relabels, and what it costs."""

import random
import shutil
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import pandas

from common import generate, row, run, table
from stability import GRAPHS, windows

RUNS, ROWS = 40, 10
NODES, NEW_EDGES = 1_000_000, 1_000


def churn(name: str, folder: Path) -> None:
    source, path = folder / "edges.csv", folder / f"{name}.csv"
    labels = None
    relabelled: list[float] = []
    finest: list[float] = []
    for edges in windows(name, RUNS, ROWS):
        edges.to_csv(source, index=False)
        modularity = run("--from", source, "--to", path, "--previous", path).result["modularity"]
        before, labels = labels, pandas.read_csv(path, index_col="node")
        if before is not None:
            old, new = before.align(labels, join="inner")
            relabelled.append(int((old["community"] != new["community"]).sum()))
            finest.append(int((old["level_1"] != new["level_1"]).sum()))
    loss = run("--from", source).result["modularity"] - modularity
    changed = 2 * RUNS * ROWS
    row([name, f"{sum(relabelled) / changed:.2f}", max(relabelled), f"{sum(finest) / changed:.2f}", f"{loss:.4f}"])


def cost(folder: Path) -> None:
    before, after, labels = folder / "before.csv", folder / "after.csv", folder / "labels.csv"
    generate("lfr", "--nodes", NODES, "--to", before)
    shutil.copy(before, after)
    random.seed(0)
    with after.open("a") as edges:
        edges.writelines(f"{random.randrange(NODES)},{random.randrange(NODES)}\n" for _ in range(NEW_EDGES))
    for mode in ("fast", "standard"):
        first, later = [], []
        for _ in range(3):
            first.append(run("--from", before, "--mode", mode, "--to", labels).result["seconds"]["detect"])
            later.append(run("--from", after, "--mode", mode, "--previous", labels).result["seconds"]["detect"])
        row([f"`{mode}`", f"{median(first):.2f} s", f"{median(later):.2f} s", f"{median(later) / median(first):.0%}"])


def main() -> None:
    with TemporaryDirectory() as folder:
        table(
            "Small changes",
            "graph",
            "relabelled for each changed edge",
            "in the worst run",
            "at level 1, for each edge",
            "loss at the end",
        )
        for name in GRAPHS:
            churn(name, Path(folder))
        table(f"{NEW_EDGES:,} new edges in 10 million", "mode", "first search", "continued", "share")
        cost(Path(folder))


if __name__ == "__main__":
    main()
