"""The shape of the tracker's network. `docs/reference/tracker.md` explains it; `weights.py` fills
it.

A *plane* holds a value for each bin, and a *word* one value. Both have named groups of channels.
A layer sums its taps and a bias into at most eight channels. A group that is
read before it is written in a hop still holds the values of the hop before, and at first zeros.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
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
    BREATH_DOUBLE = (2, 1, FIRST_BIN_STEPS // 2)
    BREATH_HALF = (1, 2, FIRST_BIN_STEPS // 2)
    """On the bins of the breathing rate, which begin lower."""

    def __init__(self, times: int, over: int, first_steps: int = FIRST_BIN_STEPS) -> None:
        self.times, self.over = times, over
        # Bin 0 is not at 0 Hz, and the division rounds down.
        first_bin = first_steps / BIN_STEPS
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


@dataclass(frozen=True, eq=False)
class Net:
    """Some layers, and the channels of the groups that a microprogram writes for them."""

    layers: tuple[Layer, ...]
    input_planes: Mapping[str, int]
    input_words: Mapping[str, int]
    persistent: frozenset[str] = frozenset()
    """Inputs that the program does not write before each run, and that must keep their values."""

    @property
    def planes(self) -> dict[str, int]:
        own = {each.name: each.channels for each in self.layers if each.scope == Scope.EVERY_BIN}
        return {**self.input_planes, **own}

    @property
    def words(self) -> dict[str, int]:
        own = {each.name: each.channels for each in self.layers if each.scope != Scope.EVERY_BIN}
        return {**self.input_words, **own}


def source_bin(index: int, at: int | Relative) -> int | None:
    """The bin that a tap reads, if the spectrum has it."""
    found = index * at.times // at.over + at.offset if isinstance(at, Relative) else index + at
    return found if 0 <= found < BINS else None


INPUT_PLANES = ("level", "power", "memory", "mask", "accel_spectrum", "frequency", "belief")
INPUT_WORDS = (
    *(
        "purity",
        "motion",
        "motion_amplitude",
        "onset",
        "slow_change",
        "fast_change",
        "cancelled",
        "sample_count",
        "axes",
    ),
    *("drift", "rival", "centroid"),
)
"""The groups that the microprogram writes, each with one channel."""


def taps(groups: str, channels: range = range(1), at: Sequence[int | Relative] = (0,)) -> Taps:
    return tuple(
        Tap(group, channel, where)
        for group in groups.split()
        for channel in channels
        for where in at
    )


CARRIED_PEAKS = range(4)
"""The channels of `peaks` that the next hop reads."""

_CONTEXT = taps(
    "purity motion motion_amplitude onset slow_change fast_change cancelled sample_count axes"
) + taps("context judgement", range(8))
_EDGES = (
    taps("level power mask accel_spectrum", at=(-1, 0, 1))
    + taps("memory belief frequency motion")
    + taps("context", range(3))
    + taps("peaks", CARRIED_PEAKS)
)
_HARMONICS = (
    taps("edges", range(8))
    + taps("edges", range(3), [Relative.DOUBLE])
    + taps("edges", range(2), [Relative.TRIPLE])
    + taps("edges", at=[Relative.QUADRUPLE, Relative.QUINTUPLE, Relative.THREE_HALVES])
    + taps("edges", range(2, 5), [Relative.HALF])
    + taps("edges", range(3, 4), [Relative.THIRD])
    + taps("context", range(3, 6))
)
_PEAKS = (
    taps("harmonics", range(8))
    + taps("harmonics", range(4), (-2, 2))
    + taps("harmonics", range(6, 8), [Relative.HALF, Relative.THIRD])
    + taps("edges", range(6, 8))
    + taps("peaks", range(2))
)
_EVIDENCE = taps("peaks", range(7)) + taps("harmonics", range(4, 8))
_SLOPES = (
    taps("power", at=range(-4, 5))
    + taps("level belief", at=range(-2, 3))
    + taps("accel_spectrum", at=(-1, 1))
    + taps("drift centroid")
    + taps("judgement", range(8))
)
_JUDGEMENT = (
    taps("peaks", range(7))
    + taps("harmonics", range(8))
    + taps("evidence level mask accel_spectrum frequency rival purity motion")
    + taps("belief", at=(-3, 0, 3))
    + taps("slopes", range(4))
    + taps("judgement", range(8))
)
_VERDICT = (
    taps("slopes judgement", range(8)) + taps("belief power", at=(-1, 1)) + taps("drift centroid")
)

LAYERS = (
    Layer("context", Scope.ONCE, 8, True, _CONTEXT),
    Layer("rises", Scope.ONCE, REACH + 1, False, taps("context", range(8))),
    Layer("falls", Scope.ONCE, REACH, False, taps("context", range(8))),
    Layer("edges", Scope.EVERY_BIN, 8, True, _EDGES),
    Layer("harmonics", Scope.EVERY_BIN, 8, True, _HARMONICS),
    Layer("peaks", Scope.EVERY_BIN, 7, True, _PEAKS),
    Layer("evidence", Scope.EVERY_BIN, 1, False, _EVIDENCE),
    Layer("slopes", Scope.TRACKED_BIN, 8, True, _SLOPES),
    Layer("judgement", Scope.TRACKED_BIN, 8, True, _JUDGEMENT),
    Layer("verdict", Scope.TRACKED_BIN, 2, False, _VERDICT),
)
"""Stored weights find their place by the names of the layers and taps. A new tap gets a 0."""

OFFSET, ODDS = range(2)
"""The channels of `verdict`: the rate less that of its bin, and the odds that it is right."""

TRACKER = Net(
    LAYERS,
    dict.fromkeys(INPUT_PLANES, 1),
    dict.fromkeys(INPUT_WORDS, 1),
    persistent=frozenset(("frequency", "belief", "mask", "accel_spectrum", "motion", "axes")),
)
"""`rises` and `falls` go by the bins moved, and the last channel of `rises` prices a jump."""
PLANES, WORDS = TRACKER.planes, TRACKER.words
