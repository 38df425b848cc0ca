"""Letting old EEG go, by age and by size. EEG around seizures and marks goes last.

What a pilot's figures rest on does not go while it is held: its scores, and its reviewed EEG.
Imported reads can cover whole stays, so their EEG does go if the other beds need its room.
"""

import json
import math
import sqlite3
from collections.abc import Collection

from monitor.eeg.spans import Times, merged
from monitor.storage.folder import DataFolder
from monitor.storage.schema import PLAIN, READ_THROUGH, REVIEWED, SIGNALS, WANTED
from monitor.storage.space import Retention, room_for, space_of
from monitor.storage.stretches import STRETCH_S

AROUND_ALARM_S = 300
_ROWS_A_TURN = 500

Spans = dict[str, list[Times]]
_Rows = list[tuple[int, str, int]]

_OF_THE_STAYS = "stay IN (SELECT value FROM json_each(?1))"
_MARKED = f"SELECT stay, onset_t, end_t FROM marks WHERE {_OF_THE_STAYS} AND kind != 'read'"
_DRAWN = f"SELECT stay, from_t, from_t + {STRETCH_S} FROM stretches WHERE {_OF_THE_STAYS}"
_REVIEWED = f"{_MARKED} AND kind IN ('seizure', 'artifact', 'unsure') UNION ALL {_DRAWN}"
_READ_THROUGH = f"{_MARKED} AND kind = 'background'"
_WANTED = f"""
    {_MARKED} UNION ALL {_DRAWN} UNION ALL
    SELECT stay, json_extract(alarm, '$.details.onset_t'),
        CASE WHEN json_extract(alarm, '$.cleared_at') NOT NULL
            THEN json_extract(alarm, '$.details.end_t') END
    FROM alarms WHERE {_OF_THE_STAYS} AND kind = 'seizure' AND json_valid(alarm)
"""


def sweep(folder: DataFolder, limits: Retention, now: float, holds_pilots: bool = False) -> bool:
    """One short turn, so as not to hold the database for long. True if there is more to do."""
    held = _stays_of_pilots(folder) if holds_pilots else set()
    with folder.writing(SIGNALS) as db:
        db.execute("PRAGMA secure_delete = FAST")  # or deleting takes as much room as it frees
        space = space_of(db)
        too_large = space.used > min(limits.max_bytes, room_for(folder, space))
        # Even when space is short the latest minutes go last: an alarm may be about to need them.
        turns = [(PLAIN, min(limits.eeg_s, AROUND_ALARM_S) if too_large else limits.eeg_s, True)]
        for kept, is_held in (
            (READ_THROUGH, holds_pilots and not too_large),
            (WANTED, False),
            (REVIEWED, holds_pilots),
        ):
            if not is_held:
                turns.append((kept, 0 if too_large else limits.alarm_eeg_s, False))
        if too_large:
            turns.append((PLAIN, -math.inf, False))
        query = (
            "SELECT rowid, stay, t FROM eeg WHERE kept = ? AND stored < ? ORDER BY stored LIMIT ?"
        )
        for kept, age_s, spares_wanted in turns:
            if rows := db.execute(query, (kept, now - age_s, _ROWS_A_TURN)).fetchall():
                stays = {stay for _, stay, _ in rows}
                rows = _keep(db, rows, REVIEWED, _spans(folder, _REVIEWED, stays & held))
                if spares_wanted or not too_large:
                    read = _spans(folder, _READ_THROUGH, stays & held)
                    rows = _keep(db, rows, READ_THROUGH, read)
                if spares_wanted:
                    rows = _keep(db, rows, WANTED, _spans(folder, _WANTED, stays))
                _change(db, "DELETE FROM eeg", rows)
                return True
    return _release_trends(folder, now - max(limits.alarm_eeg_s, limits.eeg_s), held)


def _keep(db: sqlite3.Connection, rows: _Rows, kept: int, spans: Spans) -> _Rows:
    """Gives those that lie in none of the spans."""
    inside = {
        (rowid, stay, t)
        for rowid, stay, t in rows
        if any(from_t <= t <= to_t for from_t, to_t in spans.get(stay, ()))
    }
    _change(db, f"UPDATE eeg SET kept = {kept}", inside)
    return [row for row in rows if row not in inside]


def _change(db: sqlite3.Connection, change: str, rows: Collection[tuple[int, str, int]]) -> None:
    rowids = json.dumps([rowid for rowid, _, _ in rows])
    db.execute(f"{change} WHERE rowid IN (SELECT value FROM json_each(?))", (rowids,))


def _release_trends(folder: DataFolder, before: float, held: set[str]) -> bool:
    with folder.writing(SIGNALS) as db:
        stay = ""
        while row := db.execute(
            "SELECT stay, t, shift_s FROM scores WHERE stay > ? ORDER BY 1, 2 LIMIT 1", (stay,)
        ).fetchone():
            stay, first_t, shift_s = row
            before_t = before + shift_s
            if first_t < before_t - 600 and stay not in held:
                for table in ("scores", "trends", "spikes", "patterns"):
                    until_t = min(before_t, first_t + 86_400)
                    db.execute(f"DELETE FROM {table} WHERE stay = ? AND t < ?", (stay, until_t))
                return True
    return False


def _spans(folder: DataFolder, query: str, stays: set[str]) -> Spans:
    spans: Spans = {}
    with folder.open() as db:
        for stay, onset_t, end_t in db.execute(query, (json.dumps(list(stays)),)):
            if isinstance(onset_t, int | float):  # a damaged row must not stop all pruning
                end_t = end_t if isinstance(end_t, int | float) else math.inf
                around = onset_t - AROUND_ALARM_S, end_t + AROUND_ALARM_S
                spans.setdefault(stay, []).append(around)
    return {stay: merged(own) for stay, own in spans.items()}


def _stays_of_pilots(folder: DataFolder) -> set[str]:
    query = (
        "SELECT id FROM stays WHERE json_valid(stay) AND json_array_length(stay, '$.pilot_times')"
    )
    with folder.open() as db:
        return {stay for (stay,) in db.execute(query)}
