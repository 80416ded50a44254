"""Seeded scenes in which something is wrong."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from sparsebeat.models.scene import NOMINAL_DC_NA, NOMINAL_PULSE_NA, Floats, Scene, Waveform
from sparsebeat.spec.curves import BEER_LAMBERT

_RATE_HZ = 128
_ECG_HZ = 512

ODD_ECGS = {
    "a tall T wave": ((0, 1, 0.01), (0.03, -0.2, 0.01), (0.28, 1.1, 0.045)),
    "a late, peaked T wave": ((0, 1, 0.012), (0.4, 0.9, 0.035)),
    "one pacing spike": ((0, 5, 0.001), (0.06, 0.8, 0.025), (0.32, -0.3, 0.05)),
    "two pacing spikes": ((-0.24, 3, 0.001), (0, 4, 0.001), (0.06, -0.9, 0.025), (0.3, 0.3, 0.05)),
}
"""The waves of a beat: time in s, height in mV, and width in s."""

NO_PULSE = (
    "white noise",
    "drifting noise",
    "a flat line",
    "a rail",
    "100 Hz flicker",
    "120 Hz flicker",
    "shaking",
)


def no_pulse(kind: str, seconds: float, seed: int, *, red: bool = False) -> Scene:
    """One of `NO_PULSE`, at a strength that the seed picks."""
    rng = np.random.default_rng(seed)
    time_s = np.arange(round(seconds * _RATE_HZ)) / _RATE_HZ
    strength, noise = 10 ** rng.uniform(-0.7, 0.7), rng.standard_normal(len(time_s))
    change_na, scene = np.zeros_like(time_s), Scene(seconds)
    if kind == "white noise":
        change_na = 15 * strength * noise
    elif kind == "drifting noise":
        change_na = strength * np.convolve(
            np.cumsum(noise), np.ones(width := rng.integers(1, 32)) / width, "same"
        )
    elif kind == "a rail":
        change_na += 6 * NOMINAL_DC_NA
    elif kind.endswith("flicker"):
        scene = replace(
            scene,
            flicker_na=80 * strength,
            flicker_hz=int(kind[:3]) + seed % 2 * rng.uniform(-0.1, 0.1),
        )
    elif kind == "shaking":
        phase = (
            2 * np.pi * np.cumsum(rng.uniform(0.8, 3) * (1 + 0.05 * np.sin(time_s / 5))) / _RATE_HZ
        )
        swing = 0.4 * strength * (np.sin(phase) + 0.3 * np.sin(2 * phase + 1))
        axes = [
            share * swing + rest + 0.01 * rng.standard_normal(len(phase))
            for share, rest in ((1, 0), (0.5, 0), (0.3, 1))
        ]
        scene = replace(scene, acceleration_g=tuple(Waveform(axis, _RATE_HZ) for axis in axes))
        change_na = (
            40
            * strength
            * (np.sin(phase + rng.uniform(0, 6)) + 0.4 * np.sin(2 * phase + rng.uniform(0, 6)))
        )
    light = Waveform(NOMINAL_DC_NA * np.exp(change_na / NOMINAL_DC_NA), _RATE_HZ)
    return replace(scene, primary=light, red=light if red else None, spo2_curve=BEER_LAMBERT)


def moved_without_pulse(axes_g: Sequence[Waveform], seed: int | Sequence[int]) -> Scene:
    """Light that only follows these axes: through a random filter, and in part rectified."""
    rng, rate_hz = np.random.default_rng(seed), axes_g[0].rate_hz

    def mixed() -> Floats:
        total = np.zeros(len(axes_g[0].values))
        for axis in axes_g:
            lag = np.exp(-np.arange(round(rate_hz)) / rate_hz / rng.uniform(0.02, 0.2))
            echo = np.pad(lag / lag.sum(), (round(rng.uniform(0, 0.15) * rate_hz), 0))
            moved = np.nan_to_num(axis.values - np.nanmean(axis.values))
            total += rng.standard_normal() * np.convolve(moved, echo)[: len(total)]
        return np.asarray(total / (total.std() + 1e-9))

    change = mixed() + rng.uniform(0, 0.6) * np.abs(mixed())
    light = NOMINAL_DC_NA * np.exp(10 ** rng.uniform(-2.3, -1.3) * change)
    return Scene(len(light) / rate_hz, Waveform(light, rate_hz), acceleration_g=tuple(axes_g))


def running(scene: Scene, from_s: float = 0, until_s: float = np.inf) -> Scene:
    """Adds arm swing to the accelerometer and to the PPG signal."""
    time_s = np.arange(round(50 * scene.duration_s)) / 50
    swing = ((time_s > from_s) & (time_s < until_s)) * np.sin(2 * np.pi * 2.6 * time_s)
    axes = tuple(
        Waveform(share * swing + rest, 50) for share, rest in ((1.5, -0.3), (0.4, 0.1), (-0.7, 1))
    )
    light = scene.primary
    assert light is not None
    moved = light.values + 30 * np.interp(
        np.arange(len(light.values)) / light.rate_hz, time_s, swing
    )
    return replace(scene, primary=Waveform(moved, light.rate_hz), acceleration_g=axes)


def odd_ecg(kind: str, seconds: float, bpm: float) -> Waveform:
    """One of `ODD_ECGS`, at a steady rate."""
    time_s, period_s = np.arange(round(seconds * _ECG_HZ)) / _ECG_HZ, 60 / bpm
    millivolts = np.zeros_like(time_s)
    for at_s, height_mv, width_s in ODD_ECGS[kind]:
        since_s = (time_s - at_s + period_s / 2) % period_s - period_s / 2
        millivolts += height_mv * np.exp(-0.5 * (since_s / width_s) ** 2)
    return Waveform(millivolts, _ECG_HZ)


def loose_leads(seconds: float, seed: int) -> Waveform:
    """Mains hum and bursts of noise, with no heart."""
    rng = np.random.default_rng(seed)
    time_s = np.arange(round(seconds * _ECG_HZ)) / _ECG_HZ
    envelope = np.zeros_like(time_s)
    for at_s in rng.uniform(0, seconds, round(seconds * rng.uniform(0.4, 1.5))):
        width_s = rng.uniform(0.05, 0.3)
        envelope += rng.uniform(0.2, 1.5) * np.exp(-0.5 * ((time_s - at_s) / width_s) ** 2)
    hum = rng.uniform(0, 1.5) * np.sin(2 * np.pi * rng.choice((50, 60)) * time_s)
    width = rng.integers(1, 12)
    noise = np.convolve(rng.standard_normal(len(time_s)), np.ones(width) / width**0.5, "same")
    return Waveform(hum + envelope * noise, _ECG_HZ)


def altered(
    scene: Scene, start_s: float, end_s: float, change: Callable[[Floats], Floats]
) -> Scene:
    """The scene with the PPG signal of both LEDs changed for a while."""

    def apply(light: Waveform | None) -> Waveform | None:
        if light is None:
            return None
        values, part = (
            light.values.copy(),
            slice(round(start_s * light.rate_hz), round(end_s * light.rate_hz)),
        )
        values[part] = change(values[part])
        return Waveform(values, light.rate_hz)

    return replace(scene, primary=apply(scene.primary), red=apply(scene.red))


def lifted(scene: Scene, start_s: float, end_s: float, remaining: float = 0.01) -> Scene:
    """The finger is away, and a share of the DC level still reaches the photodiode."""
    return altered(
        scene, start_s, end_s, lambda values: np.full_like(values, remaining * values.mean())
    )


def knocked(scene: Scene, start_s: float, end_s: float, seed: int = 0) -> Scene:
    """A movement several times the size of a pulse."""

    def disturbed(values: Floats) -> Floats:
        knots = np.r_[
            0, np.random.default_rng(seed).standard_normal(round(5 * (end_s - start_s))), 0
        ]
        return np.asarray(
            values
            * (
                1
                + 0.06
                * np.interp(np.linspace(0, len(knots) - 1, len(values)), range(len(knots)), knots)
            )
        )

    return altered(scene, start_s, end_s, disturbed)


def stepping_ambient(scene: Scene, light_na: float, period_s: float) -> Scene:
    """A lamp that is off, then on, for `period_s` each."""
    lit = np.arange(round(scene.duration_s * _RATE_HZ)) / _RATE_HZ // period_s % 2
    return replace(scene, ambient=Waveform(light_na * lit, _RATE_HZ))


PHOTODIODE_FAULTS = ("dark", "saturated", "inverted", "constant", "noise", "drift", "motion")


def beside_faulty(scene: Scene, fault: str, seed: int = 0, *, first: bool = False) -> Scene:
    """Adds a photodiode with this fault, as the last one or as the first.

    The last four faults have a normal DC level and no pulse. `motion` follows the acceleration.
    """
    assert scene.primary
    light = scene.primary
    noise = np.random.default_rng([seed, 9]).standard_normal(len(light.values))
    walk = np.cumsum(noise) / np.sqrt(light.rate_hz)
    slow = np.convolve(walk, np.ones(span := round(20 * light.rate_hz)) / span)[: len(walk)]
    level_na = float(np.median(light.values))
    values = {
        "dark": np.zeros_like(noise),
        "saturated": np.full_like(noise, 1e7),
        "inverted": level_na**2 / np.maximum(light.values, 1),
        "constant": np.full_like(noise, NOMINAL_DC_NA),
        "noise": NOMINAL_DC_NA + noise * NOMINAL_PULSE_NA / 4,
        "drift": NOMINAL_DC_NA + (walk - slow) * NOMINAL_PULSE_NA / 2,
    }
    faulty = (
        moved_without_pulse(scene.acceleration_g, [seed]).primary
        if fault == "motion"
        else Waveform(values[fault], light.rate_hz)
    )
    assert faulty
    primary, *further = (
        (faulty, light, *scene.further) if first else (light, *scene.further, faulty)
    )
    return replace(scene, primary=primary, further=tuple(further))
