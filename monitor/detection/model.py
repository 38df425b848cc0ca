"""An ONNX classifier that describes itself. docs/models.md gives the format."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

import numpy as np
import onnxruntime
from numpy.typing import NDArray

from monitor.bundled import SHIPPED_MODEL
from monitor.detection.decision import SENSITIVITIES
from monitor.detection.head import Head
from monitor.dsp.features import FEATURE_NAMES, FEATURE_VERSION, RATE_HZ
from monitor.eeg.recording import Floats
from monitor.errors import EegmonError

MODEL_FORMAT = 1
TAUGHT_FORMAT = 2
"""A general model with what one child's marks taught it. It takes `slots` too."""
METADATA_KEY = "eegmon"
MAX_CONTEXT_S = 60
_BATCH_CHANNELS = 300
"""Larger batches fall out of the processor's cache, and are slower for each second."""


@dataclass(frozen=True)
class Lesson:
    """What taught a model. `channels` are the derivations that its slots stand for.

    `people` are those whose EEG it drew on and the general model did not.
    """

    child: str
    channels: list[str]
    seizure_s: int
    background_s: int
    general_sha256: str
    people: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class ModelInfo:
    """`thresholds` are in log-odds. A model with `channels` needs exactly those derivations."""

    features: list[str]
    context_s: int
    thresholds: dict[str, float]
    trained_on: list[str] = field(default_factory=list)
    channels: list[str] | None = None
    format: int = MODEL_FORMAT
    feature_version: int = FEATURE_VERSION
    rate_hz: int = RATE_HZ
    lesson: Lesson | None = None

    def knows(self, person: str) -> bool:
        """Whether it trained on `source/patient`. A bare number counts only within its source."""
        patient = person.partition("/")[2]
        people = self.trained_on + (self.lesson.people if self.lesson else [])
        names = {known.partition("/")[2] for known in people}
        return person in people or (patient in names and not patient.isdigit())

    def to_json(self) -> str:
        fields = asdict(self)
        if self.lesson is None:
            del fields["lesson"]
        return json.dumps(fields)


@dataclass(frozen=True, slots=True)
class Windows:
    """What the model sees of some seconds. The last of `context` is the second itself.

    Features are zero where a channel is not usable.
    """

    features: Floats  # (seconds, channels, context, features)
    usable: Floats  # (seconds, channels, context), 1 or 0
    places: Floats  # (seconds, channels, 3)
    slots: NDArray[np.int64]  # (seconds, channels), from 1 in the lesson's channels, or 0


@dataclass(frozen=True, slots=True)
class Verdicts:
    probability: Floats  # (seconds,)
    by_channel: Floats  # (seconds, channels)


class Model:
    """A taught one has a `head` on its `general` model. A general one is its own `general`."""

    def __init__(self, source: Path | bytes | None = None, name: str = "model") -> None:
        source = source or SHIPPED_MODEL
        self.name = source.name if isinstance(source, Path) else name
        where = f"{source!s:.300}" if isinstance(source, Path) else name
        self._general: Model | None = None
        self.head: Head | None = None
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        options.log_severity_level = 4
        try:
            content = source.read_bytes() if isinstance(source, Path) else source
            self.content = content
            self.sha256 = hashlib.sha256(content).hexdigest()
            self._session = onnxruntime.InferenceSession(content, options, ["CPUExecutionProvider"])
            self.metadata: dict[str, str] = self._session.get_modelmeta().custom_metadata_map
            self.info = _read_info(self.metadata)
            if self.info.lesson:
                self._general, self.head = self._parts()
            self._try_out()
        except OSError as error:
            raise EegmonError(f"{where}: {error.strerror}") from None
        except EegmonError as error:
            raise EegmonError(f"{where}: {error}") from None
        except Exception:  # ONNX Runtime's errors share no base class
            raise EegmonError(f"{where}: this is not an ONNX model that eegmon can run") from None

    @property
    def general(self) -> "Model":
        return self._general or self

    def with_head(self, head: Head, lesson: Lesson) -> "Model":
        from monitor.detection.onnx_head import joined

        metadata = self._metadata_as(TAUGHT_FORMAT, lesson)
        return Model(joined(self.content, head, self.info.context_s, metadata), self.name)

    def score(self, windows: Windows) -> Verdicts:
        if self._general:
            return self.adjust(windows, self._general.score(windows))
        step = max(1, _BATCH_CHANNELS // windows.usable.shape[1])
        if len(windows.usable) <= step:
            return Verdicts(*self._run(windows, slice(None)))
        parts = [
            self._run(windows, slice(at, at + step)) for at in range(0, len(windows.usable), step)
        ]
        return Verdicts(*map(np.concatenate, zip(*parts, strict=True)))

    def adjust(self, windows: Windows, general: Verdicts) -> Verdicts:
        """This model's verdicts, from those of its general model."""
        if self.head is None:
            return general
        seen = windows.features, windows.usable, windows.slots
        return Verdicts(self.head.applied(general.probability, *seen), general.by_channel)

    def score_together(self, several: Sequence[Windows]) -> list[Verdicts]:
        """For windows with the same number of channels."""
        if len(several) == 1:
            return [self.score(several[0])]
        fields = zip(
            *((it.features, it.usable, it.places, it.slots) for it in several), strict=True
        )
        joined, end, split = self.score(Windows(*map(np.concatenate, fields))), 0, []
        for windows in several:
            start, end = end, end + len(windows.usable)
            split.append(Verdicts(joined.probability[start:end], joined.by_channel[start:end]))
        return split

    def _run(self, windows: Windows, rows: slice) -> list[Floats]:
        inputs = {
            "features": windows.features[rows],
            "usable": windows.usable[rows],
            "places": windows.places[rows],
        }
        return list(self._session.run(["probability", "by_channel"], inputs))

    def _parts(self) -> "tuple[Model, Head]":
        from monitor.detection.onnx_head import parted

        general, head = parted(self.content, self._metadata_as(MODEL_FORMAT, None))
        assert self.info.lesson
        shape = len(self.info.lesson.channels), len(self.info.features)
        shapes = {head.centre.shape, head.weights.shape, head.rejected.shape[1:]}
        tables = head.centre, head.weights, head.bias, head.rejected, head.scale
        fits = shapes == {shape} and head.scale.shape == shape[1:] and (head.scale > 0).all()
        if not fits or not all(np.isfinite(it).all() for it in tables):
            raise EegmonError("what it was taught is damaged, or does not fit its channels")
        return Model(general, self.name), head

    def _metadata_as(self, model_format: int, lesson: Lesson | None) -> dict[str, str]:
        info = replace(self.info, format=model_format, lesson=lesson)
        return self.metadata | {METADATA_KEY: info.to_json()}

    def _try_out(self) -> None:
        shape = (2, len(self.info.channels or "abc"), self.info.context_s, len(self.info.features))
        features, usable, places = (
            np.ones(it, np.float32) for it in (shape, shape[:3], (*shape[:2], 3))
        )
        last_slot = len(self.info.lesson.channels) if self.info.lesson else 0
        verdicts = self.score(Windows(features, usable, places, np.full(shape[:2], last_slot)))
        shaped = verdicts.probability.shape == shape[:1] and verdicts.by_channel.shape == shape[:2]
        if not shaped or not ((verdicts.probability >= 0) & (verdicts.probability <= 1)).all():
            raise EegmonError("its outputs are not a probability a second and a score a channel")


def _read_info(metadata: dict[str, str]) -> ModelInfo:
    if METADATA_KEY not in metadata:
        raise EegmonError("this ONNX model does not describe itself as an eegmon detector")
    fields = json.loads(metadata[METADATA_KEY])
    lesson = fields.pop("lesson", None)
    for key, ours in (
        ("format", TAUGHT_FORMAT if lesson else MODEL_FORMAT),
        ("feature_version", FEATURE_VERSION),
        ("rate_hz", RATE_HZ),
    ):
        if fields.get(key) != ours:
            raise EegmonError(f"its {key} is {fields.get(key)}, and this eegmon needs {ours}")
    info = ModelInfo(**fields, lesson=Lesson(**lesson) if lesson else None)
    if unknown := [name for name in info.features if name not in FEATURE_NAMES]:
        raise EegmonError(
            f'it needs the feature "{unknown[0]}", which this eegmon does not compute'
        )
    usable = all(np.isfinite(info.thresholds.get(name, np.nan)) for name in SENSITIVITIES)
    if not usable or not 1 <= info.context_s <= MAX_CONTEXT_S:
        raise EegmonError("its thresholds or its context length are not usable")
    return info
