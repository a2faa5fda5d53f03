"""Database servers of a benchmark's own."""

import os
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from tempfile import TemporaryDirectory

from common import ROOT


@contextmanager
def server(name: str) -> Iterator[str]:
    """Start one, and yield its URL."""
    with TemporaryDirectory() as folder:
        os.chmod(folder, 0o755)
        script = ROOT / "integration" / "servers"
        env = os.environ | {"MABA_SERVERS": folder, "MABA_TEST_POSTGRES": "", "MABA_TEST_NEO4J": ""}
        try:
            yield subprocess.check_output([script, "up", name], env=env, text=True).split("'")[1]
        finally:
            subprocess.run([script, "down"], env=env, check=True)


def sql(url: str, *statements: str) -> float:
    """Run statements in psql, and return their seconds."""
    began = time.perf_counter()
    command = ["psql", url, "-qX", "-v", "ON_ERROR_STOP=1", "-c", "SET client_min_messages = error"]
    subprocess.run([*command, *(f"-c{s}" for s in statements)], stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - began
