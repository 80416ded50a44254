"""Removes the part of the PPG signal that the acceleration predicts.

As in `conditioning`, every value may have a last axis of recordings.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from sparsebeat.models.golden.arithmetic import Integers, clamp, clipped
from sparsebeat.spec import tracking, widths

_FACTOR_LIMIT = (1 << widths.TERM - 1) - 1
_FACTORS = np.asarray(~_FACTOR_LIMIT), np.asarray(_FACTOR_LIMIT)
_SHIFT, _GAIN_SHIFT = np.asarray(8), np.asarray(4)
_TAPS = 3 * tracking.CANCEL_DELAYS


def _sum(values: Integers) -> int:
    return sum(values.tolist())


class Canceller:
    """A normalised least-mean-squares filter over the latest samples of each axis."""

    def __init__(self) -> None:
        self._gains = self._taps = self.motion_amplitude = np.asarray(0)
        self._push: Any = 0

    def cancel(
        self, light: Integers, magnitude: Integers, axes: Sequence[Integers], step_up: Integers
    ) -> Integers:
        """Returns what is left of each sample. The LED has brightened by `step_up` doublings."""
        newest = np.stack(axes, axis=1)
        if self._taps.ndim == 0:
            self._gains = self._taps = np.zeros((_TAPS, *light.shape[1:]), int)
        motion_amplitude = np.abs(newest).sum(axis=(0, 1)) // len(light)
        self.motion_amplitude = clipped(
            motion_amplitude, self.motion_amplitude * 3 >> 2, tracking.MOTION_AMPLITUDE_LIMIT
        )
        step = tracking.CANCEL_STEP // (self.motion_amplitude**2 + tracking.CANCEL_FLOOR)
        gains = clipped(self._gains, -tracking.GAIN_LIMIT, tracking.GAIN_LIMIT)
        gains = gains << tracking.LARGEST_STEP >> tracking.LARGEST_STEP - step_up
        gains = clipped(gains, -tracking.GAIN_LIMIT, tracking.GAIN_LIMIT)
        self._gains = gains - (gains >> tracking.GAIN_LEAK_SHIFT)
        return self._adapt(light, newest, step, np.minimum(magnitude << 2, _FACTOR_LIMIT))

    def _adapt(self, light: Any, newest: Integers, step: Any, limit: Any) -> Integers:
        history = np.concatenate([self._taps, newest.reshape(-1, *light.shape[1:])])
        gains, taps, push, residues = self._gains, self._taps, self._push, []
        held: Any = clipped
        total: Any = np.add.reduce
        if light.ndim == 1:  # Python's own integers are several times as fast as NumPy's
            light, step, limit, held, total = light.tolist(), int(step), int(limit), clamp, _sum
        for number, value in enumerate(light, 1):
            gains = gains + (taps * held(push, ~_FACTOR_LIMIT, _FACTOR_LIMIT) >> _SHIFT)
            taps = history[3 * number : 3 * number + _TAPS]
            predicted = total(clipped(gains >> _GAIN_SHIFT, *_FACTORS) * taps >> _SHIFT)
            residues.append(held(value - predicted, -limit, limit))
            push = residues[-1] * step >> 8
        self._gains, self._taps, self._push = gains, taps, push
        return np.array(residues)
