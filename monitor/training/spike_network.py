"""Fitting the spike classifier, and writing it as ONNX."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cache
from itertools import pairwise
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax
from numpy.typing import NDArray

from monitor.detection.graph import Graph
from monitor.eeg.recording import Floats
from monitor.patterns.shape import WIDTH
from monitor.patterns.spike_model import METADATA_KEY, SpikeInfo

_UNITS = (WIDTH, 128, 64, 32, 1)
_BATCH = 512
_LEARNING_RATE, _WEIGHT_DECAY = 3e-3, 0.1

Layers = list[tuple[Floats, Floats]]


@dataclass(frozen=True)
class Examples:
    rows: NDArray[np.float16]  # (peaks, WIDTH)
    labels: Floats  # (peaks,), 1 for a spike


def fit_layers(parts: Sequence[Examples], steps: int, rng: np.random.Generator) -> Layers:
    """The first layer comes back with the standardising of the rows folded in."""
    rows = np.concatenate([part.rows for part in parts])
    labels = np.concatenate([part.labels for part in parts])
    sample = rows[:: max(1, len(rows) // 50_000)].astype(np.float32)
    mean, scale = sample.mean(axis=0), sample.std(axis=0) + np.float32(0.05)
    layers = [
        (
            rng.normal(0, (1.5 / ins) ** 0.5, (ins, outs)).astype(np.float32),
            np.zeros(outs, np.float32),
        )
        for ins, outs in pairwise(_UNITS)
    ]
    optimiser, step = _compiled(steps)
    state = optimiser.init(layers)
    for _ in range(steps):
        drawn = rng.integers(len(rows), size=_BATCH)
        layers, state = step(layers, state, (rows[drawn] - mean) / scale, labels[drawn])
    (weights, bias), *rest = jax.tree.map(np.asarray, layers)
    return [(weights / scale[:, None], bias - (mean / scale) @ weights), *rest]


def to_onnx(layers: Layers, info: SpikeInfo) -> bytes:
    graph, values = Graph({"peaks": ["peaks", WIDTH]}), "peaks"
    for weights, bias in layers[:-1]:
        values = graph.op("Relu", graph.dense(values, weights, bias))
    graph.op("Reshape", graph.dense(values, *layers[-1]), [-1], name="log_odds")
    return graph.to_bytes({"log_odds": ["peaks"]}, {METADATA_KEY: json.dumps(asdict(info))})


@cache
def _compiled(steps: int) -> tuple[Any, Any]:
    schedule = optax.cosine_onecycle_schedule(steps, _LEARNING_RATE, pct_start=0.1)
    optimiser = optax.adamw(schedule, weight_decay=_WEIGHT_DECAY)

    def step(layers: Layers, state: Any, rows: Floats, labels: Floats) -> tuple[Layers, Any]:
        updates, state = optimiser.update(jax.grad(_loss)(layers, rows, labels), state, layers)
        return optax.apply_updates(layers, updates), state

    return optimiser, jax.jit(step)


def _loss(layers: Layers, rows: Any, labels: Any) -> jax.Array:
    for weights, bias in layers[:-1]:
        rows = jax.nn.relu(rows @ weights + bias)
    odds = (rows @ layers[-1][0] + layers[-1][1])[:, 0]
    return jnp.mean(optax.sigmoid_binary_cross_entropy(odds, labels))
