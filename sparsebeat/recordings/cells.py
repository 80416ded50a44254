"""The meaning of one cell of a text table."""

import math
import re
import unicodedata

EMPTY = '""'
"""A cell that is there and empty. Alone in a line it is a missing sample, unlike an empty line."""

_MISSING = {
    "",
    "nan",
    "na",
    "n/a",
    "#n/a",
    "null",
    "none",
    "-",
    "--",
    "?",
    ".",
    "inf",
    "-inf",
    "#value!",
    "#div/0!",
}
_TIME_OF_DAY = re.compile(
    r"(?:^|[ T_\[])(?:(\d{1,2}):)?(\d{1,2}):(\d\d(?:[.,]\d+)?)\s*([ap]\.?m\.?)?\s*"
    r"(?P<zone>z|utc|gmt|([+-]\d\d):?(\d\d)?)?\]?$",
    re.IGNORECASE,
)
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(?:[,' ’]\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(?:[.' ’]\d{3})+(?:,\d*)?"),
}
_LOOK_ALIKES = str.maketrans({"−": "-", "–": "-", "\u200b": "", "\ufeff": ""})
_UNIT_AFTER = re.compile(r"(?<=\d) ?(?:[muμn]?s|[muμ]?V|m?g|%)$")


def clean(cell: str) -> str:
    plain = cell if cell.isascii() else unicodedata.normalize("NFKC", cell).translate(_LOOK_ALIKES)
    return plain.strip().removeprefix("=").strip("'\" ")


def is_missing(cell: str) -> bool:
    return clean(cell).lower() in _MISSING


def number(cell: str, decimal: str = ".") -> float:
    """A finite number, which may have thousands separators or a unit; or else NaN."""
    text = _UNIT_AFTER.sub("", clean(cell))
    if _GROUPED[decimal].fullmatch(text):
        text = re.sub(rf"[^-\d{decimal}]", "", text)
    elif "_" in text or (decimal == "," and "." in text):
        return math.nan
    try:
        value = float(text.replace(decimal, "."))
    except ValueError:
        return math.nan
    return value if math.isfinite(value) else math.nan


def is_number(cell: str) -> bool:
    return not math.isnan(number(cell))


def zone_s(cell: str) -> float | None:
    """The offset from UTC that a time of day names."""
    if (found := _TIME_OF_DAY.search(clean(cell))) is None or not found["zone"]:
        return None
    hours, minutes = found.groups("0")[5:]
    return 3600 * int(hours) + math.copysign(60 * int(minutes), float(hours))


def time_of_day(cell: str) -> float:
    """Seconds since midnight. The date is left out: then 01/02 and 02/01 need not be told apart."""
    found = _TIME_OF_DAY.search(clean(cell))
    if found is None:
        return math.nan
    hours, minutes, seconds, half = found.groups("0")[:4]
    hour = int(hours) if half == "0" else int(hours) % 12 + 12 * (half[0] in "pP")
    offset_s = found["zone"] and zone_s(cell)
    return 3600 * hour + 60 * int(minutes) + float(seconds.replace(",", ".")) - (offset_s or 0)
