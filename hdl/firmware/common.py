"""Statements that more than one microprogram uses."""

from sparsebeat.hdl.firmware import ports
from sparsebeat.hdl.firmware.assembler import Program
from sparsebeat.hdl.firmware.expressions import Expr, Operand, Word
from sparsebeat.spec import widths
from sparsebeat.spec.beats import SLOT_TIME
from sparsebeat.spec.rates import HOP_SLOTS, SPAN_HOPS

HOP_TIME = HOP_SLOTS * SLOT_TIME
EPOCH = (1 << widths.BEAT_WORD - 1) - 3 * HOP_TIME
"""Where time starts. It would wrap after six days from 0; from here every simulation sees it."""
RECENT = (1 << SPAN_HOPS) - 1
"""Keeps one bit for each hop of a span."""


class Span:
    """A quantity summed over the last four hops. Add to `newest`; `close` ends the hop."""

    def __init__(self, p: Program) -> None:
        self._p = p
        self._hops = p.table(SPAN_HOPS)
        self.newest, self.total = self._hops[0], p.word()

    def add(self, value: Operand) -> None:
        self._p.set(self.newest, self.newest + value)

    def clear(self) -> None:
        self._p.clear(*(self._hops[age] for age in range(SPAN_HOPS)))

    def close(self) -> Word:
        hops = self._hops
        self._p.set(self.total, hops[0] + hops[1] + hops[2] + hops[3])
        for age in reversed(range(SPAN_HOPS - 1)):
            self._p.set(hops[age + 1], hops[age])
        self._p.clear(self.newest)
        return self.total


def publish(p: Program, hr: Operand, reason: Operand, confidence: Expr) -> None:
    p.set(ports.RESULT, (confidence << 3 | reason) << 12 | hr)


def rate(count: Word, time: Expr) -> Expr:
    """Beats in a time of 1/4096 s, as 1/16 bpm: 60·16·4096 is 15·2**18. Needs a 32-bit word."""
    return ((count * 15 << 18) + (time >> 1)) // time.at_least(1)
