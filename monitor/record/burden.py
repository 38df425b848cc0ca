"""Burden: of the time that was watched, the share in seizure."""

from collections.abc import Sequence
from dataclasses import dataclass

from monitor.eeg.spans import Times, length_within, merged
from monitor.record.seizures import Seizure, counted_times

HOUR_S = 3600


@dataclass(frozen=True)
class Burden:
    from_t: float
    to_t: float
    seizure_s: float
    watched_s: float

    @property
    def share(self) -> float:
        return self.seizure_s / self.watched_s if self.watched_s else 0.0


class Record:
    """A seizure that a reader saw was watched, even if the detector could not assess it."""

    def __init__(self, seizures: Sequence[Seizure], assessed: Sequence[Times]) -> None:
        self.seizures = seizures
        self.assessed = assessed
        self.seizing = counted_times(seizures)
        self.watched = merged((*assessed, *self.seizing))

    def burden(self, from_t: float, to_t: float) -> Burden:
        seizure_s = length_within(self.seizing, from_t, to_t)
        return Burden(from_t, to_t, seizure_s, length_within(self.watched, from_t, to_t))

    def between(self, from_t: float, to_t: float) -> list[Seizure]:
        return [it for it in self.seizures if it.end_t > from_t and it.onset_t < to_t]

    def worst_hour(self, from_t: float, to_t: float) -> Burden:
        """The one with the most seizure. A span of under an hour is its own worst."""
        latest_t = max(from_t, to_t - HOUR_S)
        starts = {from_t, *(min(max(onset_t, from_t), latest_t) for onset_t, _ in self.seizing)}
        start_t = max(sorted(starts), key=lambda t: length_within(self.seizing, t, t + HOUR_S))
        return self.burden(start_t, min(to_t, start_t + HOUR_S))
