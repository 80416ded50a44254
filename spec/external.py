"""Constants of the build for an external sensor, which the user's own driver reads.

Each sampled slot takes one *frame*. Its words are the primary PPG sample of each photodiode, and
with `red` also the red and the ambient sample. `docs/guides/external-sensor.md` has the protocol.
"""

NAME, CODE = "external", 15
"""The value of `--sensor`, and that of the field `sensor` in the register BUILD."""
CHANNELS = 3
"""With `red`: the primary, the red and the ambient light."""
COUNT_BITS = 24
STALE_BIT = COUNT_BITS
WORD_BITS = COUNT_BITS + 1
"""A word has the counts, and above them a flag: they were not lit by the requested current."""
SCALED_BITS = 19
"""The core scales every sensor's full range to this width."""
LEAST_COUNT_BITS = 9

# For a sensor that samples at its own rate.
LEAST_RATE_MHZ, LARGEST_RATE_MHZ = 24_000, 4_096_000
"""In millihertz. The lower limit leaves room for the clock error of a part that is set to 25 Hz."""
SLOT_PARTS = 256
"""A sample is weighted by the time for which it lasts within a slot, in so many parts of a slot."""
SETTLING_SAMPLES = 2
"""So many samples after a change of the LED current count as stale."""
