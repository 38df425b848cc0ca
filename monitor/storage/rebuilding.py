"""An earlier release's `signals.db` can never shrink. So it is copied once, while it is in use.

Until the copy takes its name, in one step, the old file is all there is.
"""

import shutil
import sqlite3
from contextlib import ExitStack, closing, suppress
from pathlib import Path

from monitor import system
from monitor.storage.folder import DataFolder
from monitor.storage.schema import NEW_SIGNALS, SIGNALS
from monitor.storage.space import space_of
from monitor.storage.writer import Writer
from monitor.supervisor import Pulse

_SPARE_BYTES = 32 * 2**20
_STEPS_A_LOOK = 20_000
_SYNC_S = 900.0
_TRIES = 120
_REWRITTEN_S = 120
"""A new second can change the scores, trends and spikes of so many before it."""


def needs_rebuilding(folder: DataFolder) -> bool:
    with folder.open(SIGNALS) as db:
        return not space_of(db).can_shrink


def discard_draft(folder: DataFolder) -> None:
    for path in folder.path.glob(f"{SIGNALS}.copy*"):
        path.unlink()
    with suppress(OSError):
        folder.gate(SIGNALS).unlink()


def rebuild(folder: DataFolder, writer: Writer, pulse: Pulse) -> bool:
    """False if it found no room or no moment. Meanwhile EEG may be added, but not removed."""
    with folder.open(SIGNALS) as db:
        if shutil.disk_usage(folder.path).free < 1.2 * space_of(db).used + 2 * _SPARE_BYTES:
            return False
    folder.gate(SIGNALS).touch()
    draft = folder.path / f"{SIGNALS}.copy"
    try:
        copied = _copy(folder, draft, pulse)
        for _ in range(_TRIES):
            if not pulse.rest(1):
                break
            copied = _catch_up(folder, draft, copied)
            pulse.beat(_SYNC_S)
            system.sync(draft)
            if _swap(folder, writer, draft, copied):
                return True
        return False
    finally:
        discard_draft(folder)


def _copy(folder: DataFolder, draft: Path, pulse: Pulse) -> int:
    """The last row of EEG that the copy surely has."""

    def must_stop() -> bool:
        pulse.beat(_SYNC_S)
        return pulse.stopping or shutil.disk_usage(folder.path).free < _SPARE_BYTES

    with closing(folder.connect(SIGNALS)) as db:
        copied: int = db.execute("SELECT coalesce(max(rowid), 0) FROM eeg").fetchone()[0]
        db.set_progress_handler(must_stop, _STEPS_A_LOOK)
        db.executescript(NEW_SIGNALS)
        db.execute("VACUUM INTO ?", (str(draft),))
    shutil.copymode(folder.path / SIGNALS, draft)
    return copied


def _catch_up(folder: DataFolder, draft: Path, copied: int) -> int:
    """Every write to the archive adds EEG, so its new rows say what else may have changed."""
    with closing(sqlite3.connect(draft)) as db, db:
        db.execute("PRAGMA synchronous = OFF")
        db.execute("ATTACH ? AS old", (str(folder.path / SIGNALS),))
        db.execute("BEGIN")
        query = (
            "SELECT stay, min(t), max(rowid) FROM old.eeg NOT INDEXED WHERE rowid > ? GROUP BY 1"
        )
        changed = db.execute(query, (copied,)).fetchall()
        db.execute("INSERT OR IGNORE INTO layouts SELECT * FROM old.layouts")
        db.execute("INSERT OR IGNORE INTO eeg SELECT * FROM old.eeg WHERE rowid > ?", (copied,))
        for stay, first_t, _ in changed:
            _copy_since(db, stay, first_t)
    return max((last for _, _, last in changed), default=copied)


def _copy_since(db: sqlite3.Connection, stay: str, first_t: int) -> None:
    """What was unfinished before a gap is written after it. A pattern's one row moves as it grows."""
    query = "SELECT coalesce(max(t), 0) FROM old.scores WHERE stay = ? AND t < ?"
    from_t = db.execute(query, (stay, first_t)).fetchone()[0] - _REWRITTEN_S
    for table, since_t in (
        ("scores", from_t),
        ("trends", from_t),
        ("spikes", from_t),
        ("patterns", -1),
    ):
        rows = f"{table} WHERE stay = ? AND t >= ?"
        db.execute(f"DELETE FROM main.{rows}", (stay, since_t))
        db.execute(f"INSERT INTO main.{table} SELECT * FROM old.{rows}", (stay, since_t))


def _swap(folder: DataFolder, writer: Writer, draft: Path, copied: int) -> bool:
    """False while someone has the old file open, who would take the new one's log for its own."""
    path = folder.path / SIGNALS
    with ExitStack() as afterwards, folder.turn_to_write(SIGNALS, wait_s=10):
        _catch_up(folder, draft, copied)
        with closing(sqlite3.connect(draft)) as db:
            db.execute("PRAGMA journal_mode = WAL")
        system.sync(draft)
        with system.lock(folder.gate(SIGNALS)) as is_shut:
            if not is_shut:
                return False
            writer.disconnect()
            with closing(folder.connect(SIGNALS)) as db:  # the last to close removes the log
                db.execute("PRAGMA user_version")
            if path.with_name(f"{SIGNALS}-wal").exists():
                return False
            afterwards.enter_context(system.freed_later(path))
            system.replace(draft, path)
            system.sync(folder.path)
    return True
