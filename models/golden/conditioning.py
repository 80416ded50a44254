"""Turns a bank into one hop of the signals that the tracker analyses.

Each number in a bank may also be an array, with an element for each of many recordings. Training
uses that to pass its clips through this very code.
"""

from typing import NamedTuple

import numpy as np

from sparsebeat.models.golden.arithmetic import Integers, clipped
from sparsebeat.models.golden.dma import Bank
from sparsebeat.models.golden.lane import Lane, high_pass, scaled
from sparsebeat.models.golden.mixer import Mixer
from sparsebeat.spec import patterns, tracking


class Hop(NamedTuple):
    bank: Bank
    magnitude: Integers
    """The PPG signal's mean magnitude."""
    pulse: Integers
    """The PPG signal less what the accelerometer axes predict of it, scaled and clipped."""
    pulse_magnitude: Integers
    axes: list[Integers]
    motion_amplitude: Integers
    linear: list[Integers]
    """The primary and the red light for SpO2, if there is a red."""
    roughness: Integers
    """The mean magnitude of the PPG signal's changes."""
    skew: Integers
    brightness: Integers
    step_up: Integers
    """By how many doublings that has changed."""
    strength: Integers
    """The `pulse_magnitude` at which one photodiode would stand as far above its noise."""
    lanes: list[Integers]
    """The `pulse` of each photodiode alone."""
    new_lead: bool
    """The magnitudes and the roughness are those of another photodiode than before."""


class Conditioner:
    def __init__(self, photodiodes: int = 1) -> None:
        self._lanes, self._red = [Lane() for _ in range(photodiodes)], 0
        self.mixer = Mixer(photodiodes) if photodiodes > 1 else None
        self._lead = 0
        self._baselines: list[int] = []
        self._brightnesses: list[Integers] = []

    def condition(self, bank: Bank) -> Hop:
        brightness, step_up = self._follow_brightness(bank)
        leak = patterns.leak(bank.ratio, bank.own)
        axes = [self._remove_gravity(bank, axis) for axis in range(3) if bank.acceleration]
        samples = bank.photodiodes or bank.changes
        lanes = [
            lane.condition([sample[index] for sample in samples], leak, axes, step_up)
            for index, lane in enumerate(self._lanes)
        ]
        first, linear, lead_before = lanes[0], [], self._lead
        if len(bank.changes[0]) > 1:
            red = high_pass([change for _, change in bank.changes], leak, self._red)
            lights, self._red = (first.filtered, red), red[-1]
            linear = [scaled(each, first.magnitude, 2, tracking.LINEAR_LIMIT) for each in lights]
        pulse, strength = first.pulse, first.pulse_magnitude
        if self.mixer:
            (pulse, strength), self._lead = self.mixer.mix(lanes), self.mixer.lead
        lead = lanes[self._lead]
        return Hop(
            bank=bank,
            magnitude=lead.magnitude,
            pulse=pulse,
            pulse_magnitude=lead.pulse_magnitude,
            axes=axes,
            motion_amplitude=self._lanes[0].canceller.motion_amplitude
            + np.zeros_like(lead.magnitude),
            linear=linear,
            roughness=lead.roughness,
            skew=lead.skew,
            brightness=brightness,
            step_up=step_up,
            strength=strength,
            lanes=[lane.pulse for lane in lanes],
            new_lead=self._lead != lead_before,
        )

    def _follow_brightness(self, bank: Bank) -> tuple[Integers, Integers]:
        """This hop's, and its step. A bank tells the brightness of the hop after it."""
        before, now = self._brightnesses or [np.asarray(bank.brightness)] * 2
        self._brightnesses = [now, np.asarray(bank.brightness)]
        return now, clipped(now - before, -tracking.LARGEST_STEP, tracking.LARGEST_STEP)

    def _remove_gravity(self, bank: Bank, axis: int) -> Integers:
        self._baselines = self._baselines or [16 * value for value in bank.acceleration[0]]
        outputs, baseline = [], self._baselines[axis]
        for values in bank.acceleration:
            distance = 16 * values[axis] - baseline
            baseline = baseline + (distance >> 1)
            outputs.append(distance >> 4)
        self._baselines[axis] = baseline
        return np.array(outputs)
