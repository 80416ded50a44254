"""Constants of the LED control and of resting. `docs/guides/led-energy.md` explains them.

Logarithms are in sixteenths of a doubling, as in `tracking`.
"""

# Brightness: the LED's current, in doublings from what its servo has chosen.
DIMMEST, NOMINAL, BRIGHTEST = 1, 6, 7
"""0 in the tracker's advice leaves it as it is."""
WALK_SLOTS = 4
"""It moves one step in each of so many last slots of a hop."""
DOUBLING = 16

# How far the pulse should stand above the front end's noise.
LEAST_NOISE = 8
"""With less noise than this, the tracker's own rounding sets the limit."""
USUAL_GOAL = 8
GOAL_STEP = 4
"""The reset value of the field `light_goal`, and what each code of it adds."""
CLEAR = 10
"""For the tracked bin's amplitude, while the reading is sure and the wearer still."""
UNSURE = 18
MOVING = 16
FOR_SPO2 = 32
THIN = 12
DENSE = -20
"""What each of these adds to it. The last two are CR 30, and a trial at CR 1."""
FOR_BEATS = 48
"""What rhythm and breathing add while the wearer is still, in place of `FOR_SPO2`."""
SPARSE_GAIN = 12
"""Of CR 30's high-pass filter over CR 10's."""
TOTAL_SNR = 44
TOTAL_SNR_MOVING = 52
"""If the whole PPG signal is this far above the noise, a brighter LED does not help."""
FIRST_GUESS = 14
"""Until a window is full, the tracked bin is taken to be this much above all that."""
SURE_CONFIDENCE = 68
SMOOTHING_SHIFT = 2
SLACK = 5
"""The brightness stays while the margin is between minus this and a doubling plus this."""

# The LED budget for beats. Its credit gains 1 for each hop with usable beats.
BEAT_CREDIT, MOST_BEAT_CREDIT, BEAT_DEBIT = 80, 128, 3
"""The credit at the start of a trial, its limit, and what a hop without usable beats costs."""
FIRST_BEAT_PAUSE, LONGEST_BEAT_PAUSE = 128, 512
"""Hops without that light once the credit is spent. Each failed trial in a row doubles them."""

# The ratio. A margin of 0 asks for the nominal brightness, and one of 16 for half of it.
SPARSE_FROM, SPARSE_UNTIL = 76, 66
"""Confidences at which a still wearer gets CR 30, and under which CR 10 returns."""
SPARSE_WITH_SPO2 = 8
"""Raises both while the red LED is in use, because a change of ratio costs SpO2 readings."""
COSTLY, SPARE = 28, 84
"""CR 30 adds about 0.2 bpm of error. So it is taken only under the first margin, where the LED is
bright and it saves much, and over the second, where the LED can hardly be dimmer."""
SPARSE_SLACK = 8
ROUGH = 270
"""In 1/256: changes over magnitudes. White noise has 410 after the filter, and a pulse 200."""
HUM_AMPLITUDE = 20
HUM_HOPS = 2
"""So many hops in a row that are rough, that large and not valid start a trial at CR 1."""
TRIAL_HOPS = 12
HUM_DROP = 10
"""The trial ends at once unless the amplitude has dropped by this much."""
HUM_SAMPLES_LOG = 73
"""The logarithm of 25, the fewest samples in a hop of CR 10. A sparser pattern has larger sample
differences, so a plain pulse also becomes smaller at CR 1. The drop must be that much larger."""
STAY_HOPS = 120
"""CR 1 lasts this long once it has given a valid reading."""
FIRST_PAUSE, LONGEST_PAUSE = 32, 1024
"""Hops without another trial after one that brought nothing. Each such trial doubles them."""

# Sleep.
STIR_SHIFT = 2
"""The PPG signal stirs when it moves by 2**2 times the noise, plus 1/512 of `low_level`."""
STIR_BITS = 16
STIRS = 2
"""In a hop, for it to count as alive: the rise and the fall of one beat."""
DROWSY_HOPS, IDLE_HOPS = 8, 24
"""Lifeless hops in a row after which the LED is no longer dimmed, and standby begins."""
DARK_IDLE = 4
"""What a hop with a dark sample counts."""
WOKEN_IDLE, LOOKING_IDLE = 8, 16
"""Where the count starts after a stir has woken the core, and for a look without one."""
LOOK_HOPS = 2048
PROBE_SLOTS = 32
"""A probe is the last of so many slots. A sensor at its own rate is lit for all of them."""
PROBES = (5, 2, 7, 3, 1, 6, 4, 0)
"""Which such part of each of eight hops has the probe. No rate can keep in step with them.
Part 0 has none, which leaves light for the looks."""


def is_lit(slot: int, stamp: int, settling: bool) -> bool:
    """Of a sleeping core. Its first hop has four probes, which let the servos settle."""
    part = slot % 256 // PROBE_SLOTS
    return part % 2 == 1 if settling else part == PROBES[stamp % len(PROBES)] != 0
