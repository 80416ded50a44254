"""The slots sampled in each 4 s window. `sparsebeat patterns` finds them again from the seed."""

from sparsebeat.spec.codes import Ratio
from sparsebeat.spec.rates import DECIMATION, HOP_SLOTS, WINDOW_SLOTS

# fmt: off
PATTERNS: dict[Ratio, tuple[int, ...]] = {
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


def instants(ratio: Ratio, half: int) -> tuple[int, ...]:
    """The slots, within its hop, of the entries that the first or second hop of a window gives.

    At CR 1 an entry is the mean of eight samples and stands at their middle.
    """
    if ratio == Ratio.CR1:
        return tuple(range(DECIMATION // 2, HOP_SLOTS, DECIMATION))
    return tuple(slot % HOP_SLOTS for slot in PATTERNS[ratio] if slot // HOP_SLOTS == half)
