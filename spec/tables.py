"""The contents of the coefficient ROMs, computed from the patterns."""

import math
from functools import cache

import numpy as np

from sparsebeat.spec import widths
from sparsebeat.spec.codes import Ratio
from sparsebeat.spec.patterns import Slots, slots_of
from sparsebeat.spec.rates import BINS, bin_steps

ANGLES = 1 << widths.ANGLE
SINE_PEAK = (1 << widths.COEFFICIENT - 1) - 1

QUARTER_SINE = tuple(
    round(SINE_PEAK * float(np.sin(2 * np.pi * (angle + 0.5) / ANGLES)))
    for angle in range(ANGLES // 4)
)
"""Sampled mid-step: the other quarters are exact mirrors, and truncating a phase adds no bias."""


@cache
def lomb_scargle(ratio: Ratio, own: Slots | None = None) -> tuple[tuple[int, int, int], ...]:
    """For each bin: ωτ as an angle, and the norms of the cosine and the sine sum.

    ωτ matters only modulo a quarter turn, which swaps the two sums. A norm is 1/√(Σcos²)
    relative to its value under uniform sampling, so it stays near `NORM_ONE`.
    """
    slots = np.array(slots_of(ratio, own))
    table = []
    for index in range(BINS):
        phase = 2 * np.pi * bin_steps(index) * slots / (1 << widths.PHASE_TURN)
        # Where the doubled phases cancel, τ is free, and is put at the middle like the others.
        doubled = np.exp(2j * phase).sum() + 1e-9 * np.exp(2j * phase.mean())
        tau = round(float(np.angle(doubled)) / 2 / (2 * np.pi) * ANGLES) % (ANGLES // 4)
        shifted = phase - 2 * np.pi * tau / ANGLES
        cosine, sine = (
            min(round(widths.NORM_ONE / math.sqrt(2 * power + 1e-12)), widths.LARGEST_NORM)
            for power in (np.mean(wave(shifted) ** 2) for wave in (np.cos, np.sin))
        )
        table.append((tau, cosine, sine))
    return tuple(table)
