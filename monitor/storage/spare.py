"""A copy, beside the log's database, of what a monitor needs to go on without it.

It holds who may sign in, and the beds that were set in the dashboard.
"""

import json
import os
import sqlite3
from contextlib import suppress
from pathlib import Path

_FORMAT = 1
_COPIED = {
    "meta": "SELECT * FROM meta WHERE key = 'login_required'",
    "users": "SELECT * FROM users",
    "credentials": "SELECT * FROM credentials",
    "beds": "SELECT * FROM beds ORDER BY rowid",
}


class Spare:
    def __init__(self, data_dir: Path) -> None:
        self._path = data_dir / "spare.json"

    def exists(self) -> bool:
        return self._path.exists()

    def save(self, db: sqlite3.Connection) -> None:
        """No copy is better than an old one, which could give back a right that was taken away."""
        tables = {table: db.execute(query).fetchall() for table, query in _COPIED.items()}
        text = json.dumps({"format": _FORMAT, "tables": tables})
        with suppress(OSError, ValueError):
            if self._path.read_text() == text:
                return
        draft = self._path.with_suffix(".part")
        try:
            with os.fdopen(
                os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "w"
            ) as file:
                file.write(text)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(self._path)
        except OSError:
            with suppress(OSError):
                self._path.unlink()

    def restore(self, db: sqlite3.Connection) -> None:
        """Into a new database. Without a copy that can be read, nobody is let in."""
        try:
            content = json.loads(self._path.read_bytes())
            if content["format"] != _FORMAT:
                raise ValueError("unknown format")
            for table in _COPIED:
                for row in content["tables"][table]:
                    marks = ", ".join("?" * len(row))
                    db.execute(f"INSERT OR REPLACE INTO {table} VALUES ({marks})", row)
        except (OSError, ValueError, LookupError, TypeError, sqlite3.Error):
            db.rollback()
            db.execute("INSERT INTO meta VALUES ('login_required', 1)")
