"""Constants of the optical beat detector and of oximetry. `docs/reference/oximetry.md` explains
them."""

TIME_HZ = 4096
"""Beat times and intervals count in 1/4096 s."""
SLOT_TIME = 32
GROUP_SLOTS = 4
"""The samples of four slots make one point. In a sparse window only the second is taken."""
LOOKAHEAD_SLOTS = 8
"""What the detector decides takes effect this much later, however long it took to decide."""
RING_POINTS = 64

LEAST_HYSTERESIS = 8
HYSTERESIS_SHIFT = 3
NOTCH_TIME = 1720
EARLY = 210
HEIGHT_SHARES = (170, 52, 32)
"""Of the typical height, in 1/256, that a rise needs to be a beat: within `NOTCH_TIME` of the last
peak, where a dicrotic wave comes; before `EARLY`/256 of the period; and when a beat is due."""
REFRACTORY = 820
LONGEST_INTERVAL = 10_240
SHORTEST_PERIOD = 1120
"""219 bpm. Lamp flicker aliases to 240."""
TOLERANCE = 44
"""An interval within this many 1/256 of the period is regular."""
RISE_TIME = 640
"""Nor is it regular with less than this for each rise in it, counted or not: that is noise."""

MOST_RISES = 255
"""Their count stops here. A beat within `REFRACTORY` of the last sets it so."""
SLOW_RISE = 1400
SURGES = 3
"""Nor if its rise lasts 0.34 s and the PPG signal speeds up so often in it: that is a breath, with
the beats riding on it."""
SURGE_SHIFT = 6
SURGE_NOISE = 6
"""The slope must turn by twice 1/64 of the height, plus so many times the front end's noise."""
SLOWEST_HR = 448
"""28 bpm. A slower rhythm is breathing more often than a pulse."""

LOCK_TIME = 7_600
"""Regular intervals for this long lock `sparse` mode."""
MISS_LIMIT = 3
"""An irregular beat outside its window counts 2, and a hit takes 1 off. This many unlock."""
LEAST_WIDTH_SHARE = 28
LEAST_WIDTH = 170
"""Half-widths of a window: a share of the period in 1/256, and at least this time."""

LEAST_COVER = 16_384
"""A valid rate rests on at least 4 s of intervals."""
TRUST = 80
TRUST_MARGIN = 10
"""Noise looks regular now and then, so confidence is at most this far above its running mean.
That starts at `TRUST`, and does so again whenever something else explains a bad window."""
GLARE_SHIFT = 4
"""What is left of a lamp adds beats if it moves by 2**4 beat heights from sample to sample, or in
`sparse` by half of that."""
LAMP_SHIFT = 1
LAMP_CONFIDENCE = 95
"""From 2**1 beat heights on it may add a few, so a valid rate then needs this much confidence."""
MOVEMENT = 6
"""Mean distance of the three axes from their baselines, in 1/128 g, that counts as motion."""

SWING_LEAK = 44
"""SpO2 compares both channels after a 1 Hz high-pass filter, which loses this many 1/256 a
point."""
RATIO_FRACTION = 12
RATIO_LIMIT = 16_383
FULL_SATURATION = 6400
VALID = 1 << 20
"""The flag in an event's payload: valid, or for an interval irregular."""
