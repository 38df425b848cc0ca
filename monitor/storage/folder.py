"""The data folder: opening, migrating, locking and copying it."""

import logging
import math
import shutil
import sqlite3
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, nullcontext, suppress
from pathlib import Path

from monitor import system
from monitor.clock import MACHINE_CLOCK, Clock
from monitor.errors import EegmonError
from monitor.files.atomic import replacing
from monitor.storage import damage
from monitor.storage.schema import (
    BEGUN_ANEW,
    KEPT_BY,
    LOG,
    MIGRATIONS,
    NEW_SIGNALS,
    RESERVED_SEQ,
    SIGNALS,
)
from monitor.storage.settings_copy import SettingsCopy

log = logging.getLogger(__name__)

USED_MODELS, CREDENTIALS, UNENDED = "used-models", "credentials", "unended.json"
_WAIT_S = 2.0
_LOG_AHEAD_BYTES = 64 * 2**20
_REMEDY = "; `eegmon serve` sets a damaged file aside"


class DataFolder:
    def __init__(self, path: Path, clock: Clock = MACHINE_CLOCK) -> None:
        self.path = path
        self.clock = clock
        self._is_ours = False
        self.is_stand_in = False
        """For a folder on a full disk. It is in memory."""
        self.stand_in_left: Path | None = None
        """The one that the last run used, so that this folder lacks what happened then."""
        self.most_bytes = math.inf

    @property
    def is_used(self) -> bool:
        return (self.path / LOG).is_file() or self._was_used()

    def prepare(self) -> None:
        """Create or migrate. Nothing is changed unless both databases can be understood."""
        with self.explained():
            versions = {name: self._version(name) for name in MIGRATIONS}
            self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
            for name, version in versions.items():
                if version == 0:
                    self._create(name)
                elif version < len(MIGRATIONS[name]):
                    self._upgrade(name)

    def set_damage_aside(self) -> None:
        """Only for the monitor that holds the folder's lock, before it opens anything."""
        with self.explained():
            for name in MIGRATIONS:
                if damage.is_damaged(self.path / name):
                    log.error("a damaged database is set aside", extra={"database": name})
                    damage.set_aside(self.path / name, self.clock.wall_s())

    @contextmanager
    def locked(
        self, otherwise: str = "another monitor or station is using this data folder"
    ) -> Iterator[None]:
        """The system lets go of the lock when the process ends, however it ends."""
        with ExitStack() as stack:
            with self.explained():
                self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
                if not stack.enter_context(system.lock(self.path)):
                    raise EegmonError(f"{self.path}: {otherwise}")
            self._is_ours = True
            try:
                yield
            finally:
                self._is_ours = False

    def connect(self, name: str, wait_s: float = _WAIT_S) -> sqlite3.Connection:
        uri = f"{(self.path / name).resolve().as_uri()}?mode=rw"
        connection = sqlite3.connect(uri, wait_s, uri=True, check_same_thread=False)
        connection.execute("PRAGMA foreign_keys = ON")
        # The log survives a power cut to the last alarm; signals may lose their last moments.
        connection.execute(f"PRAGMA synchronous = {'FULL' if name == LOG else 'NORMAL'}")
        connection.execute("PRAGMA fullfsync = ON")  # on macOS, fsync alone leaves it in the drive
        # On a small disk, the write-ahead log must not take the room that is kept free.
        most_bytes = min(_LOG_AHEAD_BYTES, shutil.disk_usage(self.path).total // 128)
        connection.execute(f"PRAGMA journal_size_limit = {most_bytes}")
        connection.execute(f"PRAGMA wal_autocheckpoint = {min(1000, most_bytes // 4096 + 1)}")
        return connection

    @contextmanager
    def open(self, name: str = LOG) -> Iterator[sqlite3.Connection]:
        """A connection of one's own, which only reads."""
        with self._noting_damage(name), closing(self._connect_through_gate(name)) as connection:
            connection.execute("PRAGMA query_only = ON")
            yield connection

    @contextmanager
    def writing(self, name: str = LOG) -> Iterator[sqlite3.Connection]:
        """A connection of one's own, committed at the end."""
        with self.turn_to_write(name), closing(self.connect(name)) as connection, connection:
            yield connection

    @contextmanager
    def writing_settings(self) -> Iterator[sqlite3.Connection]:
        """For accounts and beds. Their copy is made before the commit, so it is never the older."""
        with self.writing() as connection:
            yield connection
            SettingsCopy(self.path).save(connection)

    @contextmanager
    def turn_to_write(self, name: str, wait_s: float = _WAIT_S) -> Iterator[None]:
        """One writer at a time, in any process, until its commit has made its checkpoint too.

        SQLite before 3.51.3 can lose pages if one connection commits while another checkpoints:
        https://sqlite.org/wal.html#walresetbug
        """
        until_s = self.clock.steady_s() + wait_s
        with ExitStack() as stack:
            while not self._try_turn(name, stack):
                if self.clock.steady_s() > until_s:
                    raise sqlite3.OperationalError("database is locked")
                stack.close()
                time.sleep(0.002)
            with self._noting_damage(name):
                yield

    def gate(self, name: str) -> Path:
        """While this file is there, readers of that database connect one at a time, under its lock."""
        return self.path / f"{name}-gate"

    def _try_turn(self, name: str, stack: ExitStack) -> bool:
        try:
            return stack.enter_context(system.lock(self.path / f"{name}-turn"))
        except OSError as error:
            raise sqlite3.OperationalError(error.strerror) from None

    def _connect_through_gate(self, name: str) -> sqlite3.Connection:
        """Connecting reads the database, so from then on its write-ahead log shows that it is in use."""
        gate = self.gate(name)
        with system.lock(gate, wait=True) if gate.exists() else nullcontext():
            return self.connect(name)

    @property
    def kept_by(self) -> str | None:
        with self.open() as db:
            row = db.execute("SELECT value FROM meta WHERE key = ?", (KEPT_BY,)).fetchone()
        return row[0] if row else None

    def claim_for(self, kept_by: str) -> None:
        """A monitor and a station would misread each other's log."""
        keeper = self.kept_by
        if keeper and keeper != kept_by:
            raise EegmonError(
                f"{self.path} holds the data of a {keeper}; give the {kept_by} a data_dir of its own"
            )
        if not keeper:
            with suppress(sqlite3.Error), self.writing() as db:
                db.execute("INSERT INTO meta VALUES (?, ?)", (KEPT_BY, kept_by))

    def require(self) -> None:
        if not self.is_used:
            self.require_log()
        self.prepare()

    def refresh_settings_copy(self) -> None:
        with suppress(sqlite3.Error), self.writing() as connection:
            SettingsCopy(self.path).save(connection)

    @contextmanager
    def explained(self) -> Iterator[None]:
        try:
            yield
        except (OSError, sqlite3.Error) as error:
            remedy = _REMEDY if damage.is_damage(error) else ""
            problem = f"the data folder {self.path} cannot be used: {error}{remedy}"
            raise EegmonError(problem) from None

    def require_log(self) -> None:
        if not (self.path / LOG).is_file():
            raise EegmonError(f"{self.path}: no monitor has stored anything here; check --config")

    def _upgrade(self, name: str) -> None:
        """Never under a running monitor of an earlier release, which could then store nothing."""
        in_use = "an earlier release of eegmon is running on this data folder; restart it first"
        alone = nullcontext() if self._is_ours else self.locked(in_use)
        with alone, self.turn_to_write(name), closing(self.connect(name)) as db:
            _migrate(db, MIGRATIONS[name])

    def _version(self, name: str) -> int:
        if not (self.path / name).exists():
            return 0
        with closing(self._connect_through_gate(name)) as connection:
            version: int = connection.execute("PRAGMA user_version").fetchone()[0]
        if version < 1:
            raise EegmonError(f"{self.path / name} is empty or not eegmon's{_REMEDY}")
        if version > len(MIGRATIONS[name]):
            raise EegmonError(
                f"{self.path / name} has schema {version}, from a newer eegmon; this one knows "
                f"{len(MIGRATIONS[name])}. Upgrade eegmon, or use another data_dir"
            )
        return version

    def _create(self, name: str) -> None:
        """It gets its name only when it is whole, so that no crash leaves a log that lets all in."""
        with self.turn_to_write(name):
            if self._version(name):
                return
            with replacing(self.path / name) as draft, closing(sqlite3.connect(draft)) as db:
                if name == SIGNALS:
                    db.executescript(NEW_SIGNALS)
                _migrate(db, MIGRATIONS[name])
                if name == LOG and self._was_used():
                    self._begin_anew(db)
                db.execute("PRAGMA journal_mode = WAL")

    def _was_used(self) -> bool:
        signs = (self.path / SIGNALS).exists(), damage.folders_set_aside(self.path)
        return any(signs) or SettingsCopy(self.path).exists()

    def _begin_anew(self, db: sqlite3.Connection) -> None:
        """Events count on from the time of day, far past any number of the log that is lost."""
        with db:
            SettingsCopy(self.path).restore(db)
            rows = [(BEGUN_ANEW, "yes"), (RESERVED_SEQ, int(self.clock.wall_s() * 1000))]
            db.executemany("INSERT INTO meta VALUES (?, ?)", rows)

    @contextmanager
    def _noting_damage(self, name: str) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            # One database is read while the other is open: the innermost is the one to blame.
            if damage.is_damage(error) and not hasattr(error, "__notes__"):
                error.add_note(f"in {name}")
                damage.note_damage(self.path / name)
            raise


def _migrate(db: sqlite3.Connection, steps: list[str]) -> None:
    version = db.execute("PRAGMA user_version").fetchone()[0]
    for reached, step in enumerate(steps[version:], version + 1):
        db.executescript(f"BEGIN; {step}; PRAGMA user_version = {reached}; COMMIT;")
