"""Feed-forward and cascade-forward networks of tanh units, trained by back-propagation."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from monitor.detection.graph import Graph
from monitor.eeg.recording import Doubles
from monitor.studies.data import Labels

_PATIENCE = 6
_WEIGHT_DECAY = 1e-4


@dataclass(frozen=True)
class Scaling:
    """Each input's training range becomes -1 to 1, as MATLAB's toolbox does by default."""

    middle: Doubles
    half: Doubles

    @classmethod
    def of(cls, inputs: Doubles) -> "Scaling":
        low, high = inputs.min(axis=0), inputs.max(axis=0)
        return cls((high + low) / 2, np.where(high > low, (high - low) / 2, 1))

    def __call__(self, inputs: Doubles) -> Doubles:
        return (inputs - self.middle) / self.half

    def write(self, graph: Graph, inputs: str) -> str:
        return graph.op("Div", graph.op("Sub", inputs, self.middle), self.half)


class Network:
    """In a cascade, each layer is fed by the input and by every layer before it."""

    def __init__(self, hidden: Sequence[int], classes: int, cascade: bool = False) -> None:
        self._units, self._cascade = [*hidden, classes], cascade
        self.weights: list[Doubles] = []
        self.errors: list[tuple[float, float]] = []
        """Training and validation loss after each epoch."""

    def fit(
        self,
        inputs: Doubles,
        labels: Labels,
        rng: np.random.Generator,
        validation: tuple[Doubles, Labels] | None = None,
        epochs: int = 200,
    ) -> "Network":
        """Gradients drive L-BFGS. With `validation`, it stops when that has stopped improving."""
        self._scaling, widths = Scaling.of(inputs), [inputs.shape[1], *self._units]
        fans = [
            sum(widths[: at + 1]) if self._cascade else widths[at] for at in range(len(self._units))
        ]
        self.weights = [
            rng.normal(0, fan**-0.5, (fan + 1, units))
            for fan, units in zip(fans, self._units, strict=True)
        ]
        history = []

        def objective(flat: Doubles) -> tuple[float, Doubles]:
            self._unflatten(flat)
            loss, gradients = self.loss_and_gradients(inputs, labels)
            return loss + _WEIGHT_DECAY * float(flat @ flat), _flatten(
                gradients
            ) + 2 * _WEIGHT_DECAY * flat

        def watch(intermediate_result: optimize.OptimizeResult) -> None:
            history.append(intermediate_result.x.copy())
            self._unflatten(history[-1])
            loss = float(intermediate_result.fun)
            self.errors.append(
                (loss, self.loss_and_gradients(*validation)[0] if validation else loss)
            )
            if len(self.errors) - 1 - np.argmin(self.errors, axis=0)[1] >= _PATIENCE:
                raise StopIteration

        optimize.minimize(
            objective,
            _flatten(self.weights),
            jac=True,
            method="L-BFGS-B",
            callback=watch,
            options={"maxiter": epochs},
        )
        if history:
            self._unflatten(history[np.argmin(self.errors, axis=0)[1]])
        return self

    def scores(self, inputs: Doubles) -> Doubles:
        return self._forward(inputs)[-1]

    def loss_and_gradients(self, inputs: Doubles, labels: Labels) -> tuple[float, list[Doubles]]:
        outputs = self._forward(inputs)
        truth = np.eye(self._units[-1])[labels]
        blame = [np.zeros_like(output) for output in outputs]
        gradients, delta = [], (outputs[-1] - truth) / len(inputs)
        for layer in reversed(range(len(self.weights))):
            sources = self._sources(layer)
            gradients.append(
                np.vstack([*(outputs[at].T @ delta for at in sources), delta.sum(axis=0)])
            )
            edges = np.cumsum([outputs[at].shape[1] for at in sources])
            for at, part in zip(
                sources, np.split(delta @ self.weights[layer].T, edges, axis=1), strict=False
            ):
                blame[at] += part
            delta = blame[layer] * (1 - outputs[layer] ** 2)
        return float(-np.log((outputs[-1] * truth).sum(axis=1) + 1e-12).mean()), gradients[::-1]

    def write(self, graph: Graph, inputs: str) -> None:
        outputs = [self._scaling.write(graph, inputs)]
        for layer, weights in enumerate(self.weights):
            fed = graph.op("Concat", *(outputs[at] for at in self._sources(layer)), axis=1)
            total = graph.dense(fed, weights[:-1], weights[-1])
            last = layer == len(self.weights) - 1
            outputs.append(
                graph.op("Softmax", total, axis=1, name="scores")
                if last
                else graph.op("Tanh", total)
            )

    def _forward(self, inputs: Doubles) -> list[Doubles]:
        outputs = [self._scaling(inputs)]
        for layer, weights in enumerate(self.weights):
            total = (
                np.hstack([outputs[at] for at in self._sources(layer)]) @ weights[:-1] + weights[-1]
            )
            outputs.append(
                special.softmax(total, axis=1) if layer == len(self.weights) - 1 else np.tanh(total)
            )
        return outputs

    def _sources(self, layer: int) -> range:
        return range(0 if self._cascade else layer, layer + 1)

    def _unflatten(self, flat: Doubles) -> None:
        parts = np.split(flat.copy(), np.cumsum([it.size for it in self.weights]))
        self.weights = [
            part.reshape(it.shape) for part, it in zip(parts, self.weights, strict=False)
        ]


def _flatten(arrays: list[Doubles]) -> Doubles:
    return np.concatenate([array.ravel() for array in arrays])
