"""From a time column to an even grid. Time never shifts: what is missing stays missing."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sparsebeat.errors import InputError
from sparsebeat.models.scene import Floats
from sparsebeat.recordings import channels
from sparsebeat.recordings.table import EPOCHS_S, LOWEST_RATE_HZ, Column, check_size

BRIDGE_S = 0.25
"""A gap up to this long is bridged by holding the last value."""
_DAY_S, _HOUR_S = 86_400, 3600
_UNITS_S = (1.0, 1e-3, 1e-6, 1e-9)
_NEIGHBOURS = 3
_STRAY_STEPS = 20
_MOST_STRAYS = 10_000
_LEAST_WRAP_STEPS = 4
_CRYSTAL_HZ = 32_768
_BLOCK = 1 << 16
_MOST_MISSING = 20_000_000
"""Samples that the gaps of a short file may add."""


def _blocks(count: int) -> Iterator[NDArray[np.int_]]:
    """Indices, so few at a time that a day's recording needs no further copies of its length."""
    return (np.arange(first, min(first + _BLOCK, count)) for first in range(0, count, _BLOCK))


@dataclass(frozen=True)
class Clock:
    rate_hz: float
    newest_first: bool = False
    times_s: Floats | None = None
    """Of each row, unless they are even."""
    start_s: float | None = None
    """The first stamp."""

    def resample(self, values: Floats) -> Floats:
        """Always a new array."""
        values, times = values[::-1] if self.newest_first else values, self.times_s
        if times is None:
            return values.copy()
        known = ~np.isnan(values) & ~np.isnan(times)
        even = np.full(round(np.nanmax(times) * self.rate_hz) + 1, np.nan)
        if not known.all():
            times, values = times[known], values[known]
        values = np.ascontiguousarray(values)
        for block in _blocks(len(even) if known.any() else 0):
            grid = block / self.rate_hz
            after = np.searchsorted(times, grid).clip(1, len(times) - 1)
            in_gap = times[after] - times[after - 1] > BRIDGE_S
            in_gap &= times[after] - grid > 0.5 / self.rate_hz
            joined = np.interp(grid, times, values, left=np.nan, right=np.nan)
            even[block] = np.where(in_gap, np.nan, joined)
        return even


def rises(column: Column) -> bool:
    """Whether it runs one way like a clock or a counter, which no signal does."""
    values = column.values[:5000]
    steps = np.diff(values[~np.isnan(values)])
    moves = np.sign(steps[steps != 0])
    return bool(len(moves) > 2 and abs(moves.mean()) > 0.9)


def counts_rows(column: Column) -> bool:
    return (
        channels.seconds_per_unit(column) is None
        and float(np.nanmedian(np.abs(np.diff(column.values[:5000])))) == 1
    )


def _epoch_unit_s(first: float, step: float) -> float | None:
    """The unit in which these stamps would count from 1970, at a rate that a recording can have."""
    fits = (
        unit
        for unit in _UNITS_S
        if EPOCHS_S[0] < first * unit < EPOCHS_S[1] and 1e-5 < step * unit < 10
    )
    return next(fits, None)


def holds_dates(column: Column) -> bool:
    """For a column that `rises`."""
    values = column.values[:5000]
    values = values[~np.isnan(values)]
    return _epoch_unit_s(np.median(values), _usual_step(values, 90)) is not None


def _unit_s(column: Column, first: float, step: float) -> float:
    if known := channels.seconds_per_unit(column) or _epoch_unit_s(first, step):
        return known
    # The rates that hold a pulse span a factor of 1,000, so only one of these units can fit.
    scale = next((scale for scale in _UNITS_S if step * scale <= 1 / LOWEST_RATE_HZ), 1e-9)
    # But a watch crystal's ticks would pass for microseconds, at thirty times the rate.
    ticks = "tick" in f"{column.name} {column.unit}".lower()
    if ticks or (scale == 1e-6 and step <= _CRYSTAL_HZ / LOWEST_RATE_HZ):
        raise InputError(
            f"its time column {column.label} steps by {step:.5g}, which may be clock ticks: at "
            f"{_CRYSTAL_HZ:,} Hz they would give {_CRYSTAL_HZ / step:.5g} samples/s. "
            "Give the sample rate with --rate, or the unit in the column's name, as in time_us"
        )
    return scale


def _some_steps(stamps: Floats) -> Floats:
    """All of them, or of a long recording some runs that are spread over it."""
    apart = max(len(stamps) // 16, _BLOCK)
    return np.concatenate(
        [np.diff(stamps[first : first + _BLOCK + 1]) for first in range(0, len(stamps), apart)]
    )


def _usual_step(stamps: Floats, percentile: float) -> float:
    steps = np.abs(_some_steps(stamps))
    return float(np.percentile(steps[steps > 0], percentile))


def _steps_where(stamps: Floats, holds: Callable[[Floats], NDArray[np.bool_]]) -> NDArray[np.int_]:
    """The indices of the stamps after which such a step comes."""
    return np.concatenate(
        [block[holds(stamps[block + 1] - stamps[block])] for block in _blocks(len(stamps) - 1)]
    )


def _spread(times: Floats) -> tuple[Floats, float]:
    """Spreads rows that share a stamp. Returns their times and the mean step outside gaps."""
    longest = 2.5 * _usual_step(times, 90)
    if (times[1:] > times[:-1]).all():
        gaps = _steps_where(times, lambda steps: steps > longest)
        lost = np.sum(times[gaps + 1] - times[gaps])
        return times, float((times[-1] - times[0] - lost) / (len(times) - 1 - len(gaps)))
    starts = np.flatnonzero(np.append(True, times[1:] > times[:-1]))
    counts, spans = np.diff(starts), np.diff(times[starts])
    usual = spans <= longest
    usual[0] &= len(spans) < 3  # the first stamp may have had only the end of its rows
    step = float(spans[usual].sum() / counts[usual].sum())
    steps = np.append(np.where(usual, spans / counts, np.minimum(step, spans / counts)), step)
    origins = times[starts]
    if spans[0] <= longest:
        origins[0] = origins[1] - steps[0] * counts[0]
    for block in _blocks(len(times)):
        group = np.searchsorted(starts, block, side="right") - 1
        times[block] = origins[group] + (block - starts[group]) * steps[group]
    return times, step


def _without_strays(stamps: Floats) -> NDArray[np.bool_]:
    """A stray stamp lies far from neighbours that agree with each other."""
    if len(stamps) < 2 * _NEIGHBOURS + 1:
        return np.ones(len(stamps), dtype=bool)
    usual = _usual_step(stamps, 75)
    suspects = _steps_where(stamps, lambda steps: np.abs(steps) > _STRAY_STEPS * usual)
    kept = np.ones(len(stamps), dtype=bool)
    for index in np.unique([*suspects[:_MOST_STRAYS], *suspects[:_MOST_STRAYS] + 1]).astype(int):
        first = min(max(index - _NEIGHBOURS, 0), len(stamps) - 2 * _NEIGHBOURS - 1)
        around = np.median(stamps[first : first + 2 * _NEIGHBOURS + 1])
        # Beside a real gap, or a wrap, a stamp still has the larger part of them on its side.
        kept[index] = abs(stamps[index] - around) <= _STRAY_STEPS * usual
    return kept


def unwrap(stamps: Floats, is_clock: bool) -> None:
    """A clock wraps after an hour or a day. A timer does at a power of two or of ten."""
    if is_clock:
        period = _DAY_S if stamps.max() >= _HOUR_S else _HOUR_S
        wraps = _steps_where(stamps, lambda steps: np.abs(steps) > period / 2)
        lost = -period * np.round((stamps[wraps + 1] - stamps[wraps]) / period)
    else:
        some = _some_steps(stamps)
        forward = some[some > 0]
        if 2 * len(forward) <= np.count_nonzero(some):
            return
        usual, middle = np.percentile(forward, (90, 50))
        wraps = _steps_where(stamps, lambda steps: steps < -_LEAST_WRAP_STEPS * middle)
        fall = stamps[wraps] - stamps[wraps + 1]
        period = np.minimum(*(n ** np.ceil(np.log(fall) / np.log(n) - 1e-12) for n in (2, 10)))
        lost = np.where(period - fall <= 3 * usual, period, 0)
    offsets = np.append(0, np.cumsum(lost))
    for block in _blocks(len(stamps) if lost.any() else 0):
        stamps[block] += offsets[np.searchsorted(wraps, block)]


def _for_every_row(times: Floats, stamped: NDArray[np.bool_], step: float) -> Floats:
    """Rows without a stamp lie evenly between their neighbours, or follow at the usual step."""
    if stamped.all():
        return times
    missing = np.flatnonzero(~stamped)
    before = missing - np.arange(len(missing))
    sides = np.unique(np.append(before - 1, before).clip(0, len(times) - 1))
    rows = sides + np.searchsorted(before, sides, side="right")
    beyond = (missing - missing.clip(rows[0], rows[-1])) * step
    every = np.empty(len(stamped))
    every[stamped], every[missing] = times, np.interp(missing, rows, times[sides]) + beyond
    return every


def _fitted(times: Floats, step_s: float) -> tuple[float, Floats | None]:
    """The rate, and the times unless they are even but for jitter or rounding."""
    rate_hz = (len(times) - 1) / float(times[-1])
    if all(np.abs(times[block] * rate_hz - block).max() < 0.9 for block in _blocks(len(times))):
        close = (round(rate_hz, digits) for digits in range(9))
        return next((r for r in close if r and abs(r - rate_hz) * times[-1] < 0.5), rate_hz), None
    rate_hz = float(f"{1 / step_s:.5g}")
    if times[-1] * rate_hz > 4 * len(times) + _MOST_MISSING:
        row = int(np.nanargmax(np.diff(times)))
        raise InputError(
            f"it has a gap of {(times[row + 1] - times[row]) / _HOUR_S:,.1f} hours after data row "
            f"{row + 1:,}, and more gap than signal; split it there"
        )
    check_size(round(times[-1] * rate_hz))
    return rate_hz, times


def from_column(column: Column, notes: list[str]) -> Clock:
    stamped = ~np.isnan(column.values)
    stamps = column.values[stamped]
    standing = InputError(
        f"its time column {column.label} does not advance; give the sample rate with --rate"
    )
    if len(np.unique(stamps[:_BLOCK])) < 2:
        raise standing
    if not (kept := _without_strays(stamps)).all():
        strays = np.flatnonzero(stamped)[~kept]
        notes.append(
            f"{column.label} has stray stamps ({len(strays):,}, the first in data row "
            f"{strays[0] + 1:,}); those rows were timed by their neighbours"
        )
        stamped[strays], stamps = False, stamps[kept]
    unwrap(stamps, column.is_clock)
    newest_first = bool(np.sign(_some_steps(stamps)).sum() < 0)
    if newest_first:
        stamps, stamped = stamps[::-1].copy(), stamped[::-1]

    first, latest, farthest_back = stamps[0], stamps[0], (0.0, 0)
    for block in _blocks(len(stamps)):
        ordered = np.maximum.accumulate(np.maximum(stamps[block], latest))
        back = ordered - stamps[block]
        farthest_back = max(farthest_back, (back.max(), block[back.argmax()]))
        stamps[block], latest = ordered - first, ordered[-1]
    if latest == first:
        raise standing
    stamps, step = _spread(stamps)
    step /= float(np.median(np.diff(np.flatnonzero(stamped[stamped.argmax() :][: 16 * _BLOCK]))))
    unit_s = _unit_s(column, first, step)
    if farthest_back[0] * unit_s > 1:
        raise InputError(
            f"time runs backwards in {column.label} at data row "
            f"{np.flatnonzero(stamped)[farthest_back[1]] + 1:,}; split the file there, or give "
            "--rate to ignore that column"
        )
    times = _for_every_row(stamps, stamped, step)
    times *= unit_s
    start_s = float(first * unit_s + times[0])
    times -= times[0]
    check_size(seconds=times[-1])
    rate_hz, uneven = _fitted(times, step * unit_s)
    return Clock(rate_hz, newest_first, uneven, start_s)


def bridge(values: Floats, rate_hz: float, longest_s: float = BRIDGE_S) -> Floats:
    """Holds the last value through the first `longest_s` of every gap, in place."""
    missing = np.isnan(values)
    if not missing.any() or missing.all():
        return values
    last = int(np.argmin(missing))
    for block in _blocks(len(values)):
        known = np.maximum.accumulate(np.where(missing[block], last, block))
        near = np.abs(block - known) <= longest_s * rate_hz
        values[block] = np.where(near, values[known], np.nan)
        last = known[-1]
    return values
