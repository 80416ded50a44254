"""The LED servos and the duty block, and what they are told."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from sparsebeat.hdl.dbe.duty import Duty
from sparsebeat.hdl.dbe.led_servo import LedServo
from sparsebeat.hdl.layouts import (
    BRIGHTNESS,
    CURRENTS,
    DARKNESS,
    SAMPLE,
    register_layout,
    strobed,
)
from sparsebeat.hdl.lib.technology import add_gated, hold
from sparsebeat.spec import light
from sparsebeat.spec.config import Config


class Lighting(wiring.Component):
    """Moves the currents only at a slot's commit, and towards `wanted` in a hop's last slots.

    While the PPG signal is `stale` the servos do not see it, and `stepped` holds. A sensor at its
    own rate cannot skip a sample, so its currents are 0 while it is powered but not needed.
    """

    def __init__(
        self, settings: wiring.PureInterface, time: wiring.PureInterface, config: Config
    ) -> None:
        self._settings, self._time, self._config = settings, time, config
        self.duty = Duty(settings, time)
        super().__init__(
            {
                "clear": In(1),
                "sample": In(strobed(SAMPLE)),
                "stale": In(1),
                "wanted": In(BRIGHTNESS),
                "fired": In(1),  # each LED, once
                "initial": Out(CURRENTS),
                "currents": Out(CURRENTS),
                "dark_below": Out(data.ArrayLayout(DARKNESS, 2)),
                "off": Out(1),
                "shut_down": Out(1),  # a digital sensor is not needed
                "stepping": Out(1),
                "stepped": Out(1),
                "state": Out(register_layout("ECONOMY_STATE")),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, settings, time, duty = Module(), self._settings, self._time, self.duty
        sample = self.sample.payload
        add_gated(m, platform, "duty", duty, duty.awake, clear=self.clear)
        walking = time.commit & time.slot[(light.WALK_SLOTS - 1).bit_length() : 8].all()
        wanted = Mux(duty.drowsy & (self.wanted < light.NOMINAL), light.NOMINAL, self.wanted)

        leds = [("primary", settings.led_0, 1), ("red", settings.led_1, settings.red)]
        stepping = Signal(3)
        stepped = Signal(2)
        for index, (name, initial, used) in enumerate(leds[: 1 + self._config.oximetry]):
            led = LedServo(settings, time, initial)
            add_gated(m, platform, f"{name}_led", led, led.awake, clear=self.clear)
            seen = self.sample.valid & ~sample.missing & ~self.stale & ~duty.resting
            m.d.comb += [
                led.light.valid.eq(seen & used),
                led.light.payload.eq(sample[name]),
                led.saturated.eq(sample.saturated),
                led.wanted.eq(Mux(walking & used & ~duty.resting, wanted, 0)),
                led.home.eq(time.commit & duty.asleep),
                stepping[index].eq(led.stepping & used),
                stepped[index].eq(led.stepped & used),
                self.initial[index].eq(Mux(used, led.initial, 0)),
                self.currents[index].eq(Mux(used & ~self.off, led.current, 0)),
                self.dark_below[index].eq(led.dark_below),
            ]
            if index == 0:
                m.d.comb += self.state.brightness.eq(led.brightness)
        if self._config.free_running:
            dark = duty.resting & ~duty.lit
            m.d.comb += [
                self.off.eq(hold(m, platform, "off", dark, time.commit | time.restart)),
                stepping[2].eq(time.commit & (dark != self.off)),
            ]

        if self._config.light:
            m.d.comb += self.shut_down.eq(
                hold(m, platform, "shut_down", ~duty.powered, time.commit | time.restart)
            )

        if not self._config.self_start:  # a small FPGA has no room for it
            charge = self.state.led_charge
            added = Mux(self.clear, 0, charge + self.currents[0] + self.currents[1])[: len(charge)]
            m.d.comb += charge.eq(hold(m, platform, "charge", added, self.fired | self.clear))
        m.d.comb += [
            self.stepping.eq(stepping.any()),
            self.stepped.eq(Cat(stepped, self.stale).any()),
            self.state.sleeping.eq(duty.asleep),
            self.state.resting.eq(duty.resting),
            duty.sample.valid.eq(self.sample.valid & settings.sleep),
            duty.sample.payload.eq(sample),
            duty.stepped.eq(self.stepped),
        ]
        return m
