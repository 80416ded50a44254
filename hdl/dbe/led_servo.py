"""Sets one LED's current."""

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from sparsebeat.hdl.layouts import BRIGHTNESS, DARKNESS, LIGHT, strobed
from sparsebeat.hdl.lib.arithmetic import minimum
from sparsebeat.hdl.lib.technology import look_up
from sparsebeat.spec import servo
from sparsebeat.spec.light import NOMINAL

_DOUBLINGS = signed(5)


class LedServo(wiring.Component):
    """Doubles or halves the current until the PPG signal lies between one and four times
    `low_level`.

    Too much light for the offset DAC halves it at once. In the dark, or on `home`, it returns to
    its initial value. A cycle of `wanted` takes one step towards that brightness, unless the
    light asks for one. While it is dimmed so, faint light is no reason to raise it.

    `stepped` holds from a change of the current until the offset DAC has caught up with it. The
    threshold of darkness follows the current, so that more current cannot hide a lifted finger.
    """

    def __init__(
        self, settings: wiring.PureInterface, time: wiring.PureInterface, initial: Value
    ) -> None:
        self._settings, self._time, self._initial = settings, time, initial
        super().__init__(
            {
                "light": In(strobed(LIGHT)),
                "saturated": In(1),
                "wanted": In(BRIGHTNESS),
                "home": In(1),
                "initial": Out(8),
                "current": Out(8),
                "brightness": Out(BRIGHTNESS),
                "dark_below": Out(DARKNESS),
                "stepping": Out(1),  # the current changes at the end of this cycle
                "stepped": Out(1),
                "awake": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, settings, restart = Module(), self._settings, self._time.restart
        light, current, brightness = self.light.payload, self.current, self.brightness
        streak = Signal(range(servo.PATIENCE))
        doublings = Signal(_DOUBLINGS)
        limit = Signal(8)
        floor = settings.low_level << (brightness > NOMINAL)
        level = light.level >> servo.LEVEL_SHIFT
        faint, ample = level < floor, (level >> (servo.LED_HEADROOM - 1).bit_length()) >= floor
        adrift = (faint | ample) & ~self.saturated & ~light.dark & (brightness >= NOMINAL)

        seen = self.light.valid & settings.led_servo
        settled = self.light.valid & ~light.shifting
        asked, walking, rising, moving, homing = (
            Signal(name=name) for name in ("asked", "walking", "rising", "moving", "homing")
        )
        following = Signal.like(doublings)
        least, most = servo.DARK_DOUBLINGS
        shifts = [min(max((n + 16) % 32 - 16, least), most) - least for n in range(32)]
        m.d.comb += [
            limit.eq(Mux(settings.led_limit.any(), settings.led_limit, 255)),
            self.initial.eq(minimum(self._initial, limit)),
            homing.eq(restart | self.home | seen & light.dark & ~light.bright),
            asked.eq(seen & (light.bright | adrift & streak.all())),
            walking.eq(settings.led_servo & self.wanted.any() & (self.wanted != brightness)),
            rising.eq(Mux(asked, faint & ~light.bright, self.wanted > brightness)),
            moving.eq(
                (asked | walking)
                & Mux(rising, current.any() & (current != limit), current[1:].any())
            ),
            following.eq(doublings + Mux(rising, 1, -1)),
            self.stepping.eq(Mux(homing, current != self.initial, moving)),
            self.dark_below.eq(
                settings.dark_level << look_up(m, doublings.as_unsigned(), shifts, 3)
            ),
            self.awake.eq(self.light.valid | self.wanted.any() | self.home | restart),
        ]

        m.d.sync += self.stepped.eq(restart | self.stepping | self.stepped & ~settled)
        with m.If(restart | seen):
            m.d.sync += streak.eq(Mux(adrift & ~restart, streak + 1, 0))
        with m.If(homing):
            m.d.sync += [current.eq(self.initial), doublings.eq(0), brightness.eq(NOMINAL)]
        with m.Elif(moving):
            moved = Mux(rising, minimum(Cat(0, current), limit), current[1:])
            m.d.sync += [
                current.eq(Mux(following.any(), moved, self.initial)),
                doublings.eq(following),
            ]
            with m.If(~asked):
                m.d.sync += brightness.eq(brightness + Mux(rising, 1, -1))
        return m
