"""A thread that owns the writing to one database, so that a slow disk holds up nobody."""

import logging
import math
import shutil
import sqlite3
import threading
from collections import deque
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import accumulate, islice

from monitor.storage.damage import is_damage
from monitor.storage.folder import DataFolder
from monitor.supervisor import Pulse, Supervisor

log = logging.getLogger(__name__)

_SLOW_S = 3.0
_RETRY_S = 0.5
_BATCH = 2000
_HUNG_S = 30.0

Write = Callable[[sqlite3.Connection], object]


@dataclass
class _Job:
    write: Write
    size: int
    done: Callable[[], None] | None
    queued_s: float


class Writer:
    """Jobs are written in order and tried until they are. Past `capacity`, new ones are dropped."""

    def __init__(
        self,
        folder: DataFolder,
        name: str,
        supervisor: Supervisor,
        capacity: int,
        gather_s: float = 0.0,
        least_free_bytes: int = 0,
    ) -> None:
        self._clock = supervisor.clock
        self._least_free_bytes = least_free_bytes
        self._folder, self._name, self._capacity, self._gather_s = folder, name, capacity, gather_s
        self._jobs: deque[_Job] = deque()
        self._size = 0
        self._changed = threading.Condition()
        self._closing = threading.Event()
        self._error: str | None = None
        self._connection: sqlite3.Connection | None = None
        self._overflowed_s = -math.inf
        self.dropped = 0
        self.on_failure: Callable[[], object] = lambda: None
        self._running = ExitStack()
        self._running.enter_context(supervisor.threads({f"writing {name}": self._run}, _HUNG_S))

    def submit(self, write: Write, size: int = 1, done: Callable[[], None] | None = None) -> bool:
        """False if it was dropped. `done` is called once it is written."""
        with self._changed:
            if self._size + size > self._capacity:
                self.dropped += 1
                self._overflowed_s = self._clock.steady_s()
                return False
            self._jobs.append(_Job(write, size, done, self._clock.steady_s()))
            self._size += size
            self._changed.notify()
        return True

    def flush(self, timeout_s: float) -> bool:
        """Wait until all that was submitted is written."""
        done = threading.Event()
        self.submit(lambda _: None, 0, done.set)
        return done.wait(timeout_s)

    @property
    def behind_s(self) -> float:
        with self._changed:
            return self._clock.steady_s() - self._jobs[0].queued_s if self._jobs else 0.0

    @property
    def problem(self) -> str | None:
        is_slow = self.behind_s > _SLOW_S or self._clock.steady_s() - self._overflowed_s < 1
        return self._error or ("the disk is too slow" if is_slow else None)

    def close(self) -> None:
        self._closing.set()
        with self._changed:
            self._changed.notify()
        self._running.close()

    def disconnect(self) -> None:
        """For whoever has the turn to write. The next write connects again."""
        connection, self._connection = self._connection, None
        if connection:
            connection.close()

    def _run(self, pulse: Pulse) -> None:
        try:
            while batch := self._next_batch(pulse):
                last_try = self._closing.is_set()
                try:
                    with self._folder.turn_to_write(self._name, wait_s=1.0):
                        self._write(batch)
                except (sqlite3.Error, OSError) as error:
                    self._note(error)
                    if last_try:
                        break
                    self._closing.wait(_RETRY_S)
                else:
                    self._error = None
                    self._finish(batch)
        finally:
            self.disconnect()
        pulse.stop()

    def _write(self, batch: list[_Job]) -> None:
        if shutil.disk_usage(self._folder.path).free < self._least_free_bytes:
            raise sqlite3.OperationalError("the disk is full")
        self._connection = self._connection or self._folder.connect(self._name, wait_s=1.0)
        with self._connection as connection:
            for job in batch:
                self._apply(job, connection)

    def _note(self, error: Exception) -> None:
        if self._error is None:
            log.error("cannot write", extra={"database": self._name, "error": str(error)})
        remedy = "; restart eegmon to set it aside" if is_damage(error) else ""
        self._error = f"{error}{remedy}"
        self.on_failure()

    def _apply(self, job: _Job, connection: sqlite3.Connection) -> None:
        try:
            job.write(connection)
        except (sqlite3.IntegrityError, sqlite3.ProgrammingError, ValueError, OverflowError):
            # Trying again cannot help, and would block all that is behind it.
            log.exception("a write was refused", extra={"database": self._name})
            self.dropped += 1

    def _next_batch(self, pulse: Pulse) -> list[_Job]:
        with self._changed:
            while not self._changed.wait_for(lambda: self._jobs or self._closing.is_set(), 1):
                pulse.beat()
        pulse.beat()
        self._closing.wait(self._gather_s - self.behind_s)  # a backlog has waited already
        with self._changed:
            jobs = list(islice(self._jobs, _BATCH))
        if not self._least_free_bytes:
            return jobs
        # A backlog must not be so large a piece that it never fits.
        sizes = accumulate(job.size for job in jobs)
        return jobs[: max(1, sum(size <= self._least_free_bytes / 2 for size in sizes))]

    def _finish(self, batch: list[_Job]) -> None:
        with self._changed:
            for _ in batch:
                self._size -= self._jobs.popleft().size
        for job in batch:
            if job.done:
                job.done()
