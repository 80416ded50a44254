"""Division, one quotient bit a cycle."""

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out


def division(width: int) -> wiring.Signature:
    """From the client's side.

    The dividend is read at `start`; the divisor must hold while `busy`.
    """
    return wiring.Signature(
        {
            "start": Out(1),
            "dividend": Out(width),
            "divisor": Out(width),
            "busy": In(1),
            "quotient": In(width),
        }
    )


class Divider(wiring.Component):
    """An unsigned non-restoring divider. It is busy for `width` cycles after `start`.

    A negative partial remainder is not restored: the next step adds the divisor instead of
    subtracting it, so one adder does. Nobody needs the remainder, so it is never corrected.
    Division by zero gives all ones.
    """

    def __init__(self, width: int) -> None:
        self._width = width
        super().__init__({"port": In(division(width)), "awake": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        port, width = self.port, self._width
        remainder = Signal(signed(width + 1))
        following = Signal(signed(width + 1))
        steps = Signal(range(width + 1))
        subtract = ~remainder[-1]
        shifted = Cat(port.quotient[-1], remainder)
        divisor = Cat(port.divisor, 0)

        m.d.comb += [
            port.busy.eq(steps != 0),
            self.awake.eq(port.start | port.busy),
            following.eq(shifted + Mux(subtract, ~divisor, divisor) + subtract),
        ]
        with m.If(port.start):
            m.d.sync += [remainder.eq(0), port.quotient.eq(port.dividend), steps.eq(width)]
        with m.Elif(port.busy):
            m.d.sync += [
                remainder.eq(following),
                port.quotient.eq(Cat(~following[-1], port.quotient)),
                steps.eq(steps - 1),
            ]
        return m
