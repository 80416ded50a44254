"""Decides whether the peak of a `classic` spectrum stands out."""

from amaranth import Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from sparsebeat.hdl.layouts import HEADER, PEAK, strobed
from sparsebeat.hdl.lib.arithmetic import minimum
from sparsebeat.hdl.lib.technology import look_up
from sparsebeat.spec import prominence, widths
from sparsebeat.spec.codes import Reason
from sparsebeat.spec.patterns import PATTERNS, Slots, slots_of
from sparsebeat.spec.rates import BINS

_MOST_STEPS = prominence.FAINT_SPREAD // prominence.SPREAD_STEP


class Prominence(wiring.Component):
    """Measures the spread of a window, and adds up the evidence of windows whose peaks agree.

    `begin` clears a total as the spectrum starts. The total then takes each of `bins`, and the
    magnitude of each of `samples` in the first passes. After the last bin, `busy` is high for up
    to 27 cycles, while the same adder divides the total by `peak`. `reason` and `confidence` are
    then ready. `decide` keeps this window's evidence for the next, so it comes once for each.
    """

    def __init__(self, macs: int = 8, own: Slots | None = None) -> None:
        self._bins_per_pass = macs // 2
        self._counts = [len(slots_of(ratio, own)) for ratio in PATTERNS]
        super().__init__(
            {
                "header": In(HEADER),
                "begin": In(1),
                "samples": In(strobed(signed(widths.BANK + 1))),
                "bins": In(strobed(PEAK)),  # between strobes, `bin` is the first of the pass
                "peak": In(PEAK),
                "decide": In(1),
                "busy": Out(1),
                "reason": Out(3),
                "confidence": Out(7),
                "awake": Out(1),
            }
        )

    def _gain(self, m: Module, steps: Value) -> Value:
        """The evidence that this window gives, from its spread in steps."""

        def under(spread: int) -> Value:
            return steps < spread // prominence.SPREAD_STEP

        header, gained = self.header, Signal(range(prominence.VALID_EVIDENCE + 1))
        few = look_up(m, header.ratio, [n < prominence.FEW_SAMPLES for n in self._counts], 1)
        with m.If(header.dark | header.saturated):
            m.d.comb += gained.eq(0)
        with m.Elif((self.peak.bin < prominence.DRIFT_BINS) | few):
            m.d.comb += gained.eq(under(prominence.AMBIGUOUS_SPREAD))
        with m.Elif(under(prominence.CLEAR_SPREAD)):
            m.d.comb += gained.eq(prominence.VALID_EVIDENCE)
        with m.Else():
            m.d.comb += gained.eq(under(prominence.FAINT_SPREAD))
        return gained

    def _decide(self, m: Module, steps: Value) -> None:
        header, found, gained = self.header, self.peak.bin, self._gain(m, steps)
        evidence = Signal(range(len(prominence.CONFIDENCES)))
        earlier = Signal.like(evidence)
        previous = Signal(range(BINS))
        reach = range(-prominence.REACH_BINS, prominence.REACH_BINS + 1)
        agrees = (found - previous).matches(*reach) & ~header.restart
        kept = Mux(agrees & gained.any(), earlier, 0)
        m.d.comb += evidence.eq(minimum(kept + gained, len(prominence.CONFIDENCES) - 1))
        with m.If(self.decide):
            m.d.sync += [earlier.eq(evidence), previous.eq(found)]
        m.d.comb += self.confidence.eq(look_up(m, evidence, prominence.CONFIDENCES, 7))
        with m.If(header.dark):
            m.d.comb += self.reason.eq(Reason.NO_CONTACT)
        with m.Elif(header.saturated):
            m.d.comb += self.reason.eq(Reason.SATURATED)
        with m.Elif(evidence < prominence.VALID_EVIDENCE):
            m.d.comb += self.reason.eq(Reason.WEAK_PULSE)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        sample, offered = self.samples.payload, self.bins.payload
        total = Signal(signed(prominence.TOTAL_BITS + 1))
        steps = Signal(range(_MOST_STEPS + 1))
        dividing = self.busy
        ends = [self._bins_per_pass * prominence.deviation_weight(n) for n in self._counts]
        counted = offered.bin < look_up(m, self.header.ratio, ends, BINS.bit_length())
        adding = self.bins.valid | self.samples.valid & counted

        operand = Signal.like(total)
        subtract = Signal()
        with m.If(dividing):
            step = self.peak.power << prominence.SPREAD_STEP.bit_length() - 1
            m.d.comb += [operand.eq(step), subtract.eq(1)]
        with m.Elif(self.bins.valid):
            m.d.comb += operand.eq(offered.power)
        with m.Else():
            m.d.comb += [operand.eq(sample), subtract.eq(sample < 0)]
        following = Signal.like(total)
        m.d.comb += following.eq(total + Mux(subtract, ~operand, operand) + subtract)

        divided = dividing & ((following < 0) | (steps == _MOST_STEPS))
        m.d.sync += dividing.eq(self.bins.valid & offered.bin.all() | dividing & ~divided)
        with m.If(self.begin):
            m.d.sync += [total.eq(0), steps.eq(0)]
        with m.Elif(adding | dividing & ~divided):
            m.d.sync += [total.eq(following), steps.eq(steps + dividing)]
        self._decide(m, steps)
        m.d.comb += self.awake.eq(self.begin | adding | self.busy | self.decide)
        return m
