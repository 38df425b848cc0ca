"""What people did: bed settings, and the audit trail."""

import json
from dataclasses import dataclass
from typing import Any

from monitor.storage.entry import Entry, audit_row
from monitor.storage.folder import DataFolder
from monitor.storage.journal import Journal
from monitor.storage.writer import Writer

Settings = dict[str, Any]


@dataclass(frozen=True)
class AuditLine:
    id: int
    at: str
    who: str
    action: str
    bed: str | None
    detail: dict[str, Any]


def audit_command(folder: DataFolder, action: str, bed: str | None, **detail: Any) -> None:
    """For what is done on the command line, whether or not a monitor runs."""
    row = audit_row(folder.clock.wall_s(), "command line", action, bed, detail)
    with folder.explained(), folder.writing() as db:
        db.execute("INSERT INTO audit VALUES (NULL, ?, ?, ?, ?, ?)", row)


class Records:
    """The audit goes through the journal: the bedside must work with the disk full."""

    def __init__(self, folder: DataFolder, writer: Writer, journal: Journal) -> None:
        self._folder, self._writer, self._journal = folder, writer, journal

    def audit(self, who: str, action: str, bed: str | None = None, **detail: Any) -> None:
        row = audit_row(self._folder.clock.wall_s(), who, action, bed, detail)
        self._journal.record(Entry(audit=[row]))

    def audit_trail(self, limit: int, before: int | None) -> list[AuditLine]:
        self._writer.flush(0.5)
        query = "SELECT * FROM audit WHERE ?1 IS NULL OR id < ?1 ORDER BY id DESC LIMIT ?2"
        with self._folder.open() as db:
            rows = db.execute(query, (before, limit)).fetchall()
        return [
            AuditLine(number, at, who, action, bed, json.loads(detail))
            for number, at, who, action, bed, detail in rows
        ]

    def beds_with_stays(self) -> set[str]:
        with self._folder.open() as db:
            return {bed for (bed,) in db.execute("SELECT DISTINCT bed FROM stays")}

    def save_bed(self, bed: str, settings: Settings | None, overrides: Settings | None) -> None:
        """`settings` of None removes a bed. `overrides` is what the config file said at the time."""
        query = "INSERT INTO beds VALUES (?1, ?2, ?3) ON CONFLICT (id) DO UPDATE SET settings = ?2, overrides = ?3"
        with self._folder.writing_settings() as db:
            db.execute(query, (bed, json.dumps(settings), json.dumps(overrides)))

    def saved_beds(self) -> list[tuple[str, str, str]]:
        """Each bed's id, and its settings and overrides as JSON."""
        with self._folder.open() as db:
            return db.execute("SELECT * FROM beds ORDER BY rowid").fetchall()
