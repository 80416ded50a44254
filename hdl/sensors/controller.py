"""Joins a digital light sensor and an accelerometer to the core."""

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from sparsebeat.hdl.counts import describe
from sparsebeat.hdl.layouts import ACCELERATION, CURRENTS, READING, strobed
from sparsebeat.hdl.lib.technology import add_gated
from sparsebeat.hdl.sensors.masters import PINS
from sparsebeat.hdl.sensors.sequencer import PartSequencer
from sparsebeat.spec.codes import Source, Trouble
from sparsebeat.spec.parts import ADXL362
from sparsebeat.spec.steps import READ_CYCLE, STALE_FRAMES, Part


def sensor_pins(light: Part) -> dict[str, wiring.Member]:
    members = {f"light_{name}": member for name, member in PINS[light.bus].items()}
    members |= {"light_trigger_n": Out(1, init=1)} if light.triggered else {}
    return members | {f"axes_{name}": member for name, member in PINS[ADXL362.bus].items()}


def parts_signature(light: Part) -> wiring.Signature:
    """The pins, and how the parts are doing."""
    status = {"fault": Out(1), "trouble": Out(Trouble), "no_axes": Out(1)}
    return wiring.Signature(sensor_pins(light) | status)


class SensorController(wiring.Component):
    """Gives each sampled slot the newest light that has been read, and holds the newest axes.

    A triggered part is read within the slot. One on its own clock is read as fast as it gives, so
    its rate need not match ours. Each part has a bus and a sequencer to itself: one bus at half the
    core's clock could not carry both in a slot, and so neither can hold the other up.
    """

    def __init__(
        self, settings: wiring.PureInterface, time: wiring.PureInterface, light: Part
    ) -> None:
        self._settings, self._time, self._light = settings, time, light
        super().__init__(
            {
                "parts": Out(parts_signature(light)),
                "running": In(1),
                "take": In(1),
                "initial": In(CURRENTS),
                "currents": In(CURRENTS),
                "stepping": In(1),  # they change at the end of this cycle
                "off": In(1),
                "shut_down": In(1),  # both parts; they are set up again when it falls
                "fired": Out(1),
                "stale": Out(1),  # the PPG signal may still be that of the current before
                "reading": Out(strobed(READING)),
                "second_reading": Out(strobed(READING)),  # of a second photodiode
                "acceleration": Out(ACCELERATION),
            }
        )

    def _add(self, m: Module, platform: object, name: str, part: Part) -> PartSequencer:
        unit = PartSequencer(part)
        add_gated(m, platform, name, unit, unit.awake)
        for pin, member in PINS[part.bus].items():
            inner, outer = getattr(unit.pins, pin), getattr(self.parts, f"{name}_{pin}")
            m.d.comb += inner.eq(outer) if member.flow == In else outer.eq(inner)
        m.d.comb += unit.request.eq(self.take)
        return unit

    def elaborate(self, platform: object) -> Module:
        m, settings, time = Module(), self._settings, self._time
        light = self._add(m, platform, "light", self._light)
        axes = self._add(m, platform, "axes", ADXL362)
        running = self.running & (settings.source == Source.ADC)
        uses_axes = running & settings.accel
        started = time.active & ~time.restart
        m.d.comb += [
            light.running.eq(running & ~self.shut_down),
            light.currents.eq(Mux(started, self.currents.as_value(), self.initial.as_value())),
            self.fired.eq(light.delivered & started),
            axes.running.eq(uses_axes & ~self.shut_down),
            self.acceleration.eq(axes.channels),
        ]
        if self._light.triggered:
            m.d.comb += self.parts.light_trigger_n.eq(light.trigger_n)

        taken = Signal()
        stepped = Signal()
        lit = Signal()
        has_had_axes = Signal()
        stale_frames = Signal(range(STALE_FRAMES + 1))
        m.d.sync += [
            taken.eq(running & (self.take | taken & ~time.commit)),
            stepped.eq(self.stepping & ~time.restart),
            lit.eq(running & (light.delivered | lit & ~light.failed)),
            has_had_axes.eq(uses_axes & (has_had_axes | axes.delivered)),
        ]
        with m.If(stepped | time.restart):
            m.d.sync += stale_frames.eq(STALE_FRAMES)
        with m.Elif(light.delivered & stale_frames.any()):
            m.d.sync += stale_frames.eq(stale_frames - 1)

        needs_axes = uses_axes & (has_had_axes | ~settings.axes_optional)
        m.d.comb += [
            self.stale.eq(running & (stale_frames.any() | self.off)),
            self.parts.fault.eq(running & light.failed | needs_axes & axes.failed),
            self.parts.trouble.eq(Mux(running, light.trouble, Trouble.NONE)),
            self.parts.no_axes.eq(uses_axes & axes.trouble.any()),
        ]
        with m.If(~has_had_axes):
            m.d.comb += self.acceleration.eq(0)

        channel = Signal(2)
        with m.If(taken):
            m.d.comb += channel.eq(time.cycle - READ_CYCLE)
            m.d.comb += self.reading.valid.eq(
                time.cycle.matches(*range(READ_CYCLE, READ_CYCLE + self._light.channels))
                & (channel <= settings.last_phase)
            )
        self._describe(m, self.reading.payload, light.channels[channel], channel, lit)
        if self._light.photodiodes > 1:
            counts = light.channels[channel + self._light.channels]
            self._describe(m, self.second_reading.payload, counts, channel, lit)
            m.d.comb += self.second_reading.valid.eq(self.reading.valid)
        return m

    def _describe(
        self, m: Module, reading: data.View, counts: Value, channel: Value, lit: Value
    ) -> None:
        value = Signal(len(self._light.bits))
        m.d.comb += [value.eq(counts), reading.phase.eq(channel), reading.missing.eq(~lit)]
        describe(m, reading, value, self._settings.mode)
