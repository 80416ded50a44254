"""The names of the layers' taps, by which stored weights find their place in a later network.

A tap is named `GROUP.CHANNEL`, with `@` and its distance or relative where it has one:
`purity.0`, `level.0@-1` or `edges.2@double`. A group is an input or a layer.
"""

import json
from collections.abc import Mapping, Sequence
from functools import cache
from importlib import resources
from typing import NamedTuple

from sparsebeat.spec.network import Layer, Tap

Rows = tuple[tuple[int, ...], ...]
"""One for each channel of a layer. A row has a weight for each tap, and then the bias."""


class Shape(NamedTuple):
    channels: int
    taps: tuple[str, ...]


Layout = Mapping[str, Shape]
"""By the names of the layers, in their order."""


def tap_name(tap: Tap) -> str:
    at = tap.at if isinstance(tap.at, int) else tap.at.name.lower()
    return f"{tap.group}.{tap.channel}@{at}" if at else f"{tap.group}.{tap.channel}"


def layout_of(layers: Sequence[Layer]) -> Layout:
    return {layer.name: Shape(layer.channels, tuple(map(tap_name, layer.taps))) for layer in layers}


@cache
def unnamed(*networks: str) -> Layout:
    """Returns the layout of the formats that do not name their taps. It never changes.

    Each of `networks` is "tracker" or "breathing".
    """
    stored = json.loads((resources.files("sparsebeat.spec") / "unnamed_taps.json").read_bytes())
    return {
        name: Shape(layer["channels"], tuple(layer["taps"].split()))
        for network in networks
        for name, layer in stored[network].items()
    }


def converted(stored: Mapping[str, Rows], layout: Layout, layers: Sequence[Layer]) -> list[Rows]:
    """Returns the rows of `layers`. Whatever the stored weights lack is 0, so no result changes.

    Raises a `ValueError` if a weight other than 0 has no place in them.
    """
    weights = {
        (name, channel, tap): weight
        for name, rows in stored.items()
        for channel, row in enumerate(rows)
        for tap, weight in zip((*layout[name].taps, "bias"), row, strict=True)
    }
    result = [
        tuple(
            tuple(weights.pop((name, channel, tap), 0) for tap in (*shape.taps, "bias"))
            for channel in range(shape.channels)
        )
        for name, shape in layout_of(layers).items()
    ]
    for (name, channel, tap), weight in weights.items():
        if weight:
            raise ValueError(
                f"it is for another network: this one has no tap {tap!r:.40} in channel {channel} "
                f"of the layer {name!r:.40}"
            )
    return result
