"""What the benchmarks share: the binary, the public graphs and Markdown tables."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean
from typing import IO, Any

ROOT = Path(__file__).resolve().parents[1]
MABA = str(ROOT / "maba")
PEERS = (sys.executable, Path(__file__).with_name("peers.py"))
THREADS = 2


def data_path(folder: str, name: str) -> Path:
    """Return a file of the public data."""
    data = os.environ.get("MABA_TEST_DATA")
    if not data:
        sys.exit("set MABA_TEST_DATA to the folder of public graphs; see docs/benchmarks.md")
    return Path(data) / folder / f"{name}.tsv.gz"


def graph_path(name: str) -> Path:
    """Return the file of a public graph."""
    return data_path("graphs", name)


@dataclass
class Finished:
    """A process that printed one JSON object."""

    seconds: float
    peak_bytes: int
    result: dict[str, Any]


def measure(*command: object, stdin: IO[bytes] | None = None) -> Finished:
    """Run a command. Its peak memory is never less than this process's own."""
    began = time.perf_counter()
    process = subprocess.Popen(list(map(str, command)), stdin=stdin, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    assert process.stdout is not None
    output = process.stdout.read()
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - began
    if status != 0:
        sys.exit(output)
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Finished(seconds, peak, json.loads(output.splitlines()[-1]))


def run(*flags: object, threads: int = THREADS) -> Finished:
    """Run one job."""
    return measure(MABA, "run", "--json", "--threads", threads, *flags)


def seconds(runs: list[Finished]) -> float:
    """Return their mean time."""
    return fmean(r.seconds for r in runs)


def phase(runs: list[Finished], name: str) -> float:
    """Return the mean time of one of maba's phases."""
    return fmean(r.result["seconds"][name] for r in runs)


def generate(*flags: object) -> None:
    """Write a generated graph."""
    subprocess.run([MABA, "generate", *map(str, flags)], check=True)


def row(cells: Iterable[object]) -> None:
    """Print a row of a table."""
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def table(title: str, *headings: object) -> None:
    """Print the head of a table."""
    print(f"\n### {title}\n")
    row(headings)
    row("---" for _ in headings)
