"""Seeded test signals whose truth is known."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sparsebeat.models.scene import NOMINAL_DC_NA, NOMINAL_PULSE_NA, Floats, Scene, Waveform
from sparsebeat.spec.curves import BEER_LAMBERT

RATE_HZ = 512

# Molar extinction in 1/(cm·M) of oxygenated and of reduced haemoglobin, from Prahl's compilation.
_RED_660_NM = (319.6, 3226.56)
_INFRARED_880_NM = (1154.0, 726.44)

_FINGER = (1.0, 0.42, 0.16)
"""Relative strengths of the harmonics of a finger's pulse."""

# The P, Q, R, S and T waves: time from the R peak in s, height in mV, and width in s.
_WAVES = (
    (-0.17, 0.12, 0.022),
    (-0.03, -0.12, 0.008),
    (0, 1.1, 0.01),
    (0.03, -0.25, 0.009),
    (0.24, 0.3, 0.04),
)


def ratio_of_ratios(spo2_percent: float) -> float:
    """The red pulse over the infrared pulse, each relative to its DC, by the Beer-Lambert law."""
    share = spo2_percent / 100
    red, infrared = (
        share * oxy + (1 - share) * reduced for oxy, reduced in (_RED_660_NM, _INFRARED_880_NM)
    )
    return red / infrared


@dataclass(frozen=True)
class Synthetic:
    scene: Scene
    beats: Floats
    """The phase of the heart in beats, at `RATE_HZ`. The pulse rises fastest at whole numbers."""

    def rate_bpm(self, start_s: float, end_s: float) -> float:
        """The true mean rate over a span."""
        first, last = round(start_s * RATE_HZ), round(end_s * RATE_HZ)
        return float(self.beats[last] - self.beats[first]) * 60 / (end_s - start_s)

    def beat_times_s(self) -> Floats:
        return _beat_times_s(self.beats)


def _beat_times_s(beats: Floats) -> Floats:
    whole = np.arange(np.ceil(beats[0]), beats[-1])
    return np.asarray(np.interp(whole, beats, np.arange(len(beats)) / RATE_HZ))


def pulse(
    seconds: float,
    bpm: float | Callable[[Floats], Floats] = 72.0,
    *,
    seed: int = 0,
    harmonics: Sequence[float] = _FINGER,
    shuffle_phases: bool = False,
    variability: float = 0.02,
    drift: float = 0.3,
    dc_na: float = NOMINAL_DC_NA,
    pulse_na: float = NOMINAL_PULSE_NA,
    spo2_percent: float | None = None,
    arrival_s: float | None = None,
) -> Synthetic:
    """A pulse of `pulse_na` peak to peak, at a fixed rate or one that is a function of time.

    Breathing moves the rate by the share `variability` and the baseline by `drift` pulse heights.
    `spo2_percent` adds red light. `arrival_s` adds an ECG whose R peaks lead the pulse by that
    time.
    """
    rng = np.random.default_rng(seed)
    time_s = np.arange(round(seconds * RATE_HZ) + 1) / RATE_HZ

    def slow_wave() -> Floats:
        breath, wave = rng.uniform((0.2, 0.05), (0.3, 0.11))
        first, second = rng.uniform(0, 2 * np.pi, 2)
        breathing = np.sin(2 * np.pi * breath * time_s + first)
        return np.asarray(0.6 * breathing + 0.4 * np.sin(2 * np.pi * wave * time_s + second))

    rate_bpm = (bpm(time_s) if callable(bpm) else bpm) * (1 + variability * slow_wave())
    beats = rng.uniform() + np.cumsum(rate_bpm) / 60 / RATE_HZ
    volume = np.zeros_like(beats)
    for order, strength in enumerate(harmonics, 1):
        volume += strength * np.sin(2 * np.pi * (order * beats + shuffle_phases * rng.uniform()))
    absorbed = (volume / np.ptp(volume) + drift * slow_wave()) * pulse_na / dc_na

    def light(strength: float) -> Waveform:
        return Waveform(dc_na * np.exp(-strength * absorbed), RATE_HZ)

    scene = Scene(
        duration_s=seconds,
        primary=light(1),
        red=None if spo2_percent is None else light(ratio_of_ratios(spo2_percent)),
        ecg_mv=None if arrival_s is None else ecg_at(time_s, _beat_times_s(beats) - arrival_s),
        spo2_curve=None if spo2_percent is None else BEER_LAMBERT,
    )
    return Synthetic(scene, beats)


def two_waves(
    seconds: float, bpm: float, *, width_s: float, delay_s: float, second: float
) -> Synthetic:
    """A steady pulse of a bell this wide, and after `delay_s` one `second` times as high."""
    time_s, period_s = np.arange(round(seconds * RATE_HZ) + 1) / RATE_HZ, 60 / bpm
    volume = sum(
        height
        * np.exp(-0.5 * (((time_s - at_s + period_s / 2) % period_s - period_s / 2) / width_s) ** 2)
        for at_s, height in ((0, 1), (delay_s, second))
    )
    light_na = NOMINAL_DC_NA - NOMINAL_PULSE_NA * np.asarray(volume) / np.ptp(volume)
    return Synthetic(Scene(seconds, Waveform(light_na, RATE_HZ)), (time_s + width_s) / period_s)


def from_beats(
    beats_s: Floats, *, seed: int = 0, heights: Floats | None = None, baseline: Floats | None = None
) -> Scene:
    """A pulse that rises fastest at these times, in a shape that the seed picks.

    By default a beat is the smaller the less time the heart had to fill. `baseline` has a value
    for each beat too, in pulse heights.
    """
    rng = np.random.default_rng(seed)
    time_s, intervals_s = np.arange(round(beats_s[-1] * RATE_HZ)) / RATE_HZ, np.diff(beats_s)
    if heights is None:
        filling = np.append(1, intervals_s / np.median(intervals_s))
        heights = np.clip(filling, 0.2, 1.4) ** rng.uniform(0.5, 1.3)
    rise_s, fall_s, second, delay_s = rng.uniform((0.035, 0.2, 0, 0.28), (0.07, 0.5, 0.25, 0.36))
    after_s = np.arange(-RATE_HZ // 4, 3 * RATE_HZ) / RATE_HZ
    wave = (1 + np.tanh(after_s / rise_s)) / 2 * np.exp(-after_s.clip(0) / fall_s)
    wave = wave / wave.max() + second * np.exp(-0.5 * ((after_s - delay_s) / 0.07) ** 2)
    volume = np.zeros_like(time_s) if baseline is None else np.interp(time_s, beats_s, baseline)
    for beat_s, height in zip(beats_s, heights, strict=True):
        near = slice(*np.searchsorted(time_s, beat_s + after_s[[0, -1]]))
        volume[near] += height * np.interp(time_s[near] - beat_s, after_s, wave)
    light_na = NOMINAL_DC_NA * np.exp(-volume * NOMINAL_PULSE_NA / NOMINAL_DC_NA)
    return Scene(len(time_s) / RATE_HZ, Waveform(light_na, RATE_HZ))


def breathing(
    seconds: float, bpm: float, breaths_per_min: float, *, depth: float = 0.06, seed: int = 0
) -> Synthetic:
    """A breath moves the rate by the share `depth`, and the height and baseline by twice that."""
    time_s = np.arange(round((seconds + 2) * RATE_HZ)) / RATE_HZ
    breath = 2 * np.pi * breaths_per_min / 60 * time_s
    beats = np.cumsum(bpm * (1 + depth * np.sin(breath))) / 60 / RATE_HZ - 0.5
    beats_s = _beat_times_s(beats)
    swing = 2 * depth * np.cos(np.interp(beats_s, time_s, breath))
    scene = from_beats(beats_s, seed=seed, heights=1 + swing, baseline=swing)
    return Synthetic(replace(scene, duration_s=seconds), beats)


def sine(
    seconds: float, frequency_hz: float, *, seed: int = 0, pulse_na: float = 20.0
) -> Synthetic:
    """The test signal of Pamula et al., at a phase that the seed picks."""
    return pulse(
        seconds,
        60 * frequency_hz,
        seed=seed,
        harmonics=(1,),
        variability=0,
        drift=0,
        pulse_na=pulse_na,
    )


def ecg_at(time_s: Floats, peaks_s: Floats) -> Waveform:
    """An ECG with its R peaks at `peaks_s`. `time_s` is spaced at `RATE_HZ`."""
    millivolts = np.zeros_like(time_s)
    for peak_s in peaks_s:
        near = slice(*np.searchsorted(time_s, (peak_s - 0.3, peak_s + 0.45)))
        for delay_s, height_mv, width_s in _WAVES:
            millivolts[near] += height_mv * np.exp(
                -0.5 * ((time_s[near] - peak_s - delay_s) / width_s) ** 2
            )
    return Waveform(millivolts, RATE_HZ)
