"""Pulses whose breathing rate is known: cut from recordings, or synthetic."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from sparsebeat.errors import InputError
from sparsebeat.models.scene import Floats, Waveform
from sparsebeat.recordings import beside, fingerprint, heights, recording
from sparsebeat.references import sources
from sparsebeat.spec.rates import HOP_S
from sparsebeat.training.breathing import physiology
from sparsebeat.training.waves import log_uniform

SPAN_S = 32
WARM_HOPS, CLIP_HOPS = 18, 40
"""Before the series are whole, and after."""
NO_BREATH = -1.0
_ENDS_S = HOP_S * (WARM_HOPS + 1 + np.arange(CLIP_HOPS))
_CLIP_S = float(_ENDS_S[-1])
_SPEEDS = (0.6, 1.9)
_RATES = physiology.RATES_PER_MIN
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


def synthesised(rng: Generator) -> Clip:
    light, rates = physiology.synthesised(rng, _CLIP_S)
    if rates is None:
        return Clip(light, np.full(CLIP_HOPS, NO_BREATH))
    ends = _ENDS_S * physiology.RATE_HZ
    return Clip(light, np.array([rates[n - SPAN_S * physiology.RATE_HZ : n].mean() for n in ends]))
