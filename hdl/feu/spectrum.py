"""The Lomb-Scargle accelerator."""

from amaranth import Cat, Module, Mux, Signal, signed, unsigned
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from sparsebeat.hdl.feu.coefficients import TAUS, Coefficients
from sparsebeat.hdl.feu.mac import MacArray, multiplication
from sparsebeat.hdl.feu.walker import WINDOW, Walker
from sparsebeat.hdl.layouts import PEAK, strobed
from sparsebeat.hdl.lib.arithmetic import saturate
from sparsebeat.hdl.lib.technology import Rom
from sparsebeat.spec import tables, widths
from sparsebeat.spec.codes import Ratio
from sparsebeat.spec.patterns import PATTERNS
from sparsebeat.spec.rates import BINS, LANES


class Spectrum(wiring.Component):
    """Computes 64 bins, four at a time, in 16·(M + 9) cycles for M samples.

    A pass reads every sample once (`sample` answers `address` a cycle later), then drains the
    eight sums through the spare multiplier. A classic bin is |C|·norm + |S|·norm. A tracked bin is
    C² + S², for which τ makes no difference and is left out.
    """

    def __init__(self) -> None:
        self.macs = MacArray()
        self.walker = Walker()
        self.draining = Signal()
        super().__init__(
            {
                "start": In(1),
                "busy": Out(1),
                "window": In(WINDOW),
                "reading": Out(1),
                "address": Out(range(widths.BANK_DEPTH)),
                "sample": In(signed(widths.BANK + 1)),
                "bins": Out(strobed(PEAK)),
                "spare": In(multiplication(widths.TERM)),  # usable while not busy
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.macs = macs = self.macs
        m.submodules.walker = walker = self.walker
        m.submodules.coefficients = coefficients = Coefficients()
        rows = [row for ratio in PATTERNS for row in tables.lomb_scargle(ratio)]
        groups = [[row[0] for row in rows[i : i + LANES]] for i in range(0, len(rows), LANES)]
        m.submodules.taus = taus = Rom(
            contents=[TAUS.const(group).as_bits() for group in groups], width=TAUS.size
        )
        m.submodules.norms = norms = Rom(
            contents=[norm for row in rows for norm in row[1:]], width=widths.NORM
        )

        tracked, ratio = self.window.tracked, self.window.ratios[-1]
        group = Signal(range(BINS // LANES))
        unit = Signal(range(2 * LANES))
        draining = self.draining
        drained = draining & unit.all()

        m.d.sync += macs.accumulate.eq(self.reading)
        with m.If(self.start | drained & ~group.all()):
            m.d.sync += self.reading.eq(1)
        with m.Elif(walker.last):
            m.d.sync += self.reading.eq(0)
        with m.If(macs.accumulate & ~self.reading):
            m.d.sync += draining.eq(1)
        with m.If(draining):
            m.d.sync += unit.eq(unit + 1)
        with m.If(drained):
            m.d.sync += [draining.eq(0), group.eq(group + 1)]

        m.d.comb += [
            self.busy.eq(self.reading | macs.accumulate | draining),
            self.address.eq(walker.address),
            walker.window.eq(self.window),
            walker.step.eq(self.reading),
            taus.read.enable.eq(self.reading),
            taus.read.address.eq(Cat(group, ratio)),
            norms.read.enable.eq(self.busy),
            norms.read.address.eq(Cat((unit + draining)[: len(unit)], group, ratio)),
            coefficients.slot.eq(walker.slot),
            coefficients.group.eq(group),
            coefficients.taus.eq(Mux(tracked, 0, taus.read.data)),
            macs.clear.eq(self.start | drained),
            macs.sample.eq(self.sample),
            macs.waves.eq(coefficients.waves),
        ]

        total = Signal(signed(widths.ACCUMULATOR))
        m.d.comb += total.eq(macs.sums[unit])
        dense, sparse = (widths.classic_shift(len(PATTERNS[r])) for r in (Ratio.CR1, Ratio.CR8))
        classic_term = Mux(ratio == Ratio.CR1, total >> dense, total >> sparse)
        term = saturate(
            m,
            Mux(tracked | (ratio == Ratio.CR30), total >> widths.TRACKED_SHIFT, classic_term),
            signed(widths.TERM),
        )
        # Giving the norm the term's sign makes the product a magnitude.
        norm = Mux(term < 0, -norms.read.data, norms.read.data)
        product = macs.spare.product
        part = Signal(2 * widths.TERM - 1 - widths.SQUARE_SHIFT)
        cosine_part = Signal.like(part)
        m.d.comb += [
            macs.spare.a.eq(Mux(draining, term, self.spare.a)),
            macs.spare.b.eq(Mux(draining, Mux(tracked, term, norm), self.spare.b)),
            self.spare.product.eq(product),
            part.eq(Mux(tracked, product >> widths.SQUARE_SHIFT, product >> widths.NORM_SHIFT)),
            self.bins.valid.eq(draining & unit[0]),
            self.bins.payload.bin.eq(Cat(unit[1:], group)),
            self.bins.payload.power.eq(saturate(m, cosine_part + part, unsigned(widths.POWER))),
        ]
        with m.If(draining):
            m.d.sync += cosine_part.eq(part)
        return m
