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
    r"|counter|unnamed0|nseq",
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
    r"|marker|event|status|datalength|protocolversion|datareliability",
    **{
        axis: rf"(a|acc|accel|accelerometer|acceleration)?{axis}(axis)?|{axis}acc\w*"
        for axis in "xyz"
    },
}
_WORDS = {
    "time": r"timestamps?",
    "other": r"gyro\w*|mag|magnetometer|gsr|eda|temp\w*|resp\w*|battery|status|quality|spo",
    "rate": r"bpm|hr|ibi|rate",
    "ambient": r"ambient",
    "infrared": r"ir|infrared",
    "red": r"red",
    "pulse": r"ppg|pleth\w*|bvp|green",
    "ecg": r"ecg|ekg",
}
"""In a long name, as in `Shimmer_0000_PPG_A13_CAL`. The first role that fits counts."""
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


def words(name: str) -> list[str]:
    """Parted at punctuation, at digits and where a capital letter starts one."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", name)
    return re.findall(r"[^\W\d_]+|\d+", _plain(parted))


def named(columns: Sequence[Column], role: str) -> list[Column]:
    """Those with a usual name for the role; or failing that, with a telling word in their name."""
    usual = [c for c in columns if (name := _parts(c)[0]) and re.fullmatch(_NAMES[role], name)]
    if usual or role not in _WORDS:
        return usual
    return [c for c in columns if _role_by_word(c) == role]


def _role_by_word(column: Column) -> str | None:
    found = words(column.name)
    return next(
        (role for role, w in _WORDS.items() if any(re.fullmatch(w, x) for x in found)), None
    )


def photodiodes(columns: Sequence[Column], pulse: Column) -> list[Column]:
    """Those whose names suggest the same light as `pulse`, on other photodiodes."""
    role = "infrared" if named([pulse], "infrared") else "pulse"
    return [
        column
        for column in columns
        if named([column], role) or re.fullmatch(r"(pd|photodiode)\d", _parts(column)[0])
    ]


def unknown(columns: Sequence[Column]) -> list[Column]:
    """Those that change, and whose names say nothing."""
    return [
        column
        for column in columns
        if not any(named([column], role) for role in _NAMES)
        and np.nanmax(column.values) > np.nanmin(column.values)
    ]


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


def gravities_per_unit(column: Column) -> float | None:
    return _GRAVITIES.get(re.sub(r"[() ]", "", _parts(column)[1]))
