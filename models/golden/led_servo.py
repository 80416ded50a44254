"""One LED's current."""

from sparsebeat.models.golden.arithmetic import clamp
from sparsebeat.models.golden.combiner import Light
from sparsebeat.spec import light as control
from sparsebeat.spec import servo
from sparsebeat.spec.settings import Settings


class LedServo:
    """`stepped` says that the current has changed, and the offset DAC had not caught up."""

    def __init__(self, settings: Settings, initial: int) -> None:
        self._settings, self._limit = settings, settings.led_limit or 255
        self.current = self._initial = min(initial, self._limit)
        self.brightness, self.stepped = control.NOMINAL, True
        self._streak = 0
        self._set_doublings(0)

    def _set_doublings(self, count: int) -> None:
        self._doublings, shift = count, servo.LEVEL_SHIFT + clamp(count, *servo.DARK_DOUBLINGS)
        self.dark_below = self._settings.dark_level << shift

    def go_home(self) -> None:
        self.stepped |= self.current != self._initial
        self.current, self.brightness = self._initial, control.NOMINAL
        self._set_doublings(0)

    def _move(self, step: int) -> bool:
        if not (0 < self.current < self._limit if step > 0 else self.current > 1):
            return False
        self.stepped = True
        self._set_doublings(self._doublings + step)
        moved = min(2 * self.current, self._limit) if step > 0 else self.current // 2
        self.current = moved if self._doublings else self._initial
        return True

    def update(self, light: Light | None, saturated: bool = False, wanted: int = 0) -> None:
        """At a slot's commit. `wanted` is the brightness to take a step towards, or 0."""
        self.stepped &= light is None or light.shifting
        if not self._settings.led_servo:
            return
        if light is not None:
            dimmed = self.brightness < control.NOMINAL
            floor = self._settings.low_level << servo.LEVEL_SHIFT + (
                self.brightness > control.NOMINAL
            )
            adrift = not (
                floor <= light.level < servo.LED_HEADROOM * floor
                or saturated
                or light.dark
                or dimmed
            )
            self._streak = (self._streak + 1) % servo.PATIENCE if adrift else 0
            due = adrift and self._streak == 0
            if light.dark and not light.bright:
                return self.go_home()
            if light.bright or due:
                self._move(-1 if light.bright or light.level >= floor else 1)
                return
        if wanted and wanted != self.brightness:
            step = 1 if wanted > self.brightness else -1
            self.brightness += step * self._move(step)
