"""Stored EEG and marks, as files for other programs and for training."""

import csv
import hmac
import io
import math
import os
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, time
from functools import partial
from typing import IO, Literal

import numpy as np

from monitor.alarms.alarm import timestamp
from monitor.alarms.stay import Stay
from monitor.eeg.recording import Annotation, Floats
from monitor.errors import EegmonError
from monitor.files.edf_others import OtherSignal
from monitor.files.edf_writer import BDF, EDF, Format, Patient, TooWideError, edf_bytes
from monitor.files.events import Event
from monitor.files.labels import Label, format_labels
from monitor.files.text import as_text
from monitor.review.history import Entry, History
from monitor.storage.archive import Layout

_MARGIN_S = 60
_EVENT_TYPES = {"seizure": "sz", "artifact": "artifact"}
_FITS_THE_HEADER = 30


@dataclass(frozen=True)
class Heading:
    """What an export says of whose it is and when. Its `clock` is the bedside's, or a file's own."""

    code: str = ""
    name: str = ""
    is_dated: bool = True
    clock: Literal["bedside", "file"] = "bedside"
    is_anonymous: bool = False


def heading_of(stay: Stay | None, is_anonymous: bool) -> Heading:
    """A child with no hospital ID goes by bed and stay."""
    code = (stay.patient_id or f"{stay.id} {stay.bed}") if stay else ""
    return Heading(code, stay.patient if stay else "", is_anonymous=is_anonymous)


def export_edf(
    history: History, from_t: int, to_t: int, heading: Heading, form: Format = EDF
) -> Iterator[bytes]:
    """EDF+C or BDF+C from the first stored second of the span to its last.

    A gap is filled in and annotated, since most readers lose their place in EDF+D.
    """
    layout, stored = _stored(history, from_t, to_t)
    start = stored[0]
    notes = _annotations(history, start, stored[-1] + 1, heading)

    def chunks() -> Iterator[Floats]:
        absent, due_t = (
            np.full((round(layout.rate_hz), len(layout.labels)), np.nan, np.float32),
            start,
        )
        for second in history.archive.seconds(history.stay, start, stored[-1] + 1):
            yield from (absent for _ in range(due_t, second.t))
            yield second.samples
            due_t = second.t + 1

    others = [
        OtherSignal(other, partial(_other_chunks, history, start, stored[-1] + 1, at))
        for at, other in enumerate(layout.others)
    ]
    began, remark = _start_of(start, heading)
    who = ("", "") if heading.is_anonymous else (heading.code, heading.name)
    patient = Patient(*who, history.age_years)
    return edf_bytes(
        layout.labels, layout.rate_hz, began, chunks, notes, form, patient, others, remark
    )


def _start_of(start_t: int, heading: Heading) -> tuple[datetime | time, str]:
    """Readers take it for local time. The remark gives its offset, or says why it has no date."""
    began, offset = datetime.fromtimestamp(start_t, UTC), ""
    if heading.clock == "bedside":
        began = began.astimezone()
        offset = f" UTC{began.isoformat()[19:]}"
    if heading.is_anonymous:
        return began.time(), "de-identified"
    return began if heading.is_dated else began.time(), f"identified{offset}"


def _annotations(history: History, from_t: int, to_t: int, heading: Heading) -> list[Annotation]:
    """Free text can say who it is, so an anonymous export has none."""
    notes = []
    who = f"{heading.name} {heading.code}".strip()
    if not heading.is_anonymous and (not who.isascii() or len(who) > _FITS_THE_HEADER):
        notes.append(Annotation(0, 0, f"care: patient {who}"))
    if history.unconfirmed_from_t < to_t:
        since_t = max(from_t, history.unconfirmed_from_t)
        notes.append(Annotation(since_t - from_t, to_t - since_t, "patient not confirmed"))
    for entry in history.between(from_t, to_t):
        kind = entry.mark.kind if entry.mark else "seizure alarm"
        kind = "care" if kind == "annotation" else kind  # its words are nobody's verdict
        words = _without_free_text(entry) if heading.is_anonymous else entry.description
        onset_t = max(from_t, entry.onset_t)
        length_s = max(0, min(entry.end_t, to_t) - onset_t)
        notes.append(Annotation(onset_t - from_t, length_s, f"{kind}: {words}".strip(": ")))
    return notes


def _without_free_text(entry: Entry) -> str:
    if entry.alarm:
        return entry.alarm.message
    return "no details" if entry.is_care else ""


def _other_chunks(history: History, from_t: int, to_t: int, at: int) -> Iterator[Floats]:
    due_t, written = from_t, 0
    for t, layout, others in history.archive.others(history.stay, from_t, to_t):
        for gap_t in range(due_t, t):
            missing = max(0, round((gap_t + 1 - from_t) * layout.others[at].rate_hz) - written)
            yield np.full(missing, np.nan, np.float32)
            written += missing
        yield others[at]
        due_t, written = t + 1, written + len(others[at])


def export_for_training(history: History, target: IO[bytes]) -> None:
    """A de-identified zip in the SzCORE layout: the EEG around each mark of seizure or artifact.

    Only artifacts are labelled as background. Other programs take the margins for that too, so
    events that are in doubt are cut out. So is EEG that may be another child's.
    """
    entries = history.entries_and_suggestions()
    subject, runs, heading = _subject_of(history), 0, Heading(is_anonymous=True)
    with zipfile.ZipFile(target, "w") as archive:
        for from_t, to_t in _reviewed_spans(entries):
            to_t = int(min(to_t, history.unconfirmed_from_t))
            if not history.archive.times(history.stay, from_t, to_t):
                continue
            stored = _stored(history, from_t, to_t)[1]
            start, end, runs = stored[0], stored[-1] + 1, runs + 1
            stem = f"{subject}/eeg/{subject}_task-szMonitoring_run-{runs:02}"
            try:
                _add(archive, f"{stem}_eeg.edf", export_edf(history, start, end, heading))
            except TooWideError:
                _add(archive, f"{stem}_eeg.bdf", export_edf(history, start, end, heading, BDF))
            labels = format_labels(_labels(entries, start, end), end - start, None)
            _add(archive, f"{stem}_events.tsv", iter([labels.encode()]))
    if not runs:
        raise EegmonError(
            "no stored EEG of a confirmed patient is marked as seizure or artifact yet"
        )


def _subject_of(history: History) -> str:
    """The same in each export of a child. Only this monitor's key leads from the stay's id to it."""
    with history.folder.writing() as db:
        db.execute("INSERT OR IGNORE INTO meta VALUES ('export_key', ?)", (os.urandom(32),))
        (key,) = db.execute("SELECT value FROM meta WHERE key = 'export_key'").fetchone()
    return f"sub-{hmac.new(key, history.stay.encode(), 'sha256').hexdigest()[:12]}"


def _labels(entries: list[Entry], from_t: int, to_t: int) -> list[Label]:
    labels = []
    for entry in entries:
        onset_t, end_t = max(from_t, entry.onset_t), min(to_t, entry.end_t)
        if entry.kind in _EVENT_TYPES and end_t > onset_t:
            labels.append(Label(Event(onset_t - from_t, end_t - onset_t, _EVENT_TYPES[entry.kind])))
    return labels


def _add(archive: zipfile.ZipFile, name: str, pieces: Iterator[bytes]) -> None:
    header = next(pieces)  # a refusal must leave no empty file
    with archive.open(name, "w", force_zip64=True) as file:
        file.write(header)
        file.writelines(pieces)


def export_csv(history: History) -> bytes:
    text = io.StringIO()
    rows = csv.writer(text)
    rows.writerow(
        ("onset", "duration_s", "kind", "description", "marked_by", "patient", "patient_id")
    )
    heading = heading_of(history.record, is_anonymous=False)
    who = as_text(heading.name), as_text(heading.code)
    for it in history.entries():
        doubt = " Patient not confirmed." if it.end_t > history.unconfirmed_from_t else ""
        words = (
            as_text(f"{it.description}{doubt}".strip()),
            as_text(it.mark.who if it.mark else ""),
        )
        rows.writerow((timestamp(it.onset_t), f"{it.end_t - it.onset_t:g}", it.kind, *words, *who))
    return text.getvalue().encode("utf-8-sig")


def _stored(history: History, from_t: int, to_t: int) -> tuple[Layout, list[int]]:
    rows = history.archive.times(history.stay, from_t, to_t)
    if not rows:
        raise EegmonError("no EEG is stored for that span")
    if changed := next((t for t, layout in rows if layout != rows[0][1]), None):
        raise EegmonError(f"the channels changed at {timestamp(changed)}; export each side of that")
    return next(history.archive.seconds(history.stay, from_t, to_t)).layout, [t for t, _ in rows]


def _reviewed_spans(entries: list[Entry]) -> list[tuple[int, int]]:
    spans: list[tuple[int, int]] = []
    for it in (entry for entry in entries if entry.kind in ("seizure", "artifact")):
        start, end = math.floor(it.onset_t) - _MARGIN_S, math.ceil(it.end_t) + _MARGIN_S
        if spans and start <= spans[-1][1]:
            start, earlier_end = spans.pop()
            end = max(end, earlier_end)
        spans.append((start, end))
    for doubt in (
        entry for entry in entries if entry.kind in ("unreviewed", "unsure", "suggested")
    ):
        cut = [
            ((a, min(b, math.floor(doubt.onset_t))), (max(a, math.ceil(doubt.end_t)), b))
            for a, b in spans
        ]
        spans = [(start, end) for halves in cut for start, end in halves if end > start]
    return spans
