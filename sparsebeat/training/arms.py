"""Synthetic movements of an arm, and what they do to the PPG signal."""

import numpy as np
from numpy.random import Generator
from scipy import fft

from sparsebeat.models.scene import Floats
from sparsebeat.training import waves
from sparsebeat.training.waves import FREQUENCY_HZ, log_uniform


def turned(rng: Generator, axes_g: Floats) -> Floats:
    """As another wristband would measure it."""
    rotation = np.linalg.qr(rng.standard_normal((3, 3)))[0]
    return np.asarray(rotation @ axes_g * log_uniform(rng, 0.7, 1.4))


def cadence_hz(axes_g: Floats) -> float:
    """The strongest rhythm over 1 Hz."""
    band = slice(*np.searchsorted(FREQUENCY_HZ, (1, 3.5)))
    return float(FREQUENCY_HZ[band][np.abs(fft.rfft(axes_g)[:, band]).sum(axis=0).argmax()])


def swinging(rng: Generator, near_hz: float | None) -> Floats:
    """A repeated movement, as steady as a stride or as uneven as a punch."""
    unsteady = log_uniform(rng, 0.005, 0.2) * waves.wander(rng, log_uniform(rng, 1.5, 10))
    typical_hz = near_hz / rng.integers(1, 3) if near_hz else log_uniform(rng, 0.35, 3)
    hertz = typical_hz * np.exp(unsteady + rng.uniform(0.01, 0.1) * waves.wander(rng, 30))
    turns, decay = waves.cycles(hertz), rng.uniform(0.2, 1) ** np.arange(5)
    axes = [waves.periodic(rng, turns, decay * rng.uniform(0, 1, 5) ** 2) for _ in range(3)]
    return np.asarray(waves.unit(np.array(axes)) * log_uniform(rng, 0.01, 1))


def fidgeting(rng: Generator) -> Floats:
    """Movement without a rhythm."""
    high_hz = log_uniform(rng, 0.5, 4)
    low_hz, order = high_hz * rng.uniform(0.05, 1), rng.uniform(1, 4)
    axes = [waves.coloured(rng, low_hz, high_hz, order) * rng.uniform(0.3, 1) for _ in range(3)]
    motion_amplitude = np.exp(rng.uniform(0, 1) * waves.wander(rng, log_uniform(rng, 1, 6)))
    return np.asarray(waves.unit(np.array(axes) * motion_amplitude) * log_uniform(rng, 0.02, 0.8))


def swaying(rng: Generator) -> tuple[Floats, Floats]:
    """A PPG signal that only follows a gentle vibration, as in a vehicle, and that vibration."""
    centre_hz, width_hz = log_uniform(rng, 0.8, 3), log_uniform(rng, 0.04, 0.2)
    gain = np.exp(-0.5 * ((FREQUENCY_HZ - centre_hz) / width_hz) ** 2)
    sway = waves.unit(fft.irfft(gain * rng.standard_normal(2 * len(gain)).view(complex)))
    axes_g = waves.unit(rng.standard_normal((3, 1)) * sway) * log_uniform(rng, 0.004, 0.03)
    return np.roll(sway, rng.integers(16)) * log_uniform(rng, 0.1, 1), axes_g


def _filtered(rng: Generator, axes: Floats) -> Floats:
    """The sum of the accelerometer axes, each through a random filter."""
    lines = np.searchsorted(FREQUENCY_HZ, 10)
    hertz = FREQUENCY_HZ[:lines]
    echoes = np.exp(-2j * np.pi * np.outer(rng.uniform(0, 0.25, 3), hertz))
    response = rng.standard_normal((len(axes), 3)) @ echoes * hertz / (hertz + 0.2)
    response *= (hertz + 0.3) ** rng.uniform(-1.3, 1) / (1 + (hertz / 5) ** 2)
    return waves.unit(fft.irfft((response * fft.rfft(axes)[:, :lines]).sum(axis=0), axes.shape[1]))


def artefact(rng: Generator, axes_g: Floats, active: Floats) -> Floats:
    """Of unit size while `active`: a filtered part, a rectified one, and one that no axis shows."""
    moved = axes_g - axes_g.mean(axis=1, keepdims=True)
    first, second = _filtered(rng, moved), _filtered(rng, moved)
    light = first + rng.uniform(0, 1) * second * waves.wander(rng, log_uniform(rng, 3, 40))
    bent = np.abs(second + rng.normal(0, 0.5)) + rng.normal(0, 0.7) * np.abs(first)
    light += log_uniform(rng, 0.05, 2) * (bent - bent.mean())
    motion_amplitude = np.sqrt(np.square(moved).sum(axis=0).reshape(-1, 64).mean(axis=1))
    motion_amplitude = np.interp(
        waves.TIME_S,
        np.arange(len(motion_amplitude)) + 0.5,
        motion_amplitude / (motion_amplitude.mean() + 1e-9),
    )
    hidden = waves.coloured(rng, 0.2, log_uniform(rng, 0.4, 3), rng.uniform(1, 3))
    light += log_uniform(rng, 0.04, 1.2) * hidden * motion_amplitude
    return np.asarray(waves.unit(light) * active)


def knocks(rng: Generator) -> Floats:
    """Brief disturbances of the PPG signal alone, in pulse heights."""
    scale_s = log_uniform(rng, 1, 8)
    active = np.clip(3 * (waves.wander(rng, scale_s) - rng.uniform(0.3, 1.3)), 0, 1)
    noise = waves.coloured(rng, 0.1, log_uniform(rng, 0.4, 3))
    return np.asarray(noise * active * log_uniform(rng, 0.3, 6))
