"""The summary of a synthetic night, and what ten nights cost beside one."""

import json
import tempfile
from pathlib import Path

import numpy as np

from sparsebeat.bench.section import Section
from sparsebeat.bench.timing import timed_sim
from sparsebeat.models import night
from sparsebeat.spec.curves import BEER_LAMBERT

_HOURS = (8, 80)


def save(path: Path, hours: int) -> Path:
    with path.open("w", encoding="utf-8") as file:
        file.write("time_s,ir,red\n")
        for rows in night.hours(hours):
            np.savetxt(file, rows.T, ("%.5f", "%.0f", "%.0f"), ",")
    return path


def measure(section: Section) -> None:
    rows, costs = [], []
    for hours in _HOURS:
        with tempfile.TemporaryDirectory() as name:
            out = Path(name)
            seconds, megabytes = timed_sim(
                save(out / "night.csv", hours), out, "c", "--curve", BEER_LAMBERT
            )
            summary = json.loads((out / "summary.json").read_text(encoding="utf-8"))
            page_mb = (out / "report.html").stat().st_size / 1e6
        dips, found = 3600 * hours // night.DIP_EVERY_S, summary["desaturations"]
        resting_bpm = summary["resting_hr_bpm"]
        section.at_most(f"{hours} hours: error of the count of dips", abs(found - dips), 0)
        error_bpm = abs(resting_bpm - night.RESTING_BPM)
        section.at_most(f"{hours} hours: error of the resting rate (bpm)", error_bpm, 1)
        rows.append((hours, dips, found, resting_bpm, round(seconds), round(megabytes), page_mb))
        costs.append(np.array([seconds, megabytes, page_mb]))
    section.at_most(f"{_HOURS[0]} hours: report (MB)", costs[0][2], 15)
    for name, growth in zip(("time", "memory"), costs[1] / costs[0], strict=False):
        section.at_most(
            f"{name}: {_HOURS[1]} hours over {_HOURS[0]}", growth, _HOURS[1] / _HOURS[0]
        )
    titles = ("hours", "dips", "desaturations found", "resting rate (bpm)", "processor time (s)")
    section.values |= {"rate": night.RATE_HZ, "resting": night.RESTING_BPM}
    section.table("nights", (*titles, "peak memory (MB)", "report (MB)"), rows)
