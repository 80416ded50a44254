"""The breathing rate's constants, and the shape of its network. See `docs/reference/breathing.md`.

Times and volumes are as in `rhythm`, logarithms as in `tracking`, and rates in 1/16 breaths/min.
"""

from sparsebeat.spec.network import Layer, Net, Relative, Scope, taps

# The series.
SERIES = 4
"""Of each beat: its height, its foot, its peak and its interval."""
POINTS, POINT_TIME = 64, 2048
LEAST_POINTS = 56
"""2 samples/s for 32 s. A rate is first given from 28 s of them."""
LONGEST_GAP = 4 * 4096
"""After so long without a beat, the series start again."""
LEAST_SWING_SHIFT, LEAST_STEP = 6, 24
"""A series is scaled to a mean magnitude of 128, but as if it moved at least by 1/64 of the
height, or by 6 ms. So the errors of a steady pulse's fits are not blown up into breaths."""
LARGEST_SWING = 8191
CLIP = 3

# The spectra.
FIRST_STEPS, POINT_SLOTS = 16, 17
"""The phase of point n in bin k is (16 + 3k)·17n / 2**13 turns: 4 to 51 breaths/min."""
SHARE_SHIFT, LARGEST_SHARE = 7, 511
LEVEL_FLOOR, USUAL_DEPTH, USUAL_JITTER = 128, 64, 192
"""Taken off the logarithms of a bin, of a swing over its least, and of the times' variance."""
LOWEST, PER_BIN, HIGHEST = 64, 12, 800
VALID_ODDS = 52
"""In thirty-seconds of a doubling."""

# What can mimic a breathing rate.
LONGEST_PATTERN, PATTERN_HOPS = 12 * 256, 8
"""If three extra beats come at even spacings under 12 s, counted in 1/256 s, their own rate and
twice that are not valid for so many hops."""
ONE_BREATH = 60 * 16
"""A rate times the seconds that one breath takes."""
SIDEBAND_SHIFT, MIRROR_SHIFT, MIRROR_HOPS = 2, 5, 2
"""Breathing puts equal sidebands on both sides of the pulse. If the lower one has 2**2 times the
power of the upper, and 2**-5 of the pulse's, it may be the breathing itself, and the rate its
mirror image. No rate is then valid for so many hops."""
LARGEST_STEP, FADE_SHIFT = 400, 4
"""Steps between intervals are summed over about 2**4 hops. If those over one beat are 1.5 times
those over two, the intervals swing too fast for a rate under a quarter of the heart rate."""

REACH = 3
"""The furthest move of the belief, in bins a hop, that is not a jump."""

_SETTING = taps("setting", range(4))
_SWINGS = (
    taps("shares", range(SERIES), (-1, 0, 1))
    + taps("levels", range(SERIES))
    + taps("frequency beating")
    + _SETTING
)
_BREATHS = (
    taps("swings", range(8))
    + taps("swings", range(3), [Relative.BREATH_DOUBLE])
    + taps("swings", range(3, 6), [Relative.BREATH_HALF])
    + taps("swings", range(6, 8), (-2, 2))
)
_SIGNS = taps("breaths", range(6)) + taps("breaths", range(2), (-1, 1)) + taps("swings", range(2))
_POISE = (
    taps("swings", range(8))
    + taps("breaths", range(6))
    + taps("trust", at=(-4, -2, 2, 4))
    + taps("signs doubt beating frequency moved")
    + _SETTING
    + taps("poise", range(6))
)
_RULING = (
    taps("poise", range(6))
    + taps("trust", at=(-2, -1, 1, 2))
    + taps("shares", range(SERIES), (-1, 1))
    + taps("doubt moved")
)

LAYERS = (
    Layer("setting", Scope.ONCE, 4, True, taps("depths", range(SERIES)) + taps("jitter pace")),
    Layer("quicken", Scope.ONCE, REACH + 1, False, _SETTING),
    Layer("slacken", Scope.ONCE, REACH, False, _SETTING),
    Layer("swings", Scope.EVERY_BIN, 8, True, _SWINGS),
    Layer("breaths", Scope.EVERY_BIN, 6, True, _BREATHS),
    Layer("signs", Scope.EVERY_BIN, 1, False, _SIGNS),
    Layer("poise", Scope.TRACKED_BIN, 6, True, _POISE),
    Layer("ruling", Scope.TRACKED_BIN, 2, False, _RULING),
)
"""`ruling` has the channels of `verdict`."""

BREATHING = Net(
    LAYERS,
    input_planes={"shares": SERIES, "levels": SERIES, "frequency": 1, "beating": 1, "trust": 1},
    input_words={"depths": SERIES, "jitter": 1, "pace": 1, "doubt": 1, "moved": 1},
    persistent=frozenset(("frequency",)),
)
