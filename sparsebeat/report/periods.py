"""A long recording in the terminal: a line for each few minutes, and the summary."""

import math
from collections import Counter
from collections.abc import Mapping

import numpy as np

from sparsebeat.models.scene import Floats
from sparsebeat.report import scoring, summary, tables
from sparsebeat.report.readings import Readings

_MINUTES = (5, 10, 15, 30, 60)
_MOST_LINES = 150


def _lowest(values: Floats) -> float:
    return math.nan if np.isnan(values).all() else float(np.nanmin(values))


def for_people(results: Readings, reference: Mapping[float, float], reference_name: str) -> str:
    length_s, measuring = results.end_s[-1], scoring.measuring(results)
    minutes = next((m for m in _MINUTES if length_s <= 60 * m * _MOST_LINES), _MINUTES[-1])
    firsts_s = np.arange(0, length_s, 60 * minutes)
    periods = np.split(
        np.arange(len(measuring)), np.searchsorted(results.end_s, firsts_s[1:], "right")
    )
    series = {
        "bpm": (np.where(results.valid, results.hr_bpm, math.nan), scoring.median),
        reference_name: (scoring.truth(results, reference), scoring.median),
        "valid %": (np.where(measuring, 100.0 * results.valid, math.nan), scoring.mean),
        "LED energy": (results.led_energy / np.diff(results.end_s, prepend=0), scoring.mean),
        "SpO2 %": (results.spo2_percent, scoring.median),
        "lowest SpO2 %": (results.spo2_percent, _lowest),
        "ECG bpm": (results.ecg_hr_bpm, scoring.median),
        "HRV ms": (results.hrv_ms, scoring.median),
        "breaths/min": (results.breaths_per_min, scoring.median),
    }
    start = results.run.start
    columns = {
        f"from {start.zone}".strip(): [
            start.clock(s) or f"{s // 3600:.0f}:{s // 60 % 60:02.0f}:00" for s in firsts_s
        ]
    }
    for title, (values, reduced) in series.items():
        if title == "bpm" or not np.isnan(values).all():
            columns[title] = [tables.cell(reduced(values[rows]), ".1f") or "-" for rows in periods]
    reasons = (Counter(results.reason[rows[measuring[rows]]].tolist()) for rows in periods)
    columns["note"] = [max(c, key=c.__getitem__, default="").replace("_", " ") for c in reasons]
    shown = summary.in_words(results)
    width = max(map(len, shown), default=0)
    return (
        tables.aligned(columns)
        + f"Each line has the medians of {minutes} minutes; --format csv gives every reading.\n\n"
        + "".join(f"{title:{width}}  {text}\n" for title, text in shown.items())
        + "None of these figures is a diagnosis.\n\n" * bool(shown)
    )
