"""Constants of the tracker. `docs/reference/tracker.md` explains each step.

Logarithms are in sixteenths of a doubling, scores and odds in thirty-seconds, fractions in 1/256
and rates in 1/16 bpm.
"""

from sparsebeat.spec.network import Relative

# Conditioning.
LEAK = (104, 104, 84, 112)
"""By ratio: what the high-pass filter keeps from one sample to the next. Its corner near 2.3 Hz
flattens the spectra of drift and of arm swing. CR 30 has it at 0.6 Hz."""
MAGNITUDE_FLOOR = 17
MAGNITUDE_SHIFT = 19
"""Each hop is scaled to a mean magnitude of 128, by a gain of 2**19 over its own."""
CLIP = 384
LINEAR_LIMIT = 2047
"""For SpO2 both lights are scaled to a quarter of that, and not clipped short of their word."""
BOOST_BELOW = 45
BOOST_UNTIL = 140
"""Mean magnitudes that ask for more light and that give it back; a nominal pulse has 180."""

# The canceller.
CANCEL_DELAYS = 3
"""The samples of each axis from which it predicts the PPG signal."""
MOTION_AMPLITUDE_LIMIT = 2047
CANCEL_STEP = (1 << 23) - 1
CANCEL_FLOOR = 256
"""Its step is CANCEL_STEP / (motion_amplitude² + CANCEL_FLOOR), which corrects about 7 % of each
error."""
GAIN_LIMIT = 1 << 19
GAIN_LEAK_SHIFT = 6
"""Once a hop each gain, in 1/4096, is held to the limit and loses 1/64."""

LARGEST_STEP = 3
"""The gains follow a step of the LED's brightness, up to so many doublings."""
DEAD_HOPS = 2
"""An accelerometer whose samples have not changed for so many hops counts as absent."""

# The network's inputs.
LEVEL_DEPTH = 160
MASK_DEPTH = 128
"""How far under its peak the spectrum of the pulse, and that of an axis, is shown."""
ACCEL_SPECTRUM_FLOOR = -196
"""Plus twice the logarithm of the sample count: the power of about 0.007 g."""
PURE_TONE = 48
"""Plus twice the logarithm of the sample count: the power of a window that holds one sine."""
POWER_GAIN = 1 << 21
LEAST_PEAK = 65
"""An eighth of a bin's power, times POWER_GAIN over an eighth of the peak's, is at most 2**21."""
FREQUENCY_STEP = 4
HAS_AXES = 64
DRIFT_LIMIT = 192
CENTROID_REACH = 5

SKEW_SHIFT = 2
SKEWED = 56
"""A real pulse rises quickly and decays slowly, so most of its sample differences have one sign.
Their signs are summed over about 2**SKEW_SHIFT hops. The signal counts as skewed if that sum
exceeds this share of the samples in the window."""

# The filter.
MOVE_COST_SHIFT = 4
MOVE_COST = 1 << MOVE_COST_SHIFT
JUMP_COST = 400
"""A move of d bins costs MOVE_COST·d² and a jump JUMP_COST, plus what the network adds."""
SOFT_MAXIMUM = 34
"""The score of either of two paths is the larger one, or their mean plus this if that is more."""
BELIEF_DOUBLINGS = 14
BELIEF_DEPTH = 32 * BELIEF_DOUBLINGS
NEAR = 3
"""The bins on each side of the tracked one that are not its rivals."""
FLOOR_HR = 480
HR_PER_BIN = 45
CEILING_HR = 3360

HARMONIC_BINS = 27
HARMONIC_OFFSET = 11
"""Bin k below 27 has its second harmonic nearest to bin 2k + 11."""

# The signal-quality check. A strength of 2 is a bin's mean share of the window's energy.
LOWEST_IN_BIN = FLOOR_HR - HR_PER_BIN // 2
BINS_PER_HR = round(4096 / HR_PER_BIN)
FLANK = 4
"""A peak is compared with the bins this far away, just past its own width."""
MOVING = 60
STIRRING = 30
"""Levels of `motion`: about 0.025 and 0.013 g."""
COVER_DEPTH = 64
LEAST_COVER = 8
"""The accelerometer axes cover a bin where `accel_spectrum` is within this depth of its peak, and
above the least."""
RELATIVE_DEPTHS = {Relative.HALF: 32, Relative.DOUBLE: 12}
"""They also explain a rate if they are this close to their peak at a relative of it."""
HELD_HR = 1120
"""Under 70 bpm an explanation holds for one more hop. A slow cadence, such as that of pedalling,
accelerates so little that it drops in and out of the accelerometer's resolution."""
THRESHOLD = 7
STILL_THRESHOLD = 24
"""Evidence grows by the strength less the threshold: without motion, at least this share of the
samples."""
LARGEST_STRENGTH = 64
EVIDENCE_NEEDED = 32
LARGEST_EVIDENCE = 192
"""While the accelerometer axes explain the rate, evidence falls by 1 a hop, so it lasts under six
minutes."""
LARGEST_MOVE = 320
"""A rate that changes by more than this in a hop starts its evidence again."""

SLOW_HR = 848
"""Under 53 bpm, a skewed signal must also have the spectrum of a slow pulse. So must any signal in
the first two windows, in which the sum that tells the skew is still rising."""
PATTERN_SHIFT = 1
"""That is strongest at its own rate. If another bin has 2**1 times the power, the rate is that of a
repeating group of beats, as in bigeminy."""
OVERTONE_SHIFT, BREATH_SHIFT = 4, 4
"""It also has a second harmonic. If a peak above that has 2**4 times its power, and 2**-4 of the
rate's own, the rate is a breath and that peak the pulse."""

# The motion check, without axes.
GROWTH_LIMIT = 7 << 4
"""In 1/256 of a doubling: 1.35 times the PPG amplitude of the last half minute."""
UNBROKEN = 48
"""A track is broken by a step of more than 3 bpm."""
CERTAIN_ODDS = 140
"""From these odds on a broken track is trusted again, unless it has jumped by more than
`LARGEST_MOVE` since the signal grew and was last skewed. A cadence is seldom skewed."""

# The validity decision. Its score is in the unit of the odds.
MEAN_SHIFT = 3
"""The mean of the odds follows over 2**3 hops."""
SUPPORT_SHIFT = 2
"""That mean adds a quarter of its value to the odds. The evidence adds the share `axes`, which is
also a quarter, or nothing without an accelerometer: a cadence could then have given it."""
FADED, FADE_SHIFT = -32, 1
"""Without motion, twice the amount by which `slow_change` is under this value comes off the score.
The signal then has less than half of its usual amplitude, as when a finger has been lifted."""
FIRST_DOUBT, FIRST_WINDOWS = 64, 2
"""Taken off the odds of the first windows, which can hardly tell a rate from its double."""
VALID_SCORE = 24
"""The score that gives a confidence of 50."""
CONFIDENCE_GAIN = 48
"""Points of confidence for each 256 of the score."""
VALID_CONFIDENCE = 50
SPO2_CONFIDENCE = 60
