"""Turns samples into the 12-bit sample differences that the tracker works on."""

from amaranth import Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from sparsebeat.hdl.layouts import DIFFERENCE, SAMPLE, strobed
from sparsebeat.hdl.lib.arithmetic import saturate
from sparsebeat.spec import widths
from sparsebeat.spec.codes import Ratio
from sparsebeat.spec.rates import DECIMATION

_SPARE = (DECIMATION - 1).bit_length()


class Differencer(wiring.Component):
    """Gives the change of each light from one sample to the next, two cycles after the sample.

    At CR 1 it first averages eight samples. A change that touches a
    saturated, dark or missing sample, a rest or a step of the LED is replaced by zero, which
    removes the step from the data. Saturating to 12 bits limits what a lone outlier can do.
    """

    def __init__(self, settings: wiring.PureInterface, time: wiring.PureInterface) -> None:
        self._settings, self._time = settings, time
        self.first = Signal()  # this sample starts a sum
        self.totals = [Signal(signed(widths.WIDE + _SPARE), name="total") for _ in range(2)]
        super().__init__(
            {
                "sample": In(strobed(SAMPLE)),
                "stepped": In(1),
                "resting": In(1),
                "ratio": In(2),
                "difference": Out(strobed(DIFFERENCE)),
                "awake": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        sample, difference = self.sample.payload, self.difference.payload
        dropped = widths.CODE - widths.ADC
        averaging = self.ratio == Ratio.CR1
        position = self._time.slot[:_SPARE]
        first, last = self.first, ~averaging | position.all()
        spoiled = Signal()
        was_spoiled = Signal()
        closing = Signal()
        rested = self.resting & self._time.hop_end
        # A lone sample after a step is sound, and only the change to it is not.
        bad = sample.saturated | sample.dark | sample.missing | self.stepped & averaging

        m.d.comb += first.eq(~averaging | (position == 0))
        m.d.comb += self.awake.eq(self.sample.valid | closing | self.difference.valid | rested)
        m.d.sync += [closing.eq(self.sample.valid & last), self.difference.valid.eq(closing)]
        with m.If(self.sample.valid):
            m.d.sync += spoiled.eq(bad | spoiled & ~first)
        with m.If(self.sample.valid & self.stepped):
            m.d.sync += was_spoiled.eq(1)
        with m.If(closing | rested):
            m.d.sync += was_spoiled.eq(spoiled | rested)

        for name, total in zip(("primary", "red"), self.totals, strict=True):
            light, change = sample[name], difference[name]
            before, mean = (
                Signal(signed(widths.WIDE - dropped), name=n) for n in ("before", "mean")
            )
            with m.If(self.sample.valid):
                m.d.sync += total.eq(Mux(first, 0, total) + light.value)
            m.d.comb += mean.eq(
                Mux(averaging, total >> _SPARE, total) >> dropped >> self._settings.coarse
            )
            step = saturate(m, mean - before, change.shape())
            with m.If(closing):
                m.d.sync += [before.eq(mean), change.eq(Mux(spoiled | was_spoiled, 0, step))]
        return m
