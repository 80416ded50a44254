"""Bit widths and scalings. `docs/reference/fixed-point.md` derives the bounds."""

ADC = 12
CODE = 14
"""A conversion inside the core. A 12-bit ADC fills the upper bits."""
WIDE = 21
"""A conversion recombined with its gain and offset code; signed."""
TRIM = 18
"""What a bit of the offset DAC weighs beyond its nominal weight; signed."""
DIGITAL = 16
"""A sample from a digital sensor or from the host."""
SENSOR_CODE_SHIFT = 4
"""Low bits of a sensor part's light that `classic` mode drops, for about 1 nA a code."""
SENSOR_FULL_BITS = 5
"""That light counts as saturated while so many of its upper bits are set."""
ACCEL = 10
ACCEL_PER_G = 128

BANK = 12
BANK_DEPTH = 512
ROW = 32
"""Samples of one hop in a bank row, and in each quarter of the window memory."""

PHASE_TURN = 13
"""The phase of slot n in bin k is (32 + 3k)·n / 2**13 turns."""
ANGLE = 8
COEFFICIENT = 8
NORM = 8
NORM_ONE = 128
LARGEST_NORM = (1 << NORM) - 1
ACCUMULATOR = 29
TERM = 16
POWER = 18
NORM_SHIFT = 6
SQUARE_SHIFT = 10
TRACKED_SHIFT = 7

HR_FRACTION = 4
STAMP = 7

TRACKER_WORD = 24
BEAT_WORD = 32
EVENT_PAYLOAD = 21


def classic_shift(samples: int) -> int:
    """Low bits dropped from an accumulator, so that a full-scale window fits a term."""
    return 12 if samples > 64 else 9 if samples > 17 else TRACKED_SHIFT
