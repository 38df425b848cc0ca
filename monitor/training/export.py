"""Trained networks as one ONNX model that averages their log-odds."""

from collections.abc import Sequence

import numpy as np

from monitor.detection.graph import Graph
from monitor.detection.model import METADATA_KEY, ModelInfo
from monitor.eeg.recording import Floats
from monitor.learning.population import POPULATION_KEY, Population
from monitor.training.network import CHANNEL_UNITS, CONTEXT_S, MASKED, SECOND_UNITS, Member

SPARSE = 2


def detector_graph(info: ModelInfo) -> Graph:
    window: list[int | str] = ["seconds", "channels", info.context_s]
    return Graph(
        {"features": [*window, len(info.features)], "usable": window, "places": [*window[:2], 3]}
    )


def finish_detector(graph: Graph, info: ModelInfo, population: Population | None = None) -> bytes:
    outputs = {"probability": ["seconds"], "by_channel": ["seconds", "channels"]}
    for_teaching = {POPULATION_KEY: population.to_json()} if population else {}
    return graph.to_bytes(outputs, {METADATA_KEY: info.to_json()} | for_teaching)


def export(
    members: Sequence[Member],
    info: ModelInfo,
    sparse_penalty: float = 0,
    population: Population | None = None,
) -> bytes:
    """All members run in the same operations, along a leading axis.

    `sparse_penalty` is taken off the log-odds while `SPARSE` channels or fewer are usable.
    """

    def stacked(name: str) -> tuple[Floats, Floats]:
        weights, biases = zip(*(member.layers[name] for member in members), strict=True)
        return np.stack(weights), np.stack(biases)[:, None]

    graph = detector_graph(info)
    op, count = graph.op, len(members)
    # With the bias and the place gated by `usable`, an unusable second comes out as zero unmasked.
    gate = op("Unsqueeze", "usable", [3])
    inputs = op("Concat", "features", op("Mul", op("Unsqueeze", "places", [2]), gate), gate, axis=3)
    rows = op("Reshape", inputs, [1, -1, len(info.features) + 4])
    each_second = op("Relu", op("MatMul", rows, np.stack([_first_layer(it) for it in members])))
    recent = op("Reshape", each_second, [count, -1, CONTEXT_S * SECOND_UNITS])
    mask = op("Reshape", op("Gather", "usable", CONTEXT_S - 1, axis=2), [-1, 1])
    flat = op("Mul", op("Relu", graph.dense(recent, *stacked("context"))), mask)

    grid = op("Slice", op("Shape", "usable"), [0], [2])
    now = op("Reshape", mask, grid)
    each_channel = op("Reshape", flat, op("Concat", [count], grid, [CHANNEL_UNITS], axis=0))
    in_rows = op("Concat", [count], grid, axis=0)
    interest = op("Reshape", op("MatMul", flat, stacked("attention")[0]), in_rows)
    attention = op("Softmax", op("Add", interest, op("Mul", op("Sub", 1.0, now), MASKED)), axis=2)
    attended = op("Squeeze", op("MatMul", op("Unsqueeze", attention, [2]), each_channel), [2])
    usable = op("Max", op("ReduceSum", now, [1]), 1.0)
    mean = op("Div", op("ReduceSum", each_channel, [2], keepdims=0), usable)
    pooled = op(
        "Concat", mean, op("ReduceMax", each_channel, axes=[2], keepdims=0), attended, axis=2
    )

    def odds(values: str, weights: Floats) -> str:
        hidden = op("Relu", graph.dense(values, weights, stacked("head")[1]))
        return op("ReduceMean", graph.dense(hidden, *stacked("out")), axes=[0], keepdims=0)

    head = stacked("head")[0]
    sparse = op("Clip", op("Sub", SPARSE + 1.0, usable), 0.0, 1.0)
    penalised = op("Sub", odds(pooled, head), op("Mul", sparse, float(sparse_penalty)))
    op("Sigmoid", op("Reshape", penalised, [-1]), name="probability")
    # A channel's own score is what the head would say if that channel were the only one.
    op("Reshape", odds(flat, np.sum(np.split(head, 3, axis=1), axis=0)), grid, name="by_channel")
    return finish_detector(graph, info, population)


def _first_layer(member: Member) -> Floats:
    """With standardising folded in, for inputs of features, place and a one."""
    weights, bias = member.layers["second"]
    of_features = weights[: len(member.mean)] / member.scale[:, None]
    return np.vstack((of_features, weights[len(member.mean) :], bias - member.mean @ of_features))
