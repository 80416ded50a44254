"""Summaries that are not a number over no values, so that such a figure misses its limit."""

import math

import numpy as np
from numpy.typing import ArrayLike

from sparsebeat.models.scene import Floats

ENERGY = "LED energy (nominal pulses/s)"
"""The title of that column in every table."""


def percent(holds: ArrayLike) -> float:
    return 100 * float(np.mean(holds)) if np.size(holds) else math.nan  # type: ignore[arg-type]


def largest(values: Floats) -> float:
    return float(values.max()) if len(values) else math.nan


def wrong_at(counts: Floats, wrong: Floats, share_percent: float) -> Floats:
    """Returns the wrong share, in %, of the most confident `share_percent` of all windows.

    The last axis of both arrays has the windows of each confidence, from 0 upwards. Of the
    confidence at which the share is reached, a proportional part counts.
    """
    wanted = counts.sum(axis=-1, keepdims=True) * share_percent / 100
    above = np.cumsum(counts[..., ::-1], axis=-1)[..., ::-1] - counts
    with np.errstate(invalid="ignore", divide="ignore"):
        taken = np.nan_to_num(np.clip(wanted - above, 0, counts) / counts)
        return np.asarray(100 * (taken * wrong).sum(axis=-1) / wanted[..., 0])
