"""The paper's networks as detectors: trained against every peak, and held to a false rate."""

from collections.abc import Sequence
from itertools import product

import numpy as np
from numpy.typing import NDArray

from monitor.studies import spikes
from monitor.studies.learners.network import Network
from monitor.studies.learners.radial import RadialBasisNetwork
from monitor.studies.methods.transient_features import FEATURES, NETWORKS, features_of, fit
from monitor.studies.protocol import Rows, group_folds
from monitor.studies.study import to_onnx
from monitor.training.spike_examples import FALSE_A_MINUTE

_FOLDS = 4
_MOST_ROWS = 30_000
_SETS = {name: [name] for name in FEATURES} | {"all three": list(FEATURES)}


class Detectors:
    def __init__(
        self, examples: Sequence[spikes.Examples], patients: Sequence[str], rng: np.random.Generator
    ) -> None:
        parts = [part for each in examples for part in (each.transients, each.others)]
        counts, windows = [len(part) for part in parts], np.concatenate(parts)
        self._inputs = {name: np.arcsinh(features_of(windows, [name])) for name in FEATURES}
        self._labels = np.repeat([1, 0] * len(examples), counts)
        self._recordings = np.repeat(np.arange(len(parts)) // 2, counts)
        self._marks = np.array([each.marks for each in examples])
        self._minutes = np.array([each.minutes for each in examples])
        self._patients, self._rng = np.array(patients), rng

    def on_unseen_patients(self) -> dict[str, dict[str, float]]:
        """A transient that is no candidate counts as missed."""
        folds, figures = list(group_folds(self._patients, _FOLDS, self._rng)), {}
        for name, kind in product(_SETS, NETWORKS):
            inputs, said = self._inputs_of(name), np.zeros(len(self._labels), bool)
            for train, test in folds:
                network, threshold = self._fitted(kind, inputs, train)
                rows = np.isin(self._recordings, test)
                said[rows] = network.scores(inputs[rows])[:, 1] > threshold
            figures[f"{name}, {kind}"] = {
                "sensitivity": float(said[self._labels == 1].sum() / self._marks.sum()),
                "false_a_minute": float(said[self._labels == 0].sum() / self._minutes.sum()),
            }
        return figures

    def to_onnx(self) -> bytes:
        inputs = self._inputs_of("all three")
        network, threshold = self._fitted(NETWORKS[0], inputs, np.arange(len(self._patients)))
        return to_onnx(
            lambda graph, features: network.write(graph, graph.op("Asinh", features)),
            inputs.shape[1],
            ("other", "transient"),
            rate_hz=spikes.RATE_HZ,
            features=_SETS["all three"],
            threshold=threshold,
        )

    def _inputs_of(self, name: str) -> NDArray[np.float64]:
        return np.column_stack([self._inputs[each] for each in _SETS[name]])

    def _fitted(
        self, kind: str, inputs: NDArray[np.float64], recordings: Rows
    ) -> tuple[Network | RadialBasisNetwork, float]:
        rows = np.flatnonzero(np.isin(self._recordings, recordings))
        some = self._rng.permutation(rows)[:_MOST_ROWS]
        network = fit(kind, inputs[some], self._labels[some], self._rng)
        others = np.sort(network.scores(inputs[rows[self._labels[rows] == 0]])[:, 1])[::-1]
        allowed = int(FALSE_A_MINUTE * self._minutes[recordings].sum())
        return network, max(0.5, float(others[allowed])) if allowed < len(others) else 0.5
