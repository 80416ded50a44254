"""Visits the samples of a window, and only those."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from sparsebeat.hdl.lib.technology import Rom, look_up
from sparsebeat.spec import widths
from sparsebeat.spec.breathing import POINT_SLOTS, POINTS
from sparsebeat.spec.codes import Ratio
from sparsebeat.spec.patterns import PATTERNS, Slots, instants
from sparsebeat.spec.rates import SPAN_HOPS

WINDOW = data.StructLayout(
    {
        "tracked": 1,
        "even": 1,  # a series of the breathing rate, in place of either kind of window
        "ratios": data.ArrayLayout(2, SPAN_HOPS),  # of each hop, oldest first
        "oldest": range(SPAN_HOPS),  # the quarter of the window memory that holds the oldest hop
    }
)


class Walker(wiring.Component):
    """Gives one sample's address and slot a cycle after each cycle of `step`.

    A classic window is two hops, stored in order. A tracked one is four, each with its own ratio
    and its own quarter of the window memory. After `last` the walk starts again.
    """

    def __init__(self, own: Slots | None = None, *, breathing: bool = False) -> None:
        self._breathing = breathing
        self._hops = [instants(ratio, half, own) for ratio in PATTERNS for half in range(2)]
        self.visited = Signal(range(widths.BANK_DEPTH))
        super().__init__(
            {
                "window": In(WINDOW),
                "step": In(1),
                "address": Out(range(widths.BANK_DEPTH)),
                "last": Out(1),
                "slot": Out(10 + breathing),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        window = self.window
        contents = [slot for hop in self._hops for slot in (hop + (0,) * widths.ROW)[: widths.ROW]]
        m.submodules.instants = rom = Rom(contents=contents, width=8)

        hop = Signal(range(SPAN_HOPS))
        column = Signal(range(widths.ROW))
        index = self.visited
        ratio = window.ratios[Mux(window.tracked, hop, SPAN_HOPS - 1)]
        quarter = Signal.like(hop)
        which = Cat(quarter[0], ratio)
        hop_ends = column == look_up(m, which, [len(hop) - 1 for hop in self._hops], len(column))
        every_slot = ~window.tracked & (ratio == Ratio.CR1)
        visited_hop = Signal.like(hop)

        m.d.comb += [
            quarter.eq(Mux(window.tracked, window.oldest + hop, hop)),
            rom.read.enable.eq(self.step),
            rom.read.address.eq(Cat(column, which)),
            self.last.eq(
                index.all() | ~every_slot & hop_ends & hop[0] & (hop[1] | ~window.tracked)
            ),
            self.slot.eq(Mux(every_slot, self.address, Cat(rom.read.data, visited_hop))),
        ]
        with m.If(self.step):
            m.d.sync += visited_hop.eq(hop)
            m.d.sync += self.address.eq(Mux(window.tracked, Cat(column, quarter), index))
            m.d.sync += [index.eq(index + 1), column.eq(column + 1)]
            with m.If(hop_ends):
                m.d.sync += [column.eq(0), hop.eq(hop + 1)]
            with m.If(self.last):
                m.d.sync += [index.eq(0), column.eq(0), hop.eq(0)]
        if self._breathing:
            with m.If(window.even):
                m.d.comb += [
                    self.last.eq(index[: (POINTS - 1).bit_length()].all()),
                    self.slot.eq(self.address + (self.address << (POINT_SLOTS - 2).bit_length())),
                ]
                with m.If(self.step):
                    m.d.sync += self.address.eq(index)
        return m
