"""Sine and cosine coefficients."""

import numpy as np
from numpy.typing import ArrayLike

from sparsebeat.models.golden.arithmetic import Integers
from sparsebeat.spec import tables, widths
from sparsebeat.spec.rates import BIN_STEPS, BINS, FIRST_BIN_STEPS

_HALF_WAVE = tables.QUARTER_SINE + tables.QUARTER_SINE[::-1]
_SINE = np.array(_HALF_WAVE + tuple(-value for value in _HALF_WAVE), dtype=np.int64)


def coefficients(
    slots: ArrayLike, taus: ArrayLike = 0, first_steps: int = FIRST_BIN_STEPS
) -> Integers:
    """Indexed by bin, then cosine or sine, then sample."""
    phases = np.outer(first_steps + BIN_STEPS * np.arange(BINS), np.asarray(slots))
    angles = (phases >> widths.PHASE_TURN - widths.ANGLE) - np.reshape(taus, (-1, 1))
    return np.stack(
        [_SINE[(angles + lead) % tables.ANGLES] for lead in (tables.ANGLES // 4, 0)], axis=1
    )
