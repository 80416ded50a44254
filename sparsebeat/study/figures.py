"""The figures of a group of runs. The benchmarks and `sparsebeat score` both use these."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from sparsebeat.models.scene import Floats
from sparsebeat.report import scoring
from sparsebeat.report.readings import Readings

_Z_95 = 1.96


class Scored(NamedTuple):
    """One run against its reference."""

    score: scoring.Score
    windows: Floats
    """The estimate, the reference, `valid` and the confidence, where there is a reference."""
    person: str = ""


def scored(results: Readings, reference: Mapping[float, float], person: str = "") -> Scored:
    true_bpm = scoring.truth(results, reference)
    windows = np.array(
        [scoring.estimates_bpm(results), true_bpm, results.valid, results.confidence]
    )
    counted = ~np.isnan(true_bpm) & scoring.measuring(results)
    return Scored(scoring.score(results, reference), windows[:, counted], person)


def limits_of_agreement(by_person: Sequence[Floats]) -> tuple[float, float, float]:
    """The bias and its 95 % limits, from each person's differences.

    The variance is that between people plus that within them, from a one-way analysis of variance
    (Bland and Altman, J Biopharm Stat 2007, for a true value that varies).
    """
    groups = [each for each in by_person if len(each)]
    sizes = np.array([len(each) for each in groups])
    if (total := sizes.sum()) < 2:
        return (float(groups[0][0]) if groups else math.nan), math.nan, math.nan
    means = np.array([each.mean() for each in groups])
    bias = float(sizes @ means / total)
    variance = sum(each.var() * len(each) for each in groups) / max(total - len(groups), 1)
    if (people := len(groups)) > 1:
        between = sizes @ (means - bias) ** 2 / (people - 1)
        usual_size = (total**2 - sizes @ sizes) / ((people - 1) * total)
        variance += max(between - variance, 0) / usual_size
    return bias, bias - _Z_95 * math.sqrt(variance), bias + _Z_95 * math.sqrt(variance)


class Figures:
    """Errors and energies are means over runs. Shares are of all the windows of the group.

    A figure over no windows is not a number.
    """

    def __init__(self, runs: Sequence[Scored]) -> None:
        self.runs = runs
        self.error_bpm, self.valid_error_bpm, self.pulses_hz, self.led_energy = (
            scoring.mean(np.array([getattr(run.score, name) for run in runs]))
            for name in ("error_bpm", "valid_error_bpm", "pulses_hz", "led_energy")
        )
        self.bpm, self.true_bpm, valid, self.confidence = np.hstack([run.windows for run in runs])
        self.valid, self.wrong = valid > 0, scoring.is_wrong(self.bpm, self.true_bpm)
        own_shares = np.array([run.score.valid_share for run in runs])
        self.valid_percent = 100 * scoring.mean(valid if len(valid) else own_shares)
        self.wrong_of_all_percent = 100 * scoring.mean(1.0 * (self.valid & self.wrong))
        self.wrong_percent = 100 * scoring.mean(1.0 * self.wrong[self.valid])

    @property
    def error_percent(self) -> float:
        """The mean absolute percentage error."""
        windows = (run.windows for run in self.runs)
        return 100 * scoring.mean(np.array([scoring.mean(abs(w[0] / w[1] - 1)) for w in windows]))

    @property
    def agreement_bpm(self) -> tuple[float, float, float]:
        """The bias and the limits of agreement of the valid readings."""
        differences: dict[str, list[Floats]] = {}
        for run in self.runs:
            bpm, true_bpm, valid, _ = run.windows
            differences.setdefault(run.person, []).append((bpm - true_bpm)[valid > 0])
        return limits_of_agreement([np.concatenate(each) for each in differences.values()])

    def by_threshold(self) -> tuple[Floats, Floats]:
        """For each confidence from 0 to 100: the share of windows that reach it, and its error."""
        errors = np.abs(self.bpm - self.true_bpm)
        known = ~np.isnan(errors)
        counts, totals = (
            np.cumsum(np.bincount(self.confidence[known].astype(int), each, 101)[::-1])[::-1]
            for each in (None, errors[known])
        )
        return counts / max(len(errors), 1), np.where(counts, totals / counts.clip(1), math.nan)
