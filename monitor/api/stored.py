"""The rows in which a stay's scores, seizures, spikes and patterns are given."""

from dataclasses import dataclass
from typing import NotRequired

from typing_extensions import TypedDict

from monitor.record.seizures import Status


class StoredScore(TypedDict):
    t: int
    probability: float | None
    alarm: bool
    unconfirmed: NotRequired[bool]


@dataclass(frozen=True)
class RecordedSeizure:
    """`seizure_s` is what it adds to the burden, and `who` are those who have judged it."""

    onset_t: float
    end_t: float
    state: Status
    seizure_s: float
    who: list[str]
    alarm: str | None
    going_on: bool
    cut_short: bool


@dataclass(frozen=True)
class Finding:
    """A spike, a pattern or a state of the background. `side` is None for both, or the midline."""

    kind: str
    onset_t: float
    end_t: float
    side: str | None
    channels: tuple[str, ...]
    frequency_hz: float | None
