"""Reviewed EEG with no name or date, in the SzCORE layout that `eegmon train` reads."""

import hmac
import math
import os
import zipfile
from collections.abc import Iterator, Sequence
from itertools import chain, groupby
from typing import IO

from monitor.eeg.spans import Times, merged, overlap, uncovered
from monitor.errors import EegmonError
from monitor.files.edf_writer import BDF, EDF, Format, TooWideError
from monitor.files.events import BACKGROUND, Event
from monitor.files.labels import Label, format_labels
from monitor.record.rulings import Ruling
from monitor.record.seizures import not_ruled_on
from monitor.review.entries import Entry, Evidence
from monitor.review.export import Heading, export_edf
from monitor.review.history import History

NOTHING_REVIEWED = (
    "no stored EEG of a confirmed patient is marked as seizure, artifact or no seizure yet"
)
_MARGIN_S = 60
_EVENT_TYPES = {"seizure": "sz", "artifact": "artifact", "background": BACKGROUND}
_NOBODYS = Heading(is_anonymous=True)

File = tuple[str, Iterator[bytes]]


def export_for_training(history: History, target: IO[bytes]) -> None:
    """One stay, as a zip."""
    with zipfile.ZipFile(target, "w") as archive:
        for name, pieces in files_of([history]):
            with archive.open(name, "w", force_zip64=True) as file:
                file.writelines(pieces)
        if not archive.namelist():
            raise EegmonError(NOTHING_REVIEWED)


def files_of(stays: Sequence[History]) -> Iterator[File]:
    """Of one child: the EEG around all that readers agree on, and its labels.

    Other programs take the unlabelled margins for background, so events that are in doubt are cut
    out. So is EEG that may be another child's.
    """
    subject, runs = subject_of(stays[0]), 0
    for history in stays:
        evidence = history.evidence()
        entries = history.entries_and_suggestions(evidence)
        marked = [entry for entry in entries if entry.kind != "suggested"]
        taught = [ruling for ruling in evidence.rulings if ruling.kind in _EVENT_TYPES]
        spans = _around(taught, _doubts(history, evidence, entries))
        for start, end in _of_one_layout(history, spans):
            runs += 1
            stem = f"{subject}/eeg/{subject}_task-szMonitoring_run-{runs:02}"
            try:
                eeg = f"{stem}_eeg.edf", _begun(history, (start, end), EDF, marked)
            except TooWideError:
                eeg = f"{stem}_eeg.bdf", _begun(history, (start, end), BDF, marked)
            yield eeg
            labels = format_labels(_labels(taught, start, end), end - start, None)
            yield f"{stem}_events.tsv", iter([labels.encode()])


def subject_of(history: History) -> str:
    """The same in each export of a stay. Only this monitor's key leads from the stay's id to it."""
    with history.folder.writing() as db:
        db.execute("INSERT OR IGNORE INTO meta VALUES ('export_key', ?)", (os.urandom(32),))
        (key,) = db.execute("SELECT value FROM meta WHERE key = 'export_key'").fetchone()
    return f"sub-{hmac.new(key, history.stay.encode(), 'sha256').hexdigest()[:12]}"


def _begun(
    history: History, span: tuple[int, int], form: Format, entries: Sequence[Entry]
) -> Iterator[bytes]:
    """A refusal comes before the header, and must leave no empty file."""
    pieces = export_edf(history, *span, _NOBODYS, form, entries)
    return chain([next(pieces)], pieces)


def _labels(rulings: list[Ruling], from_t: int, to_t: int) -> list[Label]:
    labels = []
    for ruling in rulings:
        onset_t, end_t = max(from_t, ruling.from_t), min(to_t, ruling.to_t)
        if end_t > onset_t:
            labels.append(
                Label(Event(onset_t - from_t, end_t - onset_t, _EVENT_TYPES[ruling.kind]))
            )
    return labels


def _doubts(history: History, evidence: Evidence, entries: Sequence[Entry]) -> list[Times]:
    doubts: list[Times] = [(history.unconfirmed_from_t, math.inf)]
    doubts += [(it.from_t, it.to_t) for it in evidence.rulings if it.kind == "unsure"]
    doubts += [part for it in evidence.detections for part in not_ruled_on(it, evidence.rulings)]
    return doubts + [(it.onset_t, it.end_t) for it in entries if it.kind == "suggested"]


def _around(taught: list[Ruling], doubts: list[Times]) -> list[Times]:
    around = merged((it.from_t - _MARGIN_S, it.to_t + _MARGIN_S) for it in taught)
    spans = [span for whole in around for span in uncovered(*whole, doubts)]
    return [span for span in spans if any(overlap(span, (it.from_t, it.to_t)) for it in taught)]


def _of_one_layout(history: History, spans: list[Times]) -> Iterator[tuple[int, int]]:
    """The stored part of each span, parted where its channels change."""
    for from_t, to_t in spans:
        stored = history.archive.times(history.stay, math.ceil(from_t), math.floor(to_t))
        for _, rows in groupby(stored, key=lambda row: row[1]):
            times = [t for t, _ in rows]
            yield times[0], times[-1] + 1
