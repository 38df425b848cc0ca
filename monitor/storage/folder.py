"""The data folder: opening, migrating, locking and copying it."""

import fcntl
import os
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from monitor.errors import EegmonError
from monitor.storage.schema import LOG, MIGRATIONS


class DataFolder:
    def __init__(self, path: Path) -> None:
        self.path = path

    def prepare(self) -> None:
        """Create or migrate. Nothing is changed unless both databases can be understood."""
        with self.explained():
            versions = {name: self._version(name) for name in MIGRATIONS}
            self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
            for name, version in versions.items():
                self._migrate(name, version)

    @contextmanager
    def locked(self) -> Iterator[None]:
        """The system lets go of the lock when the process ends, however it ends."""
        with self.explained():
            self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
            descriptor = os.open(self.path, os.O_RDONLY)
        try:
            try:
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise EegmonError(
                    f"{self.path}: another monitor is using this data folder"
                ) from None
            yield
        finally:
            os.close(descriptor)

    def connect(self, name: str, wait_s: float = 2.0) -> sqlite3.Connection:
        uri = f"{(self.path / name).resolve().as_uri()}?mode=rw"
        connection = sqlite3.connect(uri, wait_s, uri=True, check_same_thread=False)
        connection.execute("PRAGMA foreign_keys = ON")
        # The log survives a power cut to the last alarm; signals may lose their last moments.
        connection.execute(f"PRAGMA synchronous = {'FULL' if name == LOG else 'NORMAL'}")
        connection.execute("PRAGMA journal_size_limit = 67108864")
        return connection

    @contextmanager
    def open(self, name: str = LOG) -> Iterator[sqlite3.Connection]:
        """A connection of one's own, committed at the end."""
        with closing(self.connect(name)) as connection, connection:
            yield connection

    def require(self) -> None:
        if not (self.path / LOG).is_file():
            raise EegmonError(f"{self.path}: no monitor has stored anything here; check --config")
        self.prepare()

    def back_up(self, target: Path) -> None:
        """A consistent copy of each database, while a monitor goes on writing."""
        self.require()
        if target.exists() and (not target.is_dir() or any(target.iterdir())):
            raise EegmonError(f"{target} exists already; name a new folder")
        draft = target.with_name(f".{target.name}.{os.getpid()}.part")
        try:
            with self.explained():
                draft.mkdir(mode=0o700, parents=True)
                for name in MIGRATIONS:
                    with self.open(name) as source, closing(sqlite3.connect(draft / name)) as copy:
                        source.backup(copy)
                draft.replace(target)
        finally:
            shutil.rmtree(draft, ignore_errors=True)

    def _version(self, name: str) -> int:
        if not (self.path / name).exists():
            return 0
        with closing(self.connect(name)) as connection:
            version: int = connection.execute("PRAGMA user_version").fetchone()[0]
        if version > len(MIGRATIONS[name]):
            raise EegmonError(
                f"{self.path / name} has schema {version}, from a newer eegmon; this one knows "
                f"{len(MIGRATIONS[name])}. Upgrade eegmon, or use another data_dir"
            )
        return version

    def _migrate(self, name: str, version: int) -> None:
        with closing(sqlite3.connect(self.path / name)) as connection:
            connection.execute("PRAGMA journal_mode = WAL")
            for reached, step in enumerate(MIGRATIONS[name][version:], version + 1):
                connection.executescript(f"BEGIN; {step}; PRAGMA user_version = {reached}; COMMIT;")

    @contextmanager
    def explained(self) -> Iterator[None]:
        try:
            yield
        except (OSError, sqlite3.Error) as error:
            raise EegmonError(f"the data folder {self.path} cannot be used: {error}") from None
