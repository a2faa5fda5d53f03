"""Running the command."""

import datetime
import json
import os
import re
import signal
import subprocess
import sys
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, NoReturn

BINARY = Path(__file__).with_name("bin") / ("maba.exe" if sys.platform == "win32" else "maba")


class MabaError(ValueError):
    """A run that failed. Its text names the cause, and says what to do."""


class MabaWarning(UserWarning):
    """What a run has warned of."""


def main() -> NoReturn:
    """Become the command, so that it gets the signals and gives the exit code."""
    if sys.platform != "win32":
        os.execv(BINARY, ["maba", *sys.argv[1:]])
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Windows sends it to both
    sys.exit(subprocess.call([BINARY, *sys.argv[1:]]))


def is_collection(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | dict)


def each(setting: Any) -> list[Any]:
    values = setting if is_collection(setting) else [setting]
    return [value for value in values if value is not None]


def flags(settings: Mapping[str, object]) -> Iterator[str]:
    """Turn keywords into flags. A list repeats its flag, a mapping gives KIND=VALUE, and None gives nothing."""
    for name, setting in settings.items():
        if isinstance(setting, Mapping):
            values = [f"{kind}={as_argument(value)}" for kind, several in setting.items() for value in each(several)]
        else:
            values = [as_argument(value) for value in each(setting)]
        yield from (f"--{name.replace('_', '-')}={value}" for value in values)


def as_argument(value: object) -> str:
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds():f}s"
    return str(value).lower() if isinstance(value, bool) else str(value)


def call(verb: str, settings: Mapping[str, object], folder: Path, *, text: str = "", may_fail: bool = False) -> dict[str, Any]:
    """Run a command with the text as its input, and return its summary. Ctrl-C ends the command too.

    With `may_fail`, a failure is raised only if there is no summary.
    """
    # Variables that are meant for the command would change what a call does.
    environment = {name: value for name, value in os.environ.items() if not name.startswith("MABA_")}
    command = [str(BINARY), verb, "--json", *flags(settings)]
    done = subprocess.run(command, env=environment, input=text, capture_output=True, encoding="utf-8", errors="replace")
    if done.returncode != 0 and not (may_fail and done.stdout):
        raise failure(done, folder)
    summary: dict[str, Any] = json.loads(done.stdout)
    summary["warnings"] = [as_python(warning, folder) for warning in summary["warnings"]]
    return summary


def failure(done: subprocess.CompletedProcess[str], folder: Path) -> Exception:
    _, found, reason = ("\n" + done.stderr).partition("\nmaba: ")
    if not found:
        return MabaError(f"maba ended with the code {done.returncode}: {done.stderr[-2000:]}")
    if reason.startswith("unknown flag"):
        keyword = as_python(reason.split()[2].rstrip(";"), folder)
        return TypeError(f"detect() has no keyword {keyword}; `maba run --help` lists them as flags")
    return MabaError(as_python(reason.strip(), folder))


def as_python(text: str, folder: Path) -> str:
    """Name keywords in place of flags, and arguments in place of the files that they were written to."""
    text = re.sub(re.escape(f"{folder}{os.sep}") + r"([a-z_]+)\d*\.parquet", r"\1", text.removeprefix('job "default": '))
    text = text.replace("--source-column", "--source").replace("--target-column", "--target")
    return re.sub(r"(?<![\w-])--([a-z][a-z0-9-]*)", lambda flag: "`" + flag[1].replace("-", "_") + "`", text)
