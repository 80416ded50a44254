"""From recordings with a breathing rate to the weights for it."""

from collections.abc import Sequence

from sparsebeat.spec.breathing import LAYERS
from sparsebeat.spec.weights import Rows
from sparsebeat.training import recipe
from sparsebeat.training.breathing import examples
from sparsebeat.training.breathing.clips import Source
from sparsebeat.training.examples import PLAIN, Examples, Rig

STEPS = recipe.STEPS // 3
_MOST_CLIPS = 2400
_SYNTHETIC_SHARE = 0.2


def counts(sources: int, steps: int = STEPS) -> tuple[int, int]:
    """How many clips are cut from each recording, and how many are synthesised."""
    total = min(steps, _MOST_CLIPS)
    return round(total * (1 - _SYNTHETIC_SHARE) / sources) + 1, round(total * _SYNTHETIC_SHARE) + 1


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
) -> tuple[Rows, ...]:
    each, synthetic_count = counts(len(sources), steps)
    numbers = recipe.counted(len(sources), "making clips of breathing")
    groups = [examples.group(sources[number], each, seed, rig) for number in numbers]
    return fitted([*groups, examples.group(None, synthetic_count, seed, rig)], seed, steps, start)
