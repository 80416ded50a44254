"""A network: the tracker's, or that of the breathing rate."""

from collections.abc import Sequence
from functools import cache
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sparsebeat.models.golden.arithmetic import Integers
from sparsebeat.models.scene import Floats
from sparsebeat.spec import network
from sparsebeat.spec.network import Net, Scope, Tap
from sparsebeat.spec.rates import BINS
from sparsebeat.spec.weights import Rows

_LIMIT = 1 << network.ACTIVATION_BITS - 1
_HIGHEST = np.asarray(_LIMIT - 1.0)
_ZERO, _BIAS = range(2)


class _Step(NamedTuple):
    """One layer, ready to run."""

    factors: Floats
    inputs: Integers
    lowest: Floats
    outputs: Floats


@cache
def _spans(net: Net) -> dict[str, slice]:
    """All groups lie in one array, after the two constants."""
    sizes = net.words | {name: channels * BINS for name, channels in net.planes.items()}
    ends = pairwise(accumulate(sizes.values(), initial=2))
    return {name: slice(*end) for name, end in zip(sizes, ends, strict=True)}


@cache
def _inputs(net: Net, number: int) -> Integers:
    """Where each weight of a layer finds its input, for each bin."""
    words = net.words

    def place(tap: Tap, index: int) -> int:
        start: int = _spans(net)[tap.group].start
        if tap.group in words:
            return start + tap.channel
        source = network.source_bin(index, tap.at)
        return _ZERO if source is None else start + tap.channel * BINS + source

    places = [[place(tap, index) for index in range(BINS)] for tap in net.layers[number].taps]
    return np.array([*places, [_BIAS] * BINS])


class Network:
    """`network[name]` is a group's channels, one after the other.

    The values lie in floats, which hold every sum exactly and multiply much faster.
    """

    def __init__(self, net: Net, weights: Sequence[Rows]) -> None:
        self._spans = _spans(net)
        self._values = np.zeros(max(span.stop for span in self._spans.values()))
        self._values[_BIAS] = network.BIAS_INPUT
        self._steps: dict[Scope, list[_Step]] = {scope: [] for scope in Scope}
        for number, (layer, rows) in enumerate(zip(net.layers, weights, strict=True)):
            factors = np.array(rows) / (1 << network.WEIGHT_SHIFT)
            lowest = np.asarray(0.0 if layer.rectified else -_LIMIT, float)
            outputs = self._values[self._spans[layer.name]]
            self._steps[layer.scope].append(_Step(factors, _inputs(net, number), lowest, outputs))

    def __getitem__(self, group: str) -> Integers:
        return self._values[self._spans[group]].astype(np.int64)

    def __setitem__(self, group: str, values: ArrayLike) -> None:
        self._values[self._spans[group]] = values

    def run(self, scope: Scope, tracked_bin: int = 0) -> None:
        """Computes the layers of one scope, in order."""
        bins = slice(None) if scope == Scope.EVERY_BIN else tracked_bin
        for factors, inputs, lowest, outputs in self._steps[scope]:
            sums = np.floor(factors.dot(self._values[inputs[:, bins]])).ravel()
            np.minimum(np.maximum(sums, lowest), _HIGHEST, out=outputs)
