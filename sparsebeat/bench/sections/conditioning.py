"""The method of Ahmmed et al. on the core's own samples, step by step."""

from pathlib import Path

import numpy as np

from sparsebeat.bench import folds, scores
from sparsebeat.bench.section import Section
from sparsebeat.bench.sets import HEART_RATE_SETS, reference
from sparsebeat.models import ahmmed
from sparsebeat.models.scene import Floats
from sparsebeat.recordings import recording
from sparsebeat.report import scoring
from sparsebeat.simulation.run import simulate
from sparsebeat.simulation.workers import each
from sparsebeat.spec.weights import Weights

AT_REST, IN_MOTION = "Ahmmed et al., strongest peak", "Ahmmed et al., tracked within 15 bpm"
_LOW_BPM = 45


def _pairs(rates: Floats) -> Floats:
    """A reference covers 8 s, which are two of the paper's windows."""
    return np.asarray((rates[1:] + rates[:-1]) / 2)


def figures(record: Path, weights: Weights | None) -> dict[str, float]:
    """As on the paper's wristband, the LED's current is fixed and the DAC's steps are removed."""
    settings, seed = {"raw": 1, "led_servo": 0, "accel": 0}, scores.noise_seed(record)
    results = simulate(
        recording.load(record), engine="model", seed=seed, settings=settings, weights=weights
    )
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


def measure(section: Section) -> None:
    sets = section.found_sets(HEART_RATE_SETS)
    weights = folds.weights_for(section, sets)
    columns = {
        name: each(figures, [(path, weights[path]) for path in paths], name)
        for name, paths in sets.items()
    }

    def cell(runs: list[dict[str, float]], figure: str) -> tuple[float, float]:
        values = [run[figure] for run in runs]
        return float(np.mean(values)), float(np.median(values))

    rows = (
        [figure, *(cell(runs, figure) for runs in columns.values())]
        for figure in next(iter(columns.values()), [{}])[0]
    )
    section.table("errors", ("", *columns), rows)
