"""Pulses whose breathing rate is known: cut from recordings, or synthetic."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from sparsebeat.errors import InputError
from sparsebeat.models import synthetic
from sparsebeat.models.scene import NOMINAL_DC_NA, NOMINAL_PULSE_NA, Floats, Waveform
from sparsebeat.recordings import beside, fingerprint, heights, recording
from sparsebeat.references import sources
from sparsebeat.spec.rates import HOP_S
from sparsebeat.training.waves import log_uniform

SPAN_S = 32
WARM_HOPS, CLIP_HOPS = 18, 40
"""Before the series are whole, and after."""
NO_BREATH = -1.0
_ENDS_S = HOP_S * (WARM_HOPS + 1 + np.arange(CLIP_HOPS))
_CLIP_S = float(_ENDS_S[-1])
_SPEEDS = (0.6, 1.9)
_RATES = (4, 50)
_IRREGULAR_SHARE = 0.15
_LEAST_S = 2 * SPAN_S


@dataclass(frozen=True)
class Source:
    name: str
    light: Waveform
    """In pulse heights."""
    centres_s: Floats
    rates_per_min: Floats
    fingerprint: str = ""


class Clip(NamedTuple):
    light: Waveform
    rates_per_min: Floats
    """At the end of each hop after the warm ones; not a number where it is unknown."""


def load(path: Path, name: str, **reading: Any) -> Source:
    """`reading` has the options of `recording.load`."""
    loaded = recording.load(path, **reading)
    reference = sources.breaths(beside.reference(path, beside.BREATHS))
    ends_s = [end for end in sorted(reference) if end <= loaded.duration_s]
    if loaded.ppg is None or loaded.duration_s < _LEAST_S or len(ends_s) < 2:
        raise InputError(
            f"{path}: training for breathing needs at least {_LEAST_S} s of pulse, and references "
            "within them"
        )
    light = heights.in_pulse_heights(loaded.ppg, loaded.acceleration_g)
    return Source(
        name,
        Waveform(np.nan_to_num(light.values), light.rate_hz),
        np.array(ends_s) - SPAN_S / 2,
        np.array([reference[end] for end in ends_s]),
        fingerprint.of(loaded.ppg),
    )


def cut(rng: Generator, source: Source) -> Clip:
    """Played faster or slower, so that all rates occur, a child's among them."""
    centres_s, rate_hz = source.centres_s, source.light.rate_hz
    speed = log_uniform(rng, *_SPEEDS) if rng.random() < 0.75 else rng.uniform(0.9, 1.1)
    speed = min(speed, _RATES[1] / np.percentile(source.rates_per_min, 90))
    spare_s = len(source.light.values) / rate_hz - speed * _CLIP_S
    first_s = np.clip(rng.choice(centres_s) - speed * _CLIP_S / 2, 0, max(spare_s, 0))
    wanted_s = first_s + speed * (_ENDS_S - SPAN_S / 2)
    rates = speed * np.interp(wanted_s, centres_s, source.rates_per_min)
    known = np.abs(wanted_s[:, None] - centres_s).min(axis=1) <= HOP_S
    known &= (rates >= _RATES[0]) & (rates <= _RATES[1])
    light = Waveform(source.light.values[round(first_s * rate_hz) :], rate_hz * speed)
    return Clip(light, np.where(known, rates, np.nan))


def _wander(rng: Generator, time_s: Floats, period_s: float) -> Floats:
    knots_s = np.arange(0, time_s[-1] + period_s, period_s)
    return np.asarray(np.interp(time_s, knots_s, rng.standard_normal(len(knots_s))))


def synthesised(rng: Generator) -> Clip:
    """A breath moves the interval, the height and the baseline, each by a share of its own.

    Two in five have no breath at all, and most of those are perfectly steady. Some of the
    others beat irregularly.
    """
    time_s, bpm = np.arange(0, _CLIP_S + 4, 1 / 8), log_uniform(rng, 42, 180)
    breathes = rng.random() < 0.6
    fastest = min(_RATES[1], bpm / 2.2)
    rates = rng.uniform(_RATES[0], fastest) * (1 + rng.uniform(0, 0.08) * _wander(rng, time_s, 20))
    rates = rates.clip(*_RATES)
    phase = 2 * np.pi * np.cumsum(rates) / 60 / 8
    restless = breathes or rng.random() < 0.3

    def moved(least: float, most: float) -> Floats:
        own = phase + rng.uniform(0, 2 * np.pi)
        wave = np.sin(own) + rng.uniform(0, 0.3) * np.sin(2 * own + rng.uniform(0, 2 * np.pi))
        slow = _wander(rng, time_s, rng.uniform(5, 20)) * log_uniform(rng, least / 4, most / 3)
        return np.asarray(breathes * log_uniform(rng, least, most) * wave + restless * slow)

    beats = np.cumsum(bpm * (1 + moved(0.005, 0.1))) / 60 / 8
    beats_s = np.interp(np.arange(1, beats[-1]), beats, time_s)
    height, baseline = (np.interp(beats_s, time_s, moved(0.015, most)) for most in (0.25, 0.6))
    if restless and rng.random() < _IRREGULAR_SHARE:
        intervals_s = np.diff(beats_s, prepend=0) * rng.lognormal(0, 0.2, len(beats_s))
        beats_s = np.cumsum(intervals_s) * beats_s[-1] / intervals_s.sum()
        height = (1 + height) * (intervals_s * bpm / 60).clip(0.3, 1.4) - 1
    seed = int(rng.integers(1 << 30))
    if restless or rng.random() < 0.5:
        scene = synthetic.from_beats(beats_s, seed=seed, heights=1 + height, baseline=baseline)
    else:
        harmonics = (1, *rng.uniform(0, (0.6, 0.3)))
        scene = synthetic.pulse(
            _CLIP_S, round(bpm), seed=seed, harmonics=harmonics, variability=0, drift=0
        ).scene
    assert scene.primary
    light = (scene.primary.values - NOMINAL_DC_NA) / NOMINAL_PULSE_NA
    means = [rates[(time_s > end - SPAN_S) & (time_s <= end)].mean() for end in _ENDS_S]
    return Clip(Waveform(light, scene.primary.rate_hz), np.where(breathes, means, NO_BREATH))
