"""The golden network and filter again, in JAX, so that they have gradients.

Values are the core's integers, held in floats. With whole weights every one of them equals the
golden model's; a rounding passes its gradient on as if it were not there. Clips lie along the last
axis.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.ad_checkpoint import checkpoint_name
from jax.typing import ArrayLike

from sparsebeat.spec import network, tracking
from sparsebeat.spec.network import LAYERS, PLANES, WORDS, Layer, Relative, Scope
from sparsebeat.spec.rates import BINS

Arrays = dict[str, Array]
_Outputs = TypeVar("_Outputs")

NATS = float(np.log(2)) / 32
"""Of one unit of a score."""
_BINS = np.arange(BINS, dtype=np.float32)[:, None]
_UP_TO = np.tri(BINS, dtype=np.float32)
"""A product with it is a cumulative sum over the bins."""
_LIMIT = 1 << network.ACTIVATION_BITS - 1
_NOWHERE = -16_000.0
_KEPT = "kept"
_CARRIED = ("context", "judgement", "peaks", "belief")
"""The groups that a hop reads from the one before."""


class Outputs(NamedTuple):
    scores: Array
    hr: Array
    odds: Array


@jax.custom_jvp
def _first(value: Array, smooth: Array) -> Array:
    return value


_first.defjvp(lambda primals, tangents: (primals[0], tangents[1]))


def with_gradient_of(value: Array, smooth: Array) -> Array:
    """The forward pass does not compute `smooth`."""
    return _first(jax.lax.stop_gradient(value), smooth)


def surprise(scores: Array, widths_off: ArrayLike, present: Array, absent_weight: float) -> Array:
    """How far a belief is from a narrow bell at the true rate, or from flat where there is none.

    `widths_off` is each bin's distance from that rate, in the bell's widths.
    """
    bell = jax.nn.softmax(-0.5 * widths_off**2, axis=1)
    wanted = jnp.where(present[:, None], bell, absent_weight / BINS)
    return -(wanted * jax.nn.log_softmax(NATS * scores, axis=1)).sum(axis=1)


def floor(value: Array) -> Array:
    return with_gradient_of(jnp.floor(value), value)


def _log16(value: Array) -> Array:
    fraction, exponent = jnp.frexp(value)
    return with_gradient_of(16 * (exponent - 2) + jnp.floor(32 * fraction), 16 * jnp.log2(value))


def _moved(planes: Array, at: int | Relative) -> Array:
    if isinstance(at, int):
        return jax.lax.pad(planes, 0.0, [(0, 0, 0), (-at, at, 0), (0, 0, 0)]) if at else planes
    sources = [network.source_bin(index, at) for index in range(BINS)]
    inside = np.array([[source is not None] for source in sources], dtype=np.float32)
    return planes[:, np.array([source or 0 for source in sources])] * inside


def _at_bin(planes: Array, bins: Array) -> Array:
    """Returns each clip's values at its own bin, which may lie outside the spectrum."""
    picked = planes[:, jnp.clip(bins, 0, BINS - 1), np.arange(len(bins))]
    return _kept(picked * ((bins >= 0) & (bins < BINS)))


def _kept(value: Array) -> Array:
    """The backward pass stores only such values, and computes the others again. That is faster."""
    marked: Array = checkpoint_name(value, _KEPT)  # type: ignore[no-untyped-call]
    return marked


def scanned(
    hop: Callable[[Arrays, Arrays], tuple[Arrays, _Outputs]], state: Arrays, features: Arrays
) -> _Outputs:
    """Runs one hop at a time, so that its arrays stay in the processor's cache."""
    policy = jax.checkpoint_policies.save_only_these_names(_KEPT)
    checkpointed = jax.checkpoint(hop, prevent_cse=False, policy=policy)
    outputs: _Outputs = jax.lax.scan(checkpointed, state, features)[1]
    return outputs


def _activated(sums: Array, lowest: int) -> Array:
    scaled = sums / (1 << network.WEIGHT_SHIFT)
    whole = jnp.clip(jnp.floor(scaled), lowest, _LIMIT - 1)
    return with_gradient_of(whole, jnp.where((scaled > lowest) & (scaled < _LIMIT), scaled, 0))


def computed(layer: Layer, weights: Array, values: Arrays, tracked_bin: Array | None) -> Array:
    """Neighbouring channels are fetched together, and words are summed once for all bins."""
    fetches = defaultdict(list)
    for column, tap in enumerate(layer.taps):
        fetches[tap.group, tap.at].append((tap.channel, column))
    words, planes, word_columns, plane_columns = [], [], list[int](), list[int]()
    for (group, at), pairs in fetches.items():
        channels, columns = zip(*pairs, strict=True)
        fetched = values[group][channels[0] : channels[-1] + 1]
        is_plane = fetched.ndim == 3
        if is_plane and tracked_bin is None:
            planes.append(_moved(fetched, at))
            plane_columns += columns
            continue
        if is_plane:
            assert isinstance(at, int) and tracked_bin is not None
            fetched = _at_bin(fetched, tracked_bin + at)
        words.append(fetched)
        word_columns += columns
    sums = network.BIAS_INPUT * weights[:, -1:]
    if words:
        sums += weights[:, np.array(word_columns)] @ jnp.concatenate(words)
    if planes:
        stacked = jnp.concatenate(planes)
        products = weights[:, np.array(plane_columns)] @ stacked.reshape(len(stacked), -1)
        sums = sums[:, None] + products.reshape(-1, *stacked.shape[1:])
    return _activated(_kept(sums), 0 if layer.rectified else -_LIMIT)


def spread(scores: Array, rises: Array, falls: Array) -> Array:
    reach = len(falls)
    padded = jnp.pad(scores, ((reach, reach), (0, 0)), constant_values=_NOWHERE)
    paths = [jnp.broadcast_to(-tracking.JUMP_COST - rises[reach], scores.shape)]
    for move in range(1, reach + 1):
        cost = tracking.MOVE_COST * move**2
        paths.append(padded[reach - move :][:BINS] - cost - rises[move - 1])
        paths.append(padded[reach + move :][:BINS] - cost - falls[move - 1])
    carried = scores
    for path in paths:
        soft = jnp.floor((carried + path) / 2) + tracking.SOFT_MAXIMUM
        carried = jnp.maximum(jnp.maximum(carried, path), soft)
    smooth = jax.nn.logsumexp(NATS * jnp.stack([scores, *paths]), 0) / NATS
    return _kept(with_gradient_of(carried, smooth))


def weigh(belief: Array) -> tuple[Array, Array]:
    """The median bin, and the odds of its rivals."""
    scores = belief.astype(int)
    whole = (scores % 32 + 32 << (scores >> 5) >> 3).astype(float)
    shares = with_gradient_of(whole, 4 * jnp.exp(NATS * belief))
    total = shares.sum(axis=0)
    median = _kept((_UP_TO @ whole <= jnp.floor(total / 2)).sum(axis=0))
    near = (shares * (abs(_BINS - median) <= tracking.NEAR)).sum(axis=0)
    return median, 2 * (_log16(total - near) - _log16(near))


def _centroid(power: Array, centre: Array) -> Array:
    near = power * (abs(_BINS - centre) <= tracking.CENTROID_REACH)
    moment = (near * (centre - _BINS)).sum(axis=0).astype(int)
    return -(256 * moment // (near.sum(axis=0).astype(int) + 1)).astype(float)


def _hop(weights: Arrays, state: Arrays, features: Arrays) -> tuple[Arrays, Outputs]:
    if "age" in features:
        state = {name: value * (features["age"] > 0) for name, value in state.items()}
    values = state | {name: value[None].astype(float) for name, value in features.items()}
    values["frequency"] = jnp.zeros_like(values["level"]) + tracking.FREQUENCY_STEP * _BINS
    for layer in LAYERS:
        if layer.scope != Scope.TRACKED_BIN:
            values[layer.name] = computed(layer, weights[layer.name], values, None)
    scores = spread(state["scores"], values["rises"], values["falls"]) + values["evidence"][0]
    values["scores"] = scores = scores - scores.max(axis=0)
    values["belief"] = jnp.maximum(scores + tracking.BELIEF_DEPTH, 0)[None]
    tracked_bin, rival = weigh(values["belief"][0])

    centre = tracking.FLOOR_HR + tracking.HR_PER_BIN * tracked_bin
    drift = jnp.clip(state["hr"] - centre, -tracking.DRIFT_LIMIT, tracking.DRIFT_LIMIT)
    centroid = _kept(_centroid(values["power"][0], tracked_bin))
    values |= {"rival": rival[None], "drift": drift[None], "centroid": centroid[None]}
    for layer in LAYERS:
        if layer.scope == Scope.TRACKED_BIN:
            values[layer.name] = computed(layer, weights[layer.name], values, tracked_bin)
    hr = centre + floor(values["verdict"][network.OFFSET] / 4)
    values["hr"] = hr = jnp.clip(hr, tracking.FLOOR_HR, tracking.CEILING_HR)
    return {name: values[name] for name in state}, Outputs(
        scores, hr, values["verdict"][network.ODDS]
    )


def run(weights: Arrays, features: Mapping[str, Array]) -> Outputs:
    """From a start through all hops, which lie along the first axis."""
    clips = features["purity"].shape[-1]
    state = {"scores": jnp.zeros((BINS, clips)), "hr": jnp.zeros(clips)} | {
        name: jnp.zeros((PLANES[name], BINS, clips) if name in PLANES else (WORDS[name], clips))
        for name in _CARRIED
    }
    return scanned(partial(_hop, weights), state, dict(features))
