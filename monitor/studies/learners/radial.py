"""Gaussian kernels: a radial-basis network, and a support vector machine."""

import numpy as np
from scipy.spatial.distance import cdist
from sklearn.cluster import KMeans
from sklearn.svm import SVC

from monitor.detection.graph import Graph
from monitor.eeg.recording import Doubles
from monitor.studies.data import Labels


class _Standardised:
    def _learn_scale(self, inputs: Doubles) -> Doubles:
        self._mean, self._scale = inputs.mean(axis=0), inputs.std(axis=0) + 1e-9
        return self._scaled(inputs)

    def _scaled(self, inputs: Doubles) -> Doubles:
        return np.asarray((inputs - self._mean) / self._scale)

    def _write_kernels(
        self, graph: Graph, inputs: str, centres: Doubles, gamma: Doubles | float
    ) -> str:
        scaled = graph.op("Div", graph.op("Sub", inputs, self._mean), self._scale)
        crossed = graph.dense(scaled, -2 * centres.T, (centres**2).sum(axis=1))
        distances = graph.op("Add", crossed, graph.op("ReduceSumSquare", scaled, axes=[1]))
        return graph.op("Exp", graph.op("Mul", distances, -gamma))


class RadialBasisNetwork(_Standardised):
    """Centres by clustering, widths from their neighbours, and a linear output by least squares."""

    def __init__(self, units: int, classes: int) -> None:
        self._units, self._classes = units, classes

    def fit(
        self, inputs: Doubles, labels: Labels, rng: np.random.Generator
    ) -> "RadialBasisNetwork":
        scaled = self._learn_scale(inputs)
        units = min(self._units, len(np.unique(scaled, axis=0)))
        self._centres = (
            KMeans(units, n_init=1, random_state=rng.integers(2**31)).fit(scaled).cluster_centers_
        )
        neighbours = np.sort(cdist(self._centres, self._centres), axis=1)[:, 1:4]
        self._gamma = 1 / (2 * neighbours.mean(axis=1) ** 2 + 1e-9)
        self._weights = np.linalg.lstsq(
            self._hidden(inputs), np.eye(self._classes)[labels], rcond=1e-4
        )[0]
        return self

    def scores(self, inputs: Doubles) -> Doubles:
        return np.asarray(self._hidden(inputs) @ self._weights)

    def write(self, graph: Graph, inputs: str) -> None:
        hidden = self._write_kernels(graph, inputs, self._centres, self._gamma)
        graph.op(
            "Identity", graph.dense(hidden, self._weights[:-1], self._weights[-1]), name="scores"
        )

    def _hidden(self, inputs: Doubles) -> Doubles:
        kernels = np.exp(-self._gamma * cdist(self._scaled(inputs), self._centres, "sqeuclidean"))
        return np.column_stack((kernels, np.ones(len(inputs))))


class Svm(_Standardised):
    def fit(self, inputs: Doubles, labels: Labels) -> "Svm":
        self._svc = SVC(gamma=1 / inputs.shape[1]).fit(self._learn_scale(inputs), labels)
        return self

    def margin(self, inputs: Doubles) -> Doubles:
        return np.asarray(self._svc.decision_function(self._scaled(inputs)))

    def write_margin(self, graph: Graph, inputs: str) -> str:
        kernels = self._write_kernels(graph, inputs, self._svc.support_vectors_, self._svc.gamma)
        return graph.dense(kernels, self._svc.dual_coef_.T, self._svc.intercept_)


def fisher_ratios(features: Doubles, labels: Labels) -> Doubles:
    """For each channel of features shaped (examples, channels, values), summed over its values."""
    one, other = features[labels == 0], features[labels == 1]
    ratios = (one.mean(axis=0) - other.mean(axis=0)) ** 2 / (
        one.var(axis=0) + other.var(axis=0) + 1e-12
    )
    return np.asarray(ratios.sum(axis=1))
