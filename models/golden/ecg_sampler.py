"""The adaptive ECG rate and the amplifier's resets, closed around the front end."""

from typing import NamedTuple

from sparsebeat.models.afe.electrical import ElectricalFrontEnd
from sparsebeat.spec import servo
from sparsebeat.spec.rates import ECG_CYCLE, ECG_RESET_CYCLE, TICK_CYCLES, TICKS_PER_SLOT
from sparsebeat.spec.settings import Settings


class EcgSample(NamedTuple):
    change: int
    """Since the sample before; 0 if this one is saturated."""
    reset: bool


def _followed(level: int, passed: bool) -> int:
    whole = level >> servo.SLOPE_FRACTION
    if passed:
        return level + servo.SLOPE_RISE * (whole < 255)
    return level - (whole > servo.LEAST_SLOPE)


class EcgSampler:
    def __init__(self, settings: Settings, front_end: ElectricalFrontEnd) -> None:
        self._settings, self._front_end = settings, front_end
        self._steep_ticks = self._fast_ticks = self._swing = 0
        self._levels = [
            level << servo.SLOPE_FRACTION for level in (settings.rise_level, settings.fall_level)
        ]

    def tick(self, tick: int) -> EcgSample | None:
        settings, origin = self._settings, tick * TICK_CYCLES
        (rise, fall), fraction = self._levels, servo.SLOPE_FRACTION
        rising, falling = self._front_end.slopes(origin + 1, rise >> fraction, fall >> fraction)
        if settings.follow:
            self._levels = [_followed(rise, rising), _followed(fall, falling)]
        self._steep_ticks = self._steep_ticks + 1 if rising or falling else 0
        if self._steep_ticks > settings.attack:
            self._fast_ticks = settings.linger + 1
        fast, self._fast_ticks = self._fast_ticks > 0, max(self._fast_ticks - 1, 0)
        if not fast and tick % TICKS_PER_SLOT:
            return None

        swing = self._front_end.convert_ecg(origin + ECG_CYCLE) - servo.MIDSCALE
        change = swing - self._swing if -servo.RAIL <= swing < servo.RAIL else 0
        reset = not -servo.ECG_RESET <= swing < servo.ECG_RESET
        self._swing = 0 if reset else swing
        if reset:
            self._front_end.reset(origin + ECG_RESET_CYCLE)
        return EcgSample(change, reset)
