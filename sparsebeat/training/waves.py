"""Random slow waves, noises and pulses, from which clips are synthesised."""

import numpy as np
from numpy.random import Generator
from scipy import fft, signal

from sparsebeat.models.scene import Floats
from sparsebeat.spec.rates import HOP_S
from sparsebeat.training.corpus import RATE_HZ

CLIP_HOPS = 48
CLIP_S = CLIP_HOPS * HOP_S
TIME_S = np.arange(CLIP_S * RATE_HZ) / RATE_HZ
FREQUENCY_HZ = fft.rfftfreq(len(TIME_S), 1 / RATE_HZ)


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(low * (high / low) ** rng.random())


def wander(rng: Generator, scale_s: float) -> Floats:
    """A smooth wave of about unit size that takes this long to change."""
    position = TIME_S / scale_s + rng.random()
    knots = rng.standard_normal(int(position[-1]) + 2)
    index = position.astype(int)
    part = position - index
    return np.asarray(knots[index] + np.diff(knots)[index] * part * part * (3 - 2 * part))


def unit(values: Floats) -> Floats:
    """Scaled to a standard deviation of 1."""
    return np.asarray(values / (values.std() + 1e-9))


def coloured(rng: Generator, low_hz: float, high_hz: float, order: float = 2) -> Floats:
    """Noise of unit size, which falls off outside a band."""
    lines = np.searchsorted(FREQUENCY_HZ, 12)
    hertz = FREQUENCY_HZ[:lines]
    gain = hertz / (hertz + low_hz) / np.sqrt(1 + (hertz / high_hz) ** (2 * order))
    return unit(fft.irfft(gain * rng.standard_normal(2 * lines).view(complex), len(TIME_S)))


def episodes(rng: Generator) -> Floats:
    """Between 0 and 1: always on, or on and off, briefly or for long."""
    if rng.random() < 0.25:
        return np.ones_like(TIME_S)
    scale_s = log_uniform(rng, 3, 50)
    return np.clip((wander(rng, scale_s) + rng.normal(0.2, 0.5)) * scale_s / 1.5, 0, 1)


def cycles(rate_hz: Floats) -> Floats:
    return np.asarray(np.cumsum(rate_hz) / RATE_HZ)


def periodic(rng: Generator, turns: Floats, strengths: Floats) -> Floats:
    """Harmonics of these strengths, at random phases."""
    orders = np.arange(1, len(strengths) + 1)[:, None]
    angles = np.linspace(0, 2 * np.pi, 257) * orders + rng.uniform(0, 2 * np.pi, orders.shape)
    return one_cycle(strengths @ np.sin(angles), turns)


def one_cycle(shape: Floats, turns: Floats) -> Floats:
    """Repeats a shape whose last value is its first."""
    position = turns % 1 * (len(shape) - 1)
    index = position.astype(int)
    return np.asarray(shape[index] + np.diff(shape)[index] * (position - index))


def bout(rng: Generator) -> Floats:
    """Between 0 and 1: an exercise that starts or stops, or both."""
    start_s = rng.uniform(-25, 0.6 * CLIP_S)
    end_s = start_s + rng.uniform(35, 2 * CLIP_S)
    return np.asarray(
        np.clip(np.minimum(TIME_S - start_s, end_s - TIME_S) / rng.uniform(1, 8), 0, 1)
    )


def heart_rate(rng: Generator, effort: Floats | None = None) -> Floats:
    """In bpm: anywhere in the range; steady, wandering, irregular or now and then stepping.

    It follows an `effort` within some tens of seconds, as a heart does.
    """
    level = rng.choice([rng.uniform(31, 208), log_uniform(rng, 31, 90), rng.uniform(55, 165)])
    if effort is not None:
        keep = np.exp(-1 / RATE_HZ / log_uniform(rng, 10, 35))
        followed = signal.lfilter([1 - keep], [1, -keep], effort)
        level = rng.uniform(55, 130) + rng.uniform(15, 60) * followed
    change = log_uniform(rng, 0.002, 0.2 if effort is None else 0.05) * wander(
        rng, log_uniform(rng, 25, 90)
    )
    leisure = np.minimum(1, 80 / level)
    change += log_uniform(rng, 0.001, 0.05) * wander(rng, log_uniform(rng, 4, 12)) * leisure
    if effort is None and rng.random() < 0.22:
        change += rng.uniform(0.03, 0.16) * wander(rng, log_uniform(rng, 0.7, 8)) * leisure
    if rng.random() < 0.06:
        change += rng.uniform(-0.5, 0.5) * (rng.uniform(10, CLIP_S) < TIME_S)
    return np.asarray(np.clip(level * np.exp(change), 30.5, 209))


def breaths(rng: Generator) -> Floats:
    """Fast and steady breathing, of height 1: within the band of the pulse, or just under it."""
    per_minute = rng.uniform(22, 52) * np.exp(log_uniform(rng, 0.005, 0.08) * wander(rng, 12))
    strengths = np.array([1, log_uniform(rng, 0.01, 0.3), log_uniform(rng, 0.003, 0.08)])
    return periodic(rng, cycles(per_minute / 60), strengths) / 2


def pulse(rng: Generator, rate_bpm: Floats, harmonic_share: float = 0.45) -> Floats:
    """A pulse of height 1 and of any shape: a sum of harmonics, or a first and a second wave."""
    turns = cycles(rate_bpm / 60)
    if rng.random() < harmonic_share:
        strengths = rng.uniform(0, 1, 5) * log_uniform(rng, 0.5, 1.8) / np.array([1, 1, 1, 1.5, 2])
        strengths[0] = 1
        strengths[rng.integers(2, 8) :] = 0
        wave = periodic(rng, turns, strengths)
    else:
        period_s = 60 / float(rate_bpm.mean())
        since_s = np.linspace(0, period_s, 257) + period_s * np.arange(-1, 3)[:, None]
        width_s = log_uniform(rng, 0.04, 0.14) * min(1, period_s / 0.7)
        delay_s = min(rng.uniform(0.2, 0.6), rng.uniform(0.3, 0.52) * period_s)
        first = np.exp(
            -0.5 * (since_s / np.where(since_s > 0, max(rng.uniform(0.6, 2), 1), 1) / width_s) ** 2
        )
        second = np.exp(-0.5 * ((since_s - delay_s) / (width_s * rng.uniform(0.9, 1.8))) ** 2)
        wave = one_cycle((first + rng.uniform(0, 0.7) * second).sum(axis=0), turns)
        if rng.random() < 0.08 and rate_bpm.min() > 58:  # every other beat is weak
            weak = np.floor(turns + 0.15) % 2
            wave = (wave - wave.min()) * (1 - rng.uniform(0.15, 0.65) * weak)
    breathing = wander(rng, rng.uniform(1.2, 3))
    wave = (wave - wave.mean()) / np.ptp(wave) * np.exp(log_uniform(rng, 0.01, 0.2) * breathing)
    return np.asarray(wave + log_uniform(rng, 0.005, 0.5) * breathing)
