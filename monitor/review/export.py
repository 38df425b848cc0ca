"""Stored EEG and marks, as files for other programs."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, time
from functools import partial
from typing import Literal

import numpy as np

from monitor.alarms.alarm import answer_words, timestamp
from monitor.alarms.stay import Stay
from monitor.eeg.recording import Annotation, Floats
from monitor.eeg.spans import Times
from monitor.errors import EegmonError
from monitor.files.edf_others import OtherSignal
from monitor.files.edf_writer import EDF, Format, Patient, edf_bytes
from monitor.files.text import as_text
from monitor.record.mark import Mark
from monitor.review.entries import Entry
from monitor.review.history import History
from monitor.storage.archive import Layout

_ANNOTATED_AS = {"unreviewed": "seizure alarm", "annotation": "care"}
"""The words of a marker are nobody's verdict."""
_CSV_COLUMNS = (
    *("onset", "duration_s", "kind", "description", "marked_by"),
    *("patient", "patient_id", "bed", "seizure_s", "opinions", "duration_is", "acknowledged"),
)
_FITS_THE_HEADER = 30


@dataclass(frozen=True)
class Heading:
    """What an export says of whose it is and when. Its `clock` is the bedside's, or a file's own."""

    code: str = ""
    name: str = ""
    is_dated: bool = True
    clock: Literal["bedside", "file"] = "bedside"
    is_anonymous: bool = False
    bed: str = ""

    def file_name(self, what: str, suffix: str, t: int | None = None) -> str:
        """In letters that every system and header takes."""
        if self.is_anonymous:
            return f"{what}-de-identified.{suffix}"
        began = _start_of(t, self)[0] if t else None
        when = f"{began:%Y%m%d-%H%M%S}" if isinstance(began, datetime) else ""
        parts = map(_slug, (what, self.bed, self.name, self.code, when))
        return f"{'-'.join(filter(None, parts))}.{suffix}"


def _slug(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return "_".join(re.findall(r"[A-Za-z0-9-]+", letters))[:40]


def heading_of(stay: Stay | None, is_anonymous: bool, bed_name: str = "") -> Heading:
    """A child with no hospital ID goes by bed and stay."""
    if stay is None:
        return Heading(is_anonymous=is_anonymous)
    code = stay.patient_id or f"{stay.id} {stay.bed}"
    return Heading(code, stay.patient, is_anonymous=is_anonymous, bed=bed_name or stay.bed)


def export_edf(
    history: History,
    from_t: int,
    to_t: int,
    heading: Heading,
    form: Format = EDF,
    entries: Sequence[Entry] | None = None,
) -> Iterator[bytes]:
    """EDF+C or BDF+C from the first stored second of the span to its last.

    A gap is filled in and annotated, since most readers lose their place in EDF+D.
    """
    layout, stored = _stored(history, from_t, to_t)
    start = stored[0]
    notes = _annotations(
        history, history.entries() if entries is None else entries, (start, stored[-1] + 1), heading
    )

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
    """Readers take it for local time. The remark gives its offset and bed, or says why it has no date."""
    began, offset = datetime.fromtimestamp(start_t, UTC), ""
    if heading.clock == "bedside":
        began = began.astimezone()
        offset = f" UTC{began.isoformat()[19:]}"
    if heading.is_anonymous:
        return began.time(), "de-identified"
    bed = f" {_slug(heading.bed)[:24]}".rstrip()
    return began if heading.is_dated else began.time(), f"identified{offset}{bed}"


def _annotations(
    history: History, entries: Sequence[Entry], span: Times, heading: Heading
) -> list[Annotation]:
    """Free text can say who it is, so an anonymous export has none."""
    from_t, to_t = span
    notes = []
    who = f"{heading.name} {heading.code}".strip()
    if not heading.is_anonymous and (not who.isascii() or len(who) > _FITS_THE_HEADER):
        notes.append(Annotation(0, 0, f"care: patient {who}"))
    if history.unconfirmed_from_t < to_t:
        since_t = max(from_t, history.unconfirmed_from_t)
        notes.append(Annotation(since_t - from_t, to_t - since_t, "patient not confirmed"))
    for entry in entries:
        if entry.end_t < from_t or entry.onset_t >= to_t or entry.kind == "read":
            continue
        kind = _ANNOTATED_AS.get(entry.kind, entry.kind)
        words = _without_free_text(entry) if heading.is_anonymous else entry.description
        onset_t = max(from_t, entry.onset_t)
        length_s = max(0, min(entry.end_t, to_t) - onset_t)
        notes.append(Annotation(onset_t - from_t, length_s, f"{kind}: {words}".strip(": ")))
    return notes


def _without_free_text(entry: Entry) -> str:
    return "no details" if entry.is_care else entry.finding


def _other_chunks(history: History, from_t: int, to_t: int, at: int) -> Iterator[Floats]:
    due_t, written = from_t, 0
    for t, layout, others in history.archive.others(history.stay, from_t, to_t):
        for gap_t in range(due_t, t):
            missing = max(0, round((gap_t + 1 - from_t) * layout.others[at].rate_hz) - written)
            yield np.full(missing, np.nan, np.float32)
            written += missing
        yield others[at]
        due_t, written = t + 1, written + len(others[at])


def export_csv(history: History, heading: Heading) -> bytes:
    text = io.StringIO()
    rows = csv.writer(text)
    rows.writerow(_CSV_COLUMNS)
    whose = as_text(heading.name), as_text(heading.code), as_text(heading.bed)
    for it in history.entries():
        doubt = " Patient not confirmed." if it.end_t > history.unconfirmed_from_t else ""
        words = as_text(f"{it.description}{doubt}".strip()), as_text("; ".join(it.readers))
        times = timestamp(it.onset_t), f"{it.end_t - it.onset_t:g}"
        opinions = as_text("; ".join(map(_opinion_words, it.opinions)))
        bound = "at least" if it.may_be_longer else "whole"
        answers = as_text(answer_words(it.answers))
        rows.writerow(
            (*times, it.kind, *words, *whose, f"{it.seizure_s:g}", opinions, bound, answers)
        )
    return text.getvalue().encode("utf-8-sig")


def _opinion_words(mark: Mark) -> str:
    onset_t, end_t = mark.times
    return f"{mark.who}: {mark.kind} at {timestamp(onset_t)} for {end_t - onset_t:g} s"


def _stored(history: History, from_t: int, to_t: int) -> tuple[Layout, list[int]]:
    rows = history.archive.times(history.stay, from_t, to_t)
    if not rows:
        raise EegmonError("no EEG is stored for that span")
    if changed := next((t for t, layout in rows if layout != rows[0][1]), None):
        raise EegmonError(f"the channels changed at {timestamp(changed)}; export each side of that")
    return rows[0][1], [t for t, _ in rows]
