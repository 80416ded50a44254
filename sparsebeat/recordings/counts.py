"""Raw counts, which keep their own ratio of pulse to DC level.

As in `stimulus`, every choice rests on the first 4 s or on the hop that it affects.
"""

from itertools import pairwise

import numpy as np

from sparsebeat.models.scene import Floats, Waveform
from sparsebeat.recordings.heights import FIRST_S, hop_edges, settled, shape

_PARTS = 8
"""Of the first seconds, to find the moment at which a finger was put on."""
_PUT_ON = 8
"""Light that grows this many times has come alive."""
_PLAIN_BITS, _LEAST_PERFUSION = 18, 0.0008


def _first(light: Waveform) -> Floats:
    return light.values[~np.isnan(light.values)][: round(FIRST_S * light.rate_hz)]


def level(light: Waveform) -> float | None:
    """The DC level of the first seconds, if there is one. A step up within them is passed over."""
    first = _first(light)
    middle, span = shape(first)
    if len(first) < _PARTS:
        return None
    parts = np.array([np.median(part) for part in np.array_split(first, _PARTS)])
    high = parts > parts[-1] / 2
    if first.min() >= 0 and 4 * parts[0] < parts[-1] and np.all(high[1:] >= high[:-1]):
        return float(parts[-1])
    calm = shape(first[: -len(first) // _PARTS])  # the step may come at their very end
    return middle if middle > 2 * span or (calm[0] > 8 * calm[1] and first.min() >= 0) else None


def has_upper_bits(light: Waveform) -> bool:
    """Counts wider than a sensor's, under which the pulse is too small to be real."""
    middle, span = shape(_first(light))
    return middle > 1 << _PLAIN_BITS and 0 < span < _LEAST_PERFUSION * middle


def relative(light: Waveform, basis: float, notes: list[str]) -> tuple[Waveform, Floats]:
    """The PPG signal over its DC level, and that level for each sample.

    The level is taken again when a finger is put on. Counts cannot be light under zero: a device
    has then changed its offset, which is taken back.
    """
    values, bases = settled(light).copy(), np.empty_like(light.values)
    offset = 0.0
    for start, end in pairwise(hop_edges(light)):
        own = values[start:end]
        tail = shape(own[-max(len(own) // 4, 1) :])[0]
        negative = own < -0.05 * basis
        if tail < -0.05 * basis and tail + offset < basis / 2:
            notes += ["the counts turn negative; that was taken as a step of their offset"] * (
                not offset
            )
            offset = basis - tail
        own[negative] += offset
        basis = tail if tail > _PUT_ON * basis else basis
        bases[start:end] = basis
    return Waveform(np.nan_to_num(values / bases).clip(0), light.rate_hz), bases
