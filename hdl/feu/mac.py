"""The multiply-accumulate units."""

from amaranth import Array, Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from sparsebeat.hdl.feu.coefficients import factors_layout
from sparsebeat.spec import widths


def accumulation(macs: int) -> wiring.Signature:
    """From the side of a client: the spectrum or the network."""
    return wiring.Signature(
        {
            "clear": Out(1),
            "accumulate": Out(1),
            "sample": Out(signed(widths.BANK + 1)),
            "factors": Out(factors_layout(macs)),
            "unit": Out(range(macs)),
            "total": In(signed(widths.ACCUMULATOR)),  # the sum of `unit`
        }
    )


def multiplication(width: int) -> wiring.Signature:
    """From the client's side; combinational."""
    return wiring.Signature(
        {"a": Out(signed(width)), "b": Out(signed(width)), "product": In(signed(2 * width))}
    )


class MacArray(wiring.Component):
    """Adds one sample times each unit's factor to that unit's sum, in each cycle of `accumulate`.

    In any other cycle the first unit's multiplier serves `spare`. The UP5K has exactly eight
    multipliers, so norms, squares and the tracker all borrow this one.

    It must be clocked only while `awake`. In that form Yosys puts the sums, too, into the UP5K's
    multiplier blocks.
    """

    def __init__(self, macs: int = 8) -> None:
        product, total = signed(widths.BANK + 1 + widths.COEFFICIENT), signed(widths.ACCUMULATOR)
        self.products = [Signal(product, name=f"product{unit}") for unit in range(macs)]
        self.sums = [Signal(total, name=f"sum{unit}", reset_less=True) for unit in range(macs)]
        super().__init__(
            {
                "port": In(accumulation(macs)),
                "spare": In(multiplication(widths.TERM)),
                "awake": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        port = self.port
        a = Signal(signed(widths.TERM))
        b = Signal(signed(widths.TERM))
        m.d.comb += [
            self.awake.eq(port.clear | port.accumulate),
            a.eq(Mux(port.accumulate, port.sample, self.spare.a)),
            b.eq(Mux(port.accumulate, port.factors[0], self.spare.b)),
            self.spare.product.eq(a * b),
            port.total.eq(Array(self.sums)[port.unit]),
        ]
        for unit, (total, product) in enumerate(zip(self.sums, self.products, strict=True)):
            m.d.comb += product.eq(port.sample * port.factors[unit] if unit else self.spare.product)
            m.d.sync += total.eq(Mux(port.clear, 0, total + product))
        return m
