"""Constants of the tracker. `docs/tracker.md` explains each step.

Logarithms and scores are in sixteenths of a doubling, fractions in 1/256, rates in 1/16 bpm.
"""

from typing import NamedTuple

LEAK = (104, 104, 84, 112)
"""By ratio: what the high-pass filter keeps from one entry to the next. Its corner near 2.3 Hz
flattens the spectra of drift and of arm swing. CR 30 has it at 0.6 Hz."""
ACCEL_LEAK_SHIFT = (3, 3, 3, 1)
MAGNITUDE_FLOOR = 17
MAGNITUDE_SHIFT = 19
"""Each hop is scaled to a mean magnitude of 128, by a gain of 2**19 over its own."""
CLIP = 384
LINEAR_LIMIT = 2047
"""For SpO2 both lights are scaled to a quarter of that, and not clipped short of their word."""

MASK_FLOOR = -148
"""Plus twice the logarithm of the entries: the power of 0.02 g. A weaker axis masks less."""
MOVING = 12
"""An axis this far above the floor means motion."""
MOTION_HOPS = 16
"""The regime of motion lasts this long from the last window that had any."""
MASK_DEPTH = 168
MASK_WEIGHT = 192


class Regime(NamedTuple):
    depth: int
    """How far under the strongest bin a bin still counts as evidence."""
    harmonic: int
    """The share of its second harmonic's evidence that a bin gains."""
    rise: int
    fall: int
    """A move of d bins costs d² times this."""
    jump: int
    """No move costs more."""
    smoothing: int
    """The share of a small change that the rate follows."""


REST = Regime(depth=150, harmonic=80, rise=2, fall=2, jump=144, smoothing=256)
SPARSE = Regime(depth=56, harmonic=68, rise=4, fall=4, jump=220, smoothing=152)
MOTION = Regime(depth=94, harmonic=160, rise=11, fall=25, jump=2200, smoothing=207)
DENSE_ENTRIES = 80
"""A still window with fewer entries is `SPARSE`: its side lobes are high."""
REACH = 5
"""The furthest move that is not a jump, and the half-width of the centroid."""

HARMONIC_BINS = 27
HARMONIC_OFFSET = 11
"""Bin k below 27 has its second harmonic nearest to bin 2k + 11."""
THIRD_BINS = 15
THIRD_OFFSET = 21
"""Bin k below 15 has its third harmonic nearest to bin 3k + 21."""
THIRD_LIFT = 8
"""A third harmonic that outweighs the second lifts its fundamental at most this far above it."""

FLOOR_HR = 480
HR_PER_POSITION = 360
"""A position is in 1/32 bin."""
SMOOTHING_REACH = 320

PURE_TONE = 48
"""Makes the quality of a pure tone 0."""
DRIFT_BINS = 10
"""Each bin below this costs one point of quality, because drift looks most like a pulse there."""
QUALITY_AT_REST = -23
QUALITY_IN_MOTION = -44
STEADY_WHEN_SPARSE = -14
STEADY_FOR_CR30 = -20
SPIKY_BINS = range(4, 14)
SPIKY_OVERTONES = -34
SPIKY_EACH = -56
SPIKY_EXCESS = 16
"""A spiky pulse is valid on its second and third harmonics: by their share together, by the share
of each, and by how far together they outweigh the fundamental, which in drift they never do."""
MASK_LIMIT = 108
VALID_CONFIDENCE = 50
SPO2_CONFIDENCE = 60

BOOST_BELOW = 45
BOOST_UNTIL = 140
"""Mean magnitudes that ask for more light and that give it back; a nominal pulse has 180."""
