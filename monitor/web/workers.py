"""A bounded pool of processes for heavy work, which so never holds the engine's Python."""

import asyncio
import pickle
from asyncio.subprocess import PIPE, Process
from collections.abc import AsyncGenerator
from contextlib import aclosing, suppress

from fastapi.responses import StreamingResponse
from starlette.types import Receive, Scope, Send

from monitor.web.lanes import BusyError
from monitor.worker import END, ERROR, HEAD, PIECE_BYTES, Job, command, environment

_HUNG_S = 600.0


class Workers:
    """A process is started when it is first needed, and again after one has died or hung."""

    def __init__(self, making: str, processes: int, room: int, niceness: int) -> None:
        self._making, self._room, self._niceness = making, room, niceness
        self._turns = asyncio.Semaphore(processes)
        self._idle: list[Process] = []
        self._all: set[Process] = set()
        self._inside = 0

    def check_room(self) -> None:
        if self._inside >= self._room:
            raise BusyError(f"the monitor is busy with other {self._making}; try again")

    async def whole(self, job: Job, *arguments: object) -> bytes:
        """The process is free again before the client has read a byte."""
        async with aclosing(self._pieces(job, arguments)) as pieces:
            return b"".join([piece async for piece in pieces])

    async def download(self, media_type: str, job: Job, *arguments: object) -> StreamingResponse:
        """An error before the first piece is raised here, while it can still be the answer."""
        pieces = self._pieces(job, arguments)
        return Download(await anext(pieces, b""), pieces, {"content-type": media_type})

    async def close(self) -> None:
        for process in list(self._all):
            await self._end(process)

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
        process = await self._process()
        kind = b""
        try:
            assert process.stdin
            process.stdin.write(pickle.dumps((job, arguments)))
            while kind != END:
                kind, content = await self._answer(process)
                if kind == ERROR:
                    raise pickle.loads(content)
                yield content
        finally:
            if kind in (END, ERROR):
                self._idle.append(process)
            else:
                await self._end(process)

    async def _answer(self, process: Process) -> tuple[bytes, bytes]:
        assert process.stdout
        try:
            async with asyncio.timeout(_HUNG_S):
                size, kind = HEAD.unpack(await process.stdout.readexactly(HEAD.size))
                return kind, await process.stdout.readexactly(size)
        except (asyncio.IncompleteReadError, TimeoutError):
            raise BusyError(f"the process that makes {self._making} stopped; try again") from None

    async def _process(self) -> Process:
        while self._idle:
            if (process := self._idle.pop()).returncode is None:
                return process
            await self._end(process)
        try:
            process = await asyncio.create_subprocess_exec(
                *command(self._niceness),
                stdin=PIPE,
                stdout=PIPE,
                limit=PIECE_BYTES,
                env=environment(),
                process_group=0,  # Ctrl-C is for the monitor, which then ends it
            )
        except OSError as error:
            raise BusyError(f"no process for {self._making} can start: {error.strerror}") from None
        self._all.add(process)
        return process

    async def _end(self, process: Process) -> None:
        self._all.discard(process)
        with suppress(ProcessLookupError):
            process.kill()
        with suppress(RuntimeError):  # a request that is being cancelled may still be reading
            await process.communicate()


class Download(StreamingResponse):
    """It closes its source however it ends."""

    def __init__(self, first: bytes, rest: AsyncGenerator[bytes], headers: dict[str, str]) -> None:
        async def pieces() -> AsyncGenerator[bytes]:
            yield first
            async for piece in rest:
                yield piece

        super().__init__(pieces(), headers=headers)
        self._rest = rest

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async with aclosing(self._rest):
            await super().__call__(scope, receive, send)
