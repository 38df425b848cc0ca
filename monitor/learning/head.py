"""What one child's marks add to a general model's log-odds. docs/learning.md gives the reasons."""

from dataclasses import dataclass

import numpy as np

from monitor.eeg.recording import Doubles, Floats

CLIP = 4.0
MOST_LOWERED = 1.5
"""In log-odds, whatever the marks say."""
MOST_PATTERNS = 16
NEAR, FAR = 0.55, 0.85
"""Distances from a rejected pattern at which the lowering is whole, and none."""


@dataclass(frozen=True)
class Baseline:
    """The child's usual features, shaped (channels, features), and how much each varies in others."""

    centre: Doubles
    scale: Doubles

    def departure(self, level: Floats, share: Floats) -> Floats:
        """It fades to zero where a channel is not usable."""
        raw = (level - share[..., None] * self.centre) / self.scale
        return np.asarray(raw.clip(-CLIP, CLIP), np.float32)


@dataclass(frozen=True)
class Head:
    """`weights` and `bias` raise the log-odds of departures that are like the child's seizures.

    Only nearness to one of the `rejected` departures lowers them.
    """

    baseline: Baseline
    weights: Doubles  # (channels, features)
    bias: float
    rejected: Floats  # (patterns, channels, features)
