"""From the flawed channels of one second to the electrodes and the sides of the head at fault."""

from functools import lru_cache

import numpy as np

from monitor.dsp.quality import Flags
from monitor.eeg.montage import Montage

Blamed = tuple[tuple[str, ...], tuple[str, ...]]


class Blame:
    def __init__(self, montage: Montage) -> None:
        self._montage = montage
        self._pairs_of = [np.flatnonzero(row) for row in montage.weights()]
        self._sides = np.array([derivation.side for derivation in montage.derivations])
        self._blame = lru_cache(64)(self._work_out)

    def of(self, flaws: Flags, input_flaws: Flags) -> Blamed:
        """The bad electrodes, and the sides with more than half of their channels bad."""
        if not any(flaws.tobytes()):
            return (), ()
        return self._blame((flaws > 0).tobytes(), (input_flaws > 0).tobytes())

    def _work_out(self, bad_pairs: bytes, bad_inputs: bytes) -> Blamed:
        bad = np.frombuffer(bad_pairs, bool)
        # An electrode is to blame if it is bad itself, or if all of its several pairs are.
        rows = [
            row
            for row, pairs in enumerate(self._pairs_of)
            if bad_inputs[row] or (len(pairs) > 1 and bad[pairs].all())
        ]
        explained = {pair for row in rows for pair in self._pairs_of[row]}
        names = [self._montage.input_labels[row] for row in rows]
        names += [
            self._montage.names[pair] for pair in np.flatnonzero(bad) if pair not in explained
        ]
        return tuple(names), tuple(side for side in ("left", "right") if self._is_blind(side, bad))

    def _is_blind(self, side: str, bad: np.ndarray) -> bool:
        on_side = bad[self._sides == side]
        return 2 * int(on_side.sum()) > len(on_side)
