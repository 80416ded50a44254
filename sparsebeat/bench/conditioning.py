"""The method of Ahmmed et al. on the core's own samples, step by step."""

from pathlib import Path

import numpy as np

from sparsebeat.bench.section import HEART_RATE_SETS, SEEDS, Section, reference, replayed, table
from sparsebeat.models import ahmmed
from sparsebeat.models.scene import Floats
from sparsebeat.report import scoring
from sparsebeat.simulation.workers import each

AT_REST, IN_MOTION = "Ahmmed et al., strongest peak", "Ahmmed et al., tracked within 15 bpm"
_LOW_BPM = 45


def _pairs(rates: Floats) -> Floats:
    """A reference covers 8 s, which are two of the paper's windows."""
    return np.asarray((rates[1:] + rates[:-1]) / 2)


def figures(record: Path, seed: int) -> dict[str, float]:
    """As on the paper's wristband, the LED's current is fixed and the DAC's steps are removed."""
    results = replayed(record, seed=seed, settings={"raw": 1, "led_servo": 0, "accel": 0})
    times_s, codes = results.samples["phase0"]
    values, truth = ahmmed.hampel(codes.astype(float)), reference(record)
    powers = ahmmed.periodograms(times_s, values)
    true_bpm = np.array([truth.get(4.0 * end, np.nan) for end in range(2, len(powers) + 1)])
    longer = ahmmed.strongest(ahmmed.periodograms(times_s, values, 8))
    errors = np.abs(_pairs(ahmmed.strongest(powers)) - true_bpm)
    low = ahmmed.strongest(powers) < _LOW_BPM
    return {
        AT_REST: scoring.mean(errors),
        IN_MOTION: scoring.mean(np.abs(_pairs(ahmmed.tracked(powers)) - true_bpm)),
        "the core, without an accelerometer": scoring.score(results, truth).error_bpm,
        "strongest peak of 8 s instead": scoring.mean(
            np.abs(longer - true_bpm[::2][: len(longer)])
        ),
        f"windows with their strongest peak under {_LOW_BPM} bpm (%)": 100 * float(low.mean()),
    }


def measure(data: Path) -> Section:
    section, columns = Section("conditioning", "The method of Ahmmed et al."), {}
    for name in HEART_RATE_SETS:
        if paths := section.found(data, name):
            columns[name] = each(
                figures, [(path, seed) for path in paths for seed in SEEDS[:2]], name
            )

    def cell(runs: list[dict[str, float]], figure: str) -> str:
        values = [run[figure] for run in runs]
        return f"{np.mean(values):.2f} ({np.median(values):.2f})"

    rows = [
        [figure, *(cell(runs, figure) for runs in columns.values())]
        for figure in next(iter(columns.values()), [{}])[0]
    ]
    section.paragraphs += [
        "Their whole method runs in floating point on the core's raw samples at CR 10: a Hampel "
        "filter, a linear fit to each 4 s window, a Lomb-Scargle periodogram, and then either the "
        "strongest peak, as they do at rest, or the highest within 15 bpm of the last, as they do "
        "in motion. Two of their windows are averaged for each reference of 8 s.",
        "The table gives the mean absolute error in bpm: the mean over records and two noise "
        "seeds, and in brackets the median. The paper reports 2.8 at rest. The core's row uses the "
        "shipped weights, which were trained on these people; [accuracy](accuracy.md) has the "
        "left-out figures.",
        table(("", *columns), rows),
        "A linear fit leaves the drift that bends within a window. That gathers in the lowest "
        "bins, and where it outweighs the pulse the strongest peak lies there. Once tracking has "
        "started on such a peak, its reach of 15 bpm keeps it there. The method has no "
        "accelerometer, so it cannot tell a cadence from a pulse either. The method can be "
        "compared fairly only as a whole. The core's tracker expects a high-pass filter that "
        "flattens drift, so their conditioning in front of it would measure only that mismatch.",
    ]
    return section
