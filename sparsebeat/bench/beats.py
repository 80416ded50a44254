"""Beat timing, and `sparse` against `continuous`."""

import math
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import wfdb

from sparsebeat.bench import baselines
from sparsebeat.bench.section import Section, modelled, reference, replayed, table
from sparsebeat.models import hazards, synthetic
from sparsebeat.models.scene import Floats, Scene, Waveform
from sparsebeat.recordings import recording
from sparsebeat.report import scoring
from sparsebeat.simulation.workers import each
from sparsebeat.study import peers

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


class Figures(NamedTuple):
    mean_ms: float
    median_ms: float
    """Of the interval errors."""
    error_bpm: float = math.nan
    valid_percent: float = math.nan
    pulses_hz: float = math.nan


def _recorded(record: Path) -> dict[str, Figures]:
    pulse = recording.load(record).main
    beats_s = wfdb.rdann(str(record.with_suffix("")), "qrs").sample / pulse.rate_hz

    def timing(found_s: Floats) -> Figures:
        errors = interval_errors_ms(found_s, beats_s)
        return Figures(float(errors.mean()), float(np.median(errors)))

    figures = {}
    for mode in _MODES:
        results = replayed(record, mode=mode)
        score = scoring.score(results, reference(record))
        figures[mode] = timing(results.ppg_beats.time_s)._replace(
            error_bpm=score.error_bpm,
            valid_percent=100 * score.valid_share,
            pulses_hz=score.pulses_hz,
        )
    if peers.available():
        figures["NeuroKit2"] = timing(peers.neurokit_pulses_s(pulse.values, pulse.rate_hz))
    return figures


def measure(data: Path) -> Section:
    section = Section("beats", "Beat timing and sparse mode", shown=("rest",))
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
    section.paragraphs.append(
        f"Synthetic: {_SECONDS} s each, learning included, of sines and finger pulses from 30 to "
        "180 bpm, at an SNR of 30 dB (sines also 50), through the `alamouti` front end."
    )
    if not (rest := section.found(data, "rest")):
        return section

    found = each(_recorded, [(record,) for record in rest], "rest")
    means = {
        name: Figures(*np.mean([figures[name] for figures in found], axis=0)) for name in found[0]
    }
    section.at_least(
        "rest, sparse: fewer LED pulses (%)",
        100 * (1 - means["sparse"].pulses_hz / means["continuous"].pulses_hz),
        60,
    )
    section.at_most("rest, sparse: error (bpm)", means["sparse"].error_bpm, 1.5)
    if "NeuroKit2" in means:
        section.at_most(
            "rest, continuous: mean interval error, against NeuroKit2's (ms)",
            means["continuous"].mean_ms,
            means["NeuroKit2"].mean_ms,
        )
    header = (
        "rest",
        "mean interval error (ms)",
        "median (ms)",
        "rate error (bpm)",
        "valid (%)",
        "LED pulses/s",
    )
    section.paragraphs += [
        "Each interval of the `.qrs` reference is compared with the found interval that covers "
        "its middle, so missed and extra beats count in full. Figures are means over records. "
        "NeuroKit2 sees no front-end noise."
        if "NeuroKit2" in means
        else baselines.MISSING,
        table(
            header,
            (
                [name, *("" if math.isnan(f) else f for f in figures)]
                for name, figures in means.items()
            ),
        ),
    ]
    return section
