"""The shape of the tracker's network. `docs/tracker.md` explains it; `weights.py` fills it.

A *plane* holds a value for each bin, and a *word* one value. Both have named groups of channels.
A layer sums its taps and a bias into at most eight channels. A group that is
read before it is written in a hop still holds the values of the hop before, and at first zeros.
"""

from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple

from sparsebeat.spec.rates import BIN_STEPS, BINS, FIRST_BIN_STEPS

WEIGHT_BITS = 8
WEIGHT_SHIFT = 6
"""A weight counts in 1/64."""
ACTIVATION_BITS = 12
BIAS_INPUT = 256
"""What a layer's last weight multiplies."""
REACH = 5
"""The furthest move of the belief, in bins a hop, that is not a jump."""


class Scope(Enum):
    """Where a layer is computed."""

    ONCE = auto()
    EVERY_BIN = auto()
    TRACKED_BIN = auto()


class Relative(Enum):
    """The bin near a multiple of bin k's frequency: `k * times // over + offset`."""

    DOUBLE = (2, 1)
    TRIPLE = (3, 1)
    QUADRUPLE = (4, 1)
    QUINTUPLE = (5, 1)
    THREE_HALVES = (3, 2)
    HALF = (1, 2)
    THIRD = (1, 3)

    def __init__(self, times: int, over: int) -> None:
        self.times, self.over = times, over
        # Bin 0 is not at 0 Hz, and the division rounds down.
        first_bin = FIRST_BIN_STEPS / BIN_STEPS
        self.offset = round(first_bin * (times / over - 1) + (over - 1) / over / 2)


class Tap(NamedTuple):
    """One input of a layer. A plane is read `at` a distance or a relative; outside it is 0."""

    group: str
    channel: int
    at: int | Relative = 0


Taps = tuple[Tap, ...]


class Layer(NamedTuple):
    name: str
    """Also that of the group which it writes: a plane for `EVERY_BIN`, and else words."""
    scope: Scope
    channels: int
    rectified: bool
    taps: Taps


def source_bin(index: int, at: int | Relative) -> int | None:
    """The bin that a tap reads, if the spectrum has it."""
    found = index * at.times // at.over + at.offset if isinstance(at, Relative) else index + at
    return found if 0 <= found < BINS else None


INPUT_PLANES = ("level", "power", "memory", "mask", "shake", "frequency", "belief")
INPUT_WORDS = (
    *("purity", "motion", "vigour", "onset", "swell", "burst", "cancelled", "entries", "axes"),
    *("drift", "rival", "centroid"),
)
"""The groups that the microprogram writes, each with one channel."""


def _taps(groups: str, channels: range = range(1), at: Sequence[int | Relative] = (0,)) -> Taps:
    return tuple(
        Tap(group, channel, where)
        for group in groups.split()
        for channel in channels
        for where in at
    )


CARRIED_PEAKS = range(4)
"""The channels of `peaks` that the next hop reads."""

_CONTEXT = _taps("purity motion vigour onset swell burst cancelled entries axes") + _taps(
    "context judgement", range(8)
)
_EDGES = (
    _taps("level power mask shake", at=(-1, 0, 1))
    + _taps("memory belief frequency motion")
    + _taps("context", range(3))
    + _taps("peaks", CARRIED_PEAKS)
)
_HARMONICS = (
    _taps("edges", range(8))
    + _taps("edges", range(3), [Relative.DOUBLE])
    + _taps("edges", range(2), [Relative.TRIPLE])
    + _taps("edges", at=[Relative.QUADRUPLE, Relative.QUINTUPLE, Relative.THREE_HALVES])
    + _taps("edges", range(2, 5), [Relative.HALF])
    + _taps("edges", range(3, 4), [Relative.THIRD])
    + _taps("context", range(3, 6))
)
_PEAKS = (
    _taps("harmonics", range(8))
    + _taps("harmonics", range(4), (-2, 2))
    + _taps("harmonics", range(6, 8), [Relative.HALF, Relative.THIRD])
    + _taps("edges", range(6, 8))
    + _taps("peaks", range(2))
)
_EVIDENCE = _taps("peaks", range(7)) + _taps("harmonics", range(4, 8))
_SLOPES = (
    _taps("power", at=range(-4, 5))
    + _taps("level belief", at=range(-2, 3))
    + _taps("shake", at=(-1, 1))
    + _taps("drift centroid")
    + _taps("judgement", range(8))
)
_JUDGEMENT = (
    _taps("peaks", range(7))
    + _taps("harmonics", range(8))
    + _taps("evidence level mask shake frequency rival purity motion")
    + _taps("belief", at=(-3, 0, 3))
    + _taps("slopes", range(4))
    + _taps("judgement", range(8))
)
_VERDICT = (
    _taps("slopes judgement", range(8))
    + _taps("belief power", at=(-1, 1))
    + _taps("drift centroid")
)

LAYERS = (
    Layer("context", Scope.ONCE, 8, True, _CONTEXT),
    Layer("rises", Scope.ONCE, REACH + 1, False, _taps("context", range(8))),
    Layer("falls", Scope.ONCE, REACH, False, _taps("context", range(8))),
    Layer("edges", Scope.EVERY_BIN, 8, True, _EDGES),
    Layer("harmonics", Scope.EVERY_BIN, 8, True, _HARMONICS),
    Layer("peaks", Scope.EVERY_BIN, 7, True, _PEAKS),
    Layer("evidence", Scope.EVERY_BIN, 1, False, _EVIDENCE),
    Layer("slopes", Scope.TRACKED_BIN, 8, True, _SLOPES),
    Layer("judgement", Scope.TRACKED_BIN, 8, True, _JUDGEMENT),
    Layer("verdict", Scope.TRACKED_BIN, 2, False, _VERDICT),
)
"""Format 1 of the weights file is this list. Changing it needs a new format, and a migration."""

JUMP = REACH
"""The channel of `rises` that prices a jump. The others, and `falls`, go by the bins moved."""
OFFSET, ODDS = range(2)
"""The channels of `verdict`: the rate less that of its bin, and the odds that it is right."""

PLANES = dict.fromkeys(INPUT_PLANES, 1) | {
    layer.name: layer.channels for layer in LAYERS if layer.scope == Scope.EVERY_BIN
}
WORDS = dict.fromkeys(INPUT_WORDS, 1) | {
    layer.name: layer.channels for layer in LAYERS if layer.scope != Scope.EVERY_BIN
}
"""The channels of every group."""
