"""From recordings to weights, in two stages."""

import importlib.util
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from tqdm import tqdm

from sparsebeat.spec.weights import Rows, Weights
from sparsebeat.training import examples
from sparsebeat.training.corpus import Source

Group = Callable[..., examples.Examples]

STEPS = 4500
_STEPS_PER_GROUP = 18
_MOST_GROUPS = 400
"""So that each clip is seen about a dozen times, in under a gigabyte."""
_SECOND_STAGE = 0.4
"""Its steps, as a share of those of the first stage."""
_RARE_OF_FIVE = 2
"""In the second stage, so many of every five groups have rare clips."""


def available() -> bool:
    return all(importlib.util.find_spec(name) for name in ("jax", "optax"))


def counted(count: int, doing: str) -> Iterable[int]:
    return tqdm(range(count), doing, leave=False, mininterval=_pause_s())  # type: ignore[no-any-return]


def _pause_s() -> float:
    return 0.5 if sys.stderr.isatty() else 30


def fitted(
    groups: list[examples.Examples], steps: int, seed: int, **network: Any
) -> tuple[Rows, ...]:
    """Empties the groups as it joins them. `network` has the further arguments of `fit`."""
    from sparsebeat.training import fit  # JAX is in an extra

    pool = {name: np.concatenate([group.pop(name) for group in groups]) for name in list(groups[0])}
    with tqdm(desc="training", total=steps, leave=False, mininterval=_pause_s()) as bar:

        def progress(loss: float) -> None:
            bar.set_postfix(loss=f"{loss:.2f}", refresh=False)
            bar.update()

        return fit.fit(pool, steps, seed, progress, **network)


def _groups(steps: int) -> int:
    return min(steps // _STEPS_PER_GROUP + 1, _MOST_GROUPS)


def first_stage(
    sources: Sequence[Source], seed: int, steps: int, rig: examples.Rig, group: Group
) -> tuple[Rows, ...]:
    numbers = counted(_groups(steps), "making clips")
    return fitted([group(sources, seed, n, rig) for n in numbers], steps, seed)


def second_stage(
    start: Sequence[Rows],
    sources: Sequence[Source],
    seed: int,
    steps: int,
    rig: examples.Rig,
    group: Group,
) -> tuple[Rows, ...]:
    """Fine-tunes on new clips of the usual kinds, and on rare ones."""
    groups = [
        group(sources, seed, _MOST_GROUPS + n, rig, rare=n % 5 < _RARE_OF_FIVE)
        for n in counted(_groups(2 * steps), "making rare clips")
    ]
    return fitted(groups, steps, seed, start=start)


def train(
    sources: Sequence[Source],
    *,
    seed: int = 0,
    steps: int | None = None,
    rig: examples.Rig = examples.PLAIN,
    start: Weights | None = None,
    group: Group = examples.group,
) -> Weights:
    """With `start`, those weights are fine-tuned: only the second stage runs, for all `steps`.

    `group` may be a version of `examples.group` that keeps its results.
    """
    steps = steps or usual_steps(start)
    comment = f"sparsebeat train DATA_DIR --seed {seed} --steps {steps}{rig.options}"
    if start is None:
        layers = first_stage(sources, seed, steps, rig, group)
        layers = second_stage(layers, sources, seed, round(steps * _SECOND_STAGE), rig, group)
        weights = Weights(layers, comment)
    else:
        layers = second_stage(start.layers, sources, seed, steps, rig, group)
        weights = replace(start, layers=layers, comment=f"{comment} --from ({start.comment})")
    return weights.having_seen((source.name, source.fingerprint) for source in sources)


def usual_steps(start: Weights | None) -> int:
    return STEPS if start is None else round(STEPS * _SECOND_STAGE)
