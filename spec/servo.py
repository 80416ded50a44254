"""Thresholds of the range servo and the LED servo, in units of a 14-bit code at the top gain."""

from sparsebeat.spec import widths

MIDSCALE = 1 << widths.CODE - 1
LOWEST_GAIN = 3
"""Each gain level halves the gain of the one before."""

RAIL = 8160
"""A code this far from midscale counts as saturated."""
CROWDED = 7168
"""A code this far from midscale lowers the gain by one level."""
RECENTRE = 5120
"""A residue this large moves the offset DAC."""
SMALL = 6144
PATIENCE = 8
"""After this many residues in a row under `SMALL`, the gain rises. The LED waits as long."""
DAC_SHIFT = 12
"""The DAC moves by residue / 2**12 codes, which converges for steps of 2,000 to 6,000 units."""

BRIGHT_DC = 3584
"""A second ADC's code from which the PPG signal is too bright."""

SATURATED_SAMPLES = 4
"""A bank with this many is saturated.

Fewer are what the servo needs to follow a step of the LED.
"""

LEVEL_SHIFT = 8
"""The registers `dark_level` and `low_level` count in 2**8 units."""
DARK_DOUBLINGS = (-3, 4)
"""`dark_level` follows the LED's current over so many doublings from its initial value."""
LED_HEADROOM = 4
"""The LED current halves when the PPG signal is this many times its lower bound."""

CALIBRATION_GAIN = 2
CALIBRATION_PAIRS = 16
USUAL_DAC_BITS, DAC_BITS = 5, 8
"""Of the offset DAC: those of the 2017 chip, and the most."""

ECG_RESET = 6144
"""An ECG code this far from midscale resets the amplifier."""

AMBIENT_CEILING = 1 << 15
"""The ambient DAC rises while the ambient phase reads this much, and falls while it is negative."""

N_GAIN_SHIFT = 10
SIXTH = 43
"""In 1/256: how far phases 1 and 2 lie from the middle of phases 0 and 3."""
FLICKER_MEAN_SHIFT = 4
LARGEST_FLICKER = 1 << 15
"""Flicker is the ambient light less its mean of 16 samples. More is a step, and resets it."""
CURVATURE_SHIFT = 9
FOLLOWING = 144
"""The PPG signal only follows a lamp if, on balance, 9/16 of its changes go with the ambient
light's or against them. Noise gives 6/16. A lamp's change under a quarter of the PPG signal's has
no say."""

SLOPE_FRACTION = 8
SLOPE_RISE = 15
LEAST_SLOPE = 2
"""A following ECG threshold rises by 15/256 for a tick that passes it, and else falls by 1/256."""
