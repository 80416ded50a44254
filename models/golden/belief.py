"""The forward filter: a score for each bin, which is the logarithm of the belief in it."""

import numpy as np

from sparsebeat.models.golden.arithmetic import Integers, log16
from sparsebeat.spec import tracking
from sparsebeat.spec.rates import BINS


def _add_path(scores: Integers, path: Integers | int) -> None:
    """Sets each score close to the logarithm of the sum of both beliefs."""
    np.maximum(np.maximum(scores, path), (scores + path >> 1) + tracking.SOFT_MAXIMUM, out=scores)


class Belief:
    def __init__(self) -> None:
        self._scores = np.zeros(BINS, dtype=np.int64)
        self.plane = np.zeros(BINS, dtype=np.int64)
        self.tracked_bin = self.rival = 0

    def spread(self, rises: Integers, falls: Integers) -> None:
        """Lets the rate move, at the prices that the network gives."""
        before, ups, downs = self._scores, rises.tolist(), falls.tolist()
        carried = before.copy()
        _add_path(carried, -tracking.JUMP_COST - ups[-1])
        for move in range(1, len(downs) + 1):
            cost = tracking.MOVE_COST * move**2
            _add_path(carried[move:], before[:-move] - (cost + ups[move - 1]))
            _add_path(carried[:-move], before[move:] - (cost + downs[move - 1]))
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
