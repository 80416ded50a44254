"""What the lines above a table say about it: its rate, its unit and the names of its columns."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from sparsebeat.recordings import cells

_KEYS = {
    "rate": r"(ppg|ecg|data|adc)?sampl(e|es|ing)(rate|freq(uency)?|persecond)(hz|sps)?"
    r"|fs|s?rate(hz)?",
    "unit": r"units?",
    "names": r"labels?|columns?|channelnames?|leads?|signals?",
}
_FACT = re.compile(r"""[\s#%/*"']*([^\W\d][\w ()\[\]]*?)["']?\s*(?::=|[:=,;|\t])\s*(.*)""")
_RATE = re.compile(r"(\d+(?:[.,]\d+)?)\s*(k?)(?:hz|hertz|sps|samples/s\w*)?", re.IGNORECASE)
_LOOSE_RATE = re.compile(rf"sampl\w*[ _]?(?:rate|freq\w*|at)\W+(?:hz\W+)?{_RATE.pattern}", re.I)


_INTERVAL = re.compile(r"[\s#%]*(?:sampl\w+ ?)?interval\s*[=:]\s*(\d+(?:[.,]\d+)?)\s*(m?)s\b", re.I)


@dataclass
class Facts:
    rate_hz: float | None = None
    unit: str = ""
    names: list[str] = field(default_factory=list)


def _kind(key: str) -> str | None:
    plain = re.sub(r"[\W_]", "", key.lower())
    return next((kind for kind, pattern in _KEYS.items() if re.fullmatch(pattern, plain)), None)


def _fact(line: str) -> tuple[str, list[str]] | None:
    """The kind and the values of a line such as `# Labels:= ECG` or `Sample Rate,512 hertz`."""
    if (found := _FACT.fullmatch(line.strip())) is None or (kind := _kind(found[1])) is None:
        return None
    values = [cells.clean(found[2].rstrip(',;|\t"'))]
    if kind == "rate":
        return (kind, values) if _RATE.fullmatch(values[0]) else None
    values = [cells.clean(value) for value in re.split(r"[,;|\t]", values[0])]
    # `label,time,ppg` is a header whose first column happens to have such a name.
    return (kind, values) if re.search("[:=]", line) or (kind, len(values)) == ("unit", 1) else None


def is_fact(line: str) -> bool:
    return _fact(line) is not None or any(_objects(line))


def _objects(line: str) -> Iterator[dict[str, Any]]:
    """The JSON object in a comment, and those nested in it."""
    try:
        pending = [json.loads(line[line.index("{") : line.rindex("}") + 1])]
    except (ValueError, RecursionError):
        return
    while pending:
        if isinstance(found := pending.pop(0), dict):
            yield found
            pending += found.values()


def _add_object(facts: Facts, found: dict[str, Any]) -> None:
    """Beside the columns, two parallel lists may say which sensor is on which of them."""
    lists = {key: list(map(str, v)) for key, v in found.items() if isinstance(v, list)}
    for key, value in found.items():
        if _kind(key) == "rate" and isinstance(value, int | float):
            facts.rate_hz = facts.rate_hz or float(value)
    names = max((v for key, v in lists.items() if _kind(key) == "names"), key=len, default=[])
    sensors = dict(zip(lists.get("label", ()), lists.get("sensor", ()), strict=False))
    facts.names += [f"{sensors[name]} {name}" if name in sensors else name for name in names]


def read(lines: list[str]) -> Facts:
    facts = Facts()
    for line in lines:
        objects = list(_objects(line))
        for found in objects:
            _add_object(facts, found)
        kind, values = _fact(line) or ("", [])
        rate = _RATE.fullmatch(values[0]) if kind == "rate" else _LOOSE_RATE.search(line)
        if rate and not objects:
            facts.rate_hz = float(rate[1].replace(",", ".")) * (1000 if rate[2] else 1)
        elif (step := _INTERVAL.match(line)) and (step_s := float(step[1].replace(",", "."))):
            facts.rate_hz = (1000 if step[2] else 1) / step_s
        elif kind == "unit" and len(set(values)) == 1:
            facts.unit = values[0]
        elif kind == "names":
            facts.names = values
    return facts
