"""One LED's current."""

from sparsebeat.models.golden.combiner import Light
from sparsebeat.spec import servo
from sparsebeat.spec.settings import Settings


class LedServo:
    def __init__(self, settings: Settings, initial: int) -> None:
        self._settings, self._initial = settings, initial
        self.current = initial
        self._streak = 0
        self._stepped = True

    def update(self, light: Light, saturated: bool, boost: bool) -> bool:
        """Returns whether this sample was the first at its current."""
        stepped, before = self._stepped, self.current
        if self._settings.led_servo:
            floor = self._settings.low_level << servo.LEVEL_SHIFT + boost
            adrift = not (
                floor <= light.level < servo.LED_HEADROOM * floor or saturated or light.dark
            )
            self._streak = (self._streak + 1) % servo.PATIENCE if adrift else 0
            due = adrift and self._streak == 0
            if light.bright or (due and light.level >= floor):
                self.current = before // 2 or before
            elif light.dark:
                self.current = self._initial
            elif due:
                self.current = min(2 * before, 255)
        self._stepped = self.current != before
        return stepped
