"""A file that is open: it is read in the background, while its first pages are already shown."""

import logging
import os
import secrets
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

from monitor.detection.decision import Sensitivity
from monitor.detection.model import Model
from monitor.eeg.montage import Montage
from monitor.eeg.recording import Recording
from monitor.errors import EegmonError
from monitor.files.events import Event, annotations_of, is_from_detect
from monitor.files.labels import Label, LabelFile, settled, with_the_rest_as_background
from monitor.files.marks import check_fit, marks_from
from monitor.files.meaning import Meaning, meaning_of
from monitor.patterns.words import sentence
from monitor.record.mark import Mark
from monitor.review.cover import Calendar, Cover
from monitor.review.export import Heading
from monitor.review.importer import Importer
from monitor.storage.folder import DataFolder
from monitor.viewer.history import STAY, FileHistory

log = logging.getLogger(__name__)

_UNDATED = datetime(2000, 1, 1)
_EVENT_TYPES = {"seizure": "sz", "artifact": "artifact", "unsure": "unsure"}
_ANNOTATIONS_WAIT_S = 60


@dataclass(frozen=True)
class FileView:
    """What the page is told. Times are the file's own clock, read as UTC.

    `opening` names it in the routes, and is new each time.
    """

    opening: str
    name: str
    dated: bool
    first_t: int
    read_t: int
    last_t: int
    reading: bool
    head: str
    age: str
    alarm_level: float
    marks_file: str
    warnings: list[str]


class Viewing:
    def __init__(
        self,
        path: Path,
        recording: Recording,
        montage: Montage,
        model: Model,
        sensitivity: Sensitivity,
        folder: DataFolder,
    ) -> None:
        self._recording, self._rate_hz = recording, montage.rate_hz
        self.age = model.info.age_words(recording.age)
        self.opening = secrets.token_hex(8)
        start = recording.start
        self._dated = start is not None and 1971 <= start.year < 2200
        origin = start if start and self._dated else _UNDATED
        origin_t = int(origin.replace(tzinfo=UTC).timestamp())
        self.history = FileHistory(folder, LabelFile(path), origin_t, recording.age_years)
        self.history.labels.read()  # a file that cannot be understood must not be replaced
        self._importer = Importer(
            folder, recording, montage, model, sensitivity, bed=STAY, stay=STAY, origin_t=origin_t
        )
        self._marking = threading.Lock()
        self._annotated = threading.Event()
        self._reading = True
        self._failure: str | None = None

    @property
    def export_heading(self) -> Heading:
        """A file's times are read as UTC, and its name is all that is known of whose it is."""
        return Heading(code=self._recording.name, is_dated=self._dated, clock="file")

    @property
    def is_damaged(self) -> bool:
        return bool(self._failure or self._recording.damage)

    @contextmanager
    def read_in_background(self) -> Iterator[None]:
        stop = threading.Event()
        thread = threading.Thread(target=self._read, args=(stop,), name="reading", daemon=True)
        thread.start()
        try:
            yield
        finally:
            stop.set()
            thread.join(5)

    def view(self) -> FileView:
        reading = self._reading  # first, so that "done" never comes with an earlier place
        importer, first_t, labels = self._importer, self.history.origin_t, self.history.labels
        return FileView(
            opening=self.opening,
            name=self._recording.name,
            dated=self._dated,
            first_t=first_t,
            read_t=importer.stored_t,
            last_t=self._last_t(reading),
            reading=reading,
            head=importer.basis.head,
            age=self.age,
            alarm_level=importer.decision.alarm_level,
            marks_file=labels.path.name,
            warnings=self._warnings(reading),
        )

    def cover(self) -> Cover:
        view = self.view()
        notices = [f"{sentence(warning)}." for warning in view.warnings]
        if view.reading:
            notices.append("Incomplete: the file has not been read to its end yet.")
        return Cover(
            title=f"EEG report: {view.name}",
            about=[("Patient", sentence(self.age))],
            calendar=Calendar(0, False, None if self._dated else view.first_t),
            notices=notices,
            levels={"alarm_level": view.alarm_level},
        )

    def _last_t(self, reading: bool) -> int:
        expected_t = self.history.origin_t + int(self._recording.duration_s) if reading else 0
        return max(self._importer.stored_t, expected_t)

    def save(self, mark: Mark) -> Mark:
        """A new verdict on an event replaces the old one."""
        if mark.kind not in _EVENT_TYPES:
            raise EegmonError("in a file, a mark is a seizure, an artifact or unsure")
        onset_t, end_t = mark.times
        onset_s = onset_t - self.history.origin_t
        event = Event(round(onset_s, 2), round(end_t - onset_t, 2), _EVENT_TYPES[mark.kind])
        label = Label(event, " ".join(mark.note.split()))
        with self._changing() as labels:
            evidence = self.history.evidence()
            for alarm in (alarm for alarm in evidence.alarms if alarm.id == mark.alarm):
                label = replace(label, alarm_s=self.history.alarm_s(alarm))
                for old in filter(mark.judges_again, evidence.marks):
                    _remove(labels, old.id)
                _require_no_seizure_under(label, labels)
            _remove(labels, label.id)  # if it was sent twice
            labels.append(label)
        return replace(mark, id=label.id)

    def delete(self, mark_id: str) -> None:
        with self._changing() as labels:
            if not _remove(labels, mark_id):
                raise EegmonError("the file no longer has that mark")

    def call_the_rest_background(self) -> None:
        """All but the marks, and the alarms that nobody has judged."""
        if self._reading or self._failure:
            raise EegmonError("the file has not been read to its end")
        with self._changing() as labels:
            labels[:] = with_the_rest_as_background(labels, self.history.unjudged())

    @contextmanager
    def _changing(self) -> Iterator[list[Label]]:
        if not self._annotated.wait(_ANNOTATIONS_WAIT_S):
            raise EegmonError("the file's own annotations have not been read, so nothing was saved")
        with self._marking:
            file, recording = self.history.labels, self._recording
            end_s = max(recording.duration_s, self._importer.stored_t - self.history.origin_t)
            labels = settled(file.read(), end_s)
            yield labels
            try:
                file.write(labels, end_s, recording.start)
            except OSError as error:
                raise EegmonError(f"{file.path} cannot be saved: {error.strerror}") from None

    def _read(self, stop: threading.Event) -> None:
        try:
            for _ in self._importer.steps(stored_s=0):
                self._read_annotations()  # that can take a pass over the file, so a page goes first
                if stop.is_set():
                    return
        except (EegmonError, OSError, sqlite3.Error) as error:
            self._failure = str(error)
        except Exception:
            log.exception("reading failed")
            self._failure = "an internal error; see the terminal"
        try:
            self._read_annotations()
        except (EegmonError, OSError) as error:
            self._failure = self._failure or str(error)
        self._reading = False

    def _read_annotations(self) -> None:
        if not self._annotated.is_set():
            events = tuple(annotations_of(self._recording))
            self.history.labels = replace(self.history.labels, annotations=events)
            self._annotated.set()

    def _warnings(self, reading: bool) -> list[str]:
        basis, labels = self._importer.basis, self.history.labels
        warnings = list(self._recording.warnings)
        if self._failure:
            warnings.append(f"the rest could not be read: {self._failure}")
        if not reading:
            warnings += [f"incomplete: {loss}" for loss in basis.losses()]
            warnings += self._misfits()
        if not os.access(labels.path.parent, os.W_OK):
            warnings.append("marks cannot be saved in this folder; copy the recording to another")
        if is_from_detect(labels.path):
            warnings.append(f"{labels.path.name} is the output of detect, so it gives no marks")
        return warnings

    def _misfits(self) -> list[str]:
        importer, labels = self._importer, self.history.labels
        try:
            seizures = marks_from([label.event for label in labels.read()]).seizures
            check_fit(seizures, importer.basis.seconds + 1, self._rate_hz)
        except EegmonError as error:
            return [f"in its labels, {error}"]
        return []


def _require_no_seizure_under(verdict: Label, labels: list[Label]) -> None:
    """Training would believe the seizure, while the page said artifact."""
    own = verdict.event
    seizures = (it.event for it in labels if meaning_of(it.event.kind) is Meaning.SEIZURE)
    if own.kind == "artifact" and any(
        it.onset_s < own.end_s and own.onset_s < it.end_s for it in seizures
    ):
        raise EegmonError("a seizure is marked at that time; change or remove that mark first")


def _remove(labels: list[Label], label_id: str) -> bool:
    for label in labels:
        if label.id == label_id:
            labels.remove(label)
            return True
    return False
