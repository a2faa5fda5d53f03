"""The wheel, its command and its manual."""

import os
import runpy
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from packaging.version import Version

pytestmark = pytest.mark.filterwarnings("error::maba.MabaWarning")


def test_versions_are_ordered_as_their_tags(monkeypatch):
    version = runpy.run_path(Path(__file__).parents[1] / "hatch_build.py")["version"]
    oldest_first = {
        "969cb30": "0+969cb30",
        "dev": "0+dev",
        "v1.2.0-nightly": "1.2.0.dev0+nightly",
        "v1.2.0-alpha": "1.2.0a0",
        "v1.2.0-beta.2": "1.2.0b2",
        "v1.2.0-rc1": "1.2.0rc1",
        "v1.2.0-rc1-3-gabc-dirty": "1.2.0rc1+3.gabc.dirty",
        "v1.2.0-RC.10": "1.2.0rc10",
        "v1.2.0": "1.2.0",
        "v1.2.0-dirty": "1.2.0+dirty",
        "v1.2.0-3-gabc": "1.2.0+3.gabc",
    }
    found = []
    for tag in oldest_first:
        monkeypatch.setenv("MABA_VERSION", tag)
        found.append(Version(version()))
    assert [str(each) for each in found] == list(oldest_first.values())
    assert found == sorted(found)


def test_the_command_is_installed():
    command = Path(sys.executable).with_name("maba")
    done = subprocess.run(
        [command, "run", "--from", "-", "--to", "-"], input="1,2\n", capture_output=True, text=True, env={"PATH": ""}
    )
    assert done.stdout == "node,community,level_1\n1,0,0\n2,0,0\n"
    assert subprocess.run([sys.executable, "-m", "maba", "nothing"], capture_output=True).returncode == 2


@pytest.mark.skipif(sys.platform != "linux", reason="it looks for the command in /proc")
def test_ctrl_c_stops_it(tmp_path):
    script = "import maba, networkx; maba.detect(networkx.gnm_random_graph(20000, 100000, 1), mode='best', time_limit='1h')"
    python = subprocess.Popen(
        [sys.executable, "-c", script], stderr=subprocess.PIPE, text=True, env=os.environ | {"TMPDIR": str(tmp_path)}
    )
    children = Path(f"/proc/{python.pid}/task/{python.pid}/children")
    while not any(tmp_path.glob("*/edges.parquet")) or not children.read_text():
        time.sleep(0.01)
    command = Path("/proc", children.read_text().strip())
    time.sleep(0.1)
    python.send_signal(signal.SIGINT)  # to it alone, as a notebook does
    assert "KeyboardInterrupt" in python.communicate()[1]
    assert not command.exists()
    assert not any(tmp_path.iterdir())


def test_the_manual_runs():
    page = Path(__file__).parents[2] / "docs" / "python.md"
    names = {}
    for block in page.read_text().split("```python\n")[1:]:
        exec(block.split("```")[0], names)
    assert names["result"].summary["kept"] == 1


def test_only_a_frame_of_spark_imports_it():
    script = "import maba, sys; maba.detect([(1, 2), (2, 3)]); sys.exit('pyspark' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
