"""From recordings to weights."""

import importlib.util
import sys
from collections.abc import Sequence

import numpy as np
from tqdm import tqdm

from sparsebeat.spec.weights import Weights
from sparsebeat.training import examples
from sparsebeat.training.corpus import Source

STEPS = 9000
_STEPS_PER_GROUP = 36
_MOST_GROUPS = 400
"""So that each clip is seen about a dozen times, in under a gigabyte."""


def available() -> bool:
    return all(importlib.util.find_spec(name) for name in ("jax", "optax"))


def train(
    sources: Sequence[Source],
    *,
    seed: int = 0,
    steps: int = STEPS,
    rig: examples.Rig = examples.PLAIN,
) -> Weights:
    from sparsebeat.training import fit  # JAX is in an extra

    pause_s = 0.5 if sys.stderr.isatty() else 30
    count = min(steps // _STEPS_PER_GROUP + 1, _MOST_GROUPS)
    numbers = tqdm(range(count), "making clips", leave=False, mininterval=pause_s)
    groups = [examples.group(sources, seed, number, rig) for number in numbers]
    pool = {name: np.concatenate([group.pop(name) for group in groups]) for name in list(groups[0])}
    with tqdm(desc="training", total=steps, leave=False, mininterval=pause_s) as bar:

        def progress(loss: float) -> None:
            bar.set_postfix(loss=f"{loss:.2f}", refresh=False)
            bar.update()

        layers = fit.fit(pool, steps, seed, progress)
    comment = f"sparsebeat train DATA_DIR --seed {seed} --steps {steps}{rig.options}"
    return Weights(layers, comment, tuple(source.name for source in sources))
