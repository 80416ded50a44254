"""The memory self-test of a build with test access."""

from collections.abc import Sequence
from typing import NamedTuple

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from sparsebeat.spec.config import LARGEST_DEPTH


class _Element(NamedTuple):
    """Each word in turn is read and compared, and then written."""

    expects: int | None
    writes: int | None
    downwards: bool = False


_MARCH_C_MINUS = (
    _Element(None, 0),
    _Element(0, 1),
    _Element(1, 0),
    _Element(0, 1, downwards=True),
    _Element(1, 0, downwards=True),
    _Element(0, None),
)

STIMULUS = wiring.Signature(
    {
        "testing": Out(1),
        "address": Out(range(LARGEST_DEPTH)),
        "read": Out(1),
        "write": Out(1),
        "data": Out(2),  # repeated across the word
        "expected": Out(2),
    }
)
"""What all RAMs get. A RAM takes part only while the address is one of its own."""


class March(wiring.Component):
    """Runs March C- (van de Goor, 1991) on all RAMs at once, with two data backgrounds.

    It finds stuck bits, transition and coupling faults, and faults of the address decoders. The
    first background alternates from bit to bit. The second is solid, and leaves every word 0.
    Each word takes 24 steps, and a step is one cycle of 32.768 kHz.
    """

    def __init__(self, depths: Sequence[int]) -> None:
        self._depths = depths
        super().__init__(
            {
                "begin": In(1),
                "step": In(1, init=1),
                "stimulus": Out(STIMULUS),
                "differs": In(len(depths)),  # for each RAM: its output is not the expected one
                "tested": Out(1),
                "failed": Out(len(depths)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, out = Module(), self.stimulus
        count = Signal(range(max(self._depths)))
        element = Signal(range(len(_MARCH_C_MINUS)))
        solid = Signal()
        writing = Signal()

        def column(values: Sequence[object]) -> Value:
            return Cat(Const(bool(value), 1) for value in values).bit_select(element, 1)

        def word(values: Sequence[int | None]) -> Value:
            return column(values).replicate(2) ^ Mux(solid, 0b00, 0b01)

        expects, writes, downwards = zip(*_MARCH_C_MINUS, strict=True)
        compares = column([each is not None for each in expects])
        m.d.comb += [
            out.address.eq(count ^ column(downwards).replicate(len(count))),
            out.read.eq(self.step & ~writing & compares),
            out.write.eq(self.step & writing & column([each is not None for each in writes])),
            out.data.eq(word(writes)),
            out.expected.eq(word(expects)),
        ]
        with m.If(self.begin & ~out.testing):
            m.d.sync += [out.testing.eq(1), self.tested.eq(0), self.failed.eq(0)]
        with m.Elif(out.testing & self.step):
            m.d.sync += [writing.eq(~writing), count.eq(count + writing)]
            with m.If(writing & compares):
                addressed = Cat(out.address < depth for depth in self._depths)
                m.d.sync += self.failed.eq(self.failed | self.differs & addressed)
            with m.If(writing & count.all()):
                m.d.sync += element.eq(element + 1)
                with m.If(element == len(_MARCH_C_MINUS) - 1):
                    m.d.sync += [element.eq(0), solid.eq(~solid)]
                    m.d.sync += [out.testing.eq(~solid), self.tested.eq(solid)]
        return m
