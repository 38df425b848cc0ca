"""Joining a head to a general model's ONNX graph, and taking it off again."""

from dataclasses import replace

import numpy as np
import onnx
from onnx import TensorProto, helper

from monitor.detection.graph import Graph
from monitor.detection.model import METADATA_KEY, MODEL_FORMAT, Model, ModelInfo
from monitor.errors import EegmonError
from monitor.learning.examples import smoothing
from monitor.learning.head import CLIP, FAR, MOST_LOWERED, NEAR, Head

_PREFIX = "taught_"
_GENERAL = "general_probability"
_OPSETS = range(13, 18)
"""Those in which the head's operators mean what they do here."""
_UNKNOWN_CHANNEL = 1e4
"""Its distance from every rejected pattern: a seizure might lie there, so nothing is lowered."""


def with_head(general: Model, head: Head, info: ModelInfo) -> Model:
    model = onnx.load_from_string(general.content)
    if any(it.version not in _OPSETS for it in model.opset_import if not it.domain):
        raise EegmonError(f"{general.name} cannot be taught: its ONNX opset is not 13 to 17")
    _rename(model, "probability", _GENERAL)
    graph = Graph({}, _PREFIX)
    op = graph.op
    odds = op("Log", op("Div", _GENERAL, op("Sub", 1.0, _GENERAL)))
    change = _change(graph, head, info.context_s)
    op("Sigmoid", op("Add", odds, op("Reshape", change, [-1])), name="probability")
    graph.append_to(model)
    slots = helper.make_tensor_value_info("slots", TensorProto.INT64, ["seconds", "channels"])
    model.graph.input.append(slots)
    return _described(model, general, info)


def general_part(taught: Model) -> Model:
    model = onnx.load_from_string(taught.content)
    graph = model.graph
    del graph.node[next(at for at, it in enumerate(graph.node) if _is_ours(it.output[0])) :]
    del graph.initializer[sum(not _is_ours(it.name) for it in graph.initializer) :]
    del graph.input[-1]
    _rename(model, _GENERAL, "probability")
    return _described(model, taught, replace(taught.info, format=MODEL_FORMAT, lesson=None))


def _change(graph: Graph, head: Head, context_s: int) -> str:
    """In the shapes below, a channel's features are one row: (seconds, channels, 1, features)."""
    op, weights, (channels, features) = graph.op, smoothing(context_s), head.weights.shape

    def of_slot(table: np.ndarray, unknown: object = 0) -> str:
        return op("Gather", np.concatenate((np.zeros_like(table[:1]) + unknown, table)), "slots")

    share = op("Unsqueeze", op("MatMul", "usable", weights[:, None]), [3])
    usual = op("Mul", share, of_slot(head.baseline.centre[:, None]))
    level = op("MatMul", weights[None], "features")
    departure = op("Clip", op("Div", op("Sub", level, usual), head.baseline.scale), -CLIP, CLIP)

    # One product gives the evidence, and all of each squared distance but the departure's own square.
    patterns = head.rejected.transpose(1, 2, 0)
    columns = np.concatenate((head.weights[..., None], -2 * patterns), axis=2)
    helping = np.full((channels, 1), max(head.bias, 0) / channels)
    constants = np.concatenate((helping, (patterns**2).sum(axis=1)), axis=1)[:, None]
    unknown = [0, *[_UNKNOWN_CHANNEL] * len(head.rejected)]
    products = op("Add", op("MatMul", departure, of_slot(columns)), of_slot(constants, unknown))

    evidence = op("Mul", op("Slice", products, [0], [1], [3]), op("Mul", share, share))
    raised = op("Add", op("ReduceSum", evidence, [1]), min(head.bias, 0.0))
    if not len(head.rejected):
        return op("Relu", raised)
    own_square = op("ReduceSumSquare", departure, axes=[3])
    by_channel = op("Add", op("Slice", products, [1], [len(unknown)], [3]), own_square)
    nearest = op("ReduceMin", op("ReduceL2", by_channel, axes=[1]), axes=[3])
    slope = -1 / ((FAR - NEAR) * features * channels**0.5)
    nearness = op("HardSigmoid", nearest, alpha=slope, beta=FAR / (FAR - NEAR))
    seen = op("HardSigmoid", op("ReduceSum", share, [1]), alpha=1 / channels, beta=0.0)
    return op("Max", raised, op("Mul", op("Mul", nearness, seen), -MOST_LOWERED))


def _is_ours(name: str) -> bool:
    return name.startswith(_PREFIX)


def _rename(model: onnx.ModelProto, old: str, new: str) -> None:
    for node in model.graph.node:
        for names in (node.input, node.output):
            names[:] = [new if name == old else name for name in names]


def _described(model: onnx.ModelProto, source: Model, info: ModelInfo) -> Model:
    described = source.metadata | {METADATA_KEY: info.to_json()}
    helper.set_model_props(model, dict(sorted(described.items())))
    return Model(bytes(model.SerializeToString()), source.name)
