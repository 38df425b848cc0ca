"""What a model made of one recording, and how that compares with its labels."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from monitor.detection.decision import NO_ALARMS, Decision, Episode, Terms, log_odds
from monitor.detection.detector import Detector, Score
from monitor.detection.model import Model
from monitor.eeg.recording import Doubles, Floats
from monitor.files.events import Event
from monitor.record.scoring import AFTERMATH_S, EARLY_S, SHORTEST_SEIZURE_S
from monitor.review.analysis import score_recording
from monitor.review.basis import Basis
from monitor.training.dataset import Item
from monitor.training.surroundings import ALONE, Surroundings


@dataclass(frozen=True)
class Outcome:
    """Index i of each array is the second that ends at i + 1. NaN could not be assessed.

    `before` and `after` are the probabilities of its `surroundings`.
    """

    item: Item
    probability: Doubles
    terms: Terms
    surroundings: Surroundings = ALONE
    before: Doubles = field(default_factory=lambda: np.empty(0))
    after: Doubles = field(default_factory=lambda: np.empty(0))

    def at(self, threshold: float) -> "Outcome":
        return replace(self, terms=replace(self.terms, threshold=threshold))

    @cached_property
    def _decided(self) -> tuple[NDArray[np.bool_], list[Episode], dict[int, int]]:
        """An alarm from the lead-in can cost a seizure, but may not excuse a false alarm."""
        before = self.before if self.item.seizures else self.before[:0]
        values = np.concatenate((before, self.probability, self.after))
        alarm, episodes = np.zeros(len(values), bool), dict[int, Episode]()
        ends_s: dict[int, int] = {}
        if log_odds(np.nanmax(values, initial=0)) >= self.terms.threshold:
            decision = Decision(self.terms)
            for at, value in enumerate(values.tolist()):
                time_s = at + 1 - len(before)
                if episode := decision.push(time_s, None if value != value else value):
                    alarm[at], episodes[episode.alarm_s] = True, episode
                    ends_s[episode.latest_onset_s] = episode.end_s
        seconds = len(self.probability)
        reaching_in = [it for it in episodes.values() if it.end_s > 0 and it.onset_s < seconds]
        settled = {onset: end for onset, end in ends_s.items() if end > 0 and onset < seconds}
        return alarm[len(before) : len(before) + seconds], reaching_in, settled

    @property
    def alarm(self) -> NDArray[np.bool_]:
        return self._decided[0]

    @property
    def episodes(self) -> list[Episode]:
        """One for each alarm. They may reach into the surroundings."""
        return self._decided[1]

    @property
    def said(self) -> NDArray[np.bool_]:
        """The seconds inside settled events."""
        said = np.zeros(len(self.probability), bool)
        for onset_s, end_s in self._decided[2].items():
            said[max(0, onset_s) : end_s] = True
        return said

    @property
    def wrongly_counted_s(self) -> int:
        """Of settled events, the assessed seconds that are no seizure, and those in the surroundings."""
        total_s = sum(end_s - onset_s for onset_s, end_s in self._decided[2].items())
        return total_s - int((self.said & (self.ictal | self.in_doubt | ~self.assessed)).sum())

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

    def delays(
        self, shortest_s: float = SHORTEST_SEIZURE_S, early_s: float = 0
    ) -> list[tuple[Event, float | None]]:
        """For each seizure that long, how long a new alarm took; None if none began in it.

        With `early_s`, an alarm that began so long before the onset, and is still on, counts too.
        """
        found = []
        for seizure in (it for it in self.item.seizures if it.duration_s >= shortest_s):
            delays = (
                max(0.0, episode.alarm_s - seizure.onset_s)
                for episode in self.episodes
                if seizure.onset_s - early_s < episode.alarm_s <= seizure.end_s
                and episode.end_s > seizure.onset_s
            )
            found.append((seizure, next(delays, None)))
        return found

    def alarms_in(self, seconds: NDArray[np.bool_]) -> list[Episode]:
        inside = (it for it in self.episodes if 0 < it.alarm_s <= len(seconds))
        return [episode for episode in inside if seconds[episode.alarm_s - 1]]

    def false_alarms(self) -> list[Episode]:
        early = self.item.ictal(np.arange(len(self.probability)) + 0.5 + EARLY_S)
        return self.alarms_in(self.background & ~early) if self.episodes else []


def judge(item: Item, model: Model, surroundings: Surroundings = ALONE) -> Outcome:
    return assess(item, model, surroundings)[0]


def assess(item: Item, model: Model, surroundings: Surroundings) -> tuple[Outcome, Basis]:
    """Through the live signal path, at `balanced`."""
    recording, montage = item.open()
    lead, tail = surroundings.read(item)
    detector, before = warmed_up(item, model, lead)
    basis, parts = Basis(recording, montage), [np.empty(0)]
    for scores, seconds in score_recording(recording, detector):
        basis.add(scores, seconds)
        parts.append(as_array(scores))
    after = _in_whole_seconds(detector, tail)
    terms = model.info.terms("balanced", item.age_years)
    return Outcome(item, np.concatenate(parts), terms, surroundings, before, after), basis


def warmed_up(item: Item, model: Model, lead: Floats) -> tuple[Detector, Doubles]:
    """A detector that has scored the lead-in, and is at the recording's start; and those scores."""
    detector = Detector(item.open()[1], model, Decision(NO_ALARMS), item.age_years)
    before = _in_whole_seconds(detector, lead)
    detector.time_s = 0
    return detector, before


def _in_whole_seconds(detector: Detector, samples: Floats) -> Doubles:
    """At a fractional rate, the last second may lack a sample."""
    scores = detector.push(samples)
    if len(samples) and detector.wanted < detector.montage.rate_hz / 2:
        scores += detector.push(samples[-1:].repeat(detector.wanted, axis=0))
    return as_array(scores)


def as_array(scores: Iterable[Score]) -> Doubles:
    return np.array([np.nan if it.probability is None else it.probability for it in scores])
