"""The golden breathing rate again, in JAX, and what it is trained for."""

from functools import partial
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
import optax
from jax import Array

from sparsebeat.spec import breathing, tracking
from sparsebeat.spec.breathing import BREATHING, LAYERS
from sparsebeat.spec.network import ODDS, OFFSET, Scope
from sparsebeat.spec.rates import BINS
from sparsebeat.training import network
from sparsebeat.training.breathing.clips import NO_BREATH
from sparsebeat.training.network import NATS, Arrays

_BINS = np.arange(BINS, dtype=np.float32)[:, None]
_BIN_RATES = (breathing.LOWEST + breathing.PER_BIN * _BINS) / 16
_BELL, _RIGHT_WITHIN, _LARGEST_ERROR = 0.6, 1.8, 4
"""In breaths a minute."""
_WRONG_WEIGHT, _OVERTONE_WEIGHT = 2, 16
"""A confident wrong rate costs so many times as much as a doubted right one. An overtone costs
most, because it lasts for as long as the person breathes that way, and no average removes it."""
_LEAST_OVERTONE = 1.4


class Outputs(NamedTuple):
    scores: Array
    rate: Array
    odds: Array


def _hop(weights: Arrays, state: Arrays, features: Arrays) -> tuple[Arrays, Outputs]:
    values = {name: value.astype(float) for name, value in features.items()}
    values["frequency"] = jnp.zeros_like(values["beating"]) + tracking.FREQUENCY_STEP * _BINS
    for layer in LAYERS:
        if layer.scope != Scope.TRACKED_BIN:
            values[layer.name] = network.computed(layer, weights[layer.name], values, None)
    scores = network.spread(state["scores"], values["quicken"], values["slacken"])
    scores += values["signs"][0]
    scores -= scores.max(axis=0)
    trust = jnp.maximum(scores + tracking.BELIEF_DEPTH, 0)
    tracked_bin, doubt = network.weigh(trust)
    moved = 16 * abs(tracked_bin - state["bin"]).astype(float)
    values |= {"trust": trust[None], "doubt": doubt[None], "moved": moved[None]}
    values["poise"] = state["poise"]
    for layer in LAYERS:
        if layer.scope == Scope.TRACKED_BIN:
            values[layer.name] = network.computed(layer, weights[layer.name], values, tracked_bin)
    offset = network.floor(values["ruling"][OFFSET] / 8)
    rate = breathing.LOWEST + breathing.PER_BIN * tracked_bin + offset
    rate = jnp.clip(rate, breathing.LOWEST, breathing.HIGHEST)
    following = {"scores": scores, "bin": tracked_bin, "poise": values["poise"]}
    return following, Outputs(scores, rate, values["ruling"][ODDS])


def run(weights: Arrays, features: Arrays) -> Outputs:
    """From a start through all hops, which lie along the first axis."""
    clips = features["pace"].shape[-1]
    first = {
        "scores": jnp.zeros((BINS, clips)),
        "bin": jnp.zeros(clips, dtype=int),
        "poise": jnp.zeros((BREATHING.words["poise"], clips)),
    }
    return network.scanned(partial(_hop, weights), first, features)


def loss(weights: Arrays, features: Arrays) -> Array:
    """As the tracker's: a narrow belief, a near rate, and odds that tell whether it is right."""
    true = features.pop("rate")
    outputs = run(weights, features)
    known, true = ~jnp.isnan(true), jnp.nan_to_num(true)
    breathes = true != NO_BREATH

    widths_off = (_BIN_RATES - true[:, None]) / _BELL
    surprise = network.surprise(outputs.scores, widths_off, breathes, absent_weight=0.1)

    error = abs(outputs.rate / 16 - true)
    right = breathes & (error <= _RIGHT_WITHIN)
    misjudged = optax.sigmoid_binary_cross_entropy(NATS * outputs.odds, right)
    total = surprise + 0.5 * jnp.minimum(error, _LARGEST_ERROR) * breathes
    overtone = breathes & (outputs.rate / 16 > _LEAST_OVERTONE * true)
    total += misjudged * jnp.select([right, overtone], [1, _OVERTONE_WEIGHT], _WRONG_WEIGHT)
    mean: Array = (total * known).mean()
    return mean
