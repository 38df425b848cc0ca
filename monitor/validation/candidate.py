"""Another model beside the one in use, on the stored EEG that has been read."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from monitor.detection.decision import NO_ALARMS, Sensitivity
from monitor.detection.model import Model
from monitor.eeg.spans import merged
from monitor.errors import EegmonError
from monitor.learning.scan import scan_stay
from monitor.review.history import History
from monitor.review.training_set import subject_of
from monitor.storage.folder import DataFolder
from monitor.storage.retention import AROUND_ALARM_S
from monitor.validation.children import all_stays_in
from monitor.validation.figures import Figure, differences, figures_of
from monitor.validation.seconds import Said
from monitor.validation.tally import Row, Tally


@dataclass(frozen=True)
class Comparison:
    """`children_learned_from` are left out. `difference` is the candidate less the one in use."""

    name: str
    sha256: str
    in_use_name: str
    setting: str
    children: int
    children_learned_from: int
    in_use: dict[str, Figure]
    candidate: dict[str, Figure]
    difference: dict[str, Figure]


class Trial:
    """Both are replayed, so that neither has a better run-up than the other."""

    def __init__(self, candidate: Model, in_use: Model, setting: Sensitivity) -> None:
        if candidate.info.lesson:
            raise EegmonError(f"{candidate.name} has learned one child; name a general model")
        self._models = candidate, in_use
        self._setting = setting
        self._rows: tuple[list[Row], list[Row]] = [], []
        self._learned_from = 0

    def learned_from(self, folders: Sequence[DataFolder]) -> set[str]:
        """The children that either model knows, by any of their stays on any of the monitors."""
        people = (person for model in self._models for person in model.info.trained_on)
        known = {f"sub-{person.partition('/')[2]}" for person in people}
        children = {
            child
            for folder in folders
            for child, stays in all_stays_in(folder).items()
            if any(subject_of(history) in known for history in stays)
        }
        self._learned_from = len(children)
        return children

    def add(self, history: History, tally: Tally) -> None:
        for model, rows in zip(self._models, self._rows, strict=True):
            rows += tally.rows(self._replayed(model, history, tally))

    def compare(self, chosen: Callable[[Sequence[Row]], list[Row]]) -> Comparison:
        candidate, in_use = map(chosen, self._rows)
        return Comparison(
            name=self._models[0].name,
            sha256=self._models[0].sha256,
            in_use_name=self._models[1].name,
            setting=self._setting,
            children=len({row.child for row in candidate}),
            children_learned_from=self._learned_from,
            in_use=figures_of(in_use, is_replayed=True),
            candidate=figures_of(candidate, is_replayed=True),
            difference=differences(candidate, in_use),
        )

    def _replayed(self, model: Model, history: History, tally: Tally) -> Said:
        seconds = tally.seconds
        scores: dict[int, float | None] = {}
        read_t = seconds.t[tally.is_read].tolist()
        for span in merged((t - AROUND_ALARM_S, t + AROUND_ALARM_S) for t in read_t):
            for part in scan_stay(history, model, NO_ALARMS, *span):
                scores |= {score.time_s - 1: score.probability for score in part.scores}
        probability = np.array([scores.get(t) for t in seconds.t.tolist()], float)
        terms = model.info.terms(self._setting, history.age_years)
        return seconds.decided(probability, terms, scored=np.isin(seconds.t, list(scores)))
