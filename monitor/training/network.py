"""The classifier: a small causal network that treats channels alike and pools over usable ones."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax

from monitor.eeg.recording import Floats
from monitor.training.batches import UNLABELLED, Batch, Sampler
from monitor.training.crops import FEATURES

CONTEXT_S = 8
SECOND_UNITS, CHANNEL_UNITS, HEAD_UNITS = 16, 32, 24
MASKED = -50.0
_LEARNING_RATE, _WEIGHT_DECAY = 6e-3, 0.3
_FALSE_ALARM_FOCUS = 2.0

Layers = dict[str, tuple[Any, Any]]
"""Weights and bias, by layer."""

_SHAPES = {
    "second": (len(FEATURES) + 3, SECOND_UNITS),
    "context": (CONTEXT_S * SECOND_UNITS, CHANNEL_UNITS),
    "attention": (CHANNEL_UNITS, 1),
    "head": (3 * CHANNEL_UNITS, HEAD_UNITS),
    "out": (HEAD_UNITS, 1),
}


@dataclass(frozen=True)
class Member:
    """One trained network, and how its features were standardised."""

    layers: Layers
    mean: Floats
    scale: Floats


def forward(layers: Layers, features: Any, usable: Any, places: Any) -> jax.Array:
    """Log-odds shaped (batch, seconds), from features shaped (batch, channels, seconds, features)."""

    def dense(name: str, values: jax.Array) -> jax.Array:
        return jnp.dot(values, layers[name][0]) + jnp.asarray(layers[name][1])

    mask, seconds = usable[..., None], features.shape[2]
    where = jnp.broadcast_to(places[:, :, None], (*features.shape[:3], 3))
    each_second = jax.nn.relu(dense("second", jnp.concatenate((features, where), axis=-1))) * mask
    weights, bias = layers["context"]
    recent = jax.lax.conv_general_dilated(
        each_second.reshape(-1, seconds, SECOND_UNITS),
        weights.reshape(CONTEXT_S, SECOND_UNITS, CHANNEL_UNITS),
        window_strides=(1,),
        padding=[(CONTEXT_S - 1, 0)],
        dimension_numbers=("NWC", "WIO", "NWC"),
    )
    each_channel = jax.nn.relu(recent.reshape(*features.shape[:3], -1) + bias) * mask
    attention = jax.nn.softmax(dense("attention", each_channel) + MASKED * (1 - mask), axis=1)
    mean = each_channel.sum(axis=1) / jnp.maximum(mask.sum(axis=1), 1)
    pooled = jnp.concatenate(
        (mean, each_channel.max(axis=1), (attention * each_channel).sum(axis=1)), axis=-1
    )
    return dense("out", jax.nn.relu(dense("head", pooled)))[..., 0]


def fit_member(
    sampler: Sampler, steps: int, rng: np.random.Generator, advance: Callable[[float], None]
) -> Member:
    layers: Layers = {
        name: (
            rng.normal(0, (1.5 / shape[0]) ** 0.5, shape).astype(np.float32),
            np.zeros(shape[1], np.float32),
        )
        for name, shape in _SHAPES.items()
    }
    optimiser, step = _compiled(steps)
    state = optimiser.init(layers)
    for batch in sampler.batches(steps, rng):
        layers, state = step(layers, state, batch)
        advance(1 / steps)
    return Member(jax.tree.map(np.asarray, layers), sampler.mean, sampler.scale)


@cache
def _compiled(steps: int) -> tuple[Any, Any]:
    schedule = optax.cosine_onecycle_schedule(steps, _LEARNING_RATE, pct_start=0.1)
    optimiser = optax.chain(
        optax.clip_by_global_norm(1.0), optax.adamw(schedule, weight_decay=_WEIGHT_DECAY)
    )

    def step(layers: Layers, state: Any, batch: Batch) -> tuple[Layers, Any]:
        updates, state = optimiser.update(jax.grad(_loss)(layers, batch), state, layers)
        return optax.apply_updates(layers, updates), state

    return optimiser, jax.jit(step)


def _loss(layers: Layers, batch: Batch) -> jax.Array:
    odds = forward(layers, batch.features, batch.usable, batch.places)
    counted = (jnp.max(batch.usable, axis=1) * (batch.labels != UNLABELLED)).at[:, 0].set(0)
    # False alarms are rare events, so the seconds that come close to one weigh more.
    alarming = (
        jax.lax.stop_gradient(jax.nn.sigmoid(odds))
        * (batch.labels == 0)
        * batch.seizure_free[:, None]
    )
    losses = optax.sigmoid_binary_cross_entropy(odds, batch.labels) * (
        1 + _FALSE_ALARM_FOCUS * alarming
    )
    return jnp.sum(losses * counted) / jnp.maximum(counted.sum(), 1)
