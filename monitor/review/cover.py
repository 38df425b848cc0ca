"""Whose report it is, and how it writes its times."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta, timezone

from monitor.eeg.spans import Times


@dataclass(frozen=True)
class Calendar:
    """With no offset it is the monitor's own. A file's clock is read as UTC, and has no zone.

    A file with no date is counted from `undated_from_t`.
    """

    utc_offset_min: int | None = None
    has_zone: bool = True
    undated_from_t: int | None = None

    def label(self, t: float) -> str:
        if self.undated_from_t is not None:
            return str(timedelta(seconds=round(t - self.undated_from_t)))
        return f"{self._moment(t):%d %b %H:%M:%S}"

    def in_full(self, t: float) -> str:
        if self.undated_from_t is not None:
            return self.label(t)
        moment = self._moment(t)
        zone = f" UTC{moment.isoformat(timespec='seconds')[19:]}" if self.has_zone else ""
        return f"{moment:%d %b %Y %H:%M:%S}{zone}"

    def period(self, from_t: float, to_t: float) -> str:
        return f"From {self.in_full(from_t)} to {self.in_full(to_t)}"

    def _moment(self, t: float) -> datetime:
        offset = self.utc_offset_min
        zone = None if offset is None else timezone(timedelta(minutes=offset))
        return datetime.fromtimestamp(t, UTC).astimezone(zone)


@dataclass(frozen=True)
class Cover:
    """What a report says that is not stored with the EEG."""

    title: str
    about: Sequence[tuple[str, str]]
    calendar: Calendar
    simulated: bool = False
    notices: Sequence[str] = ()
    levels: Mapping[str, float | Times] = field(default_factory=dict)
