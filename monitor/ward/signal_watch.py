"""Turning flaws of single seconds into steady statements about a bed's signal."""

from collections import deque

import numpy as np

from monitor.alarms.alarm import Condition
from monitor.dsp.quality import Flags, likely_cause
from monitor.eeg.montage import Montage

_BLOCK_S = 10
_MOST_SECONDS = 8


class SignalWatch:
    def __init__(self, montage: Montage) -> None:
        self._montage = montage
        self._unassessed: deque[bool] = deque(maxlen=60)
        self._block: list[tuple[Flags, Flags]] = []
        self.cause: str | None = None
        """Why the latest second could not be assessed."""
        self.flaws = np.zeros(len(montage.derivations), np.uint8)
        self.conditions: dict[str, Condition] = {}
        self.bad_electrodes: list[str] = []

    def add(self, assessed: bool, flaws: Flags, input_flaws: Flags) -> None:
        self.flaws, self.cause = flaws, None if assessed else likely_cause(flaws)
        self._note(assessed)
        self._block.append((flaws, input_flaws))
        if len(self._block) == _BLOCK_S:
            self._judge_electrodes()

    def add_gap(self) -> None:
        """One gap is soon over; many are a fault."""
        self.cause = "samples keep being lost; check the network and the amplifier"
        self._note(False)
        self._note(False)

    def _note(self, assessed: bool) -> None:
        self._unassessed.append(not assessed)
        if assessed and "cannot_assess" not in self.conditions:
            return
        history = list(self._unassessed)
        if not any(history[-5:]):
            del self.conditions["cannot_assess"]
            self._unassessed.clear()
        elif self.cause and ((all(history[-5:]) and len(history) >= 5) or sum(history) >= 20):
            self.conditions.setdefault("cannot_assess", Condition(self.cause))
            self.conditions.pop("electrodes_off", None)

    def _judge_electrodes(self) -> None:
        pairs, inputs = (
            np.count_nonzero(it, axis=0) >= _MOST_SECONDS for it in zip(*self._block, strict=True)
        )
        self._block = []
        derivations = self._montage.derivations
        uses = (
            [
                [
                    at
                    for at, it in enumerate(derivations)
                    if any(row == used for used, _ in it.terms)
                ]
                for row in range(len(inputs))
            ]
            if pairs.any()
            else []
        )
        # An electrode is to blame if it is bad itself, or if all of its several pairs are.
        blamed = [
            row
            for row, used in enumerate(uses)
            if inputs[row] or (len(used) > 1 and pairs[used].all())
        ]
        explained = {at for row in blamed for at in uses[row]}
        names = [self._montage.input_labels[row] for row in blamed]
        self.bad_electrodes = names + [
            derivations[at].name for at in np.flatnonzero(pairs) if at not in explained
        ]
        self.conditions.pop("electrodes_off", None)
        if self.bad_electrodes and "cannot_assess" not in self.conditions:
            message = f"no usable signal from {', '.join(self.bad_electrodes)}"
            self.conditions["electrodes_off"] = Condition(
                message, {"channels": self.bad_electrodes}
            )
