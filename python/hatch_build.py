"""Puts the command into the wheel.

The script `wheel` names a built one in MABA_BINARY, with its MABA_PLATFORM and MABA_VERSION.
Under a plain `pip install`, Go builds it.
"""

import os
import re
import shutil
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

# The command is linked statically, so on Linux it needs no particular C library.
TAGS = {
    "linux/amd64": "manylinux_2_17_x86_64.manylinux2014_x86_64.musllinux_1_1_x86_64",
    "linux/arm64": "manylinux_2_17_aarch64.manylinux2014_aarch64.musllinux_1_1_aarch64",
    "darwin/amd64": "macosx_12_0_x86_64",
    "darwin/arm64": "macosx_12_0_arm64",
    "windows/amd64": "win_amd64",
    "windows/arm64": "win_arm64",
}
CHECKOUT = Path(__file__).resolve().parent.parent


def described() -> str:
    """Return the version as the Makefile gives it to the command."""
    if version := os.environ.get("MABA_VERSION"):
        return version
    if not (CHECKOUT / ".git").exists() or not shutil.which("git"):
        return "dev"
    return output("git", "describe", "--tags", "--always", "--dirty")


def version() -> str:
    """Return that version as Python orders it: v1.2.0-rc1 is 1.2.0rc1, and v1.2.0-3-gabc is 1.2.0+3.gabc."""
    pattern = r"(?:v?(\d+(?:\.\d+)+)(?:[-.]?(alpha|beta|preview|pre|rc|dev|a|b)[-.]?(\d*)(?=$|[-+.]))?)?(.*)"
    match = re.fullmatch(pattern, described(), re.IGNORECASE)
    assert match is not None
    release, stage, number, rest = match.groups(default="")
    local = re.sub(r"[^a-zA-Z0-9]+", ".", rest).strip(".")
    if not stage and re.match(r"-(?!dirty$|\d+-g)", rest):  # any other suffix of a tag also comes before its release
        stage = ".dev"
    return (release or "0") + (f"{stage}{number or 0}" if stage else "") + (f"+{local}" if local else "")


def output(*command: str) -> str:
    return subprocess.check_output(command, cwd=CHECKOUT, env=os.environ | {"CGO_ENABLED": "0"}, text=True).strip()


def build(folder: Path) -> Path:
    if not shutil.which("go"):
        raise RuntimeError("building maba from its source needs Go on the PATH; install Go, or install a wheel of maba")
    flags = f"-s -w -X main.version={described()}"
    output("go", "build", "-trimpath", "-ldflags", flags, "-o", f"{folder}{os.sep}", "./cmd/maba")
    return next(folder.iterdir())


class Hook(BuildHookInterface):  # type: ignore[misc]
    def initialize(self, target: str, build_data: dict[str, Any]) -> None:
        self.folder = TemporaryDirectory()
        binary = Path(os.environ.get("MABA_BINARY") or build(Path(self.folder.name)))
        platform = os.environ.get("MABA_PLATFORM") or "/".join(output("go", "env", "GOOS", "GOARCH").split())
        build_data["pure_python"] = False
        if platform in TAGS:
            build_data["tag"] = "py3-none-" + TAGS[platform]
        else:
            build_data["infer_tag"] = True
        if target == "editable":  # whose module is imported from the checkout
            shutil.copytree(self.folder.name, Path(self.root, "maba", "bin"), dirs_exist_ok=True)
            return
        build_data["force_include"][str(binary)] = f"maba/bin/{binary.name}"
        build_data["force_include"][str(CHECKOUT / "LICENSE")] = "maba/LICENSE"

    def finalize(self, *_: object) -> None:
        self.folder.cleanup()
