"""Small combinational operators."""

from collections.abc import Sequence

from amaranth import Module, Mux, Shape, Signal, Value, signed


def saturate(m: Module, value: Value, shape: Shape) -> Signal:
    """The value, held to the range of a narrower shape."""
    wide = Signal(signed(max(len(value), shape.width) + 1), name="unsaturated")
    result = Signal(shape, name="saturated")
    negative = wide[-1]
    if shape.signed:
        excess = wide[shape.width - 1 :]
        fits = excess.all() | ~excess.any()
        limit = Mux(negative, -(1 << shape.width - 1), (1 << shape.width - 1) - 1)
    else:
        fits = ~wide[shape.width :].any()
        limit = Mux(negative, 0, (1 << shape.width) - 1)
    m.d.comb += [wide.eq(value), result.eq(Mux(fits, wide, limit))]
    return result


def weighted_sum(bits: Value, weights: Sequence[Value]) -> Value:
    """Adds the weight of each set bit.

    Unlike `*`, this never takes one of an FPGA's multipliers.
    """
    total = Mux(bits[0], weights[0], 0)
    for bit, weight in zip(bits[1:], weights[1:], strict=True):
        total = Mux(bit, total + weight, total)
    return total


def minimum(a: Value, b: Value | int) -> Value:
    return Mux(a < b, a, b)
