"""The slots sampled in each 4 s window. `sparsebeat patterns` finds them again from the seed."""

import operator
from collections import Counter
from collections.abc import Iterable

import numpy as np

from sparsebeat.spec import tracking, widths
from sparsebeat.spec.codes import Ratio
from sparsebeat.spec.rates import DECIMATION, HOP_SLOTS, WINDOW_SLOTS

Slots = tuple[int, ...]
OWN_SAMPLES = range(8, 2 * widths.ROW + 1)
"""In a window of a build's own pattern, which takes the place of CR 10's."""

# fmt: off
PATTERNS: dict[Ratio, Slots] = {
    Ratio.CR1: tuple(range(WINDOW_SLOTS)),
    Ratio.CR8: (
        4, 11, 19, 26, 33, 41, 48, 58, 65, 74, 81, 90, 97, 105, 113, 121, 133, 140, 149, 156,
        163, 170, 178, 186, 198, 206, 214, 222, 230, 238, 246, 253, 259, 266, 274, 282, 290,
        298, 306, 314, 326, 334, 342, 349, 356, 363, 372, 379, 391, 399, 407, 415, 422, 431,
        438, 447, 454, 464, 471, 479, 486, 493, 501, 508,
    ),
    Ratio.CR10: (
        6, 14, 22, 34, 46, 54, 66, 78, 86, 94, 102, 109, 120, 131, 142, 153, 163, 174, 185, 196,
        206, 215, 222, 229, 241, 248, 264, 271, 283, 290, 297, 306, 316, 327, 338, 349, 359,
        370, 381, 392, 403, 410, 418, 426, 434, 446, 458, 466, 478, 490, 498, 506,
    ),
    Ratio.CR30: (
        8, 41, 62, 119, 137, 163, 200, 227, 256, 285, 312, 349, 375, 393, 450, 471, 504,
    ),
}
# fmt: on


def checked(slots: Iterable[int]) -> Slots:
    """A user's slots in order. Raises a `ValueError` unless the ROM can hold them."""
    given = list(slots)
    for slot in given:
        if isinstance(slot, bool) or not hasattr(slot, "__index__") or not 0 <= slot < WINDOW_SLOTS:
            raise ValueError(
                f"a slot is a whole number from 0 to {WINDOW_SLOTS - 1}, not {slot!r:.20}"
            )
    if len(given) not in OWN_SAMPLES:
        raise ValueError(
            f"a pattern has {OWN_SAMPLES[0]} to {OWN_SAMPLES[-1]} slots, not {len(given)}"
        )
    if twice := [slot for slot, count in Counter(given).items() if count > 1]:
        raise ValueError(f"slot {twice[0]} is in the pattern twice")
    for half in range(2):
        if not 1 <= (count := sum(slot // HOP_SLOTS == half for slot in given)) <= widths.ROW:
            raise ValueError(
                f"the core stores 1 to {widths.ROW} samples for each half of a window, and slots "
                f"{half * HOP_SLOTS} to {(half + 1) * HOP_SLOTS - 1} have {count}"
            )
    return tuple(sorted(map(operator.index, given)))


def slots_of(ratio: Ratio, own: Slots | None = None) -> Slots:
    return own if own and ratio == Ratio.CR10 else PATTERNS[ratio]


def ratio_of(ratio: Ratio, own: Slots | None = None) -> int:
    """The compression ratio as a whole number."""
    return round(WINDOW_SLOTS / len(slots_of(ratio, own)))


def leak(ratio: Ratio, own: Slots | None = None) -> int:
    """`tracking.LEAK`. A build's own pattern lies between the built-in ones, by its samples."""
    if not own or ratio != Ratio.CR10:
        return tracking.LEAK[ratio]
    known = (Ratio.CR30, Ratio.CR10, Ratio.CR8)
    sizes, leaks = [len(PATTERNS[r]) for r in known], [tracking.LEAK[r] for r in known]
    return round(float(np.interp(len(own), sizes, leaks)))


def instants(ratio: Ratio, half: int, own: Slots | None = None) -> Slots:
    """The slots, within its hop, of the samples that the first or second hop of a window gives.

    At CR 1 a sample is the mean of eight samples and stands at their middle.
    """
    if ratio == Ratio.CR1:
        return tuple(range(DECIMATION // 2, HOP_SLOTS, DECIMATION))
    return tuple(slot % HOP_SLOTS for slot in slots_of(ratio, own) if slot // HOP_SLOTS == half)
