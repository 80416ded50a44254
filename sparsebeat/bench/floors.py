"""The figures that the last release reached, less some slack. Only these fail a benchmark."""

import json
import math
from pathlib import Path
from typing import Any

from sparsebeat.bench.section import Section, Target
from sparsebeat.files.text_file import parsed

FORMAT = 1
SHIPPED = Path(__file__).with_name("floors.json")
Floors = dict[str, dict[str, Any]]
"""By section: `records`, which identifies what was scored, and `floors`, by case."""


def _loads(text: str) -> Floors:
    document = json.loads(text)
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise ValueError(f"a file of floors has the format {FORMAT}; --set-floors writes one")
    sections = document.get("sections")
    if not isinstance(sections, dict) or not all(
        isinstance(each, dict)
        and isinstance(each.get("floors"), dict)
        and all(isinstance(floor, int | float) for floor in each["floors"].values())
        for each in sections.values()
    ):
        raise ValueError("its sections are damaged; --set-floors writes them")
    return sections


def load(path: Path) -> Floors:
    return parsed(path, _loads)


def dumps(floors: Floors) -> str:
    return json.dumps({"format": FORMAT, "sections": floors}, indent=1, ensure_ascii=False) + "\n"


def _floor(target: Target, section: Section) -> float:
    """The slack covers another machine's training. A time varies more, and may reach its goal."""
    slack = 0.3 if "%)" in target.case else 0.02
    if target.at_least:
        floor = 0.97 * target.measured - slack
        return round(min(floor, target.goal) if section.timed else floor, 2)
    floor = 1.1 * target.measured + slack
    return round(max(floor, target.goal) if section.timed else floor, 2)


def reached(section: Section) -> dict[str, Any]:
    known = [target for target in section.targets if math.isfinite(target.measured)]
    return {"records": section.records, "floors": {t.case: _floor(t, section) for t in known}}


def of(section: Section, floors: Floors) -> dict[str, float] | None:
    """None if the floors were set on other records, or not at all."""
    found = floors.get(section.name, {})
    return found["floors"] if found.get("records") == section.records else None


def broken(section: Section, floors: dict[str, float]) -> list[str]:
    return [t.case for t in section.targets if t.case in floors and not t.reaches(floors[t.case])]
