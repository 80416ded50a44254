"""Carries SPI frames from the serial port to the core."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from sparsebeat.hdl.layouts import strobed
from sparsebeat.spec.console import FRAME_START, REPLY_DIGITS


class Tunnel(wiring.Component):
    """After `FRAME_START`, each hexadecimal digit is four bits on SPI, which take 16 cycles.

    Any other character ends the frame, and the core ignores one that is too short. So typing in a
    terminal does no harm.
    """

    def __init__(self) -> None:
        super().__init__(
            {
                "character": In(strobed(8)),
                "sck": Out(1),
                "mosi": Out(1),
                "cs_n": Out(1, init=1),
                "miso": In(1),
                "answered": Out(1),  # a frame has ended
                "digit": Out(4),  # the first of its reply that has not been printed
                "printed": In(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        character = self.character.payload
        armed = Signal()
        shifting = Signal()
        cycle = Signal(4)
        bits = Signal(4)
        reply = Signal(4 * REPLY_DIGITS)
        with m.If(self.character.valid):
            with m.If(armed & character.matches(*b"0123456789ABCDEF")):
                m.d.sync += [self.cs_n.eq(0), shifting.eq(1)]
                m.d.sync += bits.eq(character[:4] + Mux(character[6], 9, 0))
            with m.Else():
                m.d.sync += [self.cs_n.eq(1), armed.eq(character == ord(FRAME_START))]
                m.d.comb += self.answered.eq(~self.cs_n)
        with m.If(shifting):
            m.d.sync += [cycle.eq(cycle + 1), shifting.eq(~cycle.all())]
            m.d.sync += self.sck.eq(cycle[0] ^ cycle[1])
            with m.If(cycle[:2] == 1):
                m.d.sync += reply.eq(Cat(self.miso, reply))
            with m.If(cycle[:2] == 3):
                m.d.sync += bits.eq(bits << 1)
        with m.Elif(self.printed):
            m.d.sync += reply.eq(reply << 4)
        m.d.comb += [self.mosi.eq(bits[-1]), self.digit.eq(reply[-4:])]
        return m
