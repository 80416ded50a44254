"""The breathing rate: the tracker's kind of network and filter, on the spectra of the series."""

from collections.abc import Mapping, Sequence

import numpy as np

from sparsebeat.models.golden.arithmetic import Integers, clamp
from sparsebeat.models.golden.belief import Belief
from sparsebeat.models.golden.network import Network
from sparsebeat.spec import breathing, tracking
from sparsebeat.spec.network import ODDS, OFFSET, Scope
from sparsebeat.spec.rates import BINS
from sparsebeat.spec.weights import Rows


class Breathing:
    def __init__(self, weights: Sequence[Rows]) -> None:
        self._network, self._belief = Network(breathing.BREATHING, weights), Belief()
        self._network["frequency"] = tracking.FREQUENCY_STEP * np.arange(BINS)

    def forget(self) -> None:
        self._belief, self._network["poise"] = Belief(), 0

    def track(self, features: Mapping[str, Integers]) -> tuple[int, int]:
        """Returns the rate, and the odds that it is right."""
        network, belief, before = self._network, self._belief, self._belief.tracked_bin
        for name, values in features.items():
            network[name] = values.ravel()
        network.run(Scope.ONCE)
        network.run(Scope.EVERY_BIN)
        belief.spread(network["quicken"], network["slacken"])
        belief.weigh(network["signs"])
        network["trust"], network["doubt"] = belief.plane, belief.rival
        network["moved"] = abs(belief.tracked_bin - before) << 4
        network.run(Scope.TRACKED_BIN, belief.tracked_bin)
        offset, odds = (int(network["ruling"][channel]) for channel in (OFFSET, ODDS))
        rate = breathing.LOWEST + breathing.PER_BIN * belief.tracked_bin + (offset >> 3)
        return clamp(rate, breathing.LOWEST, breathing.HIGHEST), odds
