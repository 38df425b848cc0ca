"""Training on from a model that `train` made, so that a unit's few children add to what it knows."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import jax
import numpy as np
import onnx
from onnx import numpy_helper

from monitor.detection.baseline import SIZES
from monitor.detection.model import METADATA_KEY, PATIENT_FORMAT, Model
from monitor.eeg.age import AGE_GROUPS
from monitor.errors import EegmonError
from monitor.training.batches import Sampler
from monitor.training.casting import Reader
from monitor.training.crops import FEATURES, Crops
from monitor.training.dataset import Item
from monitor.training.export import Calibration, export
from monitor.training.fit import readers_for
from monitor.training.network import RISE_SCALE, Member, train_on

_STEPS, _LEARNING_RATE = 600, 1e-3
_KEPT_SHARE = 0.5
"""Of each weight as it was. The unit's EEG alone would make it forget all other kinds."""
_TABLES = 12


def check_startable(model: Model) -> None:
    info = model.info
    is_ours = info.format == PATIENT_FORMAT and tuple(info.features) == FEATURES
    networks = _tables(onnx.load_from_string(model.content)).values()
    if not (is_ours and networks and all(len(tables) == _TABLES for tables in networks)):
        raise EegmonError(f"{model.name} is no general model that this eegmon could have trained")


def refit(
    start: Model,
    items: Sequence[Item],
    crops: Crops,
    seed: int,
    effort: float,
    advance: Callable[[float], None],
) -> bytes:
    """It keeps the thresholds: reviewed EEG is rich in false alarms, and would set them too high."""
    model = onnx.load_from_string(start.content)
    tables, everybody = _tables(model), np.ones(len(crops.labels), bool)
    readers = [reader for reader in readers_for(crops, everybody) if reader in tables]
    if not readers:
        raise EegmonError(f"{start.name} has no networks for the ages that seize here")
    steps = max(20, int(_STEPS * effort))
    for reader in readers:
        sampler = Sampler(crops, everybody, reader)
        members = _members(tables[reader], sampler)

        def trained(at: int, sampler: Sampler = sampler, members: list[Member] = members) -> Member:
            rng, share = np.random.default_rng([seed, at]), 1 / len(members) / len(readers)
            after = train_on(
                members[at], sampler, steps, _LEARNING_RATE, rng, lambda part: advance(part * share)
            )
            return replace(after, layers=jax.tree.map(_between, members[at].layers, after.layers))

        with ThreadPoolExecutor(2) as pool:
            members = list(pool.map(trained, range(len(members))))
        exported = onnx.load_from_string(export(members, start.info, Calibration.of_one(reader)))
        for table, new in zip(tables[reader], _tables(exported)[reader], strict=True):
            table.raw_data = new.raw_data
    seizing = {*start.info.age_groups, *(item.age_group for item in items if item.seizures)}
    info = replace(
        start.info,
        trained_on=sorted({*start.info.trained_on, *(item.person for item in items)}),
        age_groups=[group for group in AGE_GROUPS if group in seizing],
    )
    onnx.helper.set_model_props(model, start.metadata | {METADATA_KEY: info.to_json()})
    return bytes(model.SerializeToString())


def _between(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    return np.asarray(_KEPT_SHARE * before + (1 - _KEPT_SHARE) * after)


def _tables(model: onnx.ModelProto) -> dict[str, list[onnx.TensorProto]]:
    """For each reader, its members' stacked weights, in the order in which `export` writes them."""
    branches = (
        attribute.g
        for node in model.graph.node
        for attribute in node.attribute
        if attribute.name == "then_branch"
    )
    return {
        branch.name.removesuffix("_"): [it for it in branch.initializer if len(it.dims) == 3]
        for branch in branches
    }


def _members(tables: Sequence[onnx.TensorProto], sampler: Sampler) -> list[Member]:
    """`export` undone. They standardise features as the sampler does, and compute the same."""
    reader: Reader = sampler.reader
    members = []
    for own in zip(*map(numpy_helper.to_array, tables), strict=True):
        first, context, context_bias, attention = own[:4]
        head, head_bias, out, out_bias = own[-4:]
        features, rises, rest = np.split(first[:-1], np.cumsum((len(FEATURES), len(SIZES))))
        second = np.vstack((features * sampler.scale[:, None], rises * RISE_SCALE, rest))
        layers = {
            "second": (second, first[-1] + sampler.mean @ features),
            "context": (context, context_bias[0]),
            "attention": (attention, np.zeros(1, np.float32)),
            "head": (head, head_bias[0]),
            "out": (out, out_bias[0]),
        }
        members.append(Member(layers, sampler.mean, sampler.scale, reader))
    return members
