"""Letting old EEG go, by age and by size. EEG around seizures and marks goes last."""

import json
import math
import sqlite3

from monitor.storage.folder import DataFolder
from monitor.storage.schema import SIGNALS
from monitor.storage.space import Retention, room_for, space_of

AROUND_ALARM_S = 300
_ROWS_A_TURN = 500

Spans = dict[str, list[tuple[float, float]]]

_SPANS = """
    SELECT stay, onset_t, end_t FROM marks WHERE stay IN (SELECT value FROM json_each(?1))
        AND kind != 'read'
    UNION ALL
    SELECT stay, json_extract(alarm, '$.details.onset_t'),
        CASE WHEN json_extract(alarm, '$.cleared_at') NOT NULL
            THEN json_extract(alarm, '$.details.end_t') END
    FROM alarms WHERE stay IN (SELECT value FROM json_each(?1)) AND kind = 'seizure'
        AND json_valid(alarm)
"""


def sweep(folder: DataFolder, limits: Retention, now: float) -> bool:
    """One short turn, so as not to hold the database for long. True if there is more to do."""
    with folder.writing(SIGNALS) as db:
        db.execute("PRAGMA secure_delete = FAST")  # or deleting takes as much room as it frees
        space = space_of(db)
        too_large = space.used > min(limits.max_bytes, room_for(folder, space))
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
    wanted = {
        rowid
        for rowid, stay, t in rows
        for start, end in keep.get(stay, ())
        if start - AROUND_ALARM_S <= t <= end + AROUND_ALARM_S
    }
    others = [rowid for rowid, _, _ in rows if rowid not in wanted]
    for change, rowids in (("UPDATE eeg SET kept = 1", [*wanted]), ("DELETE FROM eeg", others)):
        db.execute(
            f"{change} WHERE rowid IN (SELECT value FROM json_each(?))", (json.dumps(rowids),)
        )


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
    with folder.open() as db:
        for stay, onset_t, end_t in db.execute(_SPANS, (json.dumps(list(stays)),)):
            if isinstance(onset_t, int | float):  # a damaged row must not stop all pruning
                end_t = end_t if isinstance(end_t, int | float) else math.inf
                spans.setdefault(stay, []).append((onset_t, end_t))
    return spans
