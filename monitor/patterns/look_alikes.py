"""What repeats like a pattern, and is given away by its place on the head."""

import numpy as np

from monitor.eeg.electrodes import PLACES
from monitor.patterns.field import Pairs
from monitor.patterns.run import Discharges, Run

# Each is a share of the run's power, in the derivations that have those electrodes.
_ONE_ELECTRODE = 0.8
_EYES, _EYES_IF_POSITIVE = 0.7, 0.45
_VERTEX = 0.33
_EACH_OCCIPUT = 0.2


class LookAlikes:
    def __init__(self, pairs: Pairs) -> None:
        self._electrodes = sorted({name for pair in pairs for name in pair if name in PLACES})
        touches = [[name in pair for pair in pairs] for name in self._electrodes]
        self._touches = np.array(touches, np.float32).reshape(-1, len(pairs))

    def explain(self, run: Run) -> bool:
        """Whether it is a bad contact, the eyes, or the normal sharp waves of sleep."""
        shares = (self._touches @ run.sizes**2 / (run.sizes @ run.sizes)).tolist()
        at = dict.fromkeys(("Fp1", "Fp2", "Cz", "O1", "O2"), 0.0)
        at.update(zip(self._electrodes, shares, strict=True))
        eyes = at["Fp1"] + at["Fp2"]
        if max(shares) > _ONE_ELECTRODE or eyes > _EYES:
            return True
        if not isinstance(run, Discharges):
            return False
        are_blinks = run.is_positive and eyes > _EYES_IF_POSITIVE
        return are_blinks or at["Cz"] > _VERTEX or min(at["O1"], at["O2"]) > _EACH_OCCIPUT
