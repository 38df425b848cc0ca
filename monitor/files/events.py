"""Events files: SzCORE's, and tables like them."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from monitor.eeg.recording import Recording
from monitor.eeg.spans import Times, uncovered
from monitor.errors import EegmonError
from monitor.files.finding import beside, suffix_of
from monitor.files.meaning import Meaning, meaning_of
from monitor.files.sheet import Row, read_sheet
from monitor.files.text import read_small_text

LABEL_COLUMNS = (
    "eventtype",
    "trialtype",
    "type",
    "label",
    "description",
    "annotation",
    "event",
    "value",
)
_TIMES = (("onset", "duration"), ("onset", "end"), ("start", "end"), ("starttime", "stoptime"))
COLUMNS = (
    "onset",
    "duration",
    "eventType",
    "confidence",
    "channels",
    "dateTime",
    "recordingDuration",
)
ALARM_COLUMN = "judgedAlarm"
"""Only a file that `eegmon view` saved has it. What its rows do not cover, nobody has reviewed."""
MARK_COLUMNS = ("mark", "markDuration")
"""What a row is, and how long, where SzCORE's columns cannot say. Format 1 has neither."""
BACKGROUND = "bckg"
_TOGETHER_S = 10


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


def events_path(recording: Path) -> Path:
    return recording.with_name(f"{output_stem(recording)}_events.tsv")


def find_events(recording: Path) -> Path | None:
    """SzCORE's file, or that of the Temple University corpus. The detector's own word is no label."""
    sheet = beside(recording, events_path(recording).name)
    if sheet and not is_from_detect(sheet):
        return sheet
    return beside(recording, f"{recording.stem}.csv_bi")


def output_stem(recording: Path) -> str:
    stem = recording.name[: len(recording.name) - len(suffix_of(recording))]
    return re.sub("_eeg$", "", stem, flags=re.IGNORECASE)


def annotations_of(recording: Recording) -> list[Event]:
    return [Event(it.onset_s, it.duration_s, it.text) for it in recording.annotations()]


def has_marks_of_review(path: Path) -> bool:
    if not path.is_file():
        return False
    return ALARM_COLUMN.lower() in read_small_text(path)[:2000].lower()


def is_from_detect(sheet: Path) -> bool:
    """It gives each seizure a confidence, and writes the scores at the same time."""
    scores = sheet.with_name(re.sub(r"_events\.tsv(\.orig)?$", "_scores.tsv", sheet.name))
    if scores == sheet or not (sheet.exists() and scores.exists()) or has_marks_of_review(sheet):
        return False
    if sheet.stat().st_mtime > scores.stat().st_mtime + _TOGETHER_S:
        return False
    return all(
        event.kind == BACKGROUND or row.text("confidence") not in ("", "n/a")
        for event, row in read_event_rows(sheet)
    )


def read_events(path: Path) -> list[Event]:
    return [event for event, _ in read_event_rows(path)]


def read_event_rows(path: Path) -> list[tuple[Event, Row]]:
    try:
        return [(_event(row), row) for row in read_sheet(path, *_TIMES)]
    except EegmonError as error:
        raise EegmonError(f"{path}: {error}") from None


def _event(row: Row) -> Event:
    """One with no duration lasts 0 s."""
    labels = [label for name in LABEL_COLUMNS if (label := row.text(name))]
    if not labels:
        raise EegmonError(f"line {row.line} has no eventType, such as sz or bckg")
    kind = next((label for label in labels if label.lower() != "n/a"), "n/a")
    first, second = next(names for names in _TIMES if set(names) <= row.cells.keys())
    onset_s = row.number(first)
    duration_s = row.number(second) - (0 if second == "duration" else onset_s)
    kind, duration_s = _as_marked(
        row, BACKGROUND if kind.lower() == BACKGROUND else kind, duration_s
    )
    channels = row.text("channels").replace(";", ",").split(",")
    named = tuple(name.strip() for name in channels if name.strip().lower() not in ("", "n/a"))
    event = Event(onset_s, 0.0 if math.isnan(duration_s) else duration_s, kind, None, named)
    matters = meaning_of(kind) is not Meaning.NO_SEIZURE
    earliest_s = -math.inf if meaning_of(kind) is Meaning.UNCLEAR else 0
    if matters and not (earliest_s <= event.onset_s <= event.end_s < math.inf):
        raise EegmonError(
            f'line {row.line}: "{kind[:30]}" needs an onset and a duration of 0 s or more'
        )
    return event


def _as_marked(row: Row, kind: str, duration_s: float) -> tuple[str, float]:
    """Someone who changes `eventType` by hand overrules the mark."""
    mark, length = (name.lower() for name in MARK_COLUMNS)
    if ALARM_COLUMN.lower() not in row.cells or row.text(mark) in ("", "n/a"):
        return kind, duration_s
    if (meaning_of(kind) is Meaning.SEIZURE) != (meaning_of(row.text(mark)) is Meaning.SEIZURE):
        return kind, duration_s
    return row.text(mark), duration_s or row.number(length)


def format_events(events: Sequence[Event], duration_s: float, start: datetime | None) -> str:
    rows = [COLUMNS, *(event_cells(event, duration_s, start) for event in events)]
    return "".join("\t".join(row) + "\n" for row in rows)


def background_rows(end_s: float, taken: Iterable[Times]) -> list[Event]:
    spans = uncovered(0, end_s, taken)
    return [Event(from_s, to_s - from_s, BACKGROUND) for from_s, to_s in spans]


def event_cells(event: Event, duration_s: float, start: datetime | None) -> tuple[str, ...]:
    """One for each of `COLUMNS`. `duration_s` and `start` are the recording's."""
    return (
        f"{event.onset_s:.2f}",
        f"{event.duration_s:.2f}",
        event.kind,
        "n/a" if event.confidence is None else f"{event.confidence:.2f}",
        ",".join(event.channels) or "n/a",
        "n/a" if start is None else f"{start:%Y-%m-%d %H:%M:%S}",
        f"{duration_s:.2f}",
    )
