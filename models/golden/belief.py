"""The forward filter: a score for each bin, which is the logarithm of the belief in it."""

import numpy as np

from sparsebeat.models.golden.arithmetic import Integers, log16
from sparsebeat.spec import tracking
from sparsebeat.spec.rates import BINS


def _either(first: Integers, second: Integers | int) -> Integers:
    """Close to the logarithm of the sum of two beliefs."""
    return np.maximum(np.maximum(first, second), (first + second >> 1) + tracking.SOFT_MAXIMUM)


class Belief:
    def __init__(self) -> None:
        self._scores = np.zeros(BINS, dtype=np.int64)
        self.plane = np.zeros(BINS, dtype=np.int64)
        self.tracked_bin = self.rival = 0

    def spread(self, rises: Integers, falls: Integers) -> None:
        """Lets the rate move, at the prices that the network gives."""
        before = self._scores
        carried = _either(before, -tracking.JUMP_COST - int(rises[-1]))
        for move in range(1, len(falls) + 1):
            cost = tracking.MOVE_COST * move**2
            carried[move:] = _either(carried[move:], before[:-move] - cost - rises[move - 1])
            carried[:-move] = _either(carried[:-move], before[move:] - cost - falls[move - 1])
        self._scores = carried

    def weigh(self, evidence: Integers) -> None:
        """Adds the evidence, and finds the median bin and the odds of all that is far from it."""
        scores = self._scores + evidence
        self._scores = scores - scores.max()
        self.plane = np.maximum(self._scores + tracking.BELIEF_DEPTH, 0)
        shares = (self.plane % 32 + 32 << 12) >> tracking.BELIEF_DOUBLINGS - (self.plane >> 5) >> 1
        total = int(shares.sum())
        self.tracked_bin = median = int((np.cumsum(shares) <= total >> 1).sum())
        near = int(shares[max(median - tracking.NEAR, 0) : median + tracking.NEAR + 1].sum())
        self.rival = log16(total - near) - log16(near) << 1
