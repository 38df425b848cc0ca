"""What a model made of one recording, and how that compares with its labels."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from monitor.detection.decision import Decision, Episode, log_odds
from monitor.detection.detector import Detector, Score
from monitor.detection.model import Model
from monitor.eeg.recording import Doubles
from monitor.files.events import Event
from monitor.review.analysis import score_recording
from monitor.review.basis import Basis
from monitor.training.dataset import Item

SHORTEST_SEIZURE_S = 10
AFTERMATH_S = 120


def probabilities(item: Item, model: Model) -> Doubles:
    """Through the live signal path; NaN where it cannot assess."""
    return assess(item, model)[0]


def assess(item: Item, model: Model) -> tuple[Doubles, Basis]:
    recording, montage = item.open()
    basis, parts = Basis(recording, montage), [np.empty(0)]
    for scores, seconds in score_recording(recording, Detector(montage, model, Decision(np.inf))):
        basis.add(scores, seconds)
        parts.append(as_array(scores))
    return np.concatenate(parts), basis


def as_array(scores: Iterable[Score]) -> Doubles:
    return np.array([np.nan if it.probability is None else it.probability for it in scores])


@dataclass(frozen=True)
class Outcome:
    """Index i of each array is the second that ends at i + 1."""

    item: Item
    probability: Doubles
    threshold: float

    @cached_property
    def _decided(self) -> tuple[NDArray[np.bool_], list[Episode]]:
        alarm, episodes = np.zeros(len(self.probability), bool), dict[int, Episode]()
        if log_odds(np.nanmax(self.probability, initial=0)) >= self.threshold:
            decision = Decision(self.threshold)
            for at, value in enumerate(self.probability.tolist()):
                if episode := decision.push(at + 1, None if value != value else value):
                    alarm[at], episodes[episode.alarm_s] = True, episode
        return alarm, list(episodes.values())

    @property
    def alarm(self) -> NDArray[np.bool_]:
        return self._decided[0]

    @property
    def episodes(self) -> list[Episode]:
        return self._decided[1]

    @property
    def assessed(self) -> NDArray[np.bool_]:
        return np.asarray(np.isfinite(self.probability))

    @property
    def ictal(self) -> NDArray[np.bool_]:
        return self.item.ictal(np.arange(len(self.probability)) + 0.5)

    @property
    def in_doubt(self) -> NDArray[np.bool_]:
        return self.item.in_doubt(np.arange(len(self.probability)) + 0.5)

    @property
    def aftermath(self) -> NDArray[np.bool_]:
        """The seconds that follow a seizure, whose alarms are counted apart from the false ones."""
        after = np.full(len(self.probability), self.item.after_seizure)
        for seizure in self.item.seizures:
            after[int(seizure.end_s) : int(seizure.end_s) + AFTERMATH_S] = True
        return np.asarray(after & ~self.ictal & ~self.in_doubt)

    @property
    def background(self) -> NDArray[np.bool_]:
        return np.asarray(~self.ictal & ~self.aftermath & ~self.in_doubt)

    def delays(self, shortest_s: float = SHORTEST_SEIZURE_S) -> list[tuple[Event, float | None]]:
        """For each seizure that long, how long its alarm took; None if it never came in time."""
        found = []
        for seizure in (it for it in self.item.seizures if it.duration_s >= shortest_s):
            first = int(seizure.onset_s)
            during = np.flatnonzero(self.alarm[first : int(seizure.end_s)])
            found.append(
                (seizure, float(first + during[0] + 1 - seizure.onset_s) if len(during) else None)
            )
        return found

    def alarms_in(self, seconds: NDArray[np.bool_]) -> list[Episode]:
        return [episode for episode in self.episodes if seconds[episode.alarm_s - 1]]

    def false_alarms(self) -> list[Episode]:
        """An alarm in the 10 s before a marked onset is early, not false."""
        early = self.item.ictal(np.arange(len(self.probability)) + 10.5)
        return self.alarms_in(self.background & ~early) if self.episodes else []
