"""A stay's seizures. Every count and every burden in eegmon comes from `seizures_of`."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import msgspec

from monitor.eeg.spans import Times, length_within, merged, uncovered
from monitor.record.rulings import Ruling

Status = Literal["confirmed", "unreviewed", "unsure"]
APART_S = 8
"""So many assessed seconds of lull part two seizures. Scores lag, so in the EEG it is longer."""


class Detection(msgspec.Struct, frozen=True, array_like=True):
    """Seconds that the detector has settled as seizure. It is part of the rules' stored state.

    If it is the rest of a seizure that was lost from sight, that was last seen at `follows_t`.
    """

    from_t: float
    to_t: float
    follows_t: float | None = None


@dataclass(frozen=True)
class Seizure:
    """`parts` leave out any time within it in which nothing could be seen."""

    status: Status
    parts: tuple[Times, ...]

    @property
    def onset_t(self) -> float:
        return self.parts[0][0]

    @property
    def end_t(self) -> float:
        return self.parts[-1][1]

    @property
    def counts(self) -> bool:
        return self.status != "unsure"


def seizures_of(detections: Iterable[Detection], rulings: Sequence[Ruling]) -> list[Seizure]:
    """In order, and disjoint. A ruling holds where there is one, and the detector elsewhere.

    What adjoins a confirmed seizure is more of it. What follows any other ruling is a new event.
    """
    pieces: list[tuple[Times, float | None, Status]] = [
        ((it.from_t, it.to_t), it.follows_t, "confirmed" if it.kind == "seizure" else "unsure")
        for it in rulings
        if it.kind in ("seizure", "unsure")
    ]
    for detection in detections:
        for part in not_ruled_on(detection, rulings):
            follows_t = detection.follows_t if part[0] == detection.from_t else None
            pieces.append((part, follows_t, "unreviewed"))

    seizures: list[Seizure] = []
    for part, follows_t, status in sorted(pieces, key=lambda piece: piece[0]):
        seizure = Seizure(status, (part,))
        if seizures and _goes_on(seizures[-1], seizure, follows_t):
            seizure = _joined(seizures.pop(), seizure)
        seizures.append(seizure)
    return seizures


def not_ruled_on(detection: Detection, rulings: Sequence[Ruling]) -> list[Times]:
    first = bisect_right(rulings, detection.from_t, key=lambda ruling: ruling.to_t)
    last = bisect_left(rulings, detection.to_t, key=lambda ruling: ruling.from_t)
    ruled = [(ruling.from_t, ruling.to_t) for ruling in rulings[first:last]]
    return uncovered(detection.from_t, detection.to_t, ruled)


def was_seen_to_end(assessed: Sequence[Times], end_t: float) -> bool:
    """If not, the EEG was lost while it went on, and its length is only the least it can have had."""
    return length_within(assessed, end_t, end_t + 2 * APART_S) >= APART_S


def counted_times(seizures: Iterable[Seizure]) -> list[Times]:
    return [part for seizure in seizures if seizure.counts for part in seizure.parts]


def _goes_on(before: Seizure, after: Seizure, follows_t: float | None) -> bool:
    from_t = after.onset_t if follows_t is None else follows_t
    return before.counts == after.counts and before.end_t >= from_t


def _joined(before: Seizure, after: Seizure) -> Seizure:
    parts = (*before.parts[:-1], *merged((before.parts[-1], *after.parts)))
    return replace(after if after.status == "confirmed" else before, parts=parts)
