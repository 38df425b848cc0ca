"""The labels of a recording, in the events file that `train` and `learn` read."""

import csv
import hashlib
import io
import math
import shutil
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path

from monitor.eeg.recording import Recording
from monitor.files.atomic import write_whole
from monitor.files.chbmit import summaries_in
from monitor.files.events import (
    ALARM_COLUMN,
    COLUMNS,
    Event,
    event_cells,
    events_path,
    find_events,
    has_marks_of_review,
    output_stem,
    read_event_rows,
    read_events,
)
from monitor.files.finding import beside
from monitor.files.marks import mark_a_seizure, marks_from
from monitor.files.meaning import Meaning, hints_at_a_seizure, meaning_of
from monitor.files.sheet import Row
from monitor.review.export import as_text

UNREVIEWED, UNREAD = "unreviewed", "unread"
"""Rows that keep an alarm that nobody has judged, or EEG that nobody could see, from passing for background."""

_COLUMNS = (*COLUMNS, "note", ALARM_COLUMN)
_TOGETHER_S = 10


@dataclass(frozen=True)
class Label:
    """One row. `alarm_s` is the second of the alarm that it is a verdict on."""

    event: Event
    note: str = ""
    alarm_s: int | None = None

    @property
    def id(self) -> str:
        """It is the same before and after the row has been written."""
        event = self.event
        cells = f"{event.onset_s:.2f}", f"{event.duration_s:.2f}", event.kind, self.note
        return hashlib.sha256(repr((*cells, self.alarm_s)).encode()).hexdigest()[:16]

    @property
    def is_doubt_of_ours(self) -> bool:
        return self.event.kind in (UNREVIEWED, UNREAD)


@dataclass(frozen=True)
class LabelFile:
    """It is read anew each time, so an edit by hand or in another window is not overwritten.

    A file with anything that would be lost is copied before it is replaced.

    `annotations` are the recording's own. They are its labels only if nothing else is.
    """

    recording: Path
    annotations: tuple[Event, ...] = ()

    @property
    def path(self) -> Path:
        usual = events_path(self.recording)
        return beside(usual, usual.name) or usual

    @property
    def is_ours(self) -> bool:
        return has_marks_of_review(self.path)

    @property
    def is_from_detect(self) -> bool:
        """Then its rows are the detector's, and nobody's marks."""
        return self.path.exists() and not self.is_ours and self._is_as_detect_wrote(self.path)

    @property
    def came_labelled(self) -> bool:
        """Then someone has vouched for all its EEG, and a mark must put no other part in doubt."""
        first = self.path if not self.is_ours else self._kept(0)
        if first.exists() and not has_marks_of_review(first):
            return not self._is_as_detect_wrote(first) or self._has_other_labels()
        return self._has_other_labels()

    def read(self) -> list[Label]:
        if self.is_ours:
            return [_label(event, row) for event, row in read_event_rows(self.path)]
        return _adopted(self._from_elsewhere())

    def write(self, labels: Sequence[Label], recording: Recording, vouched: bool = False) -> None:
        """With no mark left the file goes, or it would call all the EEG background.

        It stays if someone has `vouched` for that, or if removed labels would come back.
        """
        path = self.path
        is_needed = (
            vouched or self.came_labelled or any(not label.is_doubt_of_ours for label in labels)
        )
        if path.exists() and (not self.is_ours or _has_added_columns(path)):
            shutil.copy2(path, next(it for it in map(self._kept, count()) if not it.exists()))
        if is_needed:
            write_whole(path, _formatted(labels, recording))
        else:
            path.unlink(missing_ok=True)

    def _from_elsewhere(self) -> list[Event]:
        sheet = find_events(self.recording)
        if sheet and not self.is_from_detect:
            return read_events(sheet)
        if (events := self._in_a_summary()) is not None:
            return events
        if mark_a_seizure(self.annotations):
            return [it for it in self.annotations if meaning_of(it.kind) is not Meaning.NO_SEIZURE]
        return [it for it in self.annotations if hints_at_a_seizure(it.kind)]

    def _in_a_summary(self) -> list[Event] | None:
        return summaries_in(self.recording.parent).get(self.recording.name)

    def _has_other_labels(self) -> bool:
        temple = beside(self.recording, f"{self.recording.stem}.csv_bi")
        return bool(temple) or self._in_a_summary() is not None or mark_a_seizure(self.annotations)

    def _is_as_detect_wrote(self, sheet: Path) -> bool:
        """It gives each seizure a confidence, and writes the scores at the same time."""
        scores = self.path.with_name(f"{output_stem(self.recording)}_scores.tsv")
        if not scores.exists() or sheet.stat().st_mtime > scores.stat().st_mtime + _TOGETHER_S:
            return False
        return all(
            event.kind == "bckg" or row.text("confidence") not in ("", "n/a")
            for event, row in read_event_rows(sheet)
        )

    def _kept(self, number: int) -> Path:
        return self.path.with_name(f"{self.path.name}.orig{number or ''}")


def _has_added_columns(path: Path) -> bool:
    known = {column.lower() for column in _COLUMNS}
    return any(row.cells.keys() - known for _, row in read_event_rows(path))


def _adopted(events: list[Event]) -> list[Label]:
    """Beginnings and ends are paired as training pairs them, so that saving changes no meaning."""
    marks = marks_from(events)
    labels = [Label(it) for it in events if _is_worth_keeping(it)]
    for it in marks.seizures:
        kind = it.kind if meaning_of(it.kind) is Meaning.SEIZURE else "sz"
        labels.append(Label(Event(it.onset_s, it.duration_s, kind, channels=it.channels)))
    labels += [Label(Event(it.onset_s, it.duration_s, "unsure"), it.kind) for it in marks.doubts]
    return labels


def _is_worth_keeping(event: Event) -> bool:
    """All that is not labelled is background anyway."""
    is_timed = math.isfinite(event.end_s)
    is_background = event.kind.lower() == "bckg"
    return meaning_of(event.kind) is Meaning.NO_SEIZURE and is_timed and not is_background


def _label(event: Event, row: Row) -> Label:
    alarm_s = row.number(ALARM_COLUMN.lower())
    note = row.text("note").removeprefix("'")
    return Label(event, note, int(alarm_s) if math.isfinite(alarm_s) else None)


def _formatted(labels: Sequence[Label], recording: Recording) -> str:
    """A recording with no events gets one row of background, as SzCORE asks."""
    rows = [it for it in labels if it.event.kind != "bckg"]
    text = io.StringIO()
    table = csv.writer(text, delimiter="\t", lineterminator="\n")
    table.writerow(_COLUMNS)
    background = Label(Event(0, recording.duration_s, "bckg"))
    for label in sorted(rows or [background], key=lambda it: it.event.onset_s):
        cells = event_cells(_kept_as_text(label.event), recording.duration_s, recording.start)
        alarm_s = "n/a" if label.alarm_s is None else label.alarm_s
        table.writerow((*cells, _note_cell(label.note), alarm_s))
    return text.getvalue()


def _kept_as_text(event: Event) -> Event:
    kind, channels = " ".join(event.kind.split()), ",".join(event.channels)
    return replace(event, kind=as_text(kind), channels=(as_text(channels),))


def _note_cell(note: str) -> str:
    """One that starts like a number or a formula is written after an apostrophe, which keeps it text."""
    line = " ".join(note.split())
    return line if not line or line[0].isalpha() else f"'{line}"
