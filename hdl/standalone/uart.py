"""A serial port: eight bits, no parity, one stop bit. `divisor` is the cycles of a bit."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import cdc, stream, wiring
from amaranth.lib.wiring import In, Out

from sparsebeat.hdl.layouts import strobed


class Transmitter(wiring.Component):
    def __init__(self, divisor: int) -> None:
        self._divisor = divisor
        super().__init__({"byte": In(stream.Signature(8)), "line": Out(1, init=1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        timer = Signal(range(self._divisor))
        # The bits still to send, under the stop bit and a 1 that marks their end.
        bits = Signal(10)
        due = timer == self._divisor - 1
        m.d.sync += timer.eq(Mux(due, 0, timer + 1))
        m.d.comb += self.byte.ready.eq(due & ~bits[1:].any())
        with m.If(self.byte.ready & self.byte.valid):
            m.d.sync += [self.line.eq(0), bits.eq(Cat(self.byte.payload, 1, 1))]
        with m.Elif(due & ~self.byte.ready):
            m.d.sync += [self.line.eq(bits[0]), bits.eq(bits[1:])]
        return m


class Receiver(wiring.Component):
    """Takes each bit in its middle. A glitch starts no byte, and one without a stop bit is 0."""

    def __init__(self, divisor: int) -> None:
        self._divisor = divisor
        super().__init__({"line": In(1, init=1), "byte": Out(strobed(8))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        level = Signal()
        timer = Signal(range(self._divisor))
        count = Signal(range(11))
        m.submodules.synchroniser = cdc.FFSynchronizer(self.line, level, init=1)
        m.d.sync += [self.byte.valid.eq(0), timer.eq(timer + 1)]
        with m.If(count == 0):
            m.d.sync += [timer.eq(self._divisor // 2 + 1), count.eq(~level)]
        with m.Elif((timer == self._divisor - 1) & (count == 10)):
            m.d.sync += [self.byte.valid.eq(1), count.eq(0)]
            with m.If(~level):
                m.d.sync += self.byte.payload.eq(0)
        with m.Elif(timer == self._divisor - 1):
            m.d.sync += [timer.eq(0), count.eq(Mux((count == 1) & level, 0, count + 1))]
            m.d.sync += self.byte.payload.eq(Cat(self.byte.payload[1:], level))
        return m
