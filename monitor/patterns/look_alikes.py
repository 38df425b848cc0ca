"""What repeats like a pattern, and is given away by its place on the head or its shape."""

from collections.abc import Sequence

import numpy as np

from monitor.eeg.electrodes import PLACES
from monitor.patterns.field import Pairs
from monitor.patterns.run import Discharges, Run

# Each is a share of the run's power, in the derivations that have those electrodes.
_ONE_ELECTRODE = 0.8
_EYES, _EYES_IF_POSITIVE = 0.7, 0.45
_VERTEX = 0.33
_EACH_OCCIPUT = 0.2

_LEAST_MARKED = 1 / 3
"""Heartbeats and alpha are as narrow as spikes, but the classifier tells them apart."""


class LookAlikes:
    def __init__(self, pairs: Pairs) -> None:
        self._electrodes = sorted({name for pair in pairs for name in pair if name in PLACES})
        touches = [[name in pair for pair in pairs] for name in self._electrodes]
        self._touches = np.array(touches, np.float32).reshape(-1, len(pairs))

    def explain(self, run: Run, spikes_s: Sequence[float]) -> bool:
        """Whether it is a bad contact, the eyes, the heart, alpha, or the sharp waves of sleep.

        `spikes_s` are the spike classifier's marks, timed as the run is.
        """
        shares = (self._touches @ run.sizes**2 / (run.sizes @ run.sizes)).tolist()
        at = dict.fromkeys(("Fp1", "Fp2", "Cz", "O1", "O2"), 0.0)
        at.update(zip(self._electrodes, shares, strict=True))
        eyes = at["Fp1"] + at["Fp2"]
        if max(shares) > _ONE_ELECTRODE or eyes > _EYES:
            return True
        if not isinstance(run, Discharges):
            return False
        if run.may_be_normal and _share_marked(run, spikes_s) < _LEAST_MARKED:
            return True
        are_blinks = run.is_positive and eyes > _EYES_IF_POSITIVE
        return are_blinks or at["Cz"] > _VERTEX or min(at["O1"], at["O2"]) > _EACH_OCCIPUT


def _share_marked(run: Discharges, spikes_s: Sequence[float]) -> float:
    apart_s = np.abs(np.subtract.outer(run.times_s, spikes_s))
    return float((apart_s < 0.1).any(axis=1).mean())
