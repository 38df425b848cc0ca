"""How much of the disk the archive takes, and whether that will hold what the config promises."""

import shutil
import sqlite3
from dataclasses import dataclass

from monitor.storage.folder import DataFolder
from monitor.storage.room import kept_free_bytes
from monitor.storage.schema import REVIEWED, SIGNALS

_USUAL_EEG_BYTES = 5400
"""A packed second of 19 electrodes at 256 Hz, until the beds' own are known."""
_ROW_BYTES, _TREND_BYTES = 350, 110
"""For each second: what SQLite adds to its EEG, and its score and trends."""
_ROWS_A_BED = 30
_SLACK_SHARE, _MOST_SLACK_BYTES = 0.02, 64 * 2**20
_BYTES_A_TURN = 4 * 2**20


@dataclass(frozen=True)
class Retention:
    eeg_s: float
    alarm_eeg_s: float
    max_bytes: float


@dataclass(frozen=True)
class Space:
    """Bytes of a database's file."""

    used: int
    free: int
    page: int
    can_shrink: bool


def space_of(db: sqlite3.Connection) -> Space:
    pages, free, size, vacuums = (
        db.execute(f"PRAGMA {name}").fetchone()[0]
        for name in ("page_count", "freelist_count", "page_size", "auto_vacuum")
    )
    return Space((pages - free) * size, free * size, size, bool(vacuums))


def room_for(folder: DataFolder, space: Space) -> float:
    """How large the archive can be on this disk."""
    room = shutil.disk_usage(folder.path).free + space.used + space.free
    return max(0.0, room - kept_free_bytes(folder, room))


def give_back(folder: DataFolder) -> bool:
    """One short turn. A little stays free, since new EEG is about to take it. True if it found work."""
    with folder.writing(SIGNALS) as db:
        space = space_of(db)
        slack = min(_SLACK_SHARE * space.used, _MOST_SLACK_BYTES)
        if space.free <= slack or not space.can_shrink:
            return False
        turn_bytes = min(_BYTES_A_TURN, shutil.disk_usage(folder.path).free // 4)
        db.executescript(f"PRAGMA incremental_vacuum({turn_bytes // space.page + 1})")
        db.execute("PRAGMA wal_checkpoint(PASSIVE)")
    return True


def shortfall(folder: DataFolder, limits: Retention, beds: int) -> str | None:
    """An estimate, for all beds in use all the time, from the size of the latest EEG."""
    query = (
        "SELECT avg(size) FROM (SELECT length(samples) AS size, packing FROM eeg "
        "ORDER BY rowid DESC LIMIT ?) WHERE packing"
    )
    with folder.open(SIGNALS) as db:
        second_bytes = db.execute(query, (_ROWS_A_BED * beds,)).fetchone()[0] or _USUAL_EEG_BYTES
        space = space_of(db)
        (held_s,) = db.execute("SELECT count(*) FROM eeg WHERE kept = ?", (REVIEWED,)).fetchone()
    held = held_s * (second_bytes + _ROW_BYTES)
    eeg_rate = beds * (second_bytes + _ROW_BYTES)
    trends_s = max(limits.eeg_s, limits.alarm_eeg_s)
    trends = beds * _TREND_BYTES * trends_s
    needed = eeg_rate * limits.eeg_s + trends + held
    disk = room_for(folder, space)
    if needed <= min(disk, limits.max_bytes):
        return None
    said = (
        f"{limits.eeg_s / 3600:g} hours of EEG from {beds} bed{'s' * (beds != 1)} need about "
        f"{_gigabytes(needed)} GB, with {trends_s / 86_400:.3g} days of trends."
    )
    if held:
        said += f" That includes {_gigabytes(held)} GB of a pilot's reviewed EEG, which stays."
    hours = (min(disk, limits.max_bytes) - trends - held) / eeg_rate / 3600
    kept = f"only about {hours:.0f} hours are" if hours >= 2 else "hardly any EEG is"
    if disk < limits.max_bytes:
        limit, remedy = f"The disk has room for {_gigabytes(disk)} GB", "Make room"
    else:
        limit = f"storage.max_gb is {limits.max_bytes / 1e9:g}"
        remedy = "Raise it" if needed <= disk else "Raise it on a larger disk"
    return (
        f"{said} {limit}, so in the end {kept} kept. "
        f"{remedy}, or lower keep_eeg_hours and keep_alarms_days"
    )


def _gigabytes(size: float) -> str:
    return f"{float(f'{size / 1e9:.2g}'):g}"
