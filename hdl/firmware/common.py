"""Statements that more than one microprogram uses."""

from sparsebeat.hdl.firmware import ports
from sparsebeat.hdl.firmware.language.assembler import Program
from sparsebeat.hdl.firmware.language.expressions import Expr, Operand, Word
from sparsebeat.hdl.firmware.language.isa import SCALE_SHIFT
from sparsebeat.hdl.layouts import ESTIMATE
from sparsebeat.spec import widths
from sparsebeat.spec.beats import TIME_HZ
from sparsebeat.spec.rates import SPAN_HOPS
from sparsebeat.spec.rhythm import HOP_TIME

EPOCH = (1 << widths.BEAT_WORD - 1) - 3 * HOP_TIME
"""Where time starts. It would wrap after six days from 0; from here every simulation sees it."""
RATE_TIMES_INTERVAL = 60 * TIME_HZ << widths.HR_FRACTION


class Span:
    """A quantity summed over the last four hops. `close` ends the hop."""

    def __init__(self, p: Program) -> None:
        self._p = p
        self._hops = p.table(SPAN_HOPS)
        self.total = p.word()

    def add(self, value: Operand) -> None:
        self._p.add(self._hops[0], value)

    def clear(self) -> None:
        self._p.clear(*(self._hops[age] for age in range(SPAN_HOPS)))

    def close(self, *, fading: bool = False) -> Word:
        """If `fading`, all but the oldest hop count twice."""
        hops = self._hops
        self._p.set(self.total, ((hops[0] + hops[1] + hops[2]) << fading) + hops[3])
        for age in reversed(range(SPAN_HOPS - 1)):
            self._p.set(hops[age + 1], hops[age])
        self._p.clear(hops[0])
        return self.total


def shifted_in(history: Word, newest: Operand, length: int = SPAN_HOPS) -> Expr:
    """A word with one bit for each of the last hops, which is not 0 if any of them was set."""
    return ((history << 1) | newest) & ((1 << length) - 1)


def publish(p: Program, hr: Operand, reason: Operand, confidence: Expr) -> None:
    upper = (confidence << ESTIMATE["reason"].width) | reason
    p.set(ports.RESULT, (upper << ESTIMATE["hr"].width) | hr)


def rate_dividend(count: Word, time: Expr) -> Expr:
    """Over the time, this gives the rounded rate of so many beats. It needs a 32-bit word."""
    seconds = (count << SCALE_SHIFT).scale(60)
    return (seconds << (RATE_TIMES_INTERVAL // 60).bit_length() - 1) + (time >> 1)
