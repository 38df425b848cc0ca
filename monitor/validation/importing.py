"""A unit's own reads, as marks in the records of its stays."""

import math
import re
import secrets
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path

from monitor.alarms.alarm import timestamp
from monitor.eeg.spans import Times, merged, overlap, uncovered
from monitor.errors import EegmonError
from monitor.files.events import Event
from monitor.files.marks import is_background, marks_from
from monitor.files.meaning import Meaning, hints_at_a_seizure, meaning_of
from monitor.files.reads import Read, read_table
from monitor.record.burden import HOUR_S
from monitor.record.mark import Mark, MarkKind
from monitor.review.history import History
from monitor.storage.folder import DataFolder
from monitor.storage.marks import write_mark
from monitor.validation.children import children_in, plain

_READ_THROUGH = re.compile(
    r"((no|without|free of) ((further|new|electrographic|eeg) )*(seizures?|sz)"
    r"( (activity|were|was|seen|noted|recorded|detected|found|observed|captured|identified))*"
    r"|seizure[ -]free|normal( eeg)?|background|read|reviewed)[.!]?",
    re.IGNORECASE,
)
_DENIAL = re.compile(r"(no|not|without)\b", re.IGNORECASE)
_LONGEST_SEIZURE_S = 12 * 3600

_Stays = dict[History, Times]


@dataclass
class Imported:
    """`unplaced` are the lines that fit no stored EEG, and `unused` those that say nothing of seizures."""

    marks: list[Mark] = field(default_factory=list)
    unplaced: list[int] = field(default_factory=list)
    unused: list[int] = field(default_factory=list)


def import_reads(
    folder: DataFolder, path: Path, reader: str, bed: str | None, whole_stays: bool
) -> Imported:
    """All of the table or none of it. With `whole_stays`, each stay that it names was read in full.

    `reader` and `bed` are for a table that names none.
    """
    stays: _Stays = {
        history: history.archive.extent(history.stay) or (0, 0)
        for own in children_in(folder).values()
        for history in own
    }
    imported, at = Imported(), timestamp(folder.clock.wall_s())
    by_stay: dict[History, list[Read]] = defaultdict(list)
    for read, places in _placed(path, stays, bed):
        _check(path, read)
        if not (_is_read_through(read) or _is_of_a_seizure(read)):
            imported.unused.append(read.line)
        elif not places:
            imported.unplaced.append(read.line)
        for history in places:
            by_stay[history].append(replace(read, reader=read.reader or reader))
    for history, reads in by_stay.items():
        for who in dict.fromkeys(it.reader for it in reads if it.line not in imported.unused):
            for kind, times in _opinions(who, reads, history, stays[history], whole_stays):
                mark = Mark(secrets.token_hex(8), history.stay, kind, *times, "", None, who, at)
                imported.marks.append(mark)
    if not imported.marks:
        cause = "no row fits a stay's stored EEG; check its hospital IDs, dates and times"
        if imported.unused and not imported.unplaced:
            cause = 'no row says "seizure", or "no seizures" with a start and an end'
        raise EegmonError(f"{path}: {cause}")
    with folder.writing() as db:
        for mark in imported.marks:
            write_mark(db, mark)
    return imported


def _placed(path: Path, stays: _Stays, bed: str | None) -> list[tuple[Read, list[History]]]:
    """Dates are day first or month first, whichever puts more rows into their children's stays."""
    tries = [
        [(read, _stays_of(path, read, stays, bed)) for read in read_table(path, day_first)]
        for day_first in (True, False)
    ]
    one, other = ([(read, places) for read, places in rows if places] for rows in tries)
    if len(one) == len(other) and one != other:
        line = next(a[0].line for a, b in zip(one, other, strict=True) if a != b)
        raise EegmonError(
            f"{path}: the date in line {line} fits with its day or its month first; "
            "write dates as 2026-12-31"
        )
    return tries[len(other) > len(one)]


def _stays_of(path: Path, read: Read, stays: _Stays, bed: str | None) -> list[History]:
    bed = read.bed or bed
    if not (read.child or bed):
        raise EegmonError(
            f"{path}: line {read.line} names no child; add a column patient_id or bed, or give --bed"
        )
    during = [it for it, span in stays.items() if overlap(span, (read.onset_t, read.end_t + 1))]
    places = [history for history in during if _is_meant(history, read.child, bed or "")]
    if any(overlap(stays[a], stays[b]) for a in places for b in places if a is not b):
        raise EegmonError(f"{path}: line {read.line} fits two children; give their hospital IDs")
    return places


def _is_meant(history: History, child: str, bed: str) -> bool:
    stay = history.admission
    assert stay
    if child:
        return plain(child) in map(plain, (stay.id, stay.patient_id or "", stay.patient))
    return plain(bed) == plain(stay.bed)


def _is_read_through(read: Read) -> bool:
    is_said = _READ_THROUGH.fullmatch(read.label) or is_background(Event(0, 0, read.label))
    return bool(is_said) and read.end_t > read.onset_t


def _is_of_a_seizure(read: Read) -> bool:
    if meaning_of(read.label) is Meaning.UNCLEAR:
        return hints_at_a_seizure(read.label) or read.label.lower() == "unsure"
    return meaning_of(read.label) is not Meaning.NO_SEIZURE


def _check(path: Path, read: Read) -> None:
    if _is_read_through(read) or not _is_of_a_seizure(read):
        return
    if _DENIAL.match(read.label):
        raise EegmonError(
            f'{path}: line {read.line} says "{read.label:.40}", which is unclear; '
            'write "seizure", or "no seizures" with a start and an end'
        )
    if read.end_t - read.onset_t > _LONGEST_SEIZURE_S:
        raise EegmonError(
            f"{path}: the seizure in line {read.line} lasts over 12 hours; check its end, or split it"
        )


def _opinions(
    who: str, reads: Sequence[Read], history: History, span: Times, whole_stay: bool
) -> Iterator[tuple[MarkKind, Times]]:
    """One reader's, from all the rows about a stay."""
    own = [read for read in reads if read.reader == who]
    seizures, doubts = _seizures_and_doubts(own)
    said = [*seizures, *doubts, *map(_unknown_in, reads), *_marked(history, who, whole_stay)]
    read_through = merged((it.onset_t, it.end_t) for it in own if _is_read_through(it))
    is_present = history.admission and history.admission.ended_at is None
    if whole_stay:
        read_through = [(span[0], max(it.end_t for it in reads) if is_present else span[1])]
        said += chain(*_seizures_and_doubts(reads))
    if is_present:  # a table is older than this, and it decides the status alarm
        said.append((span[1] - HOUR_S, math.inf))
    rest = [part for times in read_through for part in uncovered(*times, said)]
    outside = [(-math.inf, span[0]), (min(span[1], history.unconfirmed_from_t), math.inf)]
    kinds: dict[MarkKind, list[Times]] = {"seizure": seizures, "unsure": doubts, "background": rest}
    for kind, spans in kinds.items():
        yield from ((kind, part) for times in spans for part in uncovered(*times, outside))


def _seizures_and_doubts(reads: Sequence[Read]) -> tuple[list[Times], list[Times]]:
    rows = [it for it in reads if _is_of_a_seizure(it) and not _is_read_through(it)]
    found = marks_from([Event(it.onset_t, it.end_t - it.onset_t, it.label) for it in rows])
    seizures = [(it.onset_s, it.end_s) for it in found.seizures]
    doubts = [part for it in found.doubts for part in uncovered(it.onset_s, it.end_s, seizures)]
    return seizures, doubts


def _unknown_in(read: Read) -> Times:
    """What a row says in words that eegmon does not know may be a seizure, so it stays unread."""
    is_known = meaning_of(read.label) is not Meaning.UNCLEAR or _is_read_through(read)
    return (0, 0) if is_known else (read.onset_t, read.end_t)


def _marked(history: History, who: str, whole_stay: bool) -> list[Times]:
    """Seizures that this reader has marked before. Of a whole stay, those of any earlier table too."""
    return [
        mark.times
        for mark in history.marks.of(history.stay)
        if mark.kind in ("seizure", "unsure")
        if mark.who == who or (whole_stay and not (mark.alarm or mark.stretch))
    ]
