"""Puts a board's top level on the pins of an FPGA."""

from collections.abc import Sequence

from amaranth import IOBufferInstance, IOPort, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from sparsebeat.hdl.ports import expose


class Pads(wiring.Component):
    """Makes one pin of each line that must be released, and gives the LED its board's polarity.

    `X` with `X_oe` is tri-state. `X_low` is open drain, with its level in `X`. So is the trigger,
    since that pin of the MAX86141 stands no more than 2.2 V. The pins `held_high` only give a 1.
    """

    def __init__(
        self, board: wiring.Component, *, led_active_low: bool, held_high: Sequence[str] = ()
    ) -> None:
        self._held_high = held_high
        self._board, self._led = board, "led_n" if led_active_low else "led"
        members = dict(board.signature.members)
        self._released = {
            name.removesuffix(suffix): name
            for name in members
            for suffix in ("_oe", "_low")
            if name.endswith(suffix)
        } | {name: name for name in members if name.endswith("_trigger_n")}
        hidden = {"led", *self._released, *self._released.values()}
        super().__init__(
            {n: m for n, m in members.items() if n not in hidden}
            | dict.fromkeys((self._led, *held_high), Out(1))
        )

    def elaborate(self, platform: object) -> Module:
        m, board = Module(), self._board
        m.submodules.board = board
        expose(m, self, board)
        m.d.comb += [getattr(self, name).eq(1) for name in self._held_high]
        if self._led == "led_n":
            m.d.comb += self.led_n.eq(~board.led)
        for pin, control in self._released.items():
            line, enable = getattr(board, pin), getattr(board, control)
            if board.signature.members[pin].flow == In:
                wires = {"i": line, "o": 0, "oe": enable}
            else:
                wires = {"o": 0, "oe": ~line} if pin == control else {"o": line, "oe": enable}
            m.submodules[f"{pin}_pad"] = IOBufferInstance(IOPort(1, name=pin), **wires)
        return m
