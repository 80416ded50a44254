"""The slots sampled in each 4 s window. `sparsebeat patterns` finds them again from the seed."""

from sparsebeat.spec.codes import Ratio
from sparsebeat.spec.rates import DECIMATION, HOP_SLOTS, WINDOW_SLOTS

# fmt: off
PATTERNS: dict[Ratio, tuple[int, ...]] = {
    Ratio.CR1: tuple(range(WINDOW_SLOTS)),
    Ratio.CR8: (
        5, 15, 22, 30, 37, 46, 53, 60, 68, 79, 86, 93, 100, 111, 117, 124, 132, 140, 148, 155,
        164, 172, 180, 188, 196, 204, 211, 217, 224, 232, 240, 248, 256, 264, 272, 280, 288,
        296, 304, 316, 323, 331, 338, 346, 353, 365, 373, 381, 389, 396, 406, 413, 421, 428,
        438, 445, 453, 461, 469, 476, 483, 491, 498, 510,
    ),
    Ratio.CR10: (
        7, 18, 28, 39, 46, 55, 62, 74, 82, 93, 104, 115, 126, 137, 147, 154, 163, 170, 182, 190,
        202, 213, 220, 231, 238, 248, 259, 270, 281, 290, 301, 312, 323, 333, 344, 353, 360,
        371, 381, 388, 400, 412, 419, 427, 434, 444, 454, 465, 476, 487, 498, 508,
    ),
    Ratio.CR30: (
        29, 51, 83, 103, 121, 171, 193, 224, 256, 292, 320, 353, 389, 405, 435, 453, 511,
    ),
}
# fmt: on


def instants(ratio: Ratio, half: int) -> tuple[int, ...]:
    """The slots, within its hop, of the entries that the first or second hop of a window gives.

    At CR 1 an entry is the mean of eight samples and stands at their middle.
    """
    if ratio == Ratio.CR1:
        return tuple(range(DECIMATION // 2, HOP_SLOTS, DECIMATION))
    return tuple(slot % HOP_SLOTS for slot in PATTERNS[ratio] if slot // HOP_SLOTS == half)
