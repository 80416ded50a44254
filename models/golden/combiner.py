"""One slot's readings, less the ambient light."""

from collections.abc import Sequence
from typing import NamedTuple

from sparsebeat.models.golden.arithmetic import saturate
from sparsebeat.models.golden.servo import Reading
from sparsebeat.spec import servo, widths
from sparsebeat.spec.settings import Settings


class Light(NamedTuple):
    value: int
    level: int
    bright: bool
    dark: bool
    shifting: bool = False


class Sample(NamedTuple):
    lights: list[Light]
    """The primary light, then the red if it is used."""
    ambient: int
    code: int
    saturated: bool
    dark: bool


def vote(change: int, ambient_change: int) -> int:
    """1 if the PPG signal moved with the ambient light, -1 if against it, and 0 if that hardly
    moved."""
    if abs(ambient_change) <= abs(change) >> 2 or change == 0:
        return 0
    return 1 if (change < 0) == (ambient_change < 0) else -1


class Combiner:
    def __init__(
        self, settings: Settings, *, subtracts: bool = True, reads_red: bool = True
    ) -> None:
        self._settings, self._subtracts = settings, subtracts
        lit = [settings.primary_phase] + [settings.red_phase] * settings.red
        self._lit = lit if reads_red else lit[:1]
        self._unlit = [phase for phase in range(settings.last_phase + 1) if phase not in lit]
        self.ambient_dac = self._mean = 0

    def combine(self, readings: Sequence[Reading], dark_below: Sequence[int | None]) -> Sample:
        """`dark_below` has the threshold of each light, or none while that is stale."""
        value = level = tilt = 0
        if self._unlit:
            first, last = readings[self._unlit[0]], readings[self._unlit[-1]]
            value, level = first.value + last.value >> 1, first.level + last.level >> 1
            tilt = (
                (last.value - first.value) * servo.SIXTH >> 8 if self._settings.interpolate else 0
            )
        flicker = value - self._mean
        if not -servo.LARGEST_FLICKER <= flicker < servo.LARGEST_FLICKER:
            self._mean, flicker = value, 0
        self._mean += flicker >> servo.FLICKER_MEAN_SHIFT
        bend = flicker * self._settings.curvature >> servo.CURVATURE_SHIFT
        if self._settings.ambient_servo:
            if level >= servo.AMBIENT_CEILING:
                self.ambient_dac = min(self.ambient_dac + 1, 63)
            elif level < 0:
                self.ambient_dac = max(self.ambient_dac - 1, 0)

        saturated = any_dark = False
        for reading in readings:
            saturated |= reading.saturated
        lights = []
        for number, phase in enumerate(self._lit):
            reading, darkness = readings[phase], dark_below[number]
            net_value, net_level = reading.value, reading.level
            if self._subtracts and self._unlit:
                ambient = value + bend + (tilt if phase >= 2 else -tilt)
                net_value = saturate(net_value - ambient, widths.WIDE)
                net_level = saturate(net_level - level, widths.WIDE)
            dark = not saturated and darkness is not None and net_level < darkness
            any_dark |= dark
            lights.append(Light(net_value, net_level, reading.bright, dark, reading.shifting))
        return Sample(lights, value, readings[self._lit[0]].code, saturated, any_dark)
