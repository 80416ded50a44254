"""The files in which the flows record the figures that the manual and the tools quote."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import filelock

from sparsebeat.files.atomic import write_all
from sparsebeat.spec import silicon

_ROOT = Path(__file__).parents[1]
SILICON = _ROOT / "spec" / silicon.FILE
FPGA = _ROOT / "docs/results/fpga.json"
_FORMAT = 1


def read(path: Path) -> dict[str, Any]:
    return dict(json.loads(path.read_bytes())) if path.exists() else {"format": _FORMAT}


def record(path: Path, group: str, name: str, figures: Mapping[str, Any]) -> None:
    """Replaces one entry. Flows that run side by side keep each other's entries."""
    (_ROOT / "build").mkdir(exist_ok=True)
    with filelock.FileLock(_ROOT / "build/figures.lock"):
        content = read(path)
        content[group] = dict(sorted((content.get(group, {}) | {name: figures}).items()))
        write_all(path.parent, {path.name: json.dumps(content, indent=1) + "\n"})
