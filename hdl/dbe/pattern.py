"""Which slots are sampled."""

from amaranth import Cat, Const, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from sparsebeat.hdl.layouts import ADVICE
from sparsebeat.spec.codes import Mode, Ratio, Source
from sparsebeat.spec.patterns import PATTERNS, Slots, slots_of
from sparsebeat.spec.rates import WINDOW_SLOTS


class Pattern(wiring.Component):
    """Looks each slot up in the 512-bit pattern of the ratio in force.

    The tracker's advice is adopted at the end of a hop, so when it was given does not matter.
    """

    def __init__(
        self, settings: wiring.PureInterface, time: wiring.PureInterface, own: Slots | None = None
    ) -> None:
        self._settings, self._time, self._own = settings, time, own
        super().__init__(
            {
                "advice": In(ADVICE),
                "wanted": In(1),
                "take": Out(1),
                "ratio": Out(2),
                "boost": Out(1),
                "awake": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        settings, time = self._settings, self._time
        adopted = Signal(ADVICE)
        # After a restart the tracker's advice is stale until it has seen a new bank.
        trusted = Signal()

        m.d.comb += self.awake.eq(time.hop_end | time.restart)
        with m.If(time.restart):
            m.d.sync += [adopted.eq(0), trusted.eq(0)]
        with m.Elif(time.hop_end):
            m.d.sync += [adopted.eq(Mux(trusted, self.advice.as_value(), 0)), trusted.eq(1)]

        tracked = settings.mode == Mode.TRACKED
        m.d.comb += self.boost.eq(adopted.boost & tracked)
        with m.If(settings.mode >= Mode.CONTINUOUS):
            m.d.comb += self.ratio.eq(Ratio.CR1)
        with m.Elif(settings.cr < Ratio.AUTO):
            m.d.comb += self.ratio.eq(settings.cr)
        with m.Else():
            sparse = adopted.sparse & tracked & ~time.restart
            m.d.comb += self.ratio.eq(Mux(sparse, Ratio.CR30, Ratio.CR10))

        tables = [
            Const(sum(1 << slot for slot in slots_of(ratio, self._own)), WINDOW_SLOTS)
            for ratio in PATTERNS
        ]
        marked = Cat(table.bit_select(time.slot, 1) for table in tables).bit_select(self.ratio, 1)
        chosen = Mux(settings.mode == Mode.SPARSE, self.wanted, marked)
        lit = chosen & (settings.source != Source.NONE)
        m.d.comb += self.take.eq(time.begin & (lit | settings.calibrate))
        return m
