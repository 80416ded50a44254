"""A long recording in a few figures, from its valid readings. `docs/guides/recordings.md` defines
each."""

import json
import math
from collections import deque
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sparsebeat.models.scene import Floats
from sparsebeat.report import scoring
from sparsebeat.report.readings import Readings

FORMAT = 1
LONG_S = 1800
"""A recording of more than this is shown as a summary."""
_RESTING_S, _LOWEST_S, _SEGMENT_S, _MINUTE_S = 1800, 60, 300, 60
_LEAST_SPOT_READINGS = 3
_LEAST_SPO2_S, _LEAST_MONITORED_S = 300, 1200
_BRIDGED_S = 30
"""A gap in the SpO2 readings counts as monitored for this long: a dip would outlast it."""
_DROP, _RECOVERY = 3, 2
_BASELINE_S, _BASELINE_PERCENTILE, _LEAST_BASELINE = 120, 80, 3
_LOW_PERCENT = 90


def _step_s(results: Readings) -> float:
    return float(np.diff(results.end_s[:2], prepend=results.start_s[0])[-1])


def _lowest_mean_bpm(results: Readings, span_s: float) -> float:
    """Of the spans in which at least half of the possible readings are valid."""
    every_s = 2 * results.run.setup.settings.every
    span_s, step_s = max(span_s, _LEAST_SPOT_READINGS * every_s), _step_s(results)
    if results.end_s[-1] < span_s:
        return math.nan
    rows = min(round(span_s / step_s), len(results.valid))
    sums = np.cumsum([np.where(results.valid, results.hr_bpm, 0), results.valid], axis=1)
    sums = np.pad(sums, ((0, 0), (1, 0)))
    totals, counts = sums[:, rows:] - sums[:, :-rows]
    enough = counts >= span_s / (every_s or step_s) / 2
    return float((totals[enough] / counts[enough]).min()) if enough.any() else math.nan


def _mean_of_segments(results: Readings, values: Floats, power: int = 1) -> float:
    """Of the segments of 5 minutes that have a minute of readings. It takes 5 minutes in all."""
    known, step_s = ~np.isnan(values), _step_s(results)
    segments = (results.end_s[known] // _SEGMENT_S).astype(int)
    counts, totals = np.bincount(segments), np.bincount(segments, values[known] ** power)
    used = counts * step_s >= _MINUTE_S
    if counts[used].sum() * step_s < _SEGMENT_S:
        return math.nan
    return float(np.mean((totals[used] / counts[used]) ** (1 / power)))


def _worn_s(results: Readings) -> float:
    """The minutes, or the periods between spot readings, that have a valid reading."""
    period_s = max(_MINUTE_S, 2 * results.run.setup.settings.every)
    firsts_s = np.unique((results.end_s[results.valid] - 1) // period_s) * period_s
    return float(np.minimum(period_s, results.end_s[-1] - firsts_s).sum())


def smoothed_spo2(results: Readings) -> tuple[Floats, Floats]:
    """The times of the valid readings, and the median of each with its two neighbours."""
    known = ~np.isnan(results.spo2_percent)
    padded = np.pad(results.spo2_percent[known], 1, "reflect")
    return results.end_s[known], np.median(sliding_window_view(padded, 3), axis=1)


def desaturations_s(times_s: Floats, spo2: Floats) -> list[float]:
    """When SpO2 fell 3 points under its baseline. A dip ends once it has risen 2 points again."""
    found: list[float] = []
    recent: deque[tuple[float, float]] = deque()
    nadir, highest = None, -math.inf
    for time_s, value in zip(times_s.tolist(), spo2.tolist(), strict=True):
        while recent and recent[0][0] < time_s - _BASELINE_S:
            recent.popleft()
        before = sorted(reading for _, reading in recent)
        recent.append((time_s, value))
        if len(before) < _LEAST_BASELINE:
            nadir, highest = None, max(highest, value)
            continue
        baseline = before[len(before) * _BASELINE_PERCENTILE // 100]
        if nadir is None:
            highest = max(highest, value)
            if value <= min(baseline, highest) - _DROP:
                found.append(time_s)
                nadir = value
        elif value >= nadir + _RECOVERY or baseline < nadir + _RECOVERY:
            nadir, highest = None, value
        else:
            nadir = min(nadir, value)
    return found


def _oximetry(results: Readings) -> dict[str, float]:
    names = ("desaturations", "desaturations_per_hour", "lowest_spo2_percent", "time_under_90_s")
    figures, step_s = dict.fromkeys((*names, "spo2_monitored_s"), math.nan), _step_s(results)
    if np.sum(~np.isnan(results.spo2_percent)) * step_s < _LEAST_SPO2_S:
        return figures
    times_s, spo2 = smoothed_spo2(results)
    figures["lowest_spo2_percent"] = float(spo2.min())
    if results.run.setup.settings.every:
        return figures
    spans_s = np.diff(times_s, prepend=times_s[0] - step_s)
    monitored_s = float(np.where(spans_s <= _BRIDGED_S, spans_s, step_s).sum())
    figures["spo2_monitored_s"] = monitored_s
    figures["time_under_90_s"] = float(np.sum(spo2 < _LOW_PERCENT) * step_s)
    if monitored_s >= _LEAST_MONITORED_S:
        count = len(desaturations_s(times_s, spo2))
        figures |= {"desaturations": count, "desaturations_per_hour": 3600 * count / monitored_s}
    return figures


def of(results: Readings) -> dict[str, Any]:
    """A figure is None where there is too little data for it."""
    has_pulse = not np.isnan(results.hr_bpm).all()
    valid = results.valid[scoring.measuring(results)]
    figures = {
        "duration_s": float(results.end_s[-1]),
        "worn_s": _worn_s(results) if has_pulse else math.nan,
        "valid_share": scoring.mean(valid.astype(float)) if has_pulse else math.nan,
        "resting_hr_bpm": _lowest_mean_bpm(results, _RESTING_S),
        "lowest_hr_bpm": _lowest_mean_bpm(results, _LOWEST_S),
        "hrv_ms": _mean_of_segments(results, results.hrv_ms, power=2),
        "breaths_per_min": _mean_of_segments(results, results.breaths_per_min),
        **_oximetry(results),
    }
    return {
        "format": FORMAT,
        "recording": results.run.name,
        "simulated": results.run.engine != "board",
        "start_time": " ".join(filter(None, (results.run.start.clock(), results.run.start.zone)))
        or None,
        **{name: None if math.isnan(value) else round(value, 3) for name, value in figures.items()},
        "notes": list(results.notes),
        "notice": "This is not a medical device, and no figure is a diagnosis.",
    }


def dumps(results: Readings) -> str:
    return json.dumps(of(results), indent=1, allow_nan=False) + "\n"


def duration(seconds: float) -> str:
    hours, minutes = divmod(round(seconds / 60), 60)
    if seconds < 10 * _MINUTE_S:
        return f"{seconds:.0f} s"
    return f"{hours} h {minutes:02} min" if hours else f"{minutes} min"


def in_words(results: Readings) -> dict[str, str]:
    """The figures that this run can give, by their titles."""
    figures, settings = of(results), results.run.setup.settings
    if figures["worn_s"] is None:
        return {}

    def cell(name: str, form: str = "") -> str:
        if (value := figures[name]) is None:
            return "too few valid readings"
        return form.format(value) if form else duration(value)

    shown = {
        "Time worn": f"{cell('worn_s')} of {cell('duration_s')}",
        "Valid readings": cell("valid_share", "{:.1%}").replace("%", " %"),
        "Resting heart rate (lowest 30 min)": cell("resting_hr_bpm", "{:.1f} bpm"),
        "Lowest heart rate (1 min)": cell("lowest_hr_bpm", "{:.1f} bpm"),
    }
    shown |= {"HRV (RMSSD)": cell("hrv_ms", "{:.1f} ms")} if settings.rhythm else {}
    if settings.breathing:
        shown["Breathing rate"] = cell("breaths_per_min", "{:.1f} breaths/min")
    if settings.red and results.run.setup.has_curve:
        count = f"{{:.1f}} per hour, {figures['desaturations']} in all"
        shown["SpO2 desaturations of 3 points or more"] = cell("desaturations_per_hour", count)
        shown["Lowest SpO2"] = cell("lowest_spo2_percent", "{:.1f} %")
        shown["Time with SpO2 under 90 %"] = cell("time_under_90_s")
    return shown
