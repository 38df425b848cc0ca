"""A stay, as the rules, the log and the API share it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

PilotTimes = tuple[int, int | None]
PILOT_WORDS = "this bed is in a pilot, so it is not monitored: no seizure will be shown or sent"


@dataclass(frozen=True)
class Stay:
    """One patient's time in one bed. EEG, trends and alarms belong to a stay, not to the bed.

    `unconfirmed_from_t` is where the EEG begins that may be another child's. `pilot_times`
    are when its bed was in a pilot. The last has no end if it still is, or was at the discharge.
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
    pilot_times: Sequence[PilotTimes] = ()

    @property
    def is_in_pilot(self) -> bool:
        return is_in_pilot(self.pilot_times)


def is_in_pilot(times: Sequence[PilotTimes]) -> bool:
    return bool(times) and times[-1][1] is None
