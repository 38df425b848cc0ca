"""What a study is, what it gives back, and how its trained model is stored."""

import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import onnxruntime
from markupsafe import Markup

from monitor.detection.graph import Graph
from monitor.eeg.montage import Montage
from monitor.eeg.recording import Doubles, Recording, as_float32
from monitor.errors import EegmonError
from monitor.studies.data import Setting
from monitor.studies.signals import Signals

STUDY_FORMAT = 1
_METADATA_KEY = "eegmon_study"

Finding = dict[str, Any]


@dataclass(frozen=True)
class Result:
    """`choices` says what the paper left open. `more` goes into results.json; `printed` to the user."""

    accuracy: float
    strict_accuracy: float
    model: bytes
    choices: Sequence[str]
    sections: Sequence[Markup]
    more: dict[str, Any] = field(default_factory=dict)
    printed: Sequence[str] = ()


@dataclass(frozen=True)
class Study:
    name: str
    title: str
    published: float | None
    run: Callable[[Setting], Result]
    apply: Callable[[Path, Recording, Montage], Iterator[Finding]]


def to_onnx(
    write: Callable[[Graph, str], object], inputs: int, classes: Sequence[str], **notes: Any
) -> bytes:
    graph = Graph({"features": ["rows", inputs]})
    write(graph, "features")
    metadata = json.dumps({"format": STUDY_FORMAT, "classes": list(classes)} | notes)
    return graph.to_bytes({"scores": ["rows", len(classes)]}, {_METADATA_KEY: metadata})


class Trained:
    """A study's model: features in, a score for each class out."""

    def __init__(self, source: Path | bytes) -> None:
        try:
            self._session = onnxruntime.InferenceSession(source, providers=["CPUExecutionProvider"])
            self.notes = json.loads(
                self._session.get_modelmeta().custom_metadata_map[_METADATA_KEY]
            )
        except Exception:  # ONNX Runtime's errors share no base class
            raise EegmonError(f"{source!s:.300}: this is not the model of a study") from None
        if self.notes["format"] > STUDY_FORMAT:
            raise EegmonError(f"{source!s:.300} was written by a newer eegmon")

    def scores(self, features: Doubles) -> Doubles:
        return np.asarray(self._session.run(None, {"features": as_float32(features)})[0])

    def classify(
        self, signals: Signals, features: Callable[[Signals], Doubles | None]
    ) -> Iterator[Finding]:
        """A class for each segment as long as the training records. A short rest is left out."""
        signals, length_s = signals.at_rate(self.notes["rate_hz"]), self.notes["segment_s"]
        for number in range(max(1, round(signals.duration_s / length_s))):
            segment = signals.cut(number * length_s, (number + 1) * length_s)
            found = (
                features(segment) if segment.duration_s >= 2 and np.ptp(segment.samples) else None
            )
            scores = None if found is None else self.scores(found[None])[0]
            yield {
                "onset": round(number * length_s, 2),
                "duration": round(segment.duration_s, 2),
                "class": "n/a" if scores is None else self.notes["classes"][scores.argmax()],
                "score": "n/a" if scores is None else round(float(scores.max()), 3),
            }
