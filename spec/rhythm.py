"""Constants of beats between compressed samples, and of rhythm. `docs/reference/rhythm.md` explains
them.

Times count in 1/4096 s, volumes in quarters of a sample's unit, and shares in 1/256.
"""

from typing import NamedTuple

from sparsebeat.spec.beats import SLOT_TIME
from sparsebeat.spec.rates import HOP_S, HOP_SLOTS
from sparsebeat.spec.tracking import CEILING_HR
from sparsebeat.spec.widths import HR_FRACTION

HOP_TIME = HOP_SLOTS * SLOT_TIME
MOST_BEATS = -(-CEILING_HR * HOP_S // (60 << HR_FRACTION))
"""In a hop, at the highest heart rate. The cycle bounds assume that there are no more."""

# Upstrokes.
LEAST_SAMPLES = 20
"""In a hop. With fewer, as at CR 30, whole upstrokes fall between two samples."""
KEPT_SAMPLES = 12
"""Of the hop before: enough for a beat at its end."""
VOLUME_LEAK_SHIFT, TREND_SHIFT = 6, 4
LEANING = 8
"""The signal is inverted once its falls were the steeper edges in so many more hops than not."""
USUAL_GAP = 320
REFRACTORY = 980
NEVER = -2 * HOP_TIME
"""The time of a beat so long ago that it starts no interval."""
LEAST_RISE = 640
"""Times the front end's noise."""
TALLEST = 16_383


class Shares(NamedTuple):
    """Of the usual height, what a rise needs to be a beat: by the time since the last one."""

    notch_time: int
    notched: int
    early: int
    due: int


USUAL_SHARES = Shares(1840, 140, 64, 64)
IRREGULAR_SHARES = Shares(1430, 102, 38, 69)
"""In fibrillation an early beat is a small one, since the heart had no time to fill."""
EARLY = 220
"""Of the period."""
FIRST_PERIOD = 3277

# The template: the usual shape of an upstroke, with a height of 512.
BEFORE, AFTER = 780, 1200
"""A beat is fitted to the samples within these times of it."""
NODE_SHIFT = 7
NODES, MIDDLE_NODE = 24, 10
"""It has a value every 1/32 s."""
FIRST_STEEPNESS, FIRST_DECAY = 170, 10
"""Per node, of the shape that it starts from."""
SHAPE_LIMIT = 895
"""Seven squares of this, over 256, fit the multiplier."""
LARGEST_QUOTIENT = 1023
FIT_SAMPLES = range(5, 8)
HURRIED = 1640
"""A beat within 0.4 s of the last gets one step of the fit and not two, so that a hop has time."""
LARGEST_SHIFT = 104
"""Of the time, in each step of the fit."""
LARGEST_LESSON = 100
FIRST_BEATS = 16
"""It learns half of the misfit of these, and an eighth from then on."""
LARGEST_VARIANCE = 4095

# Whether beats can be trusted.
POOR_MISFIT, POOR_HEIGHT = 1300, 8
"""A beat is poor with more misfit, or while beats are under so many times the front end's noise."""
POOR_BEAT, NOISY_FROM, NOISIEST = 2, 9, 12
"""A count rises by the first for a poor beat, and falls by 1 for any other. From the second on,
beats are not given."""
ROUGH_MISFIT, ROUGH_SHIFT, ROUGH_SIZE = 1000, 100, 180
"""A fit is rough with more misfit, a larger shift, or less of the rise's height than these."""

LEAST_RISE_TIME = 560
"""In the beat modes, an interval is left out if it has less than this for each rise in it."""

# The minute.
MINUTE_HOPS = 30
LEAST_COVER = 40 * 4096
LEAST_STEEP_HOPS = 22
"""A verdict rests on 40 s of intervals, and on so many hops whose rises are steeper than falls."""
SILENT_HOPS, DOUBTED_HOPS, SURELY_STEEP_HOPS = 2, 30, 27
"""There is none after so many hops without an interval. A regular rhythm, and breathing, also need
a sign of a true pulse within the second count: a valid rate, or a minute of so many steep hops."""
LAGS = 8
NOVEL, TURNING, FAR = 15, 10, 31
"""Steps between intervals, as shares of their mean: see `EVIDENCE`."""


class Evidence(NamedTuple):
    """What an interval adds to the case for an irregular rhythm, which holds above 0."""

    novel: int
    """None of the last `LAGS` pairs of intervals is within `NOVEL` of the latest pair."""
    turning: int
    """It reverses the trend, by more than `TURNING`. Breathing moves intervals in waves."""
    far: int
    """For each of the second and the third before, if that is `FAR` off: a deep breath."""
    rough: int
    always: int


EVIDENCE = Evidence(36, 14, -10, -25, -14)
PREMATURE, PAUSE, DROPPED = 210, 333, 435
"""An extra beat comes after under 82 % of the interval before it, and the next is 1.3 times as
long. One that does not reach the finger leaves an interval of 1.7 times both its neighbours."""
EXTRA_BEATS = 3
"""In a minute, for that verdict."""

# Variability.
NORMAL = 72
"""An interval within this share of the mean is normal, unless an extra beat bounds it."""
LARGEST_STEP = 1023
SQUARE_SHIFT = 5
NOISE_SHARE = 40
"""A step holds the errors of three beats, 6 variances in all; a fit overrates them, so 5 are taken
off its square. This is 5 over 2**5."""
LEAST_PAIRS = 20
HARMLESS_NOISE = 32
"""There is no RMSSD if over 9/16 of the squares are noise, and that is more than this
for each: 8 ms."""
LARGEST_RMSSD = 1023

# The rate that the beats give.
LEAST_SPAN = 40_000
"""Twice the time of the last three hops' intervals, and once that of the hop before."""
MOST_DOUBTS = 2
"""Counted likewise, for a valid rate in an irregular rhythm: long intervals, and beats of under
half the usual height. Such a beat counts twice if it was not early."""
LONG, LONGER = 358, 435
"""Intervals of 1.4 and 1.7 periods often hide a beat too weak to see. They count as 1¼ and 1¾."""
EVEN_STEP, EVEN_HEIGHT, EVEN_BEATS = 40, 77, 6
"""For the cross-check, so many beats in a row are within these shares of the one before."""
MULTIPLES, MULTIPLE_SLACK = (512, 768, 384, 128, 85), 20
"""The tracker's rate over theirs, for which they overrule it."""
MIDWAY, FAINT_WAVE = 22, 40
"""They do not if a rise this tall lay this near the middle of a period: it may be a weak beat."""
BEATS_CONFIDENCE, DOUBTED_CONFIDENCE = 55, 40
CLEAR_BEATS, PAST_NOTCH, LEAST_LEAN = 5, 2048, 2
"""The beats give the rate where the tracker cannot, after so many clear beats in a row. A beat is
clear if it is even, or if it is strong, fits well, and ends two intervals that are this long and
within `DROPPED` of each other. The rises must also be the steeper edges by this count."""
STEADY = 16
"""Their rate must be within this share of that of the hop before."""
SLOW_HR, MORE_BEATS = 960, 346
"""A rate under 60 bpm is not valid beside beats that are 1.35 times as fast. In bigeminy and
trigeminy, the tracker finds the rate at which the pattern repeats."""
