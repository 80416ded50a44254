"""HeartPy and NeuroKit2 on every sample of a recording, without the front end's noise."""

import importlib.util
import math
import warnings
from collections.abc import Iterable, Mapping

import numpy as np

from sparsebeat.models.scene import Floats, Waveform

NAMES = ("HeartPy", "NeuroKit2")


def available() -> bool:
    return all(importlib.util.find_spec(name) for name in ("heartpy", "neurokit2"))


def _heartpy_rates(pulse: Waveform, ends_s: Iterable[float]) -> list[float]:
    import heartpy

    values, rate_hz = pulse.values, pulse.rate_hz
    filtered = heartpy.filter_signal(values, [0.7, 3.5], rate_hz, order=3, filtertype="bandpass")
    rates = []
    for end_s in ends_s:
        try:
            window = filtered[round(max(end_s - 8, 0) * rate_hz) : round(end_s * rate_hz)]
            rates.append(float(heartpy.process(window, rate_hz, bpmmax=220)[1]["bpm"]))
        except (Exception, Warning):  # its way of saying that it found no rate
            rates.append(math.nan)
    return rates


def neurokit_pulses_s(values: Floats, rate_hz: float) -> Floats:
    import neurokit2

    cleaned = neurokit2.ppg_clean(values, sampling_rate=rate_hz)
    return np.asarray(
        neurokit2.ppg_findpeaks(cleaned, sampling_rate=rate_hz)["PPG_Peaks"] / rate_hz
    )


def neurokit_rates(pulse: Waveform, ends_s: Iterable[float]) -> list[float]:
    """The heart rate of each 8 s."""
    beats = neurokit_pulses_s(pulse.values, pulse.rate_hz)
    windows = [beats[(beats >= end - 8) & (beats < end)] for end in ends_s]
    return [60 / np.diff(window).mean() if len(window) > 1 else math.nan for window in windows]


def heart_rate_errors(pulse: Waveform, truth: Mapping[float, float]) -> dict[str, float]:
    """Mean absolute errors. Where a package finds no rate, its last one is held."""
    present = np.flatnonzero(~np.isnan(pulse.values))
    pulse = Waveform(
        np.interp(range(len(pulse.values)), present, pulse.values[present]), pulse.rate_hz
    )
    errors = dict.fromkeys(NAMES, math.nan)
    for name, rates_of in zip(NAMES, (_heartpy_rates, neurokit_rates), strict=True):
        try:
            with warnings.catch_warnings(action="ignore"):
                rates = np.array(rates_of(pulse, truth))
        except Exception:  # each fails in ways of its own on a signal without beats
            continue
        if len(known := np.flatnonzero(np.isfinite(rates))):
            latest = (np.searchsorted(known, np.arange(len(rates)), "right") - 1).clip(0)
            errors[name] = float(np.abs(rates[known[latest]] - list(truth.values())).mean())
    return errors
