"""The addresses past an engine's RAM, through which a microprogram meets its block."""

from collections.abc import Iterator

from sparsebeat.hdl.firmware.language.expressions import Expr, Table, Word
from sparsebeat.hdl.firmware.language.isa import RAM_WORDS
from sparsebeat.spec import widths
from sparsebeat.spec.breathing import POINTS
from sparsebeat.spec.codes import Event
from sparsebeat.spec.rates import BINS

ROWS = RAM_WORDS
PORTS = 768
EVENTS = PORTS + 16
SPECTRUM = Table(896, BINS)
SIDE_SPECTRUM = Table(SPECTRUM.address + BINS, BINS)
"""The spectrum of the pulse, and that of any other channel."""

SERIES = 3072
SERIES_CHANNEL = 6
"""The series of breathing lie in the window memory, two in this channel and two in the next."""
SLOTS_ROW = 5
_NARROW, _BIN_SHIFT, _OLDEST_SHIFT = 8, 4, 10


def row(index: int) -> Table:
    """Read: a row of the bank, times 16. Written: this hop's part of a channel of the window."""
    return Table(ROWS + index * widths.ROW, widths.ROW, widths.BANK)


SLOTS = row(SLOTS_ROW)
"""Of each entry, within its hop. Only a build with rhythm or breathing has this row."""


def series(number: int) -> Table:
    """Written: the ring of a series' points."""
    return Table(SERIES + number * POINTS, POINTS, widths.BANK)


def whole_series(number: int, oldest: Expr) -> Expr:
    """For `ANALYSE`: a series, from that point of its ring on."""
    return ((oldest | (number % 2 * POINTS)) << _OLDEST_SHIFT) | (SERIES_CHANNEL + number // 2)


def one_bin(index: Expr, channel: int) -> Expr:
    """For `ANALYSE`, instead of a channel alone: only this bin and those of its pass."""
    return (index << _BIN_SHIFT) | (_NARROW | channel)


def event(kind: Event) -> Word:
    """Written: the payload of an event."""
    return Table(EVENTS + kind, bits=widths.EVENT_PAYLOAD + 1)[0]


def _ports(first: int, count: int, *, wraps: bool = False) -> Iterator[Word]:
    return (Table(PORTS + first + offset, wraps=wraps)[0] for offset in range(count))


# Written. RESULT takes a `layouts.ESTIMATE`, and INFER the bin at which the network starts.
# VITALS takes that register's word, and after REWIND the network starts with its first layer.
RESULT, ANALYSE, ADVICE, POP, WANT, BEAT, INFER, VITALS, REWIND = _ports(0, 9)

# Read by the tracker and by the beat detector.
ACCEL, DARK, SATURATED, RED, PRIMARY_LEVEL, RED_LEVEL, AMBIENT = _ports(0, 7)
CURVE_A, CURVE_B, CURVE_C, RATIO_MIN, RATIO_MAX = _ports(16, 5)

# Read by the tracker.
COUNT, LEAK, PEAK_POWER, VOTES = _ports(28, 4)
RATIO, BRIGHTNESS, AUTO, NOISE, LIGHT_GOAL, RHYTHM, BREATHING = _ports(8, 7)

# Read by the beat detector and by the QRS detector.
RESTART, HOP_END, POSITION = _ports(21, 3)

# Read by the beat detector.
TAKEN, STEPPED, PRIMARY, RED_VALUE, SPARSE, LAG, ACCEL_X, ACCEL_Y, ACCEL_Z = _ports(7, 9)
WIDEST, SLOT, RESTING, BEAT_NOISE, BEAT_RHYTHM = _ports(24, 5)

# Read by the QRS detector.
CHANGE, RESET, TICKS, HAS_BEAT, OPTICAL_HR = _ports(0, 5)
(BEAT_TIME,) = _ports(8, 1, wraps=True)
