"""Fills the banks."""

from amaranth import Array, Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from sparsebeat.hdl.firmware.ports import AXES, Row, count_of
from sparsebeat.hdl.layouts import (
    ACCELERATION,
    BRIGHTNESS,
    DIFFERENCE,
    HEADER,
    SAMPLE,
    WIDE,
    strobed,
)
from sparsebeat.hdl.lib.arithmetic import saturate
from sparsebeat.hdl.lib.technology import write_port
from sparsebeat.spec import servo, widths
from sparsebeat.spec.codes import Mode, Ratio
from sparsebeat.spec.config import Config
from sparsebeat.spec.rates import DECIMATION


class Dma(wiring.Component):
    """Writes one bank, and hands it over with a header at the end of each window or hop.

    In classic mode a bank holds the ADC's codes in order, and their sum grows as they arrive.
    In tracked mode it holds a row of 32 differences for each `ports.Row`.
    `handover` is the last cycle of the old bank; `header` and `filling` change after it.
    """

    def __init__(
        self, settings: wiring.PureInterface, time: wiring.PureInterface, config: Config
    ) -> None:
        self._settings, self._time, self._config = settings, time, config
        self.growing = Signal(HEADER)
        super().__init__(
            {
                "sample": In(strobed(SAMPLE)),
                "difference": In(strobed(DIFFERENCE)),
                "changes": In(
                    data.ArrayLayout(widths.BANK, config.photodiodes)
                ),  # with `difference`
                "level": In(WIDE),  # of the first photodiode's primary light, with `sample`
                "acceleration": In(ACCELERATION),
                "ratio": In(2),
                "waiting": In(1),
                "brightness": In(BRIGHTNESS),
                "write": Out(write_port(widths.BANK_DEPTH, widths.BANK)),
                "filling": Out(1),
                "handover": Out(1),
                "restarting": Out(1),  # the bank being filled is the first after a restart
                "header": Out(HEADER),
                "awake": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        settings, time, sample = self._settings, self._time, self.sample.payload
        growing = self.growing
        classic = settings.mode == Mode.CLASSIC
        row = Signal(3 if count_of(Row, self._config) <= 8 else 4)
        clipped = Signal(range(servo.SATURATED_SAMPLES))
        writing_rows = self.difference.valid | (row != 0)

        m.d.comb += [
            self.handover.eq(time.hop_end & (time.slot[8] | ~classic)),
            self.restarting.eq(growing.restart),
            self.awake.eq(self.sample.valid | writing_rows | self.handover | time.restart),
        ]
        with m.If(time.restart):
            m.d.sync += growing.restart.eq(1)
        with m.If(self.sample.valid):
            m.d.sync += growing.sampled.eq(1)
            m.d.sync += growing.dark.eq(growing.dark | sample.dark)
            with m.If(sample.saturated):
                m.d.sync += clipped.eq(clipped + 1)
                with m.If(clipped == servo.SATURATED_SAMPLES - 1):
                    m.d.sync += growing.saturated.eq(1)
        if self._config.oximetry:
            self._follow_levels(m, growing)

        with m.If(self.sample.valid & classic):
            m.d.comb += [
                self.write.enable.eq(1),
                self.write.address.eq(growing.count),
                self.write.data.eq(sample.code),
            ]
            m.d.sync += [
                growing.count.eq(growing.count + 1),
                growing.total.eq(growing.total + sample.code),
            ]
        if self._config.tracker:
            # At CR 1 a difference comes with the last of its samples, and stands at their middle.
            slot = time.slot[:8] & Mux(self.ratio == Ratio.CR1, -(DECIMATION // 2), -1)
            values = dict(zip(AXES, self.acceleration, strict=True)) | {
                Row.PULSE: self.difference.payload.primary,
                Row.RED: self.difference.payload.red if self._config.oximetry else 0,
                Row.SLOTS: slot,
            }
            values |= {Row(Row.PD1 + n): change for n, change in enumerate(self.changes)}
            rows = [values[Row(number)] for number in range(count_of(Row, self._config))]
            with m.Elif(writing_rows):
                m.d.comb += [
                    self.write.enable.eq(1),
                    self.write.address.eq(Cat(growing.count[:5], row)),
                    self.write.data.eq(Array(rows)[row]),
                ]
                m.d.sync += row.eq(row + 1)
                with m.If(row == len(rows) - 1):
                    m.d.sync += [row.eq(0), growing.count.eq(growing.count + 1)]

        with m.If(self.handover):
            m.d.sync += [
                self.filling.eq(~self.filling),
                growing.eq(0),
                clipped.eq(0),
                self.header.eq(growing),
                self.header.ratio.eq(self.ratio),
                self.header.waiting.eq(self.waiting),
                self.header.brightness.eq(self.brightness),
                self.header.mode.eq(settings.mode),
                self.header.stamp.eq(time.stamp),
                self.header.accel.eq(settings.accel),
                self.header.red.eq(settings.red),
            ]
        return m

    def _follow_levels(self, m: Module, growing: data.View) -> None:
        """Keeps the DC levels, how much the ambient light moves, and whether the PPG signal
        follows."""
        sample = self.sample.payload
        ambient = Signal(WIDE)
        difference_ambient = Signal(WIDE)

        def in_differences(change: Value) -> Value:
            shifted = change >> widths.CODE - widths.ADC >> self._settings.coarse
            return Mux(growing.restart, 0, shifted)

        change = growing.ambient_change + in_differences(abs(sample.ambient - ambient))
        with m.If(self.sample.valid):
            m.d.sync += [
                ambient.eq(sample.ambient),
                growing.primary_level.eq(self.level),
                growing.red_level.eq(sample.red.level),
                growing.ambient_change.eq(saturate(m, change, growing.ambient_change.shape())),
            ]
        difference = self.difference.payload.primary
        moved = saturate(m, in_differences(ambient - difference_ambient), difference.shape())
        with m.If(self.difference.valid):
            m.d.sync += difference_ambient.eq(ambient)
            with m.If(difference.any() & (abs(moved) > abs(difference) >> 2)):
                m.d.sync += growing.votes.eq(
                    growing.votes + Mux((difference < 0) == (moved < 0), 1, -1)
                )
