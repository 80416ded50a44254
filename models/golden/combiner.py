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


class Sample(NamedTuple):
    lights: list[Light]
    """The primary light, then the red if it is used."""
    ambient: int
    code: int
    saturated: bool
    dark: bool


class Combiner:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._lit = [settings.primary_phase] + [settings.red_phase] * settings.red
        self._unlit = [phase for phase in range(settings.last_phase + 1) if phase not in self._lit]
        self.ambient_dac = 0

    def combine(self, readings: Sequence[Reading]) -> Sample:
        value = level = 0
        if self._unlit:
            first, last = readings[self._unlit[0]], readings[self._unlit[-1]]
            value, level = first.value + last.value >> 1, first.level + last.level >> 1
        if self._settings.ambient_servo:
            if level >= servo.AMBIENT_CEILING:
                self.ambient_dac = min(self.ambient_dac + 1, 63)
            elif level < 0:
                self.ambient_dac = max(self.ambient_dac - 1, 0)

        saturated = any(reading.saturated for reading in readings)
        lights = []
        for phase in self._lit:
            reading = readings[phase]
            net_level = saturate(reading.level - level, widths.WIDE)
            dark = not saturated and net_level < self._settings.dark_level << servo.LEVEL_SHIFT
            lights.append(
                Light(saturate(reading.value - value, widths.WIDE), net_level, reading.bright, dark)
            )
        return Sample(
            lights,
            value,
            readings[self._lit[0]].code,
            saturated,
            any(light.dark for light in lights),
        )
