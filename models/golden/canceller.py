"""Removes the part of the PPG signal that the acceleration predicts.

As in `conditioning`, every value may have a last axis of recordings.
"""

from collections.abc import Sequence

import numpy as np

from sparsebeat.models.golden.arithmetic import Integers
from sparsebeat.spec import tracking, widths

_FACTOR_LIMIT = (1 << widths.TERM - 1) - 1


def _scale(value: Integers, by: Integers) -> Integers:
    return np.minimum(np.maximum(value, ~_FACTOR_LIMIT), _FACTOR_LIMIT) * by >> 8


class Canceller:
    """A normalised least-mean-squares filter over the latest samples of each axis."""

    def __init__(self) -> None:
        self._gains = self._taps = self._push = self.motion_amplitude = np.asarray(0)

    def cancel(
        self, light: Integers, magnitude: Integers, axes: Sequence[Integers], step_up: Integers
    ) -> Integers:
        """Returns what is left of each sample. The LED has brightened by `step_up` doublings."""
        newest = np.stack(axes, axis=1)
        if self._taps.ndim == 0:
            self._gains = self._taps = np.zeros((3 * tracking.CANCEL_DELAYS, *light.shape[1:]), int)
        motion_amplitude = np.abs(newest).sum(axis=(0, 1)) // len(light)
        self.motion_amplitude = np.minimum(
            np.maximum(motion_amplitude, self.motion_amplitude * 3 >> 2),
            tracking.MOTION_AMPLITUDE_LIMIT,
        )
        step = tracking.CANCEL_STEP // (self.motion_amplitude**2 + tracking.CANCEL_FLOOR)
        limit = np.minimum(magnitude << 2, _FACTOR_LIMIT)
        gains = np.clip(self._gains, -tracking.GAIN_LIMIT, tracking.GAIN_LIMIT)
        gains = gains << tracking.LARGEST_STEP >> tracking.LARGEST_STEP - step_up
        gains = np.clip(gains, -tracking.GAIN_LIMIT, tracking.GAIN_LIMIT)
        gains, residues = gains - (gains >> tracking.GAIN_LEAK_SHIFT), []
        for value, sample in zip(light, newest, strict=True):
            gains = gains + _scale(self._push, self._taps)
            self._taps = np.concatenate([sample, self._taps[:-3]])
            residue = value - _scale(gains >> 4, self._taps).sum(axis=0)
            residues.append(np.minimum(np.maximum(residue, -limit), limit))
            self._push = residues[-1] * step >> 8
        self._gains = gains
        return np.array(residues)
