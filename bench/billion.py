"""A generated stream of edges to labels, with the edges on disk: billion.py FOLDER EDGES MEMORY."""

import shutil
import subprocess
import sys
import threading
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy
import pandas
from numpy.typing import NDArray

from common import MABA, THREADS, measure, row, table

DEGREE = 60  # about that of Friendster and of Twitter in 2010
SHAPE = ("--degree", DEGREE, "--max-degree", 150, "--min-size", 60, "--max-size", 300, "--mixing", 0.3)


def entropy(labels: NDArray[numpy.int64]) -> float:
    shares = numpy.unique(labels, return_counts=True)[1] / len(labels)
    return float(-(shares * numpy.log(shares)).sum())


def nmi(a: NDArray[numpy.int64], b: NDArray[numpy.int64]) -> float:
    return 2 - 2 * entropy(a << 32 | b) / (entropy(a) + entropy(b))


def main(folder: Path, edges: int, memory: str) -> None:
    truth, labels = folder / "truth.csv", folder / "labels.csv"
    free, done = [shutil.disk_usage(folder).free], threading.Event()

    def watch() -> None:
        while not done.wait(0.5):
            free.append(shutil.disk_usage(folder).free)

    threading.Thread(target=watch, daemon=True).start()
    generate = (MABA, "generate", "lfr", "--nodes", 2 * edges // DEGREE + 1000, *SHAPE, "--truth", truth)
    with subprocess.Popen(list(map(str, generate)), stdout=subprocess.PIPE) as stream:
        flags = ("--mode", "fast", "--threads", THREADS, "--max-memory", memory, "--scratch", folder)
        run = measure(MABA, "run", "--json", "--from", "-", "--to", labels, *flags, stdin=stream.stdout)
    done.set()

    result, found = run.result, pandas.read_csv(labels, index_col=0)
    groups = pandas.read_csv(truth, index_col=0)["community"].to_numpy()[found.index]
    scores = (f"{nmi(found[column].to_numpy(), groups):.4f}" for column in found if column.startswith("level_"))
    phases = ", ".join(f"{result['seconds'][step]:.0f}" for step in ("read", "detect", "write"))
    table(
        "From a stream",
        "edges",
        "nodes",
        "seconds (read, detect, write)",
        "peak memory",
        "peak disk",
        "modularity",
        "NMI by level",
    )
    sizes = (f"{size / 2**30:.1f} GiB" for size in (run.peak_bytes, free[0] - min(free)))
    row(
        [
            f"{result['edges']:,}",
            f"{result['nodes']:,}",
            f"{run.seconds:.0f} ({phases})",
            *sizes,
            f"{result['modularity']:.4f}",
            ", ".join(scores),
        ]
    )


if __name__ == "__main__":
    with TemporaryDirectory(dir=sys.argv[1]) as temporary:
        main(Path(temporary), int(sys.argv[2]), sys.argv[3])
