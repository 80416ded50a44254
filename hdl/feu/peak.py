"""The strongest bin."""

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from sparsebeat.hdl.layouts import PEAK, strobed
from sparsebeat.spec.rates import BIN_STEPS, FIRST_BIN_STEPS, STEPS_PER_HZ


class PeakSearch(wiring.Component):
    """Follows a spectrum as it is written, in bin order, and holds its peak afterwards.

    A tie goes to the lower bin, which favours a fundamental over its harmonic.
    """

    def __init__(self) -> None:
        super().__init__({"bins": In(strobed(PEAK)), "peak": Out(PEAK), "hr_bpm": Out(8)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        offered = self.bins.payload
        with m.If(self.bins.valid & ((offered.bin == 0) | (offered.power > self.peak.power))):
            m.d.sync += self.peak.eq(offered)

        # Rounded 60·steps/64, written as shifts so that it takes no multiplier.
        steps = Signal(8)
        m.d.comb += steps.eq(sum((self.peak.bin for _ in range(BIN_STEPS)), FIRST_BIN_STEPS))
        sixty_times = (steps << 6) - (steps << 2)
        m.d.comb += self.hr_bpm.eq(sixty_times + STEPS_PER_HZ // 2 >> STEPS_PER_HZ.bit_length() - 1)
        return m
