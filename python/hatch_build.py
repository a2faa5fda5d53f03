"""Puts a built command into the wheel. The script `wheel` names it in MABA_BINARY, with its MABA_PLATFORM and MABA_VERSION."""

import os
import re
from pathlib import Path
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


def version() -> str:
    """Return what git describes, such as v1.2.0-3-gabc, as Python's 1.2.0+3.gabc."""
    match = re.fullmatch(r"(?:v?(\d+(?:\.\d+)+))?-?(.*)", os.environ["MABA_VERSION"])
    assert match is not None
    local = re.sub(r"[^a-zA-Z0-9]+", ".", match[2]).strip(".")
    return (match[1] or "0") + (f"+{local}" if local else "")


class Hook(BuildHookInterface):  # type: ignore[misc]
    def initialize(self, _: str, build_data: dict[str, Any]) -> None:
        binary = Path(os.environ["MABA_BINARY"])
        build_data["pure_python"] = False
        build_data["tag"] = "py3-none-" + TAGS[os.environ["MABA_PLATFORM"]]
        build_data["force_include"][str(binary)] = f"maba/bin/{binary.name}"
        build_data["force_include"][str(Path(self.root).parent / "LICENSE")] = "maba/LICENSE"
