"""The result register, and the last word on `valid`."""

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from sparsebeat.hdl.layouts import ESTIMATE, HEADER, register_layout
from sparsebeat.spec.codes import Mode, Reason
from sparsebeat.spec.rates import SPAN_HOPS


class Publisher(wiring.Component):
    """Publishes an estimate, as valid only if it is this bank's and no fault touched its samples.

    A fault clears `valid` at once. So does a bank that passes without a result, because the old
    one no longer describes the wearer.
    """

    def __init__(self) -> None:
        super().__init__(
            {
                "handover": In(1),
                "header": In(HEADER),
                "fault": In(1),
                "estimate": In(ESTIMATE),
                "fresh": In(1),  # `estimate` was computed from the bank in `header`
                "publish": In(1),
                "busy": In(1),
                "result": Out(register_layout("RESULT")),
                "done": Out(1),
                "busy_cycles": Out(16),
                "awake": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        result, estimate = self.result, self.estimate
        # One bit for the bank being filled, then one for each of the last four.
        faults = Signal(1 + SPAN_HOPS)
        published = Signal()
        tainted = Mux(self.header.mode == Mode.CLASSIC, faults[1], faults[1:].any())
        trusted = self.fresh & ~tainted

        m.d.comb += self.awake.eq(self.handover | self.fault | self.busy | self.done)
        m.d.sync += self.done.eq(0)
        with m.If(self.busy & ~published & ~self.busy_cycles.all()):
            m.d.sync += self.busy_cycles.eq(self.busy_cycles + 1)
        with m.If(self.publish & ~published):
            m.d.sync += [
                published.eq(1),
                self.done.eq(1),
                result.hr.eq(Mux(self.fresh, estimate.hr, 0)),
                result.reason.eq(Mux(trusted, estimate.reason, Reason.FAULT)),
                result.valid.eq(trusted & (estimate.reason == Reason.NONE)),
                result.confidence.eq(Mux(trusted, estimate.confidence, 0)),
                result.used_cr.eq(self.header.ratio),
                result.stamp.eq(self.header.stamp),
            ]
        with m.If(self.handover):
            m.d.sync += [
                faults.eq((faults | self.fault) << 1),
                published.eq(0),
                self.busy_cycles.eq(0),
            ]
        with m.Elif(self.fault):
            m.d.sync += faults[0].eq(1)
        # A result on its way into the FIFO is left alone: it describes an earlier, sound window.
        spoiled = (self.fault | faults[0] | self.handover & ~published) & result.valid
        with m.If(spoiled & ~(self.publish & ~published)):
            m.d.sync += [
                result.valid.eq(0),
                result.reason.eq(Reason.FAULT),
                result.confidence.eq(0),
            ]
        return m
