"""Joining a head to a general model's ONNX graph, and parting them again.

The joined graph gives the taught probability in any ONNX runtime. eegmon runs the two parts apart,
so that a ward can score the general part of all its beds at once.
"""

from collections.abc import Mapping

import numpy as np
import onnx
from onnx import TensorProto, helper, numpy_helper

from monitor.detection.graph import Graph
from monitor.detection.head import CLIP, FAR, MOST_LOWERED, NEAR, Head, smoothing
from monitor.errors import EegmonError

_PREFIX = "taught_"
_TABLES = ("centre", "scale", "weights", "bias", "rejected")
_GENERAL = "general_probability"
_OPSETS = range(13, 18)
"""Those in which the head's operators mean what they do here."""
_UNTAUGHT_DISTANCE = 1e4


def joined(general: bytes, head: Head, context_s: int, metadata: Mapping[str, str]) -> bytes:
    model = onnx.load_from_string(general)
    if any(it.version not in _OPSETS for it in model.opset_import if not it.domain):
        raise EegmonError("the general model cannot be taught: its ONNX opset is not 13 to 17")
    _rename(model, "probability", _GENERAL)
    graph = Graph({}, _PREFIX)
    op = graph.op
    odds = op("Log", op("Div", _GENERAL, op("Sub", 1.0, _GENERAL)))
    op("Sigmoid", op("Add", odds, _change(graph, head, context_s)), name="probability")
    graph.append_to(model)
    slots = helper.make_tensor_value_info("slots", TensorProto.INT64, ["seconds", "channels"])
    model.graph.input.append(slots)
    return _described(model, metadata)


def parted(taught: bytes, metadata: Mapping[str, str]) -> tuple[bytes, Head]:
    """The general model, with this `metadata`, and the head."""
    model = onnx.load_from_string(taught)
    graph = model.graph
    ours = {it.name: it for it in graph.initializer if it.name.startswith(_PREFIX)}
    centre, scale, weights, bias, rejected = (
        np.array(numpy_helper.to_array(ours[_PREFIX + name]), np.float32) for name in _TABLES
    )
    del graph.node[
        next(at for at, it in enumerate(graph.node) if it.output[0].startswith(_PREFIX)) :
    ]
    del graph.initializer[-len(ours) :]
    del graph.input[-1]
    _rename(model, _GENERAL, "probability")
    return _described(model, metadata), Head(centre, scale, weights, float(bias), rejected)


def _change(graph: Graph, head: Head, context_s: int) -> str:
    """`Head.applied`, as ONNX operators."""
    op, decay, (channels, features) = graph.op, smoothing(context_s), head.centre.shape
    centre, scale, weights, bias, rejected = (
        graph.constant(getattr(head, name), name) for name in _TABLES
    )
    slot = op("Sub", "slots", 1)  # -1 reads the last row, which `taught` then cancels
    taught = op("Cast", op("Min", "slots", 1), to=TensorProto.FLOAT)
    share = op("Mul", op("MatMul", "usable", decay), taught)
    usual = op("Mul", op("Unsqueeze", share, [2]), op("Gather", centre, slot))
    level = op("Squeeze", op("MatMul", decay[None], "features"), [2])
    departure = op("Clip", op("Div", op("Sub", level, usual), scale), -CLIP, CLIP)

    def total(values: str, axis: int) -> str:
        return op("ReduceSum", values, [axis], keepdims=0)

    alike = total(op("Mul", departure, op("Gather", weights, slot)), 2)
    evidence = op("Add", alike, op("Div", op("Relu", bias), float(channels)))
    raised = op("Add", total(op("Mul", evidence, op("Mul", share, share)), 1), op("Min", bias, 0.0))
    if not len(head.rejected):
        return op("Relu", raised)
    apart = op("Sub", departure, op("Gather", rejected, slot, axis=1))
    untaught = op("Mul", op("Sub", 1.0, taught), _UNTAUGHT_DISTANCE)
    by_channel = op("Add", total(op("Mul", apart, apart), 3), untaught)
    nearest = op(
        "ReduceMin", op("ReduceL2", by_channel, axes=[2], keepdims=0), axes=[0], keepdims=0
    )
    slope = -1 / ((FAR - NEAR) * features * channels**0.5)
    nearness = op("HardSigmoid", nearest, alpha=slope, beta=FAR / (FAR - NEAR))
    return op(
        "Max", raised, op("Mul", op("Mul", nearness, total(share, 1)), -MOST_LOWERED / channels)
    )


def _rename(model: onnx.ModelProto, old: str, new: str) -> None:
    for node in model.graph.node:
        for names in (node.input, node.output):
            names[:] = [new if name == old else name for name in names]


def _described(model: onnx.ModelProto, metadata: Mapping[str, str]) -> bytes:
    helper.set_model_props(model, dict(sorted(metadata.items())))
    return bytes(model.SerializeToString())
