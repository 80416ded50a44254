"""Detrending, scaling and outlier clipping of one hop's entries.

Each number in a bank may also be an array, with an element for each of many recordings. Training
uses that to pass its clips through this very code.
"""

from typing import Any, NamedTuple

import numpy as np

from sparsebeat.models.golden.arithmetic import Integers, clamp
from sparsebeat.models.golden.canceller import Canceller
from sparsebeat.models.golden.dma import Bank
from sparsebeat.spec import patterns, tracking, widths

_FACTOR_LIMIT = 1 << widths.TERM - 1


class Hop(NamedTuple):
    bank: Bank
    magnitude: Integers
    """The light's mean magnitude."""
    pulse: Integers
    """The light less what the axes predict of it, scaled and clipped."""
    pulse_magnitude: Integers
    axes: list[Integers]
    vigour: Integers
    linear: list[Integers]
    """The primary and the red light for SpO2, if there is a red."""
    roughness: Integers
    """The mean magnitude of the light's changes."""
    brightness: Integers
    step_up: Integers
    """By how many doublings that has changed."""


def _magnitude(entries: Integers) -> Integers:
    mean = np.abs(entries).sum(axis=0) // len(entries)
    return np.asarray(np.maximum(mean, tracking.MAGNITUDE_FLOOR))


def _scaled(entries: Integers, magnitude: Integers, shift: int, limit: int) -> Integers:
    gain = (1 << tracking.MAGNITUDE_SHIFT) // magnitude
    return np.asarray(np.clip(entries * gain >> 12 + shift, -limit, limit))


class Conditioner:
    def __init__(self) -> None:
        self._canceller = Canceller()
        self._outputs = [0, 0]
        self._baselines: list[int] = []
        self._brightnesses: list[Integers] = []

    def condition(self, bank: Bank) -> Hop:
        (brightness, step_up), last = self._follow_brightness(bank), self._outputs[0]
        lights = [self._high_pass(bank, index) for index in range(len(bank.changes[0]))]
        magnitude = _magnitude(lights[0])
        changes = np.abs(lights[0][1:] - lights[0][:-1]).sum(axis=0) + np.abs(lights[0][0] - last)
        linear = [
            _scaled(light, magnitude, 2, tracking.LINEAR_LIMIT) for light in lights if lights[1:]
        ]
        axes = [self._remove_gravity(bank, axis) for axis in range(3) if bank.acceleration]
        residue = self._canceller.cancel(lights[0], magnitude, axes, step_up) if axes else lights[0]
        pulse_magnitude = _magnitude(residue)
        pulse = _scaled(residue, pulse_magnitude, 0, tracking.CLIP)
        vigour = self._canceller.vigour + np.zeros_like(magnitude)
        lighting = (changes // len(pulse), brightness, step_up)
        return Hop(bank, magnitude, pulse, pulse_magnitude, axes, vigour, linear, *lighting)

    def _follow_brightness(self, bank: Bank) -> tuple[Integers, Integers]:
        """This hop's, and its step. A bank tells the brightness of the hop after it."""
        before, now = self._brightnesses or [np.asarray(bank.brightness)] * 2
        self._brightnesses = [now, np.asarray(bank.brightness)]
        return now, np.clip(now - before, -tracking.LARGEST_STEP, tracking.LARGEST_STEP)

    def _high_pass(self, bank: Bank, light: int) -> Integers:
        outputs, output = [], self._outputs[light]
        held: Any = np.clip if np.ndim(bank.changes[0][light]) else clamp
        leak = patterns.leak(bank.ratio, bank.own)
        for changes in bank.changes:
            total = held(output + 16 * changes[light], -_FACTOR_LIMIT, _FACTOR_LIMIT - 1)
            outputs.append(output := total * leak >> 8)
        self._outputs[light] = output
        return np.array(outputs)

    def _remove_gravity(self, bank: Bank, axis: int) -> Integers:
        self._baselines = self._baselines or [16 * value for value in bank.acceleration[0]]
        outputs, baseline = [], self._baselines[axis]
        for values in bank.acceleration:
            distance = 16 * values[axis] - baseline
            baseline = baseline + (distance >> 1)
            outputs.append(distance >> 4)
        self._baselines[axis] = baseline
        return np.array(outputs)
