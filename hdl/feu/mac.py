"""The eight multiply-accumulate units."""

from amaranth import Module, Mux, Signal, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from sparsebeat.hdl.feu.coefficients import COEFFICIENTS
from sparsebeat.spec import widths


def multiplication(width: int) -> wiring.Signature:
    """From the client's side; combinational."""
    return wiring.Signature(
        {"a": Out(signed(width)), "b": Out(signed(width)), "product": In(signed(2 * width))}
    )


class MacArray(wiring.Component):
    """Adds one sample times eight coefficients to eight sums in each cycle of `accumulate`.

    In any other cycle the first unit's multiplier serves `spare`. The UP5K has exactly eight
    multipliers, so norms, squares and the tracker all borrow this one.
    """

    def __init__(self) -> None:
        shape = signed(widths.BANK + 1 + widths.COEFFICIENT)
        self.products = [
            Signal(shape, name=f"product{index}") for index in range(COEFFICIENTS.length)
        ]
        super().__init__(
            {
                "clear": In(1),
                "accumulate": In(1),
                "sample": In(signed(widths.BANK + 1)),
                "waves": In(COEFFICIENTS),
                "sums": Out(data.ArrayLayout(signed(widths.ACCUMULATOR), COEFFICIENTS.length)),
                "spare": In(multiplication(widths.TERM)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        a = Signal(signed(widths.TERM))
        b = Signal(signed(widths.TERM))
        m.d.comb += [
            a.eq(Mux(self.accumulate, self.sample, self.spare.a)),
            b.eq(Mux(self.accumulate, self.waves[0], self.spare.b)),
            self.spare.product.eq(a * b),
        ]
        for index, wave in enumerate(self.waves):
            total = Signal(signed(widths.ACCUMULATOR), name=f"sum{index}", reset_less=True)
            m.d.comb += self.sums[index].eq(total)
            m.d.comb += self.products[index].eq(self.sample * wave if index else self.spare.product)
            with m.If(self.clear):
                m.d.sync += total.eq(0)
            with m.Elif(self.accumulate):
                m.d.sync += total.eq(total + self.products[index])
        return m
