"""Synthetic pulses that breathing moves, as it does in people who are awake, paced or ventilated.

A breath reaches the pulse in three ways. It moves the intervals through the vagus nerve, the height
through the stroke volume, and the level through the veins. Waves of the blood pressure and of the
vessels' tone move all three as well, and the network must not take those for breaths.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import fft, signal

from sparsebeat.models import synthetic
from sparsebeat.models.scene import NOMINAL_DC_NA, NOMINAL_PULSE_NA, Floats, Waveform
from sparsebeat.training.waves import log_uniform, unit

RATE_HZ = 8
"""Of the breaths and the slow waves."""
RATES_PER_MIN = (4, 50)


class Breather(NamedTuple):
    share: float
    """Of the synthetic clips."""
    rates_per_min: tuple[float, float]
    unevenness: tuple[float, float]
    """The spread of the breaths' durations, over their mean."""
    arrhythmia: tuple[float, float]
    """How far a slow breath moves the heart rate, as a share of it."""
    waves: float
    """The largest size of the other waves, over that of a person who is awake."""
    two_humped: float
    """The share of these people in whom each breath moves the pulse twice."""


_BREATHERS = (
    Breather(0.21, (10, 26), (0.02, 0.16), (0.005, 0.12), 1, 0.2),  # spontaneous
    Breather(0.13, (4.2, 11), (0.005, 0.08), (0.035, 0.2), 1, 0.35),  # slow and deep
    Breather(0.16, (9, 36), (0.005, 0.06), (0.02, 0.16), 1, 0.2),  # paced
    Breather(0.1, (10, 42), (0.001, 0.03), (0.001, 0.025), 0.7, 0.1),  # ventilated
    Breather(0.16, (5.5, 15), (0.001, 0.015), (0.001, 0.03), 0.25, 0.7),  # and anaesthetised
    Breather(0.08, (22, 50), (0.005, 0.1), (0.005, 0.15), 0.6, 0),  # a child, or short of breath
)
"""The remaining clips have no breathing."""
_IRREGULAR_SHARE = 0.1
_KNOCKED_SHARE = 0.25


class Breaths(NamedTuple):
    rates_per_min: Floats
    volume: Floats
    """Of the lungs, with a standard deviation of 1."""
    twice: Floats
    thrice: Floats
    """Waves of that size with two and three cycles in each breath."""


def _band(rng: Generator, count: int, centre_hz: float, width_hz: float) -> Floats:
    gain = np.exp(-0.5 * ((fft.rfftfreq(count, 1 / RATE_HZ) - centre_hz) / width_hz) ** 2)
    return unit(fft.irfft(gain * rng.standard_normal(2 * len(gain)).view(complex), count))


def _pink(rng: Generator, count: int) -> Floats:
    hertz = fft.rfftfreq(count, 1 / RATE_HZ)
    gain = (hertz + 0.04) ** -rng.uniform(0.4, 1.5) * (hertz < 0.8)
    return unit(fft.irfft(gain * rng.standard_normal(2 * len(gain)).view(complex), count))


def _delayed(rng: Generator, wave: Floats, longest_s: float) -> Floats:
    """Through a first-order lag and a delay, both at random, and scaled to its former size."""
    keep = np.exp(-1 / RATE_HZ / log_uniform(rng, 0.05, longest_s))
    return unit(np.roll(signal.lfilter([1], [1, -keep], wave), rng.integers(RATE_HZ)))


def _breaths(rng: Generator, time_s: Floats, who: Breather, fastest: float) -> Breaths:
    def drawn() -> float:
        return min(log_uniform(rng, *who.rates_per_min), fastest * rng.uniform(0.8, 1))

    usual = np.full_like(time_s, drawn())
    if rng.random() < 0.25:  # the pace changes, at once or gradually
        changed = np.clip((time_s - rng.uniform(0, time_s[-1])) / log_uniform(rng, 1, 90), 0, 1)
        usual += changed * (drawn() - usual)
    unevenness, usual_hz = log_uniform(rng, *who.unevenness), usual[0] / 60
    rates = usual * np.exp(unevenness * _band(rng, len(time_s), 0, usual_hz / 3))
    turns = np.cumsum(rates) / 60 / RATE_HZ + rng.random()

    # The lungs fill, empty, and then may pause.
    full = rng.uniform(0.22, 0.52)
    empty = min(full + rng.uniform(0.15, 0.9), 1)
    volume = -np.cos(np.pi * np.interp(turns % 1, (0, full, empty), (0, 1, 2)))
    depth = np.exp(log_uniform(rng, 0.02, 0.1 + 2 * unevenness) * _band(rng, len(time_s), 0, 0.04))
    overtones = (unit(np.sin(2 * np.pi * (n * turns + rng.random())) * depth) for n in (2, 3))
    return Breaths(rates, unit((volume - volume.mean()) * depth), *overtones)


def _other_waves(rng: Generator, count: int, size: float) -> tuple[Floats, Floats, Floats]:
    """Returns what they do to the heart rate, the height and the level."""
    pressure = _band(rng, count, rng.uniform(0.07, 0.125), log_uniform(rng, 0.008, 0.04))
    tone = _band(rng, count, rng.uniform(0, 0.04), rng.uniform(0.012, 0.05))

    def mixed(largest: float) -> Floats:
        parts = (_delayed(rng, pressure, 3), 2 * tone, 1.5 * _pink(rng, count))
        return np.asarray(size * largest * rng.uniform(0.1, 1, 3) @ parts)

    return mixed(0.04 * log_uniform(rng, 0.3, 1)), mixed(0.1), mixed(0.25)


def _breathed(
    rng: Generator, breaths: Breaths, who: Breather, bpm: float
) -> tuple[Floats, Floats, Floats]:
    """Returns what the breaths do to the heart rate, the height and the level."""
    # Sinus arrhythmia is largest near 6 breaths/min, and fades at a high heart rate.
    largest = log_uniform(rng, *who.arrhythmia) * min(1, 85 / bpm)
    gain = largest * np.minimum(1, (8 / breaths.rates_per_min) ** rng.uniform(0.3, 1))
    rate = _delayed(rng, breaths.volume, 1.5)
    rate += rng.uniform(0, 1.2 if who.waves < 0.5 else 0.4) * breaths.twice
    # The second hump may outweigh the first only where the true rate can still be told: from the
    # intervals, or from a first hump that no other wave hides.
    two_humped = rng.random() < who.two_humped and breaths.rates_per_min.mean() < 18
    most_twice = 7 if who.waves < 0.5 else np.interp(gain.mean(), (0.015, 0.04), (1.1, 4))

    def optical(least: float, most: float) -> Floats:
        flow = unit(np.gradient(breaths.volume))  # it is steep where the lungs begin to empty
        once = _delayed(rng, breaths.volume + rng.normal(0, 0.8) * flow, 1.5) * rng.choice((-1, 1))
        twice = log_uniform(rng, 0.4, most_twice) if two_humped else rng.uniform(0, 0.3)
        overtones = breaths.twice + rng.uniform(0, 0.7) * breaths.thrice
        overtones = np.roll(overtones, rng.integers(RATE_HZ))
        return log_uniform(rng, least, most) * unit(once + twice * overtones)

    return 0.7 * gain * rate, optical(0.01, 0.15), optical(0.01, 0.3)


def _pulse(rng: Generator, time_s: Floats, bpm: float, moved: Floats) -> Waveform:
    """`moved` has the changes of the heart rate, the height and the level."""
    beats = np.cumsum(bpm * np.exp(moved[0])) / 60 / RATE_HZ
    beats_s = np.interp(np.arange(1, beats[-1]), beats, time_s)
    intervals_s = np.diff(beats_s, prepend=beats_s[0] - 60 / bpm)
    if moved.any() and rng.random() < _IRREGULAR_SHARE:
        uneven_s = intervals_s * rng.lognormal(0, 0.2, len(beats_s))
        intervals_s = uneven_s * intervals_s.sum() / uneven_s.sum()
        beats_s = np.cumsum(intervals_s)
    filling = (intervals_s * bpm / 60).clip(0.3, 1.4) ** rng.uniform(0, 1.2)
    height, level = (np.interp(beats_s, time_s, each) for each in moved[1:])
    if moved.any() and rng.random() < _KNOCKED_SHARE:
        knocked = rng.random(len(beats_s)) < rng.uniform(0.005, 0.04)
        sizes = knocked * rng.standard_normal((2, len(beats_s))) * log_uniform(rng, 0.1, 0.5)
        height, level = height + sizes[0], level + signal.lfilter([1], [1, -0.6], sizes[1])
    scene = synthetic.from_beats(
        beats_s, seed=int(rng.integers(1 << 30)), heights=filling * np.exp(height), baseline=level
    )
    assert scene.primary
    return scene.primary


def _steady(rng: Generator, seconds: float, bpm: float) -> Waveform:
    harmonics, seed = (1, *rng.uniform(0, (0.6, 0.3))), int(rng.integers(1 << 30))
    made = synthetic.pulse(
        seconds, round(bpm), seed=seed, harmonics=harmonics, variability=0, drift=0
    )
    assert made.scene.primary
    return made.scene.primary


def _as_recorded(rng: Generator, light: Waveform) -> Waveform:
    """In pulse heights. Many oximeters remove the level's slow changes with a high-pass filter."""
    heights = (light.values - NOMINAL_DC_NA) / NOMINAL_PULSE_NA
    if rng.random() < 0.4:
        shape = signal.butter(1, log_uniform(rng, 0.05, 0.6), "high", fs=light.rate_hz)
        heights = signal.lfilter(*shape, heights - heights[0])
    return Waveform(heights, light.rate_hz)


def synthesised(rng: Generator, seconds: float) -> tuple[Waveform, Floats | None]:
    """Returns a pulse, and its breathing rate at `RATE_HZ` unless nothing breathes."""
    time_s = np.arange(0, seconds + 4, 1 / RATE_HZ)
    bpm = log_uniform(rng, 42, 180) if rng.random() < 0.45 else rng.uniform(52, 95)
    choice = np.searchsorted(np.cumsum([each.share for each in _BREATHERS]), rng.random())
    moved, rates = np.zeros((3, len(time_s))), None
    if choice < len(_BREATHERS):
        who = _BREATHERS[choice]
        bpm = max(bpm, who.rates_per_min[0] * rng.uniform(2.2, 6))
        breaths = _breaths(rng, time_s, who, min(RATES_PER_MIN[1], bpm / 2.2))
        moved += _breathed(rng, breaths, who, bpm)
        moved += _other_waves(rng, len(time_s), who.waves * log_uniform(rng, 0.12, 1))
        rates = breaths.rates_per_min.clip(*RATES_PER_MIN)
    elif rng.random() < 0.35:
        moved += _other_waves(rng, len(time_s), log_uniform(rng, 0.1, 1))
    elif rng.random() < 0.6:
        return _as_recorded(rng, _steady(rng, seconds, log_uniform(rng, 42, 180))), None
    return _as_recorded(rng, _pulse(rng, time_s, bpm, moved)), rates
