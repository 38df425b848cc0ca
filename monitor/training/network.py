"""The classifier: a small causal network that treats channels alike and pools over usable ones."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax

from monitor.detection.baseline import SIZES
from monitor.eeg.recording import Floats
from monitor.training.batches import Batch, Sampler
from monitor.training.casting import Reader
from monitor.training.crops import FEATURES, UNLABELLED

CONTEXT_S = 12
TAPS: dict[Reader, tuple[int, ...]] = {
    "child": (0, 2, 4, 6, 8, 9, 10, 11),
    "newborn": (0, 3, 6, 9, 11),
}
"""The seconds of context that are read, oldest first. Features overlap, so some can be skipped."""
SECOND_UNITS, CHANNEL_UNITS, HEAD_UNITS = 16, 32, 24
MASKED = -50.0
RISE_SCALE, MOST_RISE = 0.7, 4.0
"""A rise is a size less its baseline, in logs."""
SEEN = np.array([name == "log_rms" or name not in SIZES for name in FEATURES], np.float32)
"""The bands' sizes count only as rises."""
_LEARNING_RATE, _WEIGHT_DECAY = 6e-3, 0.3
_FALSE_ALARM_FOCUS = 2.0
_ONSET_S = 10
_ONSET_FOCUS: dict[Reader, float] = {"child": 1.0, "newborn": 0.0}
"""A slow rhythm takes time to show."""
_LEAST_STRETCH_S, _ALARM_ODDS = 5, 1.0

Layers = dict[str, tuple[Any, Any]]
"""Weights and bias, by layer."""


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Member:
    """One network, and how its features are standardised."""

    layers: Layers
    mean: Floats
    scale: Floats
    reader: Reader = field(metadata={"static": True})


def forward(member: Member, batch: Batch) -> jax.Array:
    """Log-odds shaped (batch, seconds)."""

    def dense(name: str, values: jax.Array) -> jax.Array:
        return jnp.dot(values, member.layers[name][0]) + jnp.asarray(member.layers[name][1])

    mask, seconds = batch.usable[..., None], batch.usable.shape[2]
    each_second = jax.nn.relu(dense("second", _inputs(member, batch))) * mask
    padded = jnp.pad(each_second, ((0, 0), (0, 0), (CONTEXT_S - 1, 0), (0, 0)))
    recent = jnp.concatenate(
        [padded[:, :, at : at + seconds] for at in TAPS[member.reader]], axis=-1
    )
    each_channel = jax.nn.relu(dense("context", recent)) * mask
    attention = jax.nn.softmax(dense("attention", each_channel) + MASKED * (1 - mask), axis=1)
    mean = each_channel.sum(axis=1) / jnp.maximum(mask.sum(axis=1), 1)
    pooled = jnp.concatenate(
        (mean, each_channel.max(axis=1), (attention * each_channel).sum(axis=1)), axis=-1
    )
    return dense("out", jax.nn.relu(dense("head", pooled)))[..., 0]


def _inputs(member: Member, batch: Batch) -> jax.Array:
    """Features, rises, whether there is a baseline, and place."""
    features = jnp.asarray(batch.features, jnp.float32)
    usual, known = batch.usual[:, :, None, :-1], batch.usual[:, :, None, -1:]
    rises = jnp.clip((features[..., : len(SIZES)] - usual) / RISE_SCALE, -MOST_RISE, MOST_RISE)
    gain = batch.log_gain[:, None, None, None] * (np.arange(len(FEATURES)) == 0)
    standardised = ((features + gain - member.mean) / member.scale + batch.noise) * SEEN
    constant = jnp.concatenate((known, batch.places[:, :, None]), axis=-1)
    each = jnp.broadcast_to(constant, (*features.shape[:3], constant.shape[-1]))
    return jnp.concatenate((standardised, rises * known, each), axis=-1)


def _shapes(reader: Reader) -> dict[str, tuple[int, int]]:
    return {
        "second": (len(FEATURES) + len(SIZES) + 1 + 3, SECOND_UNITS),
        "context": (len(TAPS[reader]) * SECOND_UNITS, CHANNEL_UNITS),
        "attention": (CHANNEL_UNITS, 1),
        "head": (3 * CHANNEL_UNITS, HEAD_UNITS),
        "out": (HEAD_UNITS, 1),
    }


def fit_member(
    sampler: Sampler, steps: int, rng: np.random.Generator, advance: Callable[[float], None]
) -> Member:
    layers: Layers = {
        name: (
            rng.normal(0, (1.5 / shape[0]) ** 0.5, shape).astype(np.float32),
            np.zeros(shape[1], np.float32),
        )
        for name, shape in _shapes(sampler.reader).items()
    }
    member = Member(layers, sampler.mean, sampler.scale, sampler.reader)
    return train_on(member, sampler, steps, _LEARNING_RATE, rng, advance)


def train_on(
    member: Member,
    sampler: Sampler,
    steps: int,
    learning_rate: float,
    rng: np.random.Generator,
    advance: Callable[[float], None],
) -> Member:
    layers = member.layers
    optimiser, step = _compiled(steps, learning_rate)
    state = optimiser.init(layers)
    for batch in sampler.batches(steps, rng):
        layers, state = step(replace(member, layers=layers), state, batch)
        advance(1 / steps)
    return replace(member, layers=jax.tree.map(np.asarray, layers))


@cache
def _compiled(steps: int, learning_rate: float) -> tuple[Any, Any]:
    schedule = optax.cosine_onecycle_schedule(steps, learning_rate, pct_start=0.1)
    optimiser = optax.chain(
        optax.clip_by_global_norm(1.0), optax.adamw(schedule, weight_decay=_WEIGHT_DECAY)
    )

    def step(member: Member, state: Any, batch: Batch) -> tuple[Layers, Any]:
        def loss(layers: Layers) -> jax.Array:
            odds = forward(replace(member, layers=layers), batch)
            counted = jnp.max(batch.usable, axis=1) * (batch.labels != UNLABELLED)
            ictal = jnp.maximum(batch.labels, 0)
            of_seconds = _loss_of_seconds(odds, ictal, counted, batch.seizure_free, member.reader)
            return of_seconds + _loss_of_alarms(odds, ictal, counted)

        updates, state = optimiser.update(jax.grad(loss)(member.layers), state, member.layers)
        return optax.apply_updates(member.layers, updates), state

    return optimiser, jax.jit(step)


def _loss_of_seconds(
    odds: Any, ictal: Any, counted: Any, seizure_free: Any, reader: Reader
) -> jax.Array:
    """Seconds that come close to a false alarm weigh more, and so do a seizure's first."""
    alarming = jax.lax.stop_gradient(jax.nn.sigmoid(odds)) * seizure_free[:, None]
    is_early = (jnp.cumsum(ictal, axis=1) <= _ONSET_S) * (1 - ictal[:, :1])
    focus = jnp.where(ictal, _ONSET_FOCUS[reader] * is_early, _FALSE_ALARM_FOCUS * alarming)
    losses = optax.sigmoid_binary_cross_entropy(odds, ictal) * (1 + focus)
    return jnp.sum(losses * counted) / jnp.maximum(counted.sum(), 1)


def _loss_of_alarms(odds: Any, ictal: Any, counted: Any) -> jax.Array:
    """An alarm depends on a stretch's highest score: a seizure needs one, and background none."""
    total = jnp.zeros(())
    for sign, inside in ((1, counted * ictal), (-1, counted * (1 - ictal))):
        seconds = inside.sum(axis=1)
        highest = jax.nn.logsumexp(odds + MASKED * (1 - inside), axis=1)
        margin = highest - jnp.log(jnp.maximum(seconds, 1)) / 2 - _ALARM_ODDS
        total += jnp.sum(jax.nn.softplus(-sign * margin) * (seconds >= _LEAST_STRETCH_S))
    return total / jnp.maximum(counted.max(axis=1).sum(), 1)
