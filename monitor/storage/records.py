"""What people did: stays, bed settings, and the audit trail."""

import json
import sqlite3
import time
from dataclasses import asdict, dataclass, field
from typing import Any

from monitor.alarms.alarm import timestamp
from monitor.storage.folder import DataFolder
from monitor.storage.writer import Writer

Settings = dict[str, Any]


@dataclass(frozen=True)
class Stay:
    """One patient's time in one bed. EEG, trends and alarms belong to a stay, not to the bed."""

    id: str
    bed: str
    started_at: str
    ended_at: str | None = None
    patient: str = ""
    age_years: float | None = None
    stream: dict[str, Any] | None = None
    twins: list[str] = field(default_factory=list)
    unconfirmed: bool = False


def stays_of(folder: DataFolder, bed: str) -> list[Stay]:
    """Newest first."""
    with folder.open() as db:
        rows = db.execute("SELECT stay FROM stays WHERE bed = ? ORDER BY rowid DESC", (bed,))
        return [Stay(**json.loads(text)) for (text,) in rows]


def write_audit(
    db: sqlite3.Connection, who: str, action: str, bed: str | None, detail: Settings, at: float = 0
) -> None:
    row = (timestamp(at or time.time()), who, action, bed, json.dumps(detail))
    db.execute("INSERT INTO audit VALUES (NULL, ?, ?, ?, ?, ?)", row)


class Records:
    """Stays and the audit go through the writer: the bedside must work with the disk full."""

    def __init__(self, folder: DataFolder, writer: Writer) -> None:
        self._folder, self._writer = folder, writer

    def audit(self, who: str, action: str, bed: str | None = None, **detail: Any) -> None:
        now = time.time()
        self._writer.submit(lambda db: write_audit(db, who, action, bed, detail, now))

    def audit_trail(self, limit: int, before: int | None) -> list[dict[str, Any]]:
        self._writer.flush(0.5)
        query = "SELECT * FROM audit WHERE ?1 IS NULL OR id < ?1 ORDER BY id DESC LIMIT ?2"
        names = ("id", "at", "who", "action", "bed")
        with self._folder.open() as db:
            rows = db.execute(query, (before, limit)).fetchall()
        return [
            dict(zip(names, row, strict=False)) | {"detail": json.loads(row[-1])} for row in rows
        ]

    def save_stay(self, stay: Stay) -> None:
        query = (
            "INSERT INTO stays VALUES (?, ?, ?) ON CONFLICT (id) DO UPDATE SET stay = excluded.stay"
        )
        self._writer.submit(
            lambda db: db.execute(query, (stay.id, stay.bed, json.dumps(asdict(stay))))
        )

    def save_bed(self, bed: str, settings: Settings | None, overrides: Settings | None) -> None:
        """`settings` of None removes a bed. `overrides` is what the config file said at the time."""
        query = "INSERT INTO beds VALUES (?1, ?2, ?3) ON CONFLICT (id) DO UPDATE SET settings = ?2, overrides = ?3"
        with self._folder.open() as db:
            db.execute(query, (bed, json.dumps(settings), json.dumps(overrides)))

    def saved_beds(self) -> list[tuple[str, Settings | None, Settings | None]]:
        with self._folder.open() as db:
            rows = db.execute("SELECT * FROM beds ORDER BY rowid")
            return [
                (bed, json.loads(settings), json.loads(overrides))
                for bed, settings, overrides in rows
            ]
