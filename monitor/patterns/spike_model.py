"""The ONNX classifier that tells spikes and sharp waves from other peaks."""

import json
from dataclasses import dataclass
from functools import cache

import numpy as np
import onnxruntime

from monitor.bundled import SPIKE_MODEL
from monitor.eeg.recording import Floats
from monitor.errors import EegmonError
from monitor.patterns.shape import SHAPE_VERSION

METADATA_KEY = "eegmon_spikes"


@dataclass(frozen=True)
class SpikeInfo:
    """`threshold` is in log-odds."""

    threshold: float
    trained_on: list[str]
    shape_version: int = SHAPE_VERSION


class SpikeModel:
    def __init__(self, content: bytes) -> None:
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        self._session = onnxruntime.InferenceSession(content, options, ["CPUExecutionProvider"])
        metadata = self._session.get_modelmeta().custom_metadata_map
        self.info = SpikeInfo(**json.loads(metadata[METADATA_KEY]))
        if self.info.shape_version != SHAPE_VERSION:
            raise EegmonError("the spike model is not this eegmon's")

    def log_odds(self, rows: Floats) -> Floats:
        return np.asarray(self._session.run(["log_odds"], {"peaks": rows})[0])


@cache
def shipped_spike_model() -> SpikeModel:
    try:
        return SpikeModel(SPIKE_MODEL.read_bytes())
    except Exception:  # ONNX Runtime's errors share no base class
        raise EegmonError(f"{SPIKE_MODEL} is missing or damaged; install eegmon again") from None
