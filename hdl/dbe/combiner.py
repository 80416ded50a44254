"""Joins the phases of a slot."""

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from sparsebeat.hdl.layouts import DARKNESS, LIGHT, READING, SAMPLE, WIDE, strobed
from sparsebeat.hdl.lib.arithmetic import saturate
from sparsebeat.spec import servo
from sparsebeat.spec.config import Config


class Combiner(wiring.Component):
    """Collects a slot's readings and, at its commit, gives them less the ambient light.

    The ambient light is the mean of the first and the last phase without an LED, corrected for a
    lamp's flicker as the register AMBIENT asks. The ambient DAC moves only between slots, so its
    steps cancel in the subtraction. A digital sensor has already subtracted it.
    """

    def __init__(
        self,
        settings: wiring.PureInterface,
        time: wiring.PureInterface,
        config: Config,
        *,
        reads_red: bool = True,
    ) -> None:
        self._reads_red = reads_red
        self._settings, self._time, self._full = settings, time, config.oximetry
        self._subtracts = config.oximetry and not config.sensor
        super().__init__(
            {
                "reading": In(strobed(READING)),
                "sample": Out(strobed(SAMPLE)),
                "dark_below": In(data.ArrayLayout(DARKNESS, 2)),
                "stale": In(1),  # the PPG signal is not that of the present current
                "ambient_dac": Out(6),
                "awake": Out(1),
            }
        )

    def _bend(self, m: Module, ambient: Value) -> Value:
        """What a flickering lamp gives at an LED's phase beyond the line between two readings."""
        mean = Signal(WIDE)
        flicker = Signal(range(-servo.LARGEST_FLICKER, servo.LARGEST_FLICKER))
        excess = (ambient - mean)[len(flicker) - 1 :]
        step = excess.any() & ~excess.all()
        m.d.comb += flicker.eq(Mux(step, 0, ambient - mean))
        with m.If(self._time.restart):
            m.d.sync += mean.eq(0)
        with m.Elif(self.sample.valid):
            m.d.sync += mean.eq(Mux(step, ambient, mean + (flicker >> servo.FLICKER_MEAN_SHIFT)))
        return flicker * self._settings.curvature >> servo.CURVATURE_SHIFT

    def elaborate(self, platform: object) -> Module:
        m = Module()
        settings, time = self._settings, self._time
        reading, sample = self.reading.payload, self.sample.payload
        primary, red, first, last = (
            Signal(LIGHT, name=n) for n in ("primary", "red", "first", "last")
        )
        taken = Signal()
        has_ambient = Signal()

        def keep(light: data.View) -> None:
            m.d.sync += [light.value.eq(reading.value), light.bright.eq(reading.bright)]
            m.d.sync += light.shifting.eq(reading.shifting)
            if self._full:
                m.d.sync += light.level.eq(reading.level)

        with m.If(self.reading.valid):
            m.d.sync += [
                taken.eq(1),
                sample.missing.eq(sample.missing | reading.missing),
                sample.saturated.eq(sample.saturated | reading.saturated & ~reading.missing),
            ]
            with m.If(reading.phase == settings.primary_phase):
                keep(primary)
                m.d.sync += sample.code.eq(reading.code)
            if self._full:
                with m.Elif(settings.red & (reading.phase == settings.red_phase)):
                    keep(red)
                with m.Else():
                    keep(last)
                    m.d.sync += has_ambient.eq(1)
                    with m.If(~has_ambient):
                        keep(first)
        with m.If(time.commit):
            m.d.sync += [
                flag.eq(0) for flag in (taken, has_ambient, sample.missing, sample.saturated)
            ]

        ambient_value = Signal(WIDE)
        ambient_level = Signal(WIDE)
        with m.If(has_ambient):
            m.d.comb += ambient_value.eq(first.value + last.value >> 1)
            m.d.comb += ambient_level.eq(first.level + last.level >> 1)
        bent = 0
        tilt = Signal(WIDE)
        lost_level = 0
        if self._subtracts:
            bent, lost_level = ambient_value + self._bend(m, ambient_value), ambient_level
            with m.If(has_ambient & settings.interpolate):
                m.d.comb += tilt.eq((last.value - first.value) * servo.SIXTH >> 8)
        darkness_shift = servo.LEVEL_SHIFT + servo.DARK_DOUBLINGS[0]
        for raw, net, phase, dark_below in (
            (primary, sample.primary, settings.primary_phase, self.dark_below[0]),
            (red, sample.red, settings.red_phase, self.dark_below[1]),
        ):
            m.d.comb += [
                net.value.eq(saturate(m, raw.value - bent - Mux(phase[1], tilt, -tilt), WIDE)),
                net.level.eq(
                    saturate(m, raw.level - lost_level, WIDE) if self._full else raw.value
                ),
                net.bright.eq(raw.bright),
                net.shifting.eq(raw.shifting),
                net.dark.eq(
                    ~sample.saturated & ~self.stale & (net.level >> darkness_shift < dark_below)
                ),
            ]
        red_dark = settings.red & sample.red.dark if self._reads_red else 0
        m.d.comb += [
            sample.ambient.eq(ambient_value),
            sample.dark.eq(~sample.missing & (sample.primary.dark | red_dark)),
            self.sample.valid.eq(time.commit & taken),
            self.awake.eq(self.reading.valid | self.sample.valid | time.restart),
        ]

        with m.If(time.restart):
            m.d.sync += self.ambient_dac.eq(0)
        with m.Elif(self.sample.valid & settings.ambient_servo & ~sample.missing):
            step = Mux(ambient_level < 0, -self.ambient_dac.any(), 0)
            with m.If((ambient_level >= servo.AMBIENT_CEILING) & ~self.ambient_dac.all()):
                m.d.sync += self.ambient_dac.eq(self.ambient_dac + 1)
            with m.Else():
                m.d.sync += self.ambient_dac.eq(self.ambient_dac + step)
        return m
