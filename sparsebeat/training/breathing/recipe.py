"""From recordings with a breathing rate to the weights for it."""

import math
from collections.abc import Sequence

from sparsebeat.spec.breathing import LAYERS
from sparsebeat.spec.weights import Rows
from sparsebeat.training import recipe
from sparsebeat.training.breathing import examples
from sparsebeat.training.breathing.clips import Source
from sparsebeat.training.examples import PLAIN, Examples, Rig

STEPS = recipe.STEPS
_SYNTHETIC_CLIPS = 4000
_CLIPS_PER_RECORDING, _RECORDED_CLIPS = 30, (600, 2400)
"""Few recordings have a breathing rate, and more clips of those would only teach their people."""


def counts(sources: int, steps: int = STEPS) -> tuple[int, int]:
    """How many clips are cut from each recording, and how many are synthesised."""
    least, most = _RECORDED_CLIPS
    recorded, share = min(max(_CLIPS_PER_RECORDING * sources, least), most), min(steps / STEPS, 1)
    return math.ceil(share * recorded / sources), math.ceil(share * _SYNTHETIC_CLIPS)


def fitted(
    groups: Sequence[Examples],
    seed: int = 0,
    steps: int = STEPS,
    start: Sequence[Rows] | None = None,
) -> tuple[Rows, ...]:
    from sparsebeat.training.breathing.network import loss  # JAX is in an extra

    return recipe.fitted(
        [dict(each) for each in groups], steps, seed, layers=LAYERS, loss_of=loss, start=start
    )


def train(
    sources: Sequence[Source],
    *,
    seed: int = 0,
    steps: int = STEPS,
    rig: Rig = PLAIN,
    start: Sequence[Rows] | None = None,
    group: recipe.Group = examples.group,
) -> tuple[Rows, ...]:
    """`group` may be a version of `examples.group` that keeps its results."""
    each, synthetic_count = counts(len(sources), steps)
    numbers = recipe.counted(len(sources), "making clips of breathing")
    groups = [group(sources[number], each, seed, rig) for number in numbers]
    return fitted([*groups, group(None, synthetic_count, seed, rig)], seed, steps, start)
