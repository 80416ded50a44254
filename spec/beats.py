"""Constants of the optical beat detector and of oximetry. `docs/oximetry.md` explains them."""

TIME_HZ = 4096
"""Beat times and intervals count in 1/4096 s."""
SLOT_TIME = 32
GROUP_SLOTS = 4
"""The samples of four slots make one point. In a sparse window only the second is taken."""
LOOKAHEAD_SLOTS = 8
"""What the detector decides takes effect this much later, however long it took to decide."""
RING_POINTS = 64

LEAST_HYSTERESIS = 8
LEAST_HEIGHT_SHARE = 90
"""In 1/256 of the typical height."""
REFRACTORY = 820
LONGEST_INTERVAL = 10_240
SHORTEST_PERIOD = 1120
"""219 bpm. Lamp flicker aliases to 240."""
TOLERANCE = 44
"""An interval within this many 1/256 of the period is regular."""

LOCK_BEATS = 2
MISS_LIMIT = 3
LEAST_WIDTH_SHARE = 28
LEAST_WIDTH = 170
"""Half-widths of a window: a share of the period in 1/256, and at least this time."""

LEAST_COVER = 16_384
"""A valid rate rests on at least 4 s of intervals."""
SHAKE = 6
"""Mean distance of the three axes from their baselines, in 1/128 g, that counts as motion."""

RATIO_FRACTION = 12
RATIO_LIMIT = 16_383
FULL_SATURATION = 6400
VALID = 1 << 20
"""The flag in an event's payload: valid, or for an interval irregular."""
