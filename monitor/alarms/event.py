"""What the ward's log holds: changes of alarms, and of who is watched in which bed."""

from dataclasses import dataclass, field
from typing import Literal

from monitor.alarms.alarm import Alarm, Change

StayChange = Literal[
    "stay.admitted", "stay.identified", "stay.standby", "stay.resumed", "stay.discharged"
]


@dataclass(frozen=True)
class News:
    """`alarm` is None for a change of a stay. `bed` and `stay` are None for the whole monitor."""

    change: Change | StayChange
    bed: str | None
    stay: str | None
    alarm: Alarm | None


@dataclass(frozen=True)
class Origin:
    """A station's event as its monitor logged it. `history` was over before the two first met."""

    seq: int
    at: str
    history: bool = field(default=False, compare=False)


@dataclass(frozen=True)
class Event(News):
    """It says nothing of who the patient is, so that any reader may have it."""

    seq: int
    at: str
    monitor: str
    origin: Origin | None = None

    @property
    def key(self) -> str:
        """The same at the monitor and at a station, however often it is sent."""
        subject = self.alarm.id if self.alarm else self.stay
        if self.alarm and self.alarm.monitor and not self.origin:
            return f"{subject}_s{self.seq}"  # the monitor may have used this number too
        return f"{subject}_{(self.origin or self).seq}"
