"""What staff have marked on a stay's EEG."""

import json
import sqlite3
from collections.abc import Iterable
from dataclasses import astuple, dataclass, replace
from functools import lru_cache
from typing import Any

from monitor.record.mark import Mark
from monitor.record.rulings import rulings_of
from monitor.storage.folder import DataFolder

_CORRECTION_S = 5
_OF_STAYS = "FROM marks WHERE stay IN (SELECT value FROM json_each(?)) AND kind != 'annotation'"


@dataclass(frozen=True)
class Verdict:
    """All that a ruling of seizure or artifact teaches."""

    seizure: bool
    onset_t: float
    end_t: float

    def is_upheld_by(self, verdicts: Iterable["Verdict"]) -> bool:
        """A small correction of its times does not take it back. A seizure teaches by its onset."""
        length_s = self.end_t - self.onset_t
        least_s = max(length_s - max(_CORRECTION_S, length_s / 5), 0)
        return any(
            other.seizure == self.seizure
            and not (self.seizure and other.onset_t > self.onset_t + _CORRECTION_S)
            and min(other.end_t, self.end_t) - max(other.onset_t, self.onset_t) >= least_s
            for other in verdicts
        )


class Marks:
    def __init__(self, folder: DataFolder) -> None:
        self._folder = folder

    def save(self, mark: Mark) -> None:
        with self._folder.writing() as db:
            write_mark(db, mark)

    def delete(self, stay: str, mark_id: str) -> bool:
        with self._folder.writing() as db:
            return (
                db.execute("DELETE FROM marks WHERE stay = ? AND id = ?", (stay, mark_id)).rowcount
                > 0
            )

    def of(self, stay: str) -> list[Mark]:
        """In the order in which they were made."""
        query = "SELECT * FROM marks WHERE stay = ? ORDER BY rowid"
        with self._folder.open() as db:
            return [_mark(row) for row in db.execute(query, (stay,))]

    def verdicts(self, stays: Iterable[str]) -> dict[str, tuple[Verdict, ...]]:
        """What the readers agree on."""
        marks: dict[str, list[Mark]] = {stay: [] for stay in stays}
        with self._folder.open() as db:
            for row in db.execute(f"SELECT * {_OF_STAYS} ORDER BY rowid", (json.dumps([*marks]),)):
                marks[row[1]].append(_mark(row))
        return {stay: _verdicts_of(tuple(own)) for stay, own in marks.items()}

    def editions(self, stays: Iterable[str]) -> dict[str, str]:
        """For each stay that staff have marked, a text that changes whenever their marks do."""
        query = f"SELECT stay, group_concat(id) {_OF_STAYS} GROUP BY stay"
        with self._folder.open() as db:
            return dict(db.execute(query, (json.dumps([*stays]),)))


def write_mark(db: sqlite3.Connection, mark: Mark) -> None:
    """It replaces its reader's earlier verdict on that event. One that is sent twice is kept once."""
    query = "SELECT * FROM marks WHERE stay = ? AND who = ? AND (onset_t = ? OR alarm = ?)"
    own = map(_mark, db.execute(query, (mark.stay, mark.who, mark.onset_t, mark.alarm)))
    replaced = [it for it in own if it.kind != "annotation" and _replaces(mark, it)]
    db.executemany("DELETE FROM marks WHERE id = ?", [(it.id,) for it in replaced])
    row = (*astuple(mark)[:-2], *(mark.judged or (None, None)), mark.stretch)
    db.execute("INSERT INTO marks VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", row)


@lru_cache(maxsize=1024)
def _verdicts_of(marks: tuple[Mark, ...]) -> tuple[Verdict, ...]:
    return tuple(
        Verdict(ruling.kind == "seizure", ruling.from_t, ruling.to_t)
        for ruling in rulings_of(marks)
        if ruling.kind in ("seizure", "artifact")
    )


def _replaces(new: Mark, old: Mark) -> bool:
    if new.judges_again(old):
        return True
    is_same_time = (new.onset_t, new.end_t, new.alarm) == (old.onset_t, old.end_t, old.alarm)
    if new.is_verdict and old.is_verdict:
        return is_same_time
    return is_same_time and (new.kind, new.note) == (old.kind, old.note)


def _mark(row: Any) -> Mark:
    *fields, from_t, to_t, stretch = row
    judged = None if from_t is None else (from_t, to_t)
    return replace(Mark(*fields), judged=judged, stretch=stretch)
