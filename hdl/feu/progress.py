"""What has been done with the current bank."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from sparsebeat.hdl.layouts import ESTIMATE, HEADER, strobed
from sparsebeat.spec.codes import Mode, Reason
from sparsebeat.spec.program import Unit
from sparsebeat.spec.rates import SPAN_HOPS


class Progress(wiring.Component):
    """Starts a unit only when its mode uses it and its input is ready, and keeps the estimate.

    So whatever program the host loads, `fresh` means a complete and correct chain for this bank.
    A bank without samples has its estimate at once: no contact, or resting.
    """

    def __init__(self) -> None:
        super().__init__(
            {
                "handover": In(1),
                "header": In(HEADER),
                "asked": In(len(Unit)),
                "start": Out(len(Unit)),
                "expecting": Out(1),  # an estimator is still working
                "from_peak": In(ESTIMATE),  # taken when the unit PEAK starts
                "spectrum_written": In(1),
                "has_spectrum": Out(1),
                "from_estimator": In(strobed(ESTIMATE)),
                "estimate": Out(ESTIMATE),
                "fresh": Out(1),
                "earlier_ratios": Out(2 * (SPAN_HOPS - 1)),
                "awake": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        header, start, estimate = self.header, self.start, self.estimate
        has_mean = Signal()
        analysed = Signal()
        classic = header.mode == Mode.CLASSIC
        ready = Cat(classic, has_mean, analysed & ~self.fresh, ~classic & ~self.fresh)

        m.d.comb += [
            start.eq(Mux(header.sampled, self.asked & ready, 0)),
            self.awake.eq(
                self.handover | self.asked.any() | self.spectrum_written | self.from_estimator.valid
            ),
        ]
        m.d.sync += [
            has_mean.eq(has_mean | start[Unit.MEAN]),
            analysed.eq(analysed | start[Unit.SPECTRUM]),
            self.expecting.eq(self.expecting | start[Unit.ESTIMATOR]),
            self.has_spectrum.eq(self.has_spectrum | self.spectrum_written),
        ]
        with m.If(start[Unit.PEAK]):
            m.d.sync += [estimate.eq(self.from_peak), self.fresh.eq(1)]
        with m.If(self.asked.any() & ~header.sampled):
            m.d.sync += [
                estimate.eq(0),
                estimate.reason.eq(Mux(header.waiting, Reason.RESTING, Reason.NO_CONTACT)),
                self.fresh.eq(1),
            ]
        with m.If(self.from_estimator.valid):
            m.d.sync += [
                estimate.eq(self.from_estimator.payload),
                self.fresh.eq(1),
                self.expecting.eq(0),
            ]
        with m.If(self.handover):
            m.d.sync += [flag.eq(0) for flag in (has_mean, analysed, self.expecting, self.fresh)]
            m.d.sync += self.earlier_ratios.eq(Cat(self.earlier_ratios[2:], header.ratio))
        return m
