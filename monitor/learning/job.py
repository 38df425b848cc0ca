"""Learning a stay, as a job for another process. The monitor's own imports none of the method."""

import pickle
from dataclasses import dataclass

from monitor.detection.decision import Sensitivity
from monitor.review.history import History
from monitor.storage.marks import Verdict
from monitor.storage.taught import Suggestion


@dataclass(frozen=True)
class Task:
    """`general` and `turned_on` are models."""

    history: History
    verdicts: tuple[Verdict, ...]
    sensitivity: Sensitivity
    general: bytes
    turned_on: bytes | None


@dataclass(frozen=True)
class Answer:
    """`model` is None if there is none to offer, and the summary then says why.

    `suggestions` is None if it failed, so that the earlier ones stand.
    """

    summary: tuple[str, ...]
    model: bytes | None = None
    suggestions: tuple[Suggestion, ...] | None = None


def check(task: Task) -> bytes:
    from monitor.learning.replay import loses_a_seizure

    return pickle.dumps(loses_a_seizure(task))


def work(task: Task) -> bytes:
    from monitor.learning.offer import learn_stay

    return pickle.dumps(learn_stay(task))
