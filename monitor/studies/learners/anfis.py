"""A first-order Sugeno ANFIS on a grid of Gaussian membership functions."""

from collections.abc import Sequence
from itertools import product

import numpy as np
from scipy import special

from monitor.detection.graph import Graph
from monitor.eeg.recording import Doubles
from monitor.studies.learners.network import Scaling

_TERMS = {2: ("low", "high"), 3: ("low", "middle", "high")}


class Anfis:
    """Hybrid learning: each epoch solves the consequents exactly, then steps the premises."""

    def __init__(self, memberships: int = 2, ridge: float = 1e-3) -> None:
        self._memberships, self._ridge = memberships, ridge
        self.errors: list[float] = []
        """The root mean square error of each epoch."""

    def fit(self, inputs: Doubles, targets: Doubles, epochs: int = 50) -> "Anfis":
        self._scaling, count = Scaling.of(inputs), self._memberships
        self._rules = np.array(list(product(range(count), repeat=inputs.shape[1])))
        self.centres = np.tile(np.linspace(-1, 1, count), (inputs.shape[1], 1))
        self.widths = np.full(
            self.centres.shape, 0.85 / (count - 1)
        )  # neighbours cross at one half
        scaled, step = self._scaling(inputs), 0.02
        best = (np.inf, self.centres, self.widths)
        for _ in range(epochs):
            self._solve_consequents(scaled, targets)
            error, *gradients = self.premise_gradients(inputs, targets)
            self.errors.append(float(np.sqrt(2 * error / len(inputs))))
            step *= 1.1 if error < best[0] else 0.7
            best = min(best, (error, self.centres, self.widths), key=lambda it: it[0])
            by_centre, by_width = step * np.array(gradients) / (np.linalg.norm(gradients) + 1e-12)
            self.centres, self.widths = (
                self.centres - by_centre,
                np.maximum(self.widths - by_width, 0.05),
            )
        _, self.centres, self.widths = best
        self._solve_consequents(scaled, targets)
        return self

    def predict(self, inputs: Doubles) -> Doubles:
        scaled = self._scaling(inputs)
        return np.asarray(
            (self._strengths(scaled) * (_with_one(scaled) @ self._consequents.T)).sum(axis=1)
        )

    def premise_gradients(
        self, inputs: Doubles, targets: Doubles
    ) -> tuple[float, Doubles, Doubles]:
        """Half the squared error, and its gradients by the centres and by the widths."""
        scaled, output = self._scaling(inputs), self.predict(inputs)
        by_rule = self._strengths(scaled) * (
            _with_one(scaled) @ self._consequents.T - output[:, None]
        )
        uses = np.eye(self._memberships)[self._rules]
        by_term = np.tensordot((output - targets)[:, None] * by_rule, uses, 1)
        distance = (scaled[:, :, None] - self.centres) / self.widths
        by_centre = by_term * distance / self.widths
        return (
            float(((output - targets) ** 2).sum() / 2),
            by_centre.sum(axis=0),
            (by_centre * distance).sum(axis=0),
        )

    def rules(self, names: Sequence[str]) -> list[str]:
        terms = _TERMS.get(self._memberships) or [
            f"level {at + 1}" for at in range(self._memberships)
        ]
        slopes = self._consequents[:, :-1] / self._scaling.half
        constants = self._consequents[:, -1] - slopes @ self._scaling.middle
        return [
            f"if {' and '.join(f'{name} is {terms[term]}' for name, term in zip(names, rule, strict=True))} "
            f"then {' '.join(f'{value:+.2f} {name}' for value, name in zip(slope, names, strict=True))} {constant:+.2f}"
            for rule, slope, constant in zip(self._rules, slopes, constants, strict=True)
        ]

    def write_output(self, graph: Graph, inputs: str) -> str:
        op, scaled = graph.op, self._scaling.write(graph, inputs)
        centres, widths = self._by_rule()
        distance = op("Div", op("Sub", op("Unsqueeze", scaled, [1]), centres), widths)
        strengths = op(
            "Softmax",
            op("Mul", op("ReduceSumSquare", distance, axes=[2], keepdims=0), -0.5),
            axis=1,
        )
        consequents = graph.dense(scaled, self._consequents[:, :-1].T, self._consequents[:, -1])
        return op("ReduceSum", op("Mul", strengths, consequents), [1])

    def _by_rule(self) -> tuple[Doubles, Doubles]:
        inputs = np.arange(len(self.centres))
        return self.centres[inputs, self._rules], self.widths[inputs, self._rules]

    def _strengths(self, scaled: Doubles) -> Doubles:
        """Each rule's product of memberships, as a share of all."""
        centres, widths = self._by_rule()
        return np.asarray(
            special.softmax(
                -0.5 * (((scaled[:, None] - centres) / widths) ** 2).sum(axis=2), axis=1
            )
        )

    def _solve_consequents(self, scaled: Doubles, targets: Doubles) -> None:
        design = (self._strengths(scaled)[:, :, None] * _with_one(scaled)[:, None]).reshape(
            len(scaled), -1
        )
        solved = np.linalg.solve(
            design.T @ design + self._ridge * np.eye(design.shape[1]), design.T @ targets
        )
        self._consequents = solved.reshape(len(self._rules), -1)


def _with_one(inputs: Doubles) -> Doubles:
    return np.column_stack((inputs, np.ones(len(inputs))))
