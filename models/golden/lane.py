"""Detrending, motion cancelling, scaling and outlier clipping of one photodiode's hop.

Each number may also be an array, with an element for each of many recordings.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from sparsebeat.models.golden.arithmetic import Integers, clamp, clipped
from sparsebeat.models.golden.canceller import Canceller
from sparsebeat.spec import tracking, widths

_FACTOR_LIMIT = 1 << widths.TERM - 1


class Conditioned(NamedTuple):
    filtered: Integers
    magnitude: Integers
    """The mean magnitude of that, and at least `MAGNITUDE_FLOOR`."""
    roughness: Integers
    """The mean magnitude of its changes."""
    pulse: Integers
    """The same less what the acceleration predicts of it, scaled and clipped."""
    pulse_magnitude: Integers
    """Its mean magnitude before the scaling."""
    skew: Integers
    """A leaky sum of the signs of the sample differences."""


def _magnitude(samples: Integers) -> Integers:
    mean: Integers = np.abs(samples).sum(axis=0) // len(samples)
    return np.maximum(mean, tracking.MAGNITUDE_FLOOR)


def scaled(samples: Integers, magnitude: Integers, shift: int, limit: int) -> Integers:
    gain = (1 << tracking.MAGNITUDE_SHIFT) // magnitude
    return clipped(samples * gain >> 12 + shift, -limit, limit)


def high_pass(changes: Sequence[int], leak: int, output: Any) -> Integers:
    """Sums sample differences with a leak. `output` is the last one of the hop before."""
    outputs, single = [], np.ndim(changes[0]) == 0
    held: Any = clamp if single else clipped
    output = int(output) if single else output
    for change in changes:
        total = held(output + 16 * change, -_FACTOR_LIMIT, _FACTOR_LIMIT - 1)
        outputs.append(output := total * leak >> 8)
    return np.array(outputs)


class Lane:
    def __init__(self) -> None:
        self._output, self._skew, self.canceller = 0, np.asarray(0), Canceller()

    def condition(
        self, changes: Sequence[int], leak: int, axes: Sequence[Integers], step_up: Integers
    ) -> Conditioned:
        light = high_pass(changes, leak, self._output)
        magnitude = _magnitude(light)
        steps = np.abs(light[1:] - light[:-1]).sum(axis=0) + np.abs(light[0] - self._output)
        self._output = light[-1]
        self._skew = self._skew - (self._skew >> tracking.SKEW_SHIFT) + np.sign(changes).sum(axis=0)
        residue = self.canceller.cancel(light, magnitude, axes, step_up) if axes else light
        pulse_magnitude = _magnitude(residue)
        pulse = scaled(residue, pulse_magnitude, 0, tracking.CLIP)
        return Conditioned(
            light, magnitude, steps // len(light), pulse, pulse_magnitude, self._skew
        )
