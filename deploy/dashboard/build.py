"""Writes the files that Grafana and Superset import, from the one list of panels in this folder. It needs PyYAML.

Usage: build.py [FOLDER], where the folder is deploy unless given.
"""

import sys
from pathlib import Path

import for_grafana
import for_superset


def main(folder: Path) -> None:
    for pattern in ("charts/*.yaml", "datasets/maba/*.yaml"):
        for outdated in (folder / "superset" / "dashboard").glob(pattern):
            outdated.unlink()
    for name, text in (for_grafana.files() | for_superset.files()).items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).resolve().parents[1])
