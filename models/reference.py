"""Floating-point statements of the spectra, against which the fixed-point ones are judged."""

import numpy as np
from numpy.typing import ArrayLike

from sparsebeat.models.scene import Floats
from sparsebeat.spec.rates import BINS, SLOT_HZ, STEPS_PER_HZ, bin_steps

BIN_HZ = np.array([bin_steps(index) for index in range(BINS)]) / STEPS_PER_HZ


def lomb_scargle_terms(slots: ArrayLike, samples: ArrayLike) -> tuple[Floats, Floats]:
    """The normalised cosine and sine sums of each bin.

    Half their squares add to the periodogram.
    """
    values = np.asarray(samples, dtype=float)
    values = values - values.mean()
    phase = 2 * np.pi * np.outer(BIN_HZ, np.asarray(slots) / SLOT_HZ)
    # Where the doubled phases cancel, any τ will do. It is then the middle of the window.
    middle = np.exp(2j * phase.mean(axis=1, keepdims=True))
    phase -= np.angle(np.exp(2j * phase).sum(axis=1, keepdims=True) + 1e-9 * middle) / 2
    cosine, sine = (
        wave @ values / np.sqrt((wave**2).sum(axis=1)) for wave in (np.cos(phase), np.sin(phase))
    )
    return cosine, sine


def classic_spectrum(slots: ArrayLike, samples: ArrayLike) -> Floats:
    """|C| + |S|, as the 2017 chip defines it."""
    cosine, sine = lomb_scargle_terms(slots, samples)
    return np.asarray(np.abs(cosine) + np.abs(sine))
