"""The rate estimator: the tracker's network, and the forward filter that it drives."""

from collections.abc import Sequence

import numpy as np

from sparsebeat.models.golden.arithmetic import Integers, clamp
from sparsebeat.models.golden.belief import Belief
from sparsebeat.models.golden.network import Network
from sparsebeat.models.golden.window import Window
from sparsebeat.spec import tracking
from sparsebeat.spec.network import ODDS, OFFSET, TRACKER, Scope
from sparsebeat.spec.rates import BINS
from sparsebeat.spec.weights import Rows


def centroid(power: Integers, centre: int) -> int:
    """Of the power around a bin, in 1/256 bin. Unlike a peak, it weighs the window evenly."""
    first = max(centre - tracking.CENTROID_REACH, 0)
    near = power[first : centre + tracking.CENTROID_REACH + 1].tolist()
    end = first + len(near)
    moment = sum(value * (end - index) for index, value in enumerate(near, first)) + end - centre
    return int((end - centre << 8) - (moment << 8) // (sum(near) + 1))


class RateEstimator:
    def __init__(self, weights: Sequence[Rows]) -> None:
        self._network, self._belief, self._hr = Network(TRACKER, weights), Belief(), 0
        self._network["frequency"] = tracking.FREQUENCY_STEP * np.arange(BINS)

    @property
    def tracked_bin(self) -> int:
        return self._belief.tracked_bin

    def track(self, window: Window) -> tuple[int, int]:
        """Takes each full window, and returns the rate and the odds that it is right."""
        network, belief = self._network, self._belief
        for name, values in window.values.items():
            network[name] = values
        network.run(Scope.ONCE)
        network.run(Scope.EVERY_BIN)
        belief.spread(network["rises"], network["falls"])
        belief.weigh(network["evidence"])

        centre = tracking.FLOOR_HR + tracking.HR_PER_BIN * belief.tracked_bin
        network["belief"], network["rival"] = belief.plane, belief.rival
        network["drift"] = clamp(self._hr - centre, -tracking.DRIFT_LIMIT, tracking.DRIFT_LIMIT)
        network["centroid"] = centroid(window.values["power"], belief.tracked_bin)
        network.run(Scope.TRACKED_BIN, belief.tracked_bin)
        verdict = network["verdict"].tolist()
        self._hr = clamp(centre + (verdict[OFFSET] >> 2), tracking.FLOOR_HR, tracking.CEILING_HR)
        return self._hr, verdict[ODDS]
