"""The handshake with the ADC."""

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from sparsebeat.hdl.layouts import CONVERSION, strobed
from sparsebeat.spec import widths
from sparsebeat.spec.rates import ADC_TIMEOUT_CYCLES


class Converter(wiring.Component):
    """Raises `start` for a cycle after each request, and gives exactly one conversion for it.

    The ADC answers with `done` 1 to 8 cycles after `start`, and before the next `start`.
    Otherwise the conversion is marked missing. An answer that nobody asked for is ignored.
    """

    def __init__(self) -> None:
        super().__init__(
            {
                "request": In(strobed(3)),
                "start": Out(1),
                "channel": Out(3),
                "done": In(1),
                "code": In(widths.CODE),
                "dc_code": In(widths.ADC),
                "conversion": Out(strobed(CONVERSION)),
                "awake": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        patience = Signal(range(ADC_TIMEOUT_CYCLES + 1))
        waiting = patience != 0
        out = self.conversion

        m.d.comb += [
            out.valid.eq(waiting & (self.done | (patience == 1) | self.request.valid)),
            out.payload.channel.eq(self.channel),
            out.payload.missing.eq(~self.done),
            self.awake.eq(self.request.valid | self.start | waiting),
        ]
        with m.If(self.done):
            m.d.comb += [out.payload.code.eq(self.code), out.payload.dc_code.eq(self.dc_code)]

        m.d.sync += self.start.eq(self.request.valid)
        with m.If(self.request.valid):
            m.d.sync += self.channel.eq(self.request.payload)
        with m.If(self.start):
            m.d.sync += patience.eq(ADC_TIMEOUT_CYCLES)
        with m.Elif(out.valid):
            m.d.sync += patience.eq(0)
        with m.Elif(waiting):
            m.d.sync += patience.eq(patience - 1)
        return m
