"""Detrending, scaling and outlier clipping of one hop's entries."""

from typing import NamedTuple

import numpy as np

from sparsebeat.models.golden.arithmetic import saturate
from sparsebeat.models.golden.coefficients import Integers
from sparsebeat.models.golden.dma import Bank
from sparsebeat.spec import tracking


class Hop(NamedTuple):
    bank: Bank
    pulse: Integers
    magnitude: int
    energy: int
    axes: list[list[int]]
    linear: list[Integers]
    """The primary and the red light for SpO2, if there is a red."""


class Conditioner:
    def __init__(self) -> None:
        self._outputs = [0, 0]
        self._baselines: list[int] = []

    def condition(self, bank: Bank) -> Hop:
        lights = [self._high_pass(bank, index) for index in range(len(bank.changes[0]))]
        magnitude = max(int(np.abs(lights[0]).sum()) // len(bank.changes), tracking.MAGNITUDE_FLOOR)
        scaled = [light * ((1 << tracking.MAGNITUDE_SHIFT) // magnitude) >> 12 for light in lights]
        pulse = np.clip(scaled[0], -tracking.CLIP, tracking.CLIP)
        limit = tracking.LINEAR_LIMIT
        linear = [np.clip(light >> 2, -limit, limit) for light in scaled if len(lights) > 1]
        axes = [self._remove_gravity(bank, axis) for axis in range(3) if bank.acceleration]
        return Hop(bank, pulse, magnitude, int((pulse**2 >> 8).sum()), axes, linear)

    def _high_pass(self, bank: Bank, light: int) -> Integers:
        outputs, output = [], self._outputs[light]
        for changes in bank.changes:
            output = saturate(output + 16 * changes[light], 16) * tracking.LEAK[bank.ratio] >> 8
            outputs.append(output)
        self._outputs[light] = output
        return np.array(outputs)

    def _remove_gravity(self, bank: Bank, axis: int) -> list[int]:
        self._baselines = self._baselines or [16 * value for value in bank.acceleration[0]]
        outputs = []
        for values in bank.acceleration:
            distance = 16 * values[axis] - self._baselines[axis]
            self._baselines[axis] += distance >> tracking.ACCEL_LEAK_SHIFT[bank.ratio]
            outputs.append(distance >> 4)
        return outputs
