"""The register VITALS."""

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from sparsebeat.hdl.layouts import VITALS, strobed
from sparsebeat.spec.codes import Rhythm


class VitalsRegister(wiring.Component):
    """Holds what an estimator offers just before its result.

    A result that comes without an offer, as while the LEDs are idle, clears it. A fault hides it.
    """

    def __init__(self) -> None:
        super().__init__(
            {
                "offered": In(strobed(VITALS)),
                "done": In(1),
                "faulty": In(1),
                "word": Out(VITALS),
                "turned_irregular": Out(1),
                "awake": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        held = Signal(VITALS)
        fresh = Signal()
        irregular = Signal()
        was_irregular = Signal()
        m.d.comb += [
            self.awake.eq(self.offered.valid | self.done),
            self.word.eq(Mux(self.faulty, 0, held)),
            irregular.eq(fresh & (self.word.verdict == Rhythm.IRREGULAR)),
            self.turned_irregular.eq(self.done & irregular & ~was_irregular),
        ]
        with m.If(self.done):
            m.d.sync += [held.eq(Mux(fresh, held, 0)), fresh.eq(0), was_irregular.eq(irregular)]
        with m.If(self.offered.valid):
            m.d.sync += [held.eq(self.offered.payload), fresh.eq(1)]
        return m
