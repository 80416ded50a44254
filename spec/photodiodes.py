"""Constants for combining several photodiodes. `docs/reference/photodiodes.md` explains them.

An amplitude is that of one bin of a photodiode's normalised signal. A pure tone has about 1,600.
"""

MOST_PHOTODIODES = 4
PIN_SUFFIXES = tuple(f"_pd{number}" for number in range(2, MOST_PHOTODIODES + 1))
"""The pins of each further photodiode are named as the first one's, with these endings."""

LEAST_MAGNITUDE = 4
"""A filtered signal of no more than this mean magnitude is absent: dark, saturated or constant."""

# Weights, in 1/256 of the largest.
CUT, NOISE_AMPLITUDE = 64, 180
"""A weight grows from 0 at the larger of these: a share of the largest amplitude, and the
amplitude that noise alone seldom reaches."""
FIRST_LEADS, LEAD_STAYS = 160, 64
"""Photodiode 1 becomes the lead from the first weight up. Any lead ends under the second."""

# The sum.
LARGEST_GAIN = 2047
"""In 1/256: the most by which it is scaled to reach the lead's size."""
LEAST_NOISE, LARGEST_NOISE = 128, 2047
"""In 1/256 of the lead's noise: limits on that of the sum, and on that of any other photodiode."""
MINOR_SHARE = 96
"""In 1/256: the length of a vector is taken as its largest part plus this share of the others."""

# Adaptation.
AMPLITUDE_GAIN = 4096
"""Over the number of samples in the window, in 1/256: from a spectral term to an amplitude."""
FIRST_AMPLITUDE = 512
LEAST_SUM = 128
"""Added to the amplitude of the sum, so that a bin that holds only noise moves no weight far."""
INVERSE_SHIFT = 20
ADAPTATION_SHIFT = 3
"""An amplitude is averaged over 2**3 hops. Only every second invalid hop adapts, so each of those
counts twice."""

# The search for a better photodiode.
LOWEST_BIN = 6
"""The bins under 47 bpm hold most of the drift, and a slower pulse has harmonics above them."""
SEARCH_HOPS = 2
LEAST_PEAK, CLEAR_PEAK = 190, 240
"""Times the samples in the window: the power that another photodiode's peak needs. The second
applies once a rate has been valid. A mean bin has about 22, and a peak of noise seldom 170."""
