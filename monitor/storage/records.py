"""What people did: bed settings, and the audit trail."""

import json
import sqlite3
from typing import Any

from monitor.storage.entry import Entry, audit_row
from monitor.storage.folder import DataFolder
from monitor.storage.journal import Journal
from monitor.storage.writer import Writer

Settings = dict[str, Any]


def write_audit(
    db: sqlite3.Connection, who: str, action: str, bed: str | None, detail: Settings
) -> None:
    db.execute(
        "INSERT INTO audit VALUES (NULL, ?, ?, ?, ?, ?)", audit_row(who, action, bed, detail)
    )


class Records:
    """The audit goes through the journal: the bedside must work with the disk full."""

    def __init__(self, folder: DataFolder, writer: Writer, journal: Journal) -> None:
        self._folder, self._writer, self._journal = folder, writer, journal

    def audit(self, who: str, action: str, bed: str | None = None, **detail: Any) -> None:
        self._journal.record(Entry(audit=[audit_row(who, action, bed, detail)]))

    def audit_trail(self, limit: int, before: int | None) -> list[dict[str, Any]]:
        self._writer.flush(0.5)
        query = "SELECT * FROM audit WHERE ?1 IS NULL OR id < ?1 ORDER BY id DESC LIMIT ?2"
        names = ("id", "at", "who", "action", "bed")
        with self._folder.open() as db:
            rows = db.execute(query, (before, limit)).fetchall()
        return [
            dict(zip(names, row, strict=False)) | {"detail": json.loads(row[-1])} for row in rows
        ]

    def beds_with_stays(self) -> set[str]:
        with self._folder.open() as db:
            return {bed for (bed,) in db.execute("SELECT DISTINCT bed FROM stays")}

    def save_bed(self, bed: str, settings: Settings | None, overrides: Settings | None) -> None:
        """`settings` of None removes a bed. `overrides` is what the config file said at the time."""
        query = "INSERT INTO beds VALUES (?1, ?2, ?3) ON CONFLICT (id) DO UPDATE SET settings = ?2, overrides = ?3"
        with self._folder.writing_with_spare() as db:
            db.execute(query, (bed, json.dumps(settings), json.dumps(overrides)))

    def saved_beds(self) -> list[tuple[str, str, str]]:
        """Each bed's id, and its settings and overrides as JSON."""
        with self._folder.open() as db:
            return db.execute("SELECT * FROM beds ORDER BY rowid").fetchall()
