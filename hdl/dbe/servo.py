"""Keeps each phase inside the ADC's range."""

from amaranth import Array, Module, Mux, Signal, Value, signed, unsigned
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from sparsebeat.hdl.layouts import CONVERSION, READING, WIDE, strobed
from sparsebeat.hdl.lib.arithmetic import minimum, saturate, weighted_sum
from sparsebeat.spec import servo, widths
from sparsebeat.spec.codes import Channel
from sparsebeat.spec.config import Config

TRIM = signed(widths.TRIM)


class RangeServo(wiring.Component):
    """Recombines a conversion with its gain and offset, then corrects both for the next one.

    The reading leaves in the cycle of the conversion. Because it includes the offset, the servo's
    own steps cancel as far as the DAC's weights are known. One datapath serves all phases.
    """

    def __init__(
        self, settings: wiring.PureInterface, time: wiring.PureInterface, config: Config
    ) -> None:
        self._settings, self._time = settings, time
        self._full = config.oximetry
        self._dac_bits = config.dac_bits
        super().__init__(
            {
                "conversion": In(strobed(CONVERSION)),
                "trims": In(data.ArrayLayout(TRIM, servo.DAC_BITS)),
                "reading": Out(strobed(READING)),
                "phase": In(2),
                "offset": Out(self._dac_bits),  # for `phase`
                "offset_n": Out(servo.DAC_BITS),
                "gain": Out(2),
                "awake": Out(1),
            }
        )

    def _n_code(self, m: Module, code: Value) -> Value:
        halves = code * self._settings.n_gain.as_signed() >> servo.N_GAIN_SHIFT - 1
        return saturate(m, code + (halves + 1 >> 1), unsigned(servo.DAC_BITS))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        settings, conversion, reading = (
            self._settings,
            self.conversion.payload,
            self.reading.payload,
        )
        layout = data.StructLayout(
            {"offset": self._dac_bits, "gain": 2, "small": range(servo.PATIENCE)}
        )
        states = [Signal(layout, name=f"phase{index}") for index in range(4 if self._full else 1)]
        words = Array(state.as_value() for state in states)
        shown = Signal(layout)
        now = Signal(layout)
        following = Signal(layout)
        phase = conversion.channel[:2] if self._full else 0

        swing = Signal(signed(widths.CODE))
        residue = Signal(signed(widths.CODE + 3))
        m.d.comb += [
            shown.eq(words[self.phase if self._full else 0]),
            self.offset.eq(shown.offset),
            self.gain.eq(shown.gain),
            now.eq(words[phase]),
            swing.eq(conversion.code ^ servo.MIDSCALE),
            residue.eq(swing << now.gain),
        ]

        def beyond(value: Signal, limit: int) -> Value:
            return (value >= limit) | (value < -limit)

        if self._full:
            m.d.comb += self.offset_n.eq(self._n_code(m, shown.offset))
            # The P and the N DAC each give half a step a code.
            codes = now.offset + self._n_code(m, now.offset)
            trims = [Mux(bit, trim, 0) for bit, trim in zip(now.offset, self.trims, strict=True)]
            while len(trims) > 1:
                trims = [a + b for a, b in zip(trims[::2], trims[1::2], strict=True)]
            cancelled = (codes * settings.dac_step >> 1) + trims[0]
        else:
            steps = [settings.dac_step << bit for bit in range(self._dac_bits)]
            cancelled = weighted_sum(now.offset, steps)
        value = saturate(m, residue + cancelled, WIDE)
        level = value
        if self._full:
            dc_level = saturate(m, conversion.dc_code * settings.dac_step, WIDE)
            level = Mux(settings.split, dc_level, value)
        at_limit = now.offset >= settings.dac_max
        m.d.comb += [
            self.reading.valid.eq(self.conversion.valid & (conversion.channel < Channel.ECG)),
            reading.phase.eq(phase),
            reading.code.eq(conversion.code[-widths.ADC :]),
            reading.value.eq(value),
            reading.level.eq(level),
            reading.saturated.eq(
                beyond(swing, servo.RAIL) | settings.split & conversion.dc_code.all()
            ),
            reading.bright.eq(
                Mux(
                    settings.split,
                    conversion.dc_code[-3:].all(),
                    at_limit & (residue >= servo.RECENTRE),
                )
            ),
            reading.missing.eq(conversion.missing),
            self.awake.eq(self.reading.valid | self._time.restart),
        ]

        lowest = Signal(2)
        m.d.comb += lowest.eq(servo.LOWEST_GAIN - settings.missing_gains)
        moved = Signal(signed(self._dac_bits + 2))
        halves = residue >> servo.DAC_SHIFT - 1
        m.d.comb += [
            moved.eq(now.offset + (halves + 1 >> 1)),
            reading.shifting.eq(settings.range_servo & (following.offset != now.offset)),
            following.eq(now),
            following.small.eq(0),
        ]
        with m.If(beyond(residue, servo.RECENTRE)):
            m.d.comb += following.offset.eq(Mux(moved < 0, 0, minimum(moved, settings.dac_max)))
        with m.If(beyond(swing, servo.RAIL)):
            m.d.comb += following.gain.eq(lowest)
        with m.Elif(beyond(swing, servo.CROWDED)):
            m.d.comb += following.gain.eq(minimum(now.gain + 1, lowest))
        with m.Elif(~beyond(residue, servo.SMALL)):
            m.d.comb += following.small.eq(now.small + 1)
            with m.If(now.small.all() & now.gain.any()):
                m.d.comb += following.gain.eq(now.gain - 1)

        for index, state in enumerate(states):
            with m.If(self._time.restart):
                m.d.sync += [
                    state.offset.eq(getattr(settings, f"offset_{index}")),
                    state.gain.eq(minimum(getattr(settings, f"level_{index}"), lowest)),
                    state.small.eq(0),
                ]
            with m.Elif(
                self.reading.valid & ~reading.missing & settings.range_servo & (phase == index)
            ):
                m.d.sync += state.eq(following)
        return m
