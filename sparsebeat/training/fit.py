"""Gradient descent through the network and the filter."""

from collections.abc import Callable, Sequence
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import optax
from jax import Array
from numpy.typing import NDArray

from sparsebeat.spec import tracking, weights
from sparsebeat.spec.network import LAYERS, WEIGHT_SHIFT, Layer
from sparsebeat.spec.rates import BINS
from sparsebeat.training import network
from sparsebeat.training.clips import NO_PULSE
from sparsebeat.training.examples import Examples
from sparsebeat.training.network import NATS, Arrays

Loss = Callable[[Arrays, Arrays], Array]

_BATCH_CLIPS = 32
_LEARNING_RATE = 0.021
_FINE_TUNING_RATE = 0.006
_WEIGHT_DECAY = 0.012
_OPTIMISER = optax.chain(
    optax.clip_by_global_norm(1),
    optax.contrib.muon(1.0, beta=0.9, weight_decay=_WEIGHT_DECAY, consistent_rms=0.2),
)
"""Muon evens out the directions of each update, which the correlated inputs need. Each step scales
the update by its own learning rate."""
_ROUNDED_FROM = 0.75
"""The share of the steps after which the weights count as the whole numbers that they will be."""
_ONE = 1 << WEIGHT_SHIFT
_BIN_BPM = (tracking.FLOOR_HR + tracking.HR_PER_BIN * np.arange(BINS)[:, None]) / 16
_BELL_BPM = 1.7
_LARGEST_ERROR_BPM = 10
_WRONG_WEIGHT = 4
"""A confident wrong reading costs this many times as much as a doubted right one."""
_FIRST_WINDOWS = 4
"""These count three times, so that a rate comes soon after a start."""


def _loss(whole: Arrays, features: Arrays) -> Array:
    true_bpm = features.pop("rate_bpm")
    outputs = network.run(whole, features)
    known, true_bpm = ~jnp.isnan(true_bpm), jnp.nan_to_num(true_bpm)
    beating = true_bpm != NO_PULSE

    widths_off = (_BIN_BPM - true_bpm[:, None]) / _BELL_BPM
    surprise = network.surprise(outputs.scores, widths_off, beating, absent_weight=0.3)

    # The rate should be near the true one. The first tenths of a bpm count most.
    error_bpm = abs(outputs.hr / 16 - true_bpm)
    capped_bpm = jnp.minimum(error_bpm, _LARGEST_ERROR_BPM)
    missed = (0.32 * capped_bpm + 0.3 * jnp.log1p(capped_bpm / 0.4)) * beating

    # The odds should tell whether it is, by a measure a little stricter than the benchmark's.
    right = beating & (error_bpm <= jnp.maximum(4.5, 0.08 * true_bpm))
    misjudged = optax.sigmoid_binary_cross_entropy(NATS * outputs.odds, right)
    total = surprise + missed + 0.5 * misjudged * jnp.where(right, 1, _WRONG_WEIGHT)
    emphasis = jnp.where(features["age"] < _FIRST_WINDOWS, 3, 1)
    loss: Array = (total * known * emphasis).mean()
    return loss


def _initial(rng: np.random.Generator, layers: Sequence[Layer]) -> Arrays:
    parameters = {}
    for layer in layers:
        taps = rng.standard_normal((layer.channels, len(layer.taps))) / len(layer.taps) ** 0.5
        # Centred rows and a small bias start every rectifier in its live range.
        taps = taps - taps.mean(axis=1, keepdims=True) if layer.rectified else taps / 10
        bias = np.full((layer.channels, 1), 0.2 * layer.rectified)
        parameters[layer.name] = jnp.asarray(np.hstack([taps, bias]), dtype=jnp.float32)
    return parameters


def by_hop(examples: Examples, clips: slice | NDArray[np.int64]) -> Examples:
    """Some of the clips, moved to the last axis."""
    return {name: np.moveaxis(values[clips], 0, -1) for name, values in examples.items()}


@partial(jax.jit, static_argnames="loss_of")
def _step(
    loss_of: Loss, parameters: Arrays, state: optax.OptState, batch: Arrays, rate: Array, late: bool
) -> tuple[Arrays, optax.OptState, Array]:
    """It is compiled once for each network. In a `late` step the weights count as rounded."""

    def rounded_loss(parameters: Arrays) -> Array:
        scaled = {name: _ONE * p for name, p in parameters.items()}
        whole = {
            name: network.with_gradient_of(jnp.where(late, jnp.round(p), p), p)
            for name, p in scaled.items()
        }
        return loss_of(whole, dict(batch))

    loss, gradients = jax.value_and_grad(rounded_loss)(parameters)
    updates, state = _OPTIMISER.update(gradients, state, parameters)
    limits = (-weights.LIMIT / _ONE, (weights.LIMIT - 1) / _ONE)
    moved = {name: jnp.clip(p + rate * updates[name], *limits) for name, p in parameters.items()}
    return moved, state, loss


def fit(
    examples: Examples,
    steps: int,
    seed: int,
    progress: Callable[[float], object],
    layers: Sequence[Layer] = LAYERS,
    loss_of: Loss = _loss,
    start: Sequence[weights.Rows] | None = None,
) -> tuple[weights.Rows, ...]:
    """Returns the layers' weights; by default the tracker's. `progress` gets each step's loss.

    With `start`, those weights are fine-tuned, at a lower learning rate.
    """
    rng = np.random.default_rng(seed)
    peak = _FINE_TUNING_RATE if start else _LEARNING_RATE
    schedule = optax.warmup_cosine_decay_schedule(0, peak, steps // 40 + 1, steps, peak / 100)
    parameters, clips = _initial(rng, layers), len(next(iter(examples.values())))
    if start:
        given = zip(layers, start, strict=True)
        parameters = {layer.name: jnp.asarray(rows, jnp.float32) / _ONE for layer, rows in given}
    state = _OPTIMISER.init(parameters)
    for number, rate in enumerate(np.asarray(schedule(np.arange(steps)))):
        batch = by_hop(examples, rng.integers(clips, size=_BATCH_CLIPS))
        late = number >= _ROUNDED_FROM * steps
        parameters, state, loss = _step(loss_of, parameters, state, batch, rate, late)
        progress(float(loss))
    return tuple(
        tuple(map(tuple, np.rint(_ONE * np.asarray(parameters[layer.name])).astype(int).tolist()))
        for layer in layers
    )
