"""Results against a reference."""

import math
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sparsebeat.models.scene import Floats
from sparsebeat.recordings import fingerprint
from sparsebeat.report.readings import Readings
from sparsebeat.spec.codes import Mode
from sparsebeat.spec.rates import SLOT_HZ
from sparsebeat.spec.weights import included


class Score(NamedTuple):
    error_bpm: float
    """The mean absolute error over every estimate that has a reference, valid or not."""
    valid_share: float
    valid_error_bpm: float
    pulses_hz: float
    wrong_share: float
    """Of the valid windows."""
    led_drive: float

    @property
    def led_energy(self) -> float:
        """Current times time, in nominal pulses/s."""
        return self.pulses_hz * self.led_drive


def trained_on(results: Readings) -> bool:
    """Whether the weights that ran have seen this recording.

    Only where their file has no fingerprint for a recording does its name decide.
    """
    run, setup = results.run, results.run.setup
    if setup.settings.mode != Mode.TRACKED or run.signal is None:
        return False
    weights = setup.config.weights or included()
    unknown = {name.rpartition("/")[2] for name, known in weights.seen if not known}
    return bool(unknown & {run.name, Path(run.name).stem}) or fingerprint.is_among(
        fingerprint.of(run.signal), weights.fingerprints
    )


def flattered(name: str) -> str:
    return (
        f"the weights were trained on {name}, so the error looks better than it would on a new "
        "person"
    )


def measuring(results: Readings) -> NDArray[np.bool_]:
    """False for the rows between spot readings, in which the core is not asked for a rate."""
    idle = np.isin(results.reason, ("resting", "starting"))
    return np.asarray(~(idle & bool(results.run.setup.settings.every)))


def estimates_bpm(results: Readings) -> Floats:
    """Not a number where the LEDs were idle or had just started, so that the core gave none."""
    settings = results.run.setup.settings
    idle = (results.hr_bpm == 0) & bool(settings.sleep or settings.every)
    return np.where(idle | ~measuring(results), math.nan, results.hr_bpm)


def truth(results: Readings, reference: Mapping[float, float]) -> Floats:
    return np.array([reference.get(end, math.nan) for end in results.end_s])


def is_wrong(bpm: Floats, true_bpm: Floats) -> NDArray[np.bool_]:
    """Off by more than 5 bpm and by more than 10 %."""
    return np.asarray(np.abs(bpm - true_bpm) > np.maximum(5, true_bpm / 10))


def mean(values: Floats) -> float:
    """Of those that are numbers."""
    known = values[~np.isnan(values)]
    return float(known.mean()) if len(known) else math.nan


def pulses_hz(results: Readings) -> float:
    return float(results.led_pulses.sum() / results.end_s[-1])


def score(results: Readings, reference: Mapping[float, float]) -> Score:
    true_bpm = truth(results, reference)
    errors = np.abs(estimates_bpm(results) - true_bpm)
    counted = measuring(results) & (np.isnan(true_bpm).all() | ~np.isnan(true_bpm))
    return Score(
        mean(errors),
        mean(results.valid[counted].astype(float)),
        mean(errors[results.valid]),
        pulses_hz(results),
        mean(is_wrong(results.hr_bpm, true_bpm)[results.valid & ~np.isnan(errors)].astype(float)),
        results.led_drive,
    )


def median(values: Floats) -> float:
    """Of those that are numbers."""
    known = values[~np.isnan(values)]
    return float(np.median(known)) if len(known) else math.nan


def breathing(results: Readings, reference: Mapping[float, float]) -> Floats:
    """The error of each window that has a reference; not a number where no rate is given."""
    true = truth(results, reference)
    return np.asarray(np.abs(results.breaths_per_min - true)[~np.isnan(true)])


def _vitals_in_words(results: Readings) -> list[str]:
    lines = [
        f"{name}: median {median(values):.1f} {unit}, reported in "
        f"{np.sum(~np.isnan(values)):,} of {len(values):,} windows."
        for name, values, unit in (
            ("HRV (RMSSD)", results.hrv_ms, "ms"),
            ("Breathing rate", results.breaths_per_min, "breaths/min"),
            ("SpO2", results.spo2_percent, "%"),
        )
        if not np.isnan(values).all()
    ]
    if verdicts := Counter(filter(None, results.rhythm.tolist())).most_common():
        counts = ", ".join(f"{name.replace('_', ' ')} in {count:,}" for name, count in verdicts)
        lines.append(f"Rhythm: {counts} windows. This is not a diagnosis.")
    return lines


def rates_in_words(results: Readings, reference: Mapping[float, float]) -> list[str]:
    scored = score(results, reference)
    line = f"{results.valid.sum():,} of {measuring(results).sum():,} estimates are valid"
    if results.valid.any():
        line += f", with a median of {np.median(results.hr_bpm[results.valid]):.1f} bpm"
    lines = [f"{line}.", *_vitals_in_words(results)]
    if not math.isnan(scored.error_bpm):
        lines.append(f"The mean absolute error, valid or not, is {scored.error_bpm:.2f} bpm.")
        lines += [f"But {flattered(results.run.name)}."] * trained_on(results)
    return lines


def overview(results: Readings, reference: Mapping[float, float]) -> list[str]:
    """The run in a few sentences."""
    if np.isnan(results.hr_bpm).all():
        return [f"{len(results.ecg_beats.time_s):,} ECG beats."]
    scored = score(results, reference)
    off = 1 - results.run.sensor_on_share
    every_sample = SLOT_HZ * (1 + results.run.setup.settings.red)
    return [
        *rates_in_words(results, reference),
        f"The LED fired {scored.pulses_hz:.1f} pulses/s, each with {scored.led_drive:.2f} "
        f"times the nominal charge. That is an LED energy of {scored.led_energy:.1f} nominal "
        f"pulses/s; firing on every sample takes {every_sample}.",
        *[f"The sensor was shut down for {100 * off:.0f} % of the time."] * (off > 0.005),
    ]
