"""Finding that a database is damaged, and setting it aside whole."""

import sqlite3
import threading
from collections.abc import Callable
from contextlib import closing, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import TypeVar

from monitor.storage.schema import MIGRATIONS

_CHECK_S, _NOTED_CHECK_S = 2.0, 10.0
_HIGHEST_VERSION = 1000
_ASIDE = "damaged-"
_NOTE = "-damaged"

_Loaded = TypeVar("_Loaded")


def is_damage(error: BaseException) -> bool:
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    bad_header = str(error) == "unsupported file format"
    return bad_header or code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)


def despite_damage(load: Callable[[], _Loaded]) -> _Loaded:
    """Damage that only loading meets is noted, so the next try sets that database aside."""
    for _ in MIGRATIONS:
        try:
            return load()
        except sqlite3.Error as error:
            if not is_damage(error):
                raise
    return load()


def note_damage(database: Path) -> None:
    """A start has no time to read all of a large database, so what is met later is noted for it."""
    with suppress(OSError):
        _beside(database, _NOTE).touch()


def is_damaged(database: Path) -> bool:
    if not database.exists():
        return _beside(database, "-wal").exists()
    note = _beside(database, _NOTE)
    try:  # read only, so that closing it does not fold its write-ahead log in
        with closing(sqlite3.connect(f"{database.resolve().as_uri()}?mode=ro", uri=True)) as db:
            if not _is_sound(db, MIGRATIONS[database.name], note.exists()):
                return True
    except UnicodeDecodeError:
        return True
    except sqlite3.Error as error:  # out of time, among others
        return is_damage(error) or note.exists()
    note.unlink(missing_ok=True)  # a good copy has been put in its place
    return False


def set_aside(database: Path, wall_s: float) -> None:
    stamp = f"{datetime.fromtimestamp(wall_s, UTC):%Y%m%dT%H%M%SZ}"
    folder = database.with_name(f"{_ASIDE}{database.name}-{stamp}")
    while folder.exists():
        folder = _beside(folder, "+")
    folder.mkdir(mode=0o700)
    for part in (_beside(database, suffix) for suffix in ("", "-wal", "-shm")):
        if part.exists():
            part.rename(folder / part.name)
    _beside(database, _NOTE).unlink(missing_ok=True)


def folders_set_aside(data_dir: Path) -> tuple[str, ...]:
    return tuple(sorted(folder.name for folder in data_dir.glob(f"{_ASIDE}*")))


def _is_sound(db: sqlite3.Connection, steps: list[str], noted: bool) -> bool:
    version = db.execute("PRAGMA user_version").fetchone()[0]
    if version > len(steps):
        return bool(version <= _HIGHEST_VERSION)  # a newer eegmon's is refused untouched
    if version < 1 or not _columns_after(steps[:version]) <= _columns(db):
        return False
    check, most_s = ("integrity_check", _NOTED_CHECK_S) if noted else ("quick_check", _CHECK_S)
    cut_short = threading.Event()

    def interrupt() -> None:
        cut_short.set()
        db.interrupt()

    # Before SQLite 3.41, a progress handler is not called until the check has read every page.
    timer = threading.Timer(most_s, interrupt)
    timer.start()
    try:
        is_ok = bool(db.execute(f"PRAGMA {check}(1)").fetchone() == ("ok",))
    finally:
        timer.cancel()
        timer.join()
    return is_ok or (cut_short.is_set() and not noted)


def _columns_after(steps: list[str]) -> set[tuple[str, str]]:
    with closing(sqlite3.connect(":memory:")) as db:
        db.executescript(";".join(steps))
        return _columns(db)


def _columns(db: sqlite3.Connection) -> set[tuple[str, str]]:
    query = "SELECT t.name, c.name FROM sqlite_master t, pragma_table_info(t.name) c"
    return set(db.execute(query))


def _beside(path: Path, suffix: str) -> Path:
    return path.with_name(path.name + suffix)
