"""A copy of who may sign in, and of the beds that were set in the dashboard.

With it, a monitor can go on after its log's database is damaged.
"""

import sqlite3
from contextlib import suppress
from pathlib import Path

from monitor.errors import EegmonError
from monitor.storage.side_file import SideFile, Versioned

SETTINGS_COPY = "spare.json"
_COPIED = {
    "meta": "SELECT * FROM meta WHERE key = 'login_required'",
    "users": "SELECT * FROM users",
    "credentials": "SELECT * FROM credentials",
    "beds": "SELECT * FROM beds ORDER BY rowid",
}


class _Rows(Versioned):
    tables: dict[str, list[list[str | int | float | None]]]


class SettingsCopy:
    def __init__(self, data_dir: Path) -> None:
        self._file = SideFile(data_dir / SETTINGS_COPY, _Rows)

    def exists(self) -> bool:
        return self._file.path.exists()

    def save(self, db: sqlite3.Connection) -> None:
        """No copy is better than an old one, which could give back a right that was taken away."""
        tables = {table: db.execute(query).fetchall() for table, query in _COPIED.items()}
        if not self._file.write(_Rows(tables)):
            self._file.remove()

    def restore(self, db: sqlite3.Connection) -> None:
        """Into a new database. Without a copy that can be read, nobody is let in."""
        with suppress(KeyError, sqlite3.Error, EegmonError):
            if copy := self._file.read():
                for table in _COPIED:
                    for row in copy.tables[table]:
                        places = ", ".join("?" * len(row))
                        db.execute(f"INSERT OR REPLACE INTO {table} VALUES ({places})", row)
                return
        db.rollback()
        db.execute("INSERT INTO meta VALUES ('login_required', 1)")
