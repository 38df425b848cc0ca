"""Letting old EEG go, by age and by size. EEG around seizures and marks goes last."""

import math
import sqlite3
from dataclasses import dataclass

from monitor.storage.folder import DataFolder
from monitor.storage.journal import stored_alarms
from monitor.storage.marks import Marks
from monitor.storage.schema import SIGNALS

AROUND_ALARM_S = 300
_ROWS_A_TURN = 500

Spans = dict[str, list[tuple[float, float]]]


@dataclass(frozen=True)
class Retention:
    eeg_s: float
    alarm_eeg_s: float
    max_bytes: float


def sweep(folder: DataFolder, limits: Retention, now: float) -> bool:
    """One short turn, so as not to hold the database for long. True if there is more to do."""
    with folder.writing(SIGNALS) as db:
        too_large = _bytes_used(db) > limits.max_bytes
        for kept, age_s in ((0, limits.eeg_s), (1, limits.alarm_eeg_s)):
            query = "SELECT rowid, stay, t FROM eeg WHERE kept = ? AND stored < ? ORDER BY stored LIMIT ?"
            # Even when space is short the latest minutes stay: an alarm may be about to need them.
            age_s = min(age_s, 0 if kept else AROUND_ALARM_S) if too_large else age_s
            if rows := db.execute(query, (kept, now - age_s, _ROWS_A_TURN)).fetchall():
                _release(db, rows, {} if kept else _spans_to_keep(folder, {row[1] for row in rows}))
                return True
        if too_large:
            query = "SELECT rowid, stay, t FROM eeg WHERE kept = 0 ORDER BY stored LIMIT ?"
            if rows := db.execute(query, (_ROWS_A_TURN,)).fetchall():
                _release(db, rows, {})
                return True
    return _release_trends(folder, now - max(limits.alarm_eeg_s, limits.eeg_s))


def _release(db: sqlite3.Connection, rows: list[tuple[int, str, int]], keep: Spans) -> None:
    for rowid, stay, t in rows:
        wanted = any(
            start - AROUND_ALARM_S <= t <= end + AROUND_ALARM_S for start, end in keep.get(stay, ())
        )
        change = "UPDATE eeg SET kept = 1" if wanted else "DELETE FROM eeg"
        db.execute(f"{change} WHERE rowid = ?", (rowid,))


def _release_trends(folder: DataFolder, before: float) -> bool:
    with folder.writing(SIGNALS) as db:
        stay = ""
        while row := db.execute(
            "SELECT stay, t, shift_s FROM scores WHERE stay > ? ORDER BY 1, 2 LIMIT 1", (stay,)
        ).fetchone():
            stay, first_t, shift_s = row
            before_t = before + shift_s
            if first_t < before_t - 600:
                for table in ("scores", "trends", "spikes", "patterns"):
                    until_t = min(before_t, first_t + 86_400)
                    db.execute(f"DELETE FROM {table} WHERE stay = ? AND t < ?", (stay, until_t))
                return True
    return False


def _spans_to_keep(folder: DataFolder, stays: set[str]) -> Spans:
    spans: Spans = {}
    for stay in stays:
        spans[stay] = [(mark.onset_t, mark.end_t) for mark in Marks(folder).of(stay)]
        for alarm in stored_alarms(folder, stay, "seizure"):
            spans[stay].append(
                (alarm.details["onset_t"], alarm.details["end_t"] if alarm.cleared_at else math.inf)
            )
    return spans


def _bytes_used(db: sqlite3.Connection) -> int:
    pages, free, size = (
        db.execute(f"PRAGMA {name}").fetchone()[0]
        for name in ("page_count", "freelist_count", "page_size")
    )
    return int((pages - free) * size)
