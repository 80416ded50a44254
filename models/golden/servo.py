"""The range servo of one phase."""

from collections.abc import Sequence
from typing import NamedTuple

from sparsebeat.models.golden.arithmetic import clamp, saturate
from sparsebeat.spec import servo, widths
from sparsebeat.spec.registers import signed
from sparsebeat.spec.settings import Settings


class Reading(NamedTuple):
    code: int
    value: int
    level: int
    saturated: bool
    bright: bool
    shifting: bool = False


def n_code(settings: Settings, code: int) -> int:
    """Of the N DAC, beside this one of the P DAC."""
    extra = code * signed(settings.n_gain, 8) + (1 << servo.N_GAIN_SHIFT - 1) >> servo.N_GAIN_SHIFT
    return min(code + extra, (1 << servo.DAC_BITS) - 1)


def dac_values(settings: Settings, trims: Sequence[int]) -> list[int]:
    """What the core takes each code of the offset DAC to be worth."""
    return [
        ((code + n_code(settings, code)) * settings.dac_step >> 1)
        + sum(trim for bit, trim in enumerate(trims) if code >> bit & 1)
        for code in range(1 << servo.DAC_BITS)
    ]


class RangeServo:
    def __init__(self, settings: Settings, phase: int, trims: Sequence[int] = ()) -> None:
        self._settings, self._dac = settings, dac_values(settings, trims)
        self.offset = settings.series("offset", 4)[phase]
        self.gain = min(settings.series("level", 4)[phase], settings.lowest_gain)
        self._small = 0

    def convert(self, code: int, dc_code: int = 0) -> Reading:
        settings, offset = self._settings, self.offset
        swing = code - servo.MIDSCALE
        residue = swing << self.gain
        value = level = saturate(residue + self._dac[self.offset], widths.WIDE)
        saturated = not -servo.RAIL <= swing < servo.RAIL
        bright = self.offset >= settings.dac_max and residue >= servo.RECENTRE
        if settings.split:
            level = saturate(dc_code * settings.dac_step, widths.WIDE)
            saturated, bright = saturated or dc_code == 4095, dc_code >= servo.BRIGHT_DC
        if settings.range_servo:
            self._correct(swing, residue)
        code >>= widths.CODE - widths.ADC
        return Reading(code, value, level, saturated, bright, self.offset != offset)

    def _correct(self, swing: int, residue: int) -> None:
        if not -servo.RECENTRE <= residue < servo.RECENTRE:
            steps = residue + (1 << servo.DAC_SHIFT - 1) >> servo.DAC_SHIFT
            self.offset = clamp(self.offset + steps, 0, self._settings.dac_max)
        small, self._small = self._small, 0
        if not -servo.RAIL <= swing < servo.RAIL:
            self.gain = self._settings.lowest_gain
        elif not -servo.CROWDED <= swing < servo.CROWDED:
            self.gain = min(self.gain + 1, self._settings.lowest_gain)
        elif -servo.SMALL <= residue < servo.SMALL:
            self._small = (small + 1) % servo.PATIENCE
            if self._small == 0:
                self.gain = max(self.gain - 1, 0)
