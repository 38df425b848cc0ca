"""What is written to the log's database in one piece."""

import json
import sqlite3
from dataclasses import asdict, astuple, dataclass, field
from typing import Any

from monitor.alarms.alarm import Alarm, timestamp
from monitor.alarms.event import Event
from monitor.alarms.stay import Stay
from monitor.storage.rows import insert

AuditRow = tuple[str, str, str, str | None, str]


@dataclass
class Entry:
    """Events, with the states of the rules that they leave, and what people did.

    `silent` are a pilot's alarms as they now are, each with the number of the last event before.
    """

    number: int = 0
    events: list[Event] = field(default_factory=list)
    states: dict[str, str] = field(default_factory=dict)
    stays: list[Stay] = field(default_factory=list)
    audit: list[AuditRow] = field(default_factory=list)
    meta: dict[str, Any] = field(default_factory=dict)
    silent: list[tuple[int, Alarm]] = field(default_factory=list)

    def write(self, db: sqlite3.Connection) -> None:
        for seq, alarm in self.silent:
            write_alarm(db, alarm, seq)
        for event in self.events:
            _write_event(db, event)
        for stay in self.stays:
            _write_stay(db, stay)
        meta = self.meta | {"entry": self.number}
        insert(db, "INSERT OR REPLACE INTO states", [*self.states.items()])
        insert(db, "INSERT OR REPLACE INTO meta", [*meta.items()])
        db.executemany("INSERT INTO audit VALUES (NULL, ?, ?, ?, ?, ?)", self.audit)


def audit_row(
    wall_s: float, who: str, action: str, bed: str | None, detail: dict[str, Any]
) -> AuditRow:
    return timestamp(wall_s), who, action, bed, json.dumps(detail)


def _write_stay(db: sqlite3.Connection, stay: Stay) -> None:
    """A bed's latest stay has its last row, even if that is a child who has come back."""
    if stay.ended_at is None:
        db.execute("DELETE FROM stays WHERE id = ? AND bed = ?", (stay.id, stay.bed))
    db.execute(
        "INSERT INTO stays VALUES (?, ?, ?) ON CONFLICT (id, bed) DO UPDATE SET stay = excluded.stay",
        (stay.id, stay.bed, json.dumps(asdict(stay))),
    )


def _write_event(db: sqlite3.Connection, event: Event) -> None:
    alarm = event.alarm
    text = json.dumps(asdict(alarm) if alarm else None)
    row = (event.seq, event.change, event.at, text, event.monitor, event.bed, event.stay)
    origin = astuple(event.origin) if event.origin else (None, None, None)
    db.execute("INSERT INTO events VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", row + origin)
    if alarm:
        write_alarm(db, alarm, event.seq)


def write_alarm(db: sqlite3.Connection, alarm: Alarm, seq: int) -> None:
    """Alarms are listed by the `seq` with which each was first told, or last written silently."""
    text = json.dumps(asdict(alarm))
    db.execute(
        "INSERT INTO alarms VALUES (?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT (id) DO UPDATE SET "
        "first_seq = CASE WHEN silent THEN excluded.first_seq ELSE first_seq END, "
        "state = excluded.state, alarm = excluded.alarm, silent = excluded.silent",
        (alarm.id, seq, alarm.bed, alarm.stay, alarm.kind, alarm.state, text, alarm.is_silent),
    )
