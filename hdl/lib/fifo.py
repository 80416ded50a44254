"""A FIFO that counts what it drops."""

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from sparsebeat.hdl.layouts import strobed
from sparsebeat.hdl.lib.technology import Ram


class Fifo(wiring.Component):
    """Keeps the oldest words: a push into a full FIFO is dropped, flagged and counted.

    `data` shows a popped word from the next cycle until the next pop, or 0 if there was none.
    `word` is the same, but undefined after a pop of nothing. The RAM has one port, so a pop must
    not meet a push.
    Amaranth's own FIFOs do not fit here, because an ASIC build must be able to swap the RAM.
    """

    def __init__(self, *, depth: int, width: int) -> None:
        self._depth = depth
        self.written = Signal(range(depth + 1))
        self.taken = Signal(range(depth + 1))
        super().__init__(
            {
                "push": In(strobed(width)),
                "pop": In(1),
                "data": Out(width),
                "word": Out(width),
                "level": Out(range(depth + 1)),
                "dropped": Out(1),
                "drops": Out(8),
                "awake": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.ram = ram = Ram(depth=self._depth, width=len(self.data), one_port=True)
        written, taken = self.written, self.taken
        had_word = Signal()
        full = self.level[-1]

        m.d.comb += [
            self.level.eq(written - taken),
            self.awake.eq(self.push.valid | self.pop),
            self.dropped.eq(self.push.valid & full),
            self.word.eq(ram.read.data),
            self.data.eq(Mux(had_word, ram.read.data, 0)),
            ram.write.enable.eq(self.push.valid & ~full),
            ram.write.address.eq(written),
            ram.write.data.eq(self.push.payload),
            ram.read.enable.eq(self.pop & (written != taken)),
            ram.read.address.eq(taken),
        ]
        with m.If(ram.write.enable):
            m.d.sync += written.eq(written + 1)
        with m.If(ram.read.enable):
            m.d.sync += taken.eq(taken + 1)
        with m.If(self.pop):
            m.d.sync += had_word.eq(ram.read.enable)
        with m.If(self.dropped & ~self.drops.all()):
            m.d.sync += self.drops.eq(self.drops + 1)
        return m
