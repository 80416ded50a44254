"""From columns to even waveforms in the core's units."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sparsebeat.models.scene import Floats, Waveform
from sparsebeat.recordings import axes, channels, clock, heights
from sparsebeat.recordings.selection import FIRST_S
from sparsebeat.recordings.table import Column
from sparsebeat.spec.rates import HOP_S
from sparsebeat.spec.tracking import DEAD_HOPS

_ECG_SPANS_MV = (0.3, 7)
"""A column without a unit is taken to be in the one that gives its first seconds such a span."""
_TYPICAL_ECG_MV = 1.5
_AMPLIFIED_MV = 100
_STEPS_AT_ONCE = 1 << 14


def plain(
    column: Column, timing: clock.Clock, scale: float = 1, offset: float = 0, *, hold: bool = False
) -> Waveform:
    """With `hold`, the last value lasts through a gap of any length."""
    unchanged = (scale, offset) == (1, 0)
    even = timing.resample(column.values if unchanged else (column.values - offset) * scale)
    longest_s = math.inf if hold else clock.BRIDGE_S
    return Waveform(clock.bridge(even, timing.rate_hz, longest_s), timing.rate_hz)


def step_means(wave: Waveform, rate_hz: float) -> Floats:
    """The mean over each step of a lower rate. It is not a number where a sample is missing."""
    ratio = wave.rate_hz / rate_hz
    means = np.empty(int(len(wave.values) / ratio + 1e-6))
    for first in range(0, len(means), _STEPS_AT_ONCE):
        edges = np.arange(first, min(first + _STEPS_AT_ONCE, len(means)) + 1) * ratio
        part = wave.values[int(edges[0]) : math.ceil(edges[-1])]
        places = int(edges[0]) + np.arange(len(part) + 1)
        total, missing = (
            np.diff(np.interp(edges, places, np.append(0, np.cumsum(each))))
            for each in (np.nan_to_num(part), np.isnan(part))
        )
        means[first : first + len(total)] = np.where(missing > 1e-6, np.nan, total / ratio)
    return means


def light(column: Column, timing: clock.Clock, notes: list[str]) -> Waveform:
    """Counts that drop from their DC level straight to zero were not read, and are bridged.

    Zeros that last longer than a gap may are kept, as darkness.
    """
    values = column.values
    if len(zeros := np.flatnonzero(values == 0)) == 0:
        return plain(column, timing)
    first = values[: round(FIRST_S * timing.rate_hz)]
    level, span = heights.shape(first[first != 0])
    starts = np.maximum.accumulate(np.where(np.diff(zeros, prepend=-2) > 1, zeros, 0))
    before = np.where(starts > 0, values[starts - 1], 0)
    lost = (level > 2 * span) & (before > level / 4)
    bridged = lost & (zeros - starts < clock.BRIDGE_S * timing.rate_hz)
    if not bridged.any():
        return plain(column, timing)
    values = values.copy()
    values[zeros[bridged]] = before[bridged]
    notes.append(
        f"{column.label} drops to zero ({np.sum(bridged & (zeros == starts)):,} times, first in "
        f"data row {zeros[bridged][0] + 1:,}); the last value was held for up to "
        f"{clock.BRIDGE_S} s each time"
    )
    return plain(replace(column, values=values), timing)


def acceleration_g(
    columns: Sequence[Column], timings: Sequence[clock.Clock], notes: list[str]
) -> tuple[Waveform, ...]:
    if not columns:
        return ()
    offset, per_g = axes.in_g(columns, round(FIRST_S * timings[0].rate_hz), notes)
    pairs = zip(columns, timings, strict=True)
    return tuple(plain(axis, timing, 1 / per_g, offset, hold=True) for axis, timing in pairs)


def frozen(acceleration_g: Sequence[Waveform], duration_s: float) -> list[str]:
    """A note, if the accelerometer axes stop, stick, have a gap or end before the PPG signal."""
    if not acceleration_g:
        return []
    moves = [np.flatnonzero(np.diff(np.nan_to_num(a.values))) / a.rate_hz for a in acceleration_g]
    times_s = np.sort(np.concatenate([[0, duration_s], *moves]).clip(max=duration_s))
    pauses_s = np.diff(times_s)
    if (longest := pauses_s.max()) < DEAD_HOPS * HOP_S:
        return []
    first_s, count = times_s[pauses_s.argmax()], np.sum(pauses_s >= DEAD_HOPS * HOP_S)
    return [
        f"the acceleration is missing or does not change from {first_s:,.0f} to "
        f"{first_s + longest:,.0f} s"
        + f" and in {count - 1:,} shorter spans" * int(count > 1)
        + "; the core runs without it there, and may take motion for a pulse"
    ]


def voltage_v(column: Column, timing: clock.Clock) -> Waveform:
    return plain(column, timing, (channels.millivolts_per_unit(column) or 1e3) / 1e3, hold=True)


def ecg_mv(column: Column, timing: clock.Clock, notes: list[str]) -> Waveform:
    first = column.values[~np.isnan(column.values)][: round(FIRST_S * timing.rate_hz)]
    span, stated = float(np.ptp(first)), channels.millivolts_per_unit(column)
    if span == 0 or (stated and span * stated < _AMPLIFIED_MV):
        return plain(column, timing, stated or 1)
    for unit, scale in (("V", 1e3), ("mV", 1.0), ("µV", 1e-3)):
        if not stated and _ECG_SPANS_MV[0] < span * scale < _ECG_SPANS_MV[1]:
            notes.append(f"{column.label} has no unit; by its size it was taken as {unit}")
            return plain(column, timing, scale)
    notes.append(
        f"{column.label} is in raw counts or amplified; its first {FIRST_S} s were scaled to a "
        f"span of {_TYPICAL_ECG_MV} mV"
    )
    return plain(column, timing, _TYPICAL_ECG_MV / span, float(np.median(first)))
