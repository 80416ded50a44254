"""Beat timing, and `sparse` against `continuous`."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import wfdb

from sparsebeat.bench import baselines, scores
from sparsebeat.bench.measures import ENERGY
from sparsebeat.bench.section import Section
from sparsebeat.models import hazards, synthetic
from sparsebeat.models.scene import Floats, Scene, Waveform
from sparsebeat.simulation.run import modelled
from sparsebeat.simulation.workers import each

_MODES = ("continuous", "sparse")
_SECONDS = 120


def _noisy(made: synthetic.Synthetic, snr_db: float, seed: int) -> Scene:
    """Adds white noise that is `snr_db` under the pulse in every sample."""
    light = made.scene.primary
    assert light is not None
    noise = (
        np.random.default_rng(seed)
        .standard_normal(len(light.values) // 4 + 1)
        .repeat(4)[: len(light.values)]
    )
    values = light.values + noise * light.values.std() * 10 ** (-snr_db / 20)
    return replace(made.scene, primary=Waveform(values, light.rate_hz))


def _compare(bpm: int, shape: str, snr_db: int) -> tuple[float, float, float]:
    """The saving, the worst difference in rate, and the time to lock again after a knock."""
    made = (
        synthetic.sine(_SECONDS, bpm / 60, seed=bpm, pulse_na=45)
        if shape == "sine"
        else synthetic.pulse(_SECONDS, bpm, seed=bpm, drift=0.1)
    )
    scene = _noisy(made, snr_db, bpm)
    dense, sparse = (modelled(scene, mode=mode, afe="alamouti") for mode in _MODES)
    difference = np.abs(dense.hr_bpm - sparse.hr_bpm)[dense.end_s >= 12].max()
    if not (dense.valid.any() and sparse.valid.any()):
        difference = math.nan

    fired = modelled(
        hazards.knocked(replace(scene, duration_s=60), 30, 33, bpm), mode="sparse", afe="alamouti"
    ).led_times_s
    # Only the continuous fallback fires in neighbouring slots.
    unbroken = fired[1:][np.diff(fired) < 1.5 / 128]
    return (
        100 * (1 - sparse.led_pulses.sum() / dense.led_pulses.sum()),
        float(difference),
        max(float(unbroken.max()) - 33, 0),
    )


def interval_errors_ms(found_s: Floats, beats_s: Floats) -> Floats:
    """For each interval of the reference, against the found interval whose middle is nearest.

    The found beats are first moved by their median delay. A missed or an extra beat counts in full.
    """
    if len(found_s) < 3:
        return np.diff(beats_s) * 1000
    found_s = found_s - np.median(
        found_s - beats_s[(np.searchsorted(beats_s, found_s - 0.1) - 1).clip(0)]
    )
    middles = (beats_s[1:] + beats_s[:-1]) / 2
    inside = (middles > 4) & (middles < beats_s[-1] - 2)
    covering = (np.searchsorted(found_s, middles) - 1).clip(0, len(found_s) - 2)
    return np.asarray(np.abs(np.diff(found_s)[covering] - np.diff(beats_s))[inside] * 1000)


def _timing(record: Path, found_s: Floats) -> tuple[float, float]:
    """The mean and the median of the interval errors."""
    marks = wfdb.rdann(str(record.with_suffix("")), "qrs")
    errors = interval_errors_ms(found_s, marks.sample / marks.fs)
    return float(errors.mean()), float(np.median(errors))


def _recorded(section: Section, rest: list[Path]) -> None:
    conditions = {mode: scores.condition({"rest": rest}, mode=mode) for mode in _MODES}
    found = {mode: by_set["rest"] for mode, by_set in scores.score_all(conditions, {}).items()}
    beats = {mode: [run.ppg_beats.time_s for run in f.readings] for mode, f in found.items()}
    if peer := baselines.measured(section, baselines.pulses_s, rest):
        beats["NeuroKit2"] = peer
    means = {name: np.mean(list(map(_timing, rest, each)), axis=0) for name, each in beats.items()}
    saving = 100 * (1 - found["sparse"].pulses_hz / found["continuous"].pulses_hz)
    section.at_least("rest, sparse: fewer LED pulses (%)", saving, 60)
    section.at_most("rest, sparse: error (bpm)", found["sparse"].error_bpm, 1.5)
    if peer:
        case = "rest, continuous: mean interval error, against NeuroKit2's (ms)"
        section.at_most(case, means["continuous"][0], means["NeuroKit2"][0])
    rates = {mode: [f.error_bpm, f.valid_percent, f.led_energy] for mode, f in found.items()}
    titles = ("mean interval error (ms)", "median (ms)", "rate error (bpm)", "valid (%)", ENERGY)
    rows = ([name, *timing, *rates.get(name, ("", "", ""))] for name, timing in means.items())
    section.table("rest", ("rest", *titles), rows)


def measure(section: Section) -> None:
    jobs = [
        (bpm, shape, snr_db)
        for bpm in range(30, 181, 15)
        for shape, snr_db in (("sine", 30), ("sine", 50), ("finger", 30))
    ]
    savings, differences, delays = np.transpose(each(_compare, jobs, "sparse"))
    section.at_least("synthetic: fewer LED pulses than continuous, worst (%)", savings.min(), 75)
    section.at_most(
        "synthetic: rate against continuous, worst window from 12 s (bpm)", differences.max(), 1
    )
    section.at_most("synthetic: sparse for good after a 3 s knock, worst (s)", delays.max(), 10)
    if rest := section.found("rest"):
        _recorded(section, rest)
