"""The seeded search that produced the sampling patterns in `patterns.py`.

A pattern takes one sample in each of M equal strata. Its spectral window says how strongly a tone
leaks to a frequency that is a given distance away. The search anneals the sample positions to
lower the worst leak that can reach the heart-rate band: from the pulse and its harmonics, and
from 100 and 120 Hz lamp flicker, which 128 slots a second alias to 28 and 8 Hz.

Patterns are symmetric about the middle of the window. Then τ lies there for every bin, so |C| + |S|
treats neighbouring bins alike; otherwise it can favour one that is 6 bpm off.
"""

import math

import numpy as np
from numpy.typing import NDArray

from sparsebeat.spec.rates import SLOT_HZ, WINDOW_SLOTS

SEED = 2017
_STEPS = 20_000
_RESTARTS = 6


def _weights() -> NDArray[np.float64]:
    """How much a leak matters at each line of the spectral window (0.25 Hz apart)."""
    offset_hz = np.arange(WINDOW_SLOTS // 2 + 1) * SLOT_HZ / WINDOW_SLOTS
    weights = np.full_like(offset_hz, 0.12)  # no distance may alias in full
    for alias_hz in (8, 28):
        weights[np.abs(offset_hz - alias_hz) <= 3.5] = 0.85
    weights[offset_hz <= 7] = 1.0
    weights[offset_hz <= 3.5] = 1.5
    weights[0] = 0
    return weights


def search(samples: int, seed: int = SEED) -> tuple[int, ...]:
    """Returns the slots of the best pattern found with this many samples in a window."""
    rng = np.random.Generator(np.random.PCG64([seed, samples]))
    weights = _weights()
    lines = np.flatnonzero(weights)
    turns = np.outer(np.arange(WINDOW_SLOTS) - WINDOW_SLOTS // 2, lines) / WINDOW_SLOTS
    # What a sample and its mirror image add to the spectral window, which is real.
    pairs = 2 * np.cos(2 * np.pi * turns) * weights[lines] / samples
    middle = [WINDOW_SLOTS // 2] * (samples % 2)
    edges = (-(-np.arange(samples // 2 + 1) * WINDOW_SLOTS // samples)).clip(1)

    def cost(window: NDArray[np.float64]) -> float:
        # Rounded, so that the last bits of a platform's arithmetic cannot steer the search.
        return round(math.pow(np.sum(np.square(np.square(np.square(window)))), 1 / 8), 9)

    found = []
    for _ in range(_RESTARTS):
        slots = (edges[:-1] + edges[1:]) // 2
        window = pairs[slots].sum(axis=0) + pairs[middle].sum(axis=0) / 2
        current = cost(window)
        for step in range(_STEPS):
            stratum = rng.integers(len(slots))
            slot = rng.integers(edges[stratum], edges[stratum + 1])
            moved = window + pairs[slot] - pairs[slots[stratum]]
            candidate = cost(moved)
            temperature = 0.3 / samples * (1 - step / _STEPS) ** 2
            if candidate - current < temperature * rng.exponential():
                slots[stratum], window, current = slot, moved, candidate
        found.append((current, slots.tolist()))
    half = min(found)[1]
    return (*half, *middle, *(WINDOW_SLOTS - slot for slot in reversed(half)))
