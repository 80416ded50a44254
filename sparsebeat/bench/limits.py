"""Regression limits: the best figures reached so far, less some slack.

Only a figure that is worse than its limit fails a benchmark. A limit can always be tightened.
Loosening or removing one takes a reason, which the file keeps.
"""

import json
import math
from pathlib import Path
from typing import Any

from sparsebeat.bench.section import Section, Target
from sparsebeat.files.text_file import parsed

FORMATS = (1, 2)
"""Both are read, and the last is written. Format 2 adds `loosened`."""
INCLUDED = Path(__file__).with_name("floors.json")
Entry = dict[str, Any]
"""`records` identifies what was scored, and `floors` has the limit of each case. `loosened` lists
each limit that was loosened or removed, as `case`, `from`, `to` and `reason`."""
Limits = dict[str, Entry]
"""By section."""


def _is_sound(entry: object) -> bool:
    return (
        isinstance(entry, dict)
        and isinstance(entry.get("floors"), dict)
        and all(isinstance(limit, int | float) for limit in entry["floors"].values())
        and isinstance(entry.get("loosened", []), list)
    )


def _loads(text: str) -> Limits:
    document = json.loads(text)
    if not isinstance(document, dict) or document.get("format") not in FORMATS:
        raise ValueError("a file of regression limits has format 1 or 2; --set-floors writes one")
    sections = document.get("sections")
    if not isinstance(sections, dict) or not all(map(_is_sound, sections.values())):
        raise ValueError("its sections are damaged; --set-floors writes them")
    return sections


def load(path: Path) -> Limits:
    return parsed(path, _loads)


def dumps(known_limits: Limits) -> str:
    document = {"format": FORMATS[-1], "sections": known_limits}
    return json.dumps(document, indent=1, ensure_ascii=False) + "\n"


def _limit(target: Target, section: Section) -> float:
    """The slack covers another machine's training. A time varies more, and may reach its goal."""
    slack = 0.3 if "%)" in target.case else 0.02
    if target.at_least:
        limit = 0.97 * target.measured - slack
        return round(min(limit, target.goal) if section.timed else limit, 2)
    limit = 1.1 * target.measured + slack
    return round(max(limit, target.goal) if section.timed else limit, 2)


def reached(section: Section) -> Entry:
    """The limits that this run alone would set."""
    known = [target for target in section.targets if math.isfinite(target.measured)]
    return {"records": section.records, "floors": {t.case: _limit(t, section) for t in known}}


def tightened(section: Section, before: Entry | None) -> Entry:
    """Keeps the stricter of each old and new limit. Limits set on other records do not change."""
    now = reached(section)
    if before is None:
        return now
    if before.get("records") != section.records:
        return before
    limits = now["floors"] | before["floors"]
    for target in section.targets:
        if target.case in now["floors"]:
            stricter = max if target.at_least else min
            limits[target.case] = stricter(limits[target.case], now["floors"][target.case])
    return before | {"floors": limits}


def loosened(section: Section, before: Entry | None, reason: str) -> Entry:
    """Like `tightened`, but replaces each limit that this run misses or does not measure.

    On other records, it replaces every limit.
    """
    entry, now = tightened(section, before), reached(section)
    old = entry["floors"]
    comparable = entry.get("records") == section.records
    cases = [*broken(section, old), *unmeasured(section, old)] if comparable else list(old)
    history = entry.get("loosened", []) + [
        {"case": case, "from": old[case], "to": now["floors"].get(case), "reason": reason}
        for case in cases
    ]
    kept = {case: limit for case, limit in old.items() if case not in cases}
    return now | {"floors": now["floors"] | kept} | ({"loosened": history} if history else {})


def of(section: Section, known_limits: Limits) -> dict[str, float] | None:
    """None if the limits were set on other records, or not at all."""
    found = known_limits.get(section.name, {})
    return found["floors"] if found.get("records") == section.records else None


def broken(section: Section, known_limits: dict[str, float]) -> list[str]:
    return [
        t.case
        for t in section.targets
        if t.case in known_limits and not t.reaches(known_limits[t.case])
    ]


def unmeasured(section: Section, known_limits: dict[str, float]) -> list[str]:
    """The cases that have a limit, but that the section does not have."""
    cases = {target.case for target in section.targets}
    return [case for case in known_limits if case not in cases]
