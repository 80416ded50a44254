"""Turns a recording into light on the photodiode.

Every choice rests on the first 4 s or on hops that have already ended, so no estimate depends on
anything after its own window.
"""

import math
from itertools import pairwise

import numpy as np

from sparsebeat.models.scene import NOMINAL_DC_NA, NOMINAL_PULSE_NA, Floats, Scene, Waveform
from sparsebeat.recordings.recording import Recording
from sparsebeat.spec.rates import HOP_S

_FIRST_S = 4
_SETTLING_S = 0.1
_OUTGROWN = 8
"""A signal that stays this many times larger than it began has come alive: a finger was put on."""


def _shape(values: Floats) -> tuple[float, float]:
    """The middle and the span of some samples, without their outliers."""
    known = values[~np.isnan(values)]
    if len(known) == 0:
        return 0.0, 0.0
    low, middle, high = np.percentile(known, (2, 50, 98))
    return float(middle), float(high - low)


def _settled(light: Waveform) -> Floats:
    """Replaces first samples that lie far outside the rest: a sensor that was still starting up."""
    values = light.values
    middle, span = _shape(values[: round(_FIRST_S * light.rate_hz)])
    early = values[: max(round(_SETTLING_S * light.rate_hz), 3)]
    wild = np.flatnonzero(np.abs(early - middle) > 4 * span)
    if len(wild) == 0 or wild[-1] + 1 >= len(values):
        return values
    return np.concatenate([np.full(wild[-1] + 1, values[wild[-1] + 1]), values[wild[-1] + 1 :]])


def _polarity(values: Floats, rate_hz: float) -> float:
    """1 if the steep edges fall, as light does when blood arrives; else -1."""
    lag = max(round(rate_hz / 16), 1)
    steps = np.nan_to_num(values[lag:] - values[:-lag])
    return -1.0 if np.sum((steps - steps.mean()) ** 3) > 0 else 1.0


def normalised(light: Waveform) -> Waveform:
    """Gives a signal of any scale, offset and polarity a typical finger's DC level and pulse."""
    values, rate_hz = _settled(light), light.rate_hz
    edges = [
        math.ceil(s * rate_hz - 1e-9)
        for s in range(0, math.ceil(len(values) / rate_hz) + HOP_S, HOP_S)
    ]
    exponent = np.empty_like(values)
    middle = span = sign = 0.0
    spans = [0.0, 0.0]
    for hop, (start, end) in enumerate(pairwise(edges)):
        own_middle, own_span = _shape(values[start:end])
        spans = [*spans[-2:], own_span]
        moved = abs(own_middle - middle) > 50 * span and min(spans[-2:]) > 2 * span
        if hop == 0 or min(spans) > _OUTGROWN * span or (hop > 1 and (moved or span == 0)):
            basis = values[start : edges[min(2, len(edges) - 1)] if hop == 0 else end]
            (middle, span), sign = (
                _shape(basis),
                _polarity(basis, rate_hz) if len(basis) > rate_hz / 4 else sign,
            )
        exponent[start:end] = (values[start:end] - middle) * (sign / span if span else 0)
    # Absorption is exponential, which also keeps any drift from reaching zero.
    np.clip(exponent * (NOMINAL_PULSE_NA / NOMINAL_DC_NA), -6, 6, out=exponent)
    return Waveform(np.nan_to_num(NOMINAL_DC_NA * np.exp(exponent), copy=False), rate_hz)


def _counts_scale(light: Waveform) -> float | None:
    """Nanoamperes a count, if the signal still has its DC level."""
    known = light.values[~np.isnan(light.values)]
    middle, span = _shape(known[: round(_FIRST_S * light.rate_hz)])
    return NOMINAL_DC_NA / middle if middle > 2 * span else None


def _scaled(light: Waveform, scale: float) -> Waveform:
    return Waveform(np.nan_to_num(_settled(light) * scale).clip(0), light.rate_hz)


def scene_for(recording: Recording, *, keep_dc: bool = False) -> tuple[Scene, list[str]]:
    """Also returns notes for the user. Red and infrared counts always keep their own DC."""
    primary = red = ambient = None
    notes = []
    if recording.ppg:
        scale = _counts_scale(recording.ppg) if keep_dc or recording.red else None
        red_scale = _counts_scale(recording.red) if recording.red else None
        if scale and (red_scale or keep_dc):
            primary = _scaled(recording.ppg, scale)
            red = _scaled(recording.red, red_scale) if recording.red and red_scale else None
            ambient = recording.ambient and _scaled(recording.ambient, scale)
        else:
            primary = normalised(recording.ppg)
        if (recording.red and not red) or (keep_dc and not scale):
            notes.append(
                "the light has no DC level, so it was given a typical one and yields no SpO2"
            )
    axes = tuple(
        Waveform(np.nan_to_num(axis.values), axis.rate_hz) for axis in recording.acceleration_g
    )
    scene = Scene(
        recording.duration_s,
        primary,
        red,
        ambient,
        acceleration_g=axes,
        ecg_mv=recording.ecg_mv,
        voltage_v=recording.voltage_v,
    )
    return scene, notes
