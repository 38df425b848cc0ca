"""SzCORE events files."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from monitor.errors import EegmonError
from monitor.files.sheet import Row, read_sheet

_COLUMNS = ("onset", "duration", "eventType", "confidence", "channels", "dateTime")


@dataclass(frozen=True)
class Event:
    onset_s: float
    duration_s: float
    kind: str = "sz"
    confidence: float | None = None
    channels: tuple[str, ...] = ()

    @property
    def end_s(self) -> float:
        return self.onset_s + self.duration_s

    @property
    def is_seizure(self) -> bool:
        return bool(re.match(r"sz($|[^a-z])|seiz", self.kind))


def events_path(recording: Path) -> Path:
    return recording.with_name(f"{output_stem(recording)}_events.tsv")


def output_stem(recording: Path) -> str:
    return re.sub("_eeg$", "", recording.stem, flags=re.IGNORECASE)


def read_events(path: Path) -> list[Event]:
    try:
        return [_event(row) for row in read_sheet(path, ("onset", "duration"))]
    except EegmonError as error:
        raise EegmonError(f"{path}: {error}") from None


def _event(row: Row) -> Event:
    kind = row.text("eventtype", "trialtype", "type").lower()
    if not kind:
        raise EegmonError(f"line {row.line} has no eventType, such as sz or bckg")
    channels = row.text("channels").replace(";", ",").split(",")
    named = tuple(name.strip() for name in channels if name.strip().lower() not in ("", "n/a"))
    event = Event(row.number("onset"), row.number("duration"), kind, None, named)
    if event.is_seizure and not (0 <= event.onset_s <= event.end_s < math.inf):
        raise EegmonError(
            f"line {row.line}: a seizure needs an onset and a duration of 0 s or more"
        )
    return event


def format_events(events: Sequence[Event], duration_s: float, start: datetime | None) -> str:
    """A recording with no events gets one row of background, as SzCORE asks."""
    when = "n/a" if start is None else f"{start:%Y-%m-%d %H:%M:%S}"
    rows = [(*_COLUMNS, "recordingDuration")]
    for event in events or [Event(0, duration_s, "bckg")]:
        confidence = "n/a" if event.confidence is None else f"{event.confidence:.2f}"
        times = f"{event.onset_s:.2f}", f"{event.duration_s:.2f}"
        channels = ",".join(event.channels) or "n/a"
        rows.append((*times, event.kind, confidence, channels, when, f"{duration_s:.2f}"))
    return "".join("\t".join(row) + "\n" for row in rows)
