"""What is asked of the process that learns a stay, and what it answers."""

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
