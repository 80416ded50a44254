"""Frees a signal of its scale, offset and polarity, without a look at later hops."""

import bisect
import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from sparsebeat.models.scene import Floats, Waveform
from sparsebeat.spec.rates import HOP_S

FIRST_S = 4
_SETTLING_S = 0.1
_OUTGROWN = 8
"""A signal that stays this many times larger than it began has come alive: a finger was put on.
While the accelerometer shows motion, it takes the square of that."""
_MOVING_G = 0.2
_STEP, _STEP_HOPS = 12, 2
"""A first span this many times that of so many next hops was a finger put on, and no pulse."""
_TYPICAL_HOPS = 8
_FOLLOW_S = 60


def hop_edges(light: Waveform) -> list[int]:
    last_s = math.ceil(len(light.values) / light.rate_hz) + HOP_S
    return [math.ceil(s * light.rate_hz - 1e-9) for s in range(0, last_s, HOP_S)]


def shape(values: Floats) -> tuple[float, float]:
    """The middle and the span of some samples, without their outliers."""
    known = values[~np.isnan(values)]
    if len(known) == 0:
        return 0.0, 0.0
    low, middle, high = np.percentile(known, (2, 50, 98))
    return float(middle), float(high - low)


def settled(light: Waveform) -> Floats:
    """Replaces first samples that lie far outside the rest: a sensor that was still starting up."""
    values = light.values
    middle, span = shape(values[: round(FIRST_S * light.rate_hz)])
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


def _is_moving(axes: Sequence[Waveform], start_s: float) -> bool:
    hops = (
        axis.values[round(start_s * axis.rate_hz) : round((start_s + HOP_S) * axis.rate_hz)]
        for axis in axes
    )
    return any(shape(hop)[1] > _MOVING_G for hop in hops)


def in_pulse_heights(light: Waveform, axes: Sequence[Waveform] = ()) -> Waveform:
    """Frees a signal of its scale, offset and polarity.

    The pulse's height is the span of the first 4 s, or the lower quartile of the hops' spans
    since, if that is less: movement adds to a span, and a recording may begin with one. The level
    follows the signal over a minute.
    """
    values, rate_hz = settled(light), light.rate_hz
    edges = hop_edges(light)
    heights = np.empty_like(values)
    middle = first_span = span = sign = pull = 0.0
    recent, ordered = [0.0, 0.0], list[float]()
    for hop, (start, end) in enumerate(pairwise(edges)):
        own = values[start:end]
        own_middle, own_span = shape(own)
        recent = [*recent[-2:], own_span]
        moved = abs(own_middle - middle) > 50 * first_span and min(recent[-2:]) > 2 * first_span
        outgrown = min(recent) > _OUTGROWN * first_span and (
            min(recent) > _OUTGROWN**2 * first_span or not _is_moving(axes, hop * HOP_S)
        )
        shrunk = 0 < hop <= _STEP_HOPS and 0 < _STEP * own_span < first_span
        if hop == 0 or outgrown or shrunk or (hop > 1 and (moved or span == 0)):
            basis = values[start : edges[min(2, len(edges) - 1)] if hop == 0 else end]
            middle, span = shape(basis)
            sign = _polarity(basis, rate_hz) if len(basis) > rate_hz / 4 else sign
            first_span, pull, ordered = span, 0.0, []
        elif len(ordered) >= _TYPICAL_HOPS and not math.isnan(joint := values[start - 1]):
            typical = min(first_span, ordered[len(ordered) // 4])
            middle, span = joint - (joint - middle) * typical / span, typical
        level = middle + pull * np.arange(len(own)) / max(len(own), 1)
        heights[start:end] = (own - level) * (sign / span if span else 0)
        middle, pull = middle + pull, 0.0
        if own_span > 0:
            bisect.insort(ordered, own_span)
            pull = (own_middle - middle) * HOP_S / _FOLLOW_S
    return Waveform(heights, rate_hz)
