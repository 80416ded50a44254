"""Finds a gap of whole days, which the times of day in a text table do not show."""

import warnings
from collections import Counter
from collections.abc import Iterable

import numpy as np

from sparsebeat.errors import InputError
from sparsebeat.models.scene import Floats
from sparsebeat.recordings.start import DAY_S

ROW_STEP = 16
"""Only one row in so many is looked at, because a date seldom changes."""
_LEAST_ROWS = 64 // ROW_STEP
"""A date in fewer of those rows may be a stray stamp."""


def before_times(cells: Iterable[str]) -> Counter[str]:
    """Counts the texts that come before a time of day."""
    return Counter(cell.partition(":")[0].rstrip("0123456789").strip(" T_['\"") for cell in cells)


def check(dates: Counter[str], times_s: Floats) -> None:
    """Raises an `InputError` if the dates span more days than the times pass midnight."""
    if len(usual := [date for date, rows in dates.items() if date and rows >= _LEAST_ROWS]) < 2:
        return
    import pandas  # slow to import

    with warnings.catch_warnings(action="ignore"):  # about the order of day, month and year
        readings = [
            pandas.to_datetime(usual, dayfirst=day, yearfirst=year, errors="coerce")
            for day, year in ((False, False), (True, False), (False, True))
        ]
    spans = [(days.max() - days.min()).days for days in readings if days.notna().all()]
    midnights = abs(np.round(np.diff(times_s[~np.isnan(times_s)]) / DAY_S).sum())
    if spans and min(spans) > midnights:
        raise InputError(
            f"it has a gap of 12 hours or more between {usual[0]} and {usual[-1]}; split it there"
        )
