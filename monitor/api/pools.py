"""The threads and processes that serve requests. Each kind has its own, so none can crowd out another."""

import asyncio
import math
import sqlite3
from collections.abc import AsyncGenerator, Callable, Iterator
from contextlib import aclosing

from monitor.api.service import Download
from monitor.errors import EegmonError, UnavailableError
from monitor.supervisor import Pool, Supervisor
from monitor.worker import Worker, WorkerStoppedError

_HUNG_S = 600.0
Job = Callable[..., bytes | Iterator[bytes]]


class WorkerPool:
    """For heavy work, which so never holds the engine's Python. It lives on one event loop.

    A worker is started when it is first needed, and again after one has died or hung.
    """

    def __init__(
        self, supervisor: Supervisor, making: str, workers: int, room: int, niceness: int
    ) -> None:
        self._making = making
        self._room = room
        self._niceness = niceness
        self._turns = asyncio.Semaphore(workers)
        self._waiting = Pool(supervisor, f"making {making}", 2 * workers, patience_s=math.inf)
        self._idle: list[Worker] = []
        self._busy: set[Worker] = set()
        self._inside = 0

    def check_room(self) -> None:
        if self._inside >= self._room:
            raise UnavailableError(f"the monitor is busy with other {self._making}; try again")

    async def whole(self, job: Job, *arguments: object) -> bytes:
        """The worker is free again before the client has read a byte."""
        async with aclosing(self._pieces(job, arguments)) as pieces:
            return b"".join([piece async for piece in pieces])

    async def download(self, name: str, job: Job, *arguments: object) -> Download:
        pieces = self._pieces(job, arguments)
        return Download(name, await anext(pieces, b""), pieces)

    def close(self) -> None:
        for worker in (*self._idle, *self._busy):
            worker.close()
        self._waiting.close()

    async def _pieces(self, job: Job, arguments: tuple[object, ...]) -> AsyncGenerator[bytes]:
        self.check_room()
        self._inside += 1
        try:
            async with self._turns, aclosing(self._work(job, arguments)) as pieces:
                async for piece in pieces:
                    yield piece
        finally:
            self._inside -= 1

    async def _work(self, job: Job, arguments: tuple[object, ...]) -> AsyncGenerator[bytes]:
        worker = self._take_worker()
        pieces = worker.stream(job, *arguments)
        is_done = False
        try:
            while (piece := await self._next_of(pieces)) is not None:
                yield piece
            is_done = True
        except (EegmonError, sqlite3.Error):
            is_done = True
            raise
        finally:
            self._busy.remove(worker)
            if is_done:
                self._idle.append(worker)
            else:
                worker.kill()
                self._waiting.submit(worker.close)

    async def _next_of(self, pieces: Iterator[bytes]) -> bytes | None:
        try:
            async with asyncio.timeout(_HUNG_S):
                return await self._waiting.run(next, pieces, None)
        except (WorkerStoppedError, TimeoutError):
            problem = f"the process that makes {self._making} stopped; try again"
            raise UnavailableError(problem) from None
        except OSError as error:
            raise sqlite3.OperationalError(error.strerror) from None

    def _take_worker(self) -> Worker:
        while self._idle and not self._idle[-1].is_alive:
            self._idle.pop().close()
        try:
            worker = self._idle.pop() if self._idle else Worker(self._niceness)
        except OSError as error:
            problem = f"no process for {self._making} can start: {error.strerror}"
            raise UnavailableError(problem) from None
        self._busy.add(worker)
        return worker


class Pools:
    def __init__(self, supervisor: Supervisor) -> None:
        self.answers = Pool(supervisor, "answering alarms", 2, room=256)
        self.care = Pool(supervisor, "changing a bed", 4, room=64)
        # One at a time: each takes 64 MB, and a core that the beds need.
        self.sign_in = Pool(supervisor, "checking passwords", 1, room=32)
        self.accounts = Pool(supervisor, "reading accounts", 1)
        self.streams = Pool(supervisor, "looking at streams", 2, room=8, patience_s=600)
        # More threads would only take more turns at Python from the engine.
        self.disk = Pool(supervisor, "reading and marking", 4, room=256, patience_s=120)
        # A slow download keeps nobody from a report, nor a report from the EEG.
        self.views = WorkerPool(supervisor, "views", workers=2, room=64, niceness=5)
        self.reports = WorkerPool(supervisor, "reports", workers=1, room=8, niceness=10)
        self.exports = WorkerPool(supervisor, "exports", workers=2, room=8, niceness=10)

    def close(self) -> None:
        for pool in vars(self).values():
            pool.close()
