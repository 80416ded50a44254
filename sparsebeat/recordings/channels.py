"""Which column is which, and in what unit."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from sparsebeat.errors import InputError
from sparsebeat.recordings.table import Column

_FILLER = {
    "raw",
    "signal",
    "sig",
    "value",
    "values",
    "val",
    "data",
    "counts",
    "count",
    "adc",
    "ch",
    "channel",
}
_NAMES = {
    "time": r"t|(elapsed|unix|epoch|utc|local|sensor|phone|rel|sample|date)?(time|timer"
    r"|times|timestamps?|ts)\w*|zeit"
    r"|temps|tiempo|date|elapsed|epoch|seconds(elapsed)?|secs?|s|millis(econds)?|micros(econds)?|t?[mun]s|ts",
    "counter": r"(sample|row|frame|packet|seq)?(n|no|nr|num|number|index|idx|id)?|i|samples"
    r"|counter|unnamed0",
    "infrared": r"(ppg|pleth|led)?(ir|infrared)(ppg|pleth|led)?\d?",
    "red": r"(ppg|pleth|led)?red(ppg|pleth|led)?\d?",
    "ambient": r"(ppg)?(ambient|amb|dark)(light)?\d?",
    "pulse": r"(finger|wrist|ear|spo2)?(ppg|pleth\w*|photopleth\w*|bvp|pulsewave\w*)(finger"
    r"|wrist|ear|wave|g|green)?\d?"
    r"|(led)?green(ppg|led)?\d?|ledc?1",
    "ecg": r"(ecg|ekg)\w*",
    "lead_two": r"(lead|ml)?ii",
    "lead": r"(lead|ml)?(i|iii|v\d?|av[rlf]|mcl\d?)",
    "rate": r"hr|bpm|hrbpm|heartrate(bpm)?|pulse(rate)?|pr",
    "other": r"resp\w*|temp\w*|spo2\w*|gyro?\w*|mag\w*|tag\w*|abp|eda|gsr|battery\w*|label"
    r"|marker|event|status",
    **{
        axis: rf"(a|acc|accel|accelerometer|acceleration)?{axis}(axis)?|{axis}acc\w*"
        for axis in "xyz"
    },
}
_SECONDS = {"s": 1.0, "sec": 1.0, "secs": 1.0, "seconds": 1.0, "min": 60.0, "minutes": 60.0}
_SECONDS |= dict.fromkeys(("ms", "msec", "millis", "milliseconds"), 1e-3)
_SECONDS |= dict.fromkeys(("us", "usec", "micros", "microseconds"), 1e-6) | {"ns": 1e-9}
_MILLIVOLTS = {"v": 1e3, "volts": 1e3, "mv": 1.0, "uv": 1e-3}
_GRAVITIES = {"g": 1.0, "mg": 1e-3, "m/s2": 1 / 9.80665, "m/s^2": 1 / 9.80665, "mps2": 1 / 9.80665}
_UNIT = re.compile(r"[\[(]\s*([^\])]*?)\s*[\])]|(?<=\w)[ _/-]+(?:in[ _])?(m/s\^?2|[a-z]+)$")


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().replace("μ", "u").strip()


def _parts(column: Column) -> tuple[str, str]:
    """The name without its unit, punctuation and filler words, and the unit."""
    name, unit = _plain(column.name), _plain(column.unit)
    found = _UNIT.search(name)
    if found and (found[1] is not None or found[2] in _SECONDS | _MILLIVOLTS | _GRAVITIES):
        name, unit = name[: found.start()] + name[found.end() :], unit or found[1] or found[2] or ""
    return "".join(word for word in re.findall(r"[^\W_]+", name) if word not in _FILLER), unit


def named(columns: Sequence[Column], role: str) -> list[Column]:
    return [c for c in columns if (name := _parts(c)[0]) and re.fullmatch(_NAMES[role], name)]


def listing(columns: Sequence[Column]) -> str:
    shown = [f"{c.number} {c.name!r:.40}" if c.name else str(c.number) for c in columns[:20]]
    return ", ".join(shown) + ", ..." * (len(columns) > 20)


def chosen(columns: Sequence[Column], choice: str | int, option: str) -> Column:
    """By name in any letter case, with or without its unit, or by number from 1."""
    wanted = _plain(str(choice))
    bare = _parts(Column(wanted, np.empty(0)))[0]
    for matches in (
        [c for c in columns if c.name == choice],
        [c for c in columns if _plain(c.name) == wanted],
        [c for c in columns if str(c.number) == wanted],
        [c for c in columns if bare and _parts(c)[0] == bare],
    ):
        if found := only(matches, f"called {choice!r}", option):
            return found
    raise InputError(
        f"it has no channel {choice!r} for {option}; by number from 1, it has: {listing(columns)}"
    )


def only(candidates: Sequence[Column], what: str, option: str) -> Column | None:
    if len(candidates) > 1:
        raise InputError(
            f"several columns could be {what}: {listing(candidates)}; choose one with {option} "
            "NAME or NUMBER"
        )
    return candidates[0] if candidates else None


def seconds_per_unit(column: Column) -> float | None:
    name, unit = _parts(column)
    suffix = re.search(r"(?:^t?|time|stamp)(ms|us|ns|millis|micros|seconds)", name)
    return (
        1.0
        if column.is_clock
        else _SECONDS.get(unit) or _SECONDS.get(suffix[1] if suffix else name)
    )


def millivolts_per_unit(column: Column) -> float | None:
    return _MILLIVOLTS.get(_parts(column)[1])


def _magnitude(axes: Sequence[Column], samples: int) -> float:
    lengths = np.linalg.norm([axis.values[:samples] for axis in axes], axis=0)
    return float(np.median(lengths[~np.isnan(lengths)])) if not np.isnan(lengths).all() else 0.0


def _known_gravity(magnitude: float, tolerance: float) -> float | None:
    return next(
        (scale for scale in _GRAVITIES.values() if 1 / tolerance < magnitude * scale < tolerance),
        None,
    )


def gravities_per_unit(axes: Sequence[Column], samples: int) -> float:
    """From the unit, or else from gravity in the first samples: raw counts work too."""
    magnitude = _magnitude(axes, samples)
    return (
        _GRAVITIES.get(_parts(axes[0])[1]) or _known_gravity(magnitude, 2) or 1 / max(magnitude, 1)
    )


def unnamed_axes(columns: Sequence[Column], samples: int) -> list[Column]:
    """The last three neighbours without names, if together they measure one gravity."""
    for first in reversed(range(len(columns) - 2)):
        axes = list(columns[first : first + 3])
        anonymous = (
            not any(axis.name for axis in axes) and len({len(axis.values) for axis in axes}) == 1
        )
        if anonymous and _known_gravity(_magnitude(axes, samples), 1.15):
            return axes
    return []
