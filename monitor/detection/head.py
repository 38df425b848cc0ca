"""What one child's marks add to a general model's log-odds. docs/learning.md gives the reasons."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from monitor.dsp.compiled import kernel
from monitor.eeg.recording import Floats

CLIP = 4.0
MOST_LOWERED = 1.5
"""In log-odds, whatever the marks say."""
MOST_PATTERNS = 16
NEAR, FAR = 0.55, 0.85
"""Distances from a rejected pattern at which the lowering is whole, and none."""
_MEMORY = 0.6


@cache
def smoothing(context_s: int) -> Floats:
    """The weight of each second of context, oldest first."""
    weights = _MEMORY ** np.arange(context_s, dtype=np.float32)[::-1]
    return np.asarray(weights / weights.sum(), np.float32)


@dataclass(frozen=True)
class Head:
    """A departure is the smoothed features less the child's usual `centre`, in units of `scale`.

    `weights` and `bias` raise the log-odds of departures that are like the child's seizures.
    Only nearness to one of the `rejected` departures lowers them.
    """

    centre: Floats  # (channels, features)
    scale: Floats  # (features,)
    weights: Floats  # (channels, features)
    bias: float
    rejected: Floats  # (patterns, channels, features)

    def applied(
        self, probability: Floats, features: Floats, usable: Floats, slots: NDArray[np.int64]
    ) -> Floats:
        """The general model's `probability` of these windows, as this child's marks change it."""
        tables = self.centre, self.scale, self.weights, self.bias, self.rejected
        return _applied(probability, features, usable, slots, smoothing(usable.shape[2]), *tables)


def compile_head() -> None:
    def ones(dimensions: int) -> Floats:
        return np.ones((1,) * dimensions, np.float32)

    head = Head(ones(2), ones(1), ones(2), 0.0, ones(3))
    head.applied(ones(1), ones(4), ones(3), np.ones((1, 1), np.int64))


@kernel
def _applied(
    probability: Floats,
    features: Floats,
    usable: Floats,
    slots: NDArray[np.int64],
    decay: Floats,
    centre: Floats,
    scale: Floats,
    weights: Floats,
    bias: float,
    rejected: Floats,
) -> Floats:
    taught, width = centre.shape
    changed, departure = np.empty_like(probability), np.empty(width, np.float32)
    for second in range(len(probability)):
        raised, seen, distances = min(bias, 0), 0.0, np.zeros(len(rejected))
        for channel, slot in enumerate(slots[second] - 1):
            if slot < 0:  # a seizure might lie in a channel that it was not taught
                distances[:] = np.inf
                continue
            window, known = features[second, channel], usable[second, channel]
            share = _depart(window, known, decay, centre[slot], scale, departure)
            evidence = np.float32(max(bias, 0) / taught)
            for at in range(width):
                evidence += departure[at] * weights[slot, at]
            raised, seen = raised + float(share * share * evidence), seen + float(share) / taught
            for pattern in range(len(rejected)):
                distances[pattern] += _mean_square(departure, rejected[pattern, slot]) ** 2
        nearest = np.sqrt(distances.min() / taught) if len(rejected) else np.inf
        nearness = min(max((FAR - nearest) / (FAR - NEAR), 0), 1)
        odds = np.log(probability[second] / (1 - probability[second]))
        changed[second] = 1 / (1 + np.exp(-odds - max(raised, -MOST_LOWERED * nearness * seen)))
    return changed


@kernel
def _depart(
    window: Floats, usable: Floats, decay: Floats, centre: Floats, scale: Floats, departure: Floats
) -> np.float32:
    """Fill `departure` for one channel, and give the share of its context that is usable."""
    share, limit = np.float32(0), np.float32(CLIP)
    departure[:] = 0
    for age in range(len(decay)):
        share += decay[age] * usable[age]
        for at in range(len(departure)):
            departure[at] += decay[age] * window[age, at]
    for at in range(len(departure)):
        departure[at] = min(max((departure[at] - share * centre[at]) / scale[at], -limit), limit)
    return share


@kernel
def _mean_square(one: Floats, other: Floats) -> float:
    total = np.float32(0)
    for at in range(len(one)):
        total += (one[at] - other[at]) * (one[at] - other[at])
    return float(total / len(one))
