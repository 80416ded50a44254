"""The constants of the check that the peak of a `classic` spectrum stands out.

The *spread* of a window is the sum of its spectrum, plus a multiple of its samples' absolute
deviations from their mean, divided by the peak. The first term is large if there are many peaks.
The second is large if most of the signal lies outside the spectrum, as flicker and drift do. A
clean pulse has a spread near 30, and white noise at CR 10 has one near 68.
"""

from sparsebeat.spec import widths
from sparsebeat.spec.rates import BINS, WINDOW_SLOTS

SPREAD_STEP = 2
"""The resolution of the spread. Each limit below is a multiple of it."""
CLEAR_SPREAD = 38
"""A smaller spread makes a reading valid at once, unless the window is ambiguous."""
FAINT_SPREAD, AMBIGUOUS_SPREAD = 52, 40
"""A smaller spread counts as evidence, in an ordinary and in an ambiguous window."""
DRIFT_BINS = 8
"""A peak in a lower bin, under 52 bpm, is ambiguous: 4 s of drift can look the same."""
FEW_SAMPLES = 32
"""A window of fewer samples is ambiguous, because noise can fit a sine wave through them."""
_VERY_FEW_SAMPLES = 28
REACH_BINS = 3
"""A peak keeps the evidence of the previous window's peak if it is at most this far from it."""

VALID_EVIDENCE = 4
"""A clear peak adds this much evidence, and a faint one adds 1."""
CONFIDENCES = (0, 15, 30, 45, 60, 75, 90, 100)
"""For each amount of evidence."""

TOTAL_BITS = widths.POWER + BINS.bit_length()
"""The spectrum sums to under 2^24, and the weighted deviations to under 2^21."""


def deviation_weight(samples: int) -> int:
    """The multiple of the deviations. The hardware adds them in this many of its 16 passes.

    It follows the scale of the spectrum. Very few samples raise the first term, so they halve it.
    """
    weight = 1 << widths.classic_shift(WINDOW_SLOTS) - widths.classic_shift(samples)
    return weight // 2 if samples < _VERY_FEW_SAMPLES else weight
