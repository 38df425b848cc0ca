"""Where a seizure is. A side is named only on clear evidence, and kept until that has gone."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from monitor.detection.repetition import repetition_hz
from monitor.eeg.montage import Derivation
from monitor.eeg.recording import Floats

_MEMORY_S = 10
_MOST_CHANNELS = 4
_CHANNELS_A_SIDE = 3
# The rest are in log-odds.
_NEAR_THE_TOP = 1.5
_LEAD_TO_NAME, _LEAD_TO_KEEP = 1.0, 0.4
_INVOLVED = -1.0

_SIDE_WORDS = {"bilateral": "both sides", None: "side unclear"}


@dataclass(frozen=True)
class Focus:
    """`side` is left, right, midline or bilateral, and the channels lie there. None is unsure."""

    channels: tuple[str, ...]
    side: str | None
    frequency_hz: float

    @property
    def as_onset(self) -> str:
        side = _SIDE_WORDS.get(self.side, self.side)
        return f"Onset: {side}, {self.frequency_hz:g} Hz, at {', '.join(self.channels)}."


class Locator:
    """Follows one seizure, by each channel's mean log-odds over its latest ictal seconds."""

    def __init__(self, derivations: Sequence[Derivation]) -> None:
        self._derivations = derivations
        self._sides = [derivation.side for derivation in derivations]
        self._scores = np.zeros(len(derivations))
        self._heard_s = np.zeros(len(derivations))
        self._usable = np.zeros(len(derivations), bool)
        self._side: str | None = None

    def forget(self) -> None:
        """After a lull, the seizure may come back elsewhere."""
        self._heard_s[:] = 0

    def add(self, scores: Floats, usable: NDArray[np.bool_]) -> None:
        """One second. Both are shaped (channels,)."""
        self._usable = usable
        self._heard_s = np.minimum(self._heard_s + usable, _MEMORY_S)
        self._scores += np.where(usable, scores - self._scores, 0) / np.maximum(self._heard_s, 1)

    def locate(self, filtered: Floats) -> Focus:
        """`filtered` is the last seconds of EEG, shaped (samples, channels)."""
        ranked = [int(at) for at in np.argsort(-self._scores, kind="stable") if self._usable[at]]
        self._side = self._judge_side(ranked)
        named = self._channels_to_name(ranked)
        names = tuple(self._derivations[at].name for at in named)
        return Focus(names, self._side, repetition_hz(filtered[:, named]))

    def _judge_side(self, ranked: list[int]) -> str | None:
        left, right = self._on("left", ranked), self._on("right", ranked)
        if not left or not right:  # a side that cannot be seen may be seizing too
            return None
        best_of_the_sides = max(self._scores[left[0]], self._scores[right[0]])
        midline = self._on("midline", ranked)
        if midline and self._leads("midline", self._scores[midline[0]] - best_of_the_sides):
            return "midline"
        count = min(_CHANNELS_A_SIDE, len(left), len(right))
        on_the_left = self._scores[left[:count]].mean()
        on_the_right = self._scores[right[:count]].mean()
        if self._leads("left", on_the_left - on_the_right):
            return "left"
        if self._leads("right", on_the_right - on_the_left):
            return "right"
        are_even = abs(on_the_left - on_the_right) < _LEAD_TO_KEEP
        are_involved = min(on_the_left, on_the_right) > _INVOLVED
        return "bilateral" if self._side == "bilateral" or (are_even and are_involved) else None

    def _leads(self, side: str, lead: float) -> bool:
        return lead >= (_LEAD_TO_KEEP if side == self._side else _LEAD_TO_NAME)

    def _channels_to_name(self, ranked: list[int]) -> list[int]:
        if self._side == "bilateral":
            half = _MOST_CHANNELS // 2
            return self._on("left", ranked)[:half] + self._on("right", ranked)[:half]
        there = self._on(self._side, ranked) if self._side else ranked
        least = self._scores[there[0]] - _NEAR_THE_TOP
        return [at for at in there[:_MOST_CHANNELS] if self._scores[at] >= least]

    def _on(self, side: str, ranked: list[int]) -> list[int]:
        return [at for at in ranked if self._sides[at] == side]
