"""References in a table: rates of windows, a series of rates, beat times or RR intervals."""

import re
from collections.abc import Sequence

import numpy as np

from sparsebeat.errors import InputError
from sparsebeat.models.scene import Floats
from sparsebeat.recordings import channels, clock, start
from sparsebeat.recordings.table import Column, Table
from sparsebeat.references import alignment
from sparsebeat.references.kinds import Intervals, RateSeries, Reference, WindowRates

_TYPICAL_BPM = (10, 330)
_TYPICAL_INTERVAL_S = (0.2, 3)
_UNITS_S = (1.0, 1e-3, 1e-6, 1e-9)
_NAMES = {
    "beats": r"(beats?|r? ?peaks?|qrs|r)( times?)?( m?s| sec\w*)?|(beat|r? ?peak|qrs) time\w*.*",
    "intervals": r"(.* )?(r ?ri?|nni?|ibi|intervals?)( .*)?",
    "rates": r"(.* )?(hr|bpm|heart ?rate|pulse( ?rate)?|pr)( .*)?",
}
FORMS = "end_s and hr_bpm, time_s and hr_bpm, beat_time_s, or rr_ms"


def _named(columns: Sequence[Column], role: str) -> Column | None:
    found = (c for c in columns if re.fullmatch(_NAMES[role], " ".join(channels.words(c.name))))
    return next((c for c in found if role != "beats" or not _is_counter(c)), None)


def _is_counter(column: Column) -> bool:
    return len(column.values) > 1 and clock.counts_rows(column) and not (column.values % 1).any()


def called(table: Table, name: str) -> Column | None:
    return next((c for c in table.columns if c.name.strip().lower() == name), None)


def _typical(values: Floats) -> float:
    return float(np.median(values[values > 0])) if (values > 0).any() else np.nan


def _checked_rates(column: Column) -> Floats:
    """A rate of 0 or less is how monitors say that they have none."""
    typical = _typical(column.values)
    if typical < _TYPICAL_BPM[0] or typical > _TYPICAL_BPM[1]:
        guess = "multiply hertz by 60" if typical < _TYPICAL_BPM[0] else "it may hold intervals"
        raise InputError(f"{column.name} is about {typical:.3g}, which is no heart rate; {guess}")
    return np.where(column.values > 0, column.values, np.nan)


def window_rates(source: str, ends_s: Floats, rates: Column) -> WindowRates:
    values = _checked_rates(rates)
    known = ~np.isnan(values) & ~np.isnan(ends_s)
    times_s, last = np.unique(ends_s[known][::-1], return_index=True)
    return WindowRates(source, times_s, values[known][::-1][last])


def _interval_unit_s(column: Column, steps: Floats) -> float:
    """The unit in which these steps are intervals between heartbeats."""
    typical, stated = _typical(steps), channels.seconds_per_unit(column)
    for unit_s in [stated] if stated else _UNITS_S:
        if _TYPICAL_INTERVAL_S[0] <= typical * unit_s <= _TYPICAL_INTERVAL_S[1]:
            return unit_s
    raise InputError(
        f"the beats of {column.label} are about {typical:.4g} apart, which is no interval between "
        "heartbeats; give them in seconds or milliseconds, and name the unit correctly"
    )


def _time_unit_s(column: Column) -> float:
    """Without a unit, a column is in seconds unless its steps or its date say otherwise."""
    first, step = np.nanmin(column.values), _typical(np.abs(np.diff(column.values)))
    dated = (unit_s for unit_s in _UNITS_S if start.is_unix_time(first * unit_s))
    return channels.seconds_per_unit(column) or next(dated, 1e-3 if step >= 100 else 1.0)


def _stamps(column: Column, unit_s: float) -> tuple[Floats, start.Start]:
    """Each row's time since the earliest one, and when that was."""
    stamps_s, known = column.values * unit_s, ~np.isnan(column.values)
    if column.is_clock and known.sum() > 1:
        clock.unwrap(unwrapped := stamps_s[known], is_clock=True)
        stamps_s[known] = unwrapped
    first = int(np.nanargmin(stamps_s))
    earliest = Column("", column.values[[first]], is_clock=column.is_clock, zone_s=column.zone_s)
    own = start.of(Table("", [earliest]), float(column.values[first] * unit_s))
    return stamps_s - stamps_s[first], own


class _Reader:
    def __init__(self, table: Table, source: str, when: start.Start, duration_s: float) -> None:
        self._table, self._source, self._when, self._duration_s = table, source, when, duration_s
        self.columns = [column for column in table.columns if not np.isnan(column.values).all()]
        self._notes: list[str] = []

    def _timed(
        self, kind: type[Reference], elapsed_s: Floats, own: start.Start, values: Floats
    ) -> Reference:
        order = np.argsort(elapsed_s, kind="stable")[: np.sum(~np.isnan(elapsed_s))]
        times_s = alignment.placed(elapsed_s[order], own, self._when, self._duration_s, self._notes)
        return kind(self._source, times_s, values[order], self._notes)

    def time(self, beside: Column) -> tuple[Floats, start.Start] | None:
        """Of several time columns, one with the time of day is the easiest to line up."""
        others = [column for column in self.columns if column is not beside]
        found = [c for c in others if c.is_clock] * (self._when.day_s is not None)
        found += [c for c in channels.named(others, "time") if not c.is_clock]
        found += [c for c in others if c.is_clock or (not c.name and clock.rises(c))]
        if found:
            return _stamps(found[0], _time_unit_s(found[0]))
        if rate_hz := self._table.rate_hz or beside.rate_hz:
            elapsed_s = np.arange(len(beside.values)) / rate_hz
            return elapsed_s, start.of(self._table, self._table.start_s)
        return None

    def beats(self, column: Column) -> Reference:
        steps = np.abs(np.diff(column.values[~np.isnan(column.values)]))
        elapsed_s, own = _stamps(column, _interval_unit_s(column, steps))
        beats_s = np.unique(elapsed_s[~np.isnan(elapsed_s)])
        return self._timed(Intervals, beats_s[1:], own, np.diff(beats_s))

    def intervals(self, column: Column) -> Reference:
        values_s = column.values * _interval_unit_s(column, column.values)
        known = values_s > 0
        if timed := self.time(column):
            return self._timed(Intervals, timed[0][known], timed[1], values_s[known])
        unbroken = np.logical_and.accumulate(np.r_[True, known[1:]])  # a first beat has no interval
        if not (placed := known & unbroken).any():
            raise InputError(
                "its first RR intervals are missing, so the others cannot be placed in time; add a "
                "time column"
            )
        if placed.sum() < known.sum():
            self._notes.append(
                f"RR interval {unbroken.sum() + 1:,} is missing and the file has no time column, "
                "so the later ones cannot be placed in time and were left out"
            )
        return Intervals(self._source, np.cumsum(values_s[placed]), values_s[placed], self._notes)

    def rates(self, column: Column) -> Reference:
        if (timed := self.time(column)) is None:
            raise InputError(f"{column.label} has no time column; a reference has {FORMS}")
        return self._timed(RateSeries, *timed, _checked_rates(column))

    def unnamed(self) -> Reference:
        """Without a header, the last column shows its kind by its values."""
        if not self.columns or any(column.name for column in self.columns) or len(self.columns) > 2:
            found = channels.listing(self.columns) or "none"
            raise InputError(f"a reference needs the columns {FORMS}; it has {found}")
        last = self.columns[-1]
        if len(self.columns) == 1 and (last.is_clock or (np.diff(last.values) > 0).all()):
            return self.beats(last)
        return self.rates(last) if 25 <= _typical(last.values) <= 230 else self.intervals(last)


def holds_ecg(table: Table) -> bool:
    """Whether it is a recording of an ECG, and not a list of rates or beats."""
    leads = any(channels.named(table.columns, role) for role in ("ecg", "lead_two", "lead"))
    return leads and not any(_named(table.columns, role) for role in _NAMES)


def reference_in(table: Table, source: str, when: start.Start, duration_s: float) -> Reference:
    """`when` and `duration_s` are the recording's."""
    reader = _Reader(table, source, when, duration_s)
    beats, intervals, rates = (_named(reader.columns, role) for role in _NAMES)
    rates = called(table, "hr_bpm") or rates
    if (ends := called(table, "end_s")) and rates:
        return window_rates(source, ends.values, rates)
    if beats:
        return reader.beats(beats)
    if rates and (reader.time(rates) or not intervals):
        return reader.rates(rates)
    return reader.intervals(intervals) if intervals else reader.unnamed()
