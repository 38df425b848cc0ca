"""A stay, as the rules, the log and the API share it."""

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Stay:
    """One patient's time in one bed. EEG, trends and alarms belong to a stay, not to the bed.

    `unconfirmed_from_t` is where the EEG begins that may be another child's.
    """

    id: str
    bed: str
    started_at: str
    ended_at: str | None = None
    patient: str = ""
    age_years: float | None = None
    stream: dict[str, Any] | None = None
    twins: list[str] = field(default_factory=list)
    unconfirmed: bool = False
    unconfirmed_from_t: int | None = None
    patient_id: str | None = None
    gestational_weeks: float | None = None
    simulated: bool = False
