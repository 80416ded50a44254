"""A network: the tracker's, or that of the breathing rate."""

from collections.abc import Sequence
from functools import cache
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import ArrayLike

from sparsebeat.models.golden.arithmetic import Integers
from sparsebeat.spec import network
from sparsebeat.spec.network import Layer, Net, Scope, Tap
from sparsebeat.spec.rates import BINS
from sparsebeat.spec.weights import Rows

_LIMIT = 1 << network.ACTIVATION_BITS - 1
_ZERO, _BIAS = range(2)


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
    """`network[name]` is a group's channels, one after the other."""

    def __init__(self, net: Net, weights: Sequence[Rows]) -> None:
        self._net, self._spans = net, _spans(net)
        self._weights = [np.array(rows) for rows in weights]
        self._values = np.zeros(max(span.stop for span in self._spans.values()), dtype=np.int64)
        self._values[_BIAS] = network.BIAS_INPUT

    def __getitem__(self, group: str) -> Integers:
        return self._values[self._spans[group]]

    def __setitem__(self, group: str, values: ArrayLike) -> None:
        self[group][:] = values

    def run(self, scope: Scope, tracked_bin: int = 0) -> None:
        """Computes the layers of one scope, in order."""
        bins = slice(None) if scope == Scope.EVERY_BIN else tracked_bin
        for number, layer in enumerate(self._net.layers):
            if layer.scope == scope:
                sums = self._weights[number] @ self._values[_inputs(self._net, number)[:, bins]]
                self[layer.name] = _activated(layer, sums.ravel())


def _activated(layer: Layer, sums: Integers) -> Integers:
    lowest = 0 if layer.rectified else -_LIMIT
    return np.asarray(np.minimum(np.maximum(sums >> network.WEIGHT_SHIFT, lowest), _LIMIT - 1))
