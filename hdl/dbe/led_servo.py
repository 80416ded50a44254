"""Sets one LED's current."""

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from sparsebeat.hdl.layouts import LIGHT, strobed
from sparsebeat.spec import servo


class LedServo(wiring.Component):
    """Doubles or halves the current until the light lies between one and four times `low_level`.

    Too much light for the offset DAC halves it at once. In the dark it returns to its initial
    value, so that a sensor on the table does not burn power. `stepped` tells whether the current
    changed between the sample before and this one.
    """

    def __init__(
        self, settings: wiring.PureInterface, time: wiring.PureInterface, initial: Value
    ) -> None:
        self._settings, self._time, self._initial = settings, time, initial
        super().__init__(
            {
                "light": In(strobed(LIGHT)),
                "saturated": In(1),
                "boost": In(1),
                "current": Out(8),
                "stepped": Out(1),
                "awake": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        light, current = self.light.payload, self.current
        streak = Signal(range(servo.PATIENCE))
        following = Signal.like(current)
        floor = self._settings.low_level << self.boost
        level = light.level >> servo.LEVEL_SHIFT
        faint, ample = level < floor, (level >> (servo.LED_HEADROOM - 1).bit_length()) >= floor
        adrift = (faint | ample) & ~self.saturated & ~light.dark

        m.d.comb += [following.eq(current), self.awake.eq(self.light.valid | self._time.restart)]
        with m.If(light.bright | adrift & ample & streak.all()):
            m.d.comb += following.eq(Mux(current[1:].any(), current >> 1, current))
        with m.Elif(light.dark):
            m.d.comb += following.eq(self._initial)
        with m.Elif(adrift & streak.all()):
            m.d.comb += following.eq(Mux(current[-1], 255, current << 1))

        with m.If(self._time.restart):
            m.d.sync += [current.eq(self._initial), streak.eq(0), self.stepped.eq(1)]
        with m.Elif(self.light.valid):
            m.d.sync += self.stepped.eq(0)
            with m.If(self._settings.led_servo):
                m.d.sync += [
                    current.eq(following),
                    self.stepped.eq(following != current),
                    streak.eq(Mux(adrift, streak + 1, 0)),
                ]
        return m
