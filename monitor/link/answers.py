"""A monitor's answers to a station, in pieces that go as fast as they are taken."""

import asyncio
import logging
from collections.abc import Awaitable, Callable

from monitor.clock import Clock
from monitor.link.messages import PIECE_BYTES, Ask, Head, Message, More, Piece, Working

log = logging.getLogger(__name__)

_WORKING_EVERY_S = 1.0
_READER_PATIENCE_S = 120.0
_MOST_AT_ONCE = 512

Send = Callable[[Message], Awaitable[object]]


class Answer:
    """It raises ConnectionError once nobody wants the rest."""

    def __init__(self, ask: Ask, send: Send) -> None:
        self.head = Head()
        self.more: asyncio.Queue[More] = asyncio.Queue()
        self._id, self._send = ask.id, send
        self._waiting = False

    async def write(self, data: bytes, last: bool) -> None:
        for offset in range(0, max(len(data), last), PIECE_BYTES):
            is_last = last and offset + PIECE_BYTES >= len(data)
            await self._send(
                Piece(self._id, self.head, data[offset : offset + PIECE_BYTES], is_last)
            )
            if not is_last:
                await self._wait_for_reader()

    async def keep_alive(self) -> None:
        """Not while it is the station's turn: then a piece that was lost must be missed."""
        while True:
            await asyncio.sleep(_WORKING_EVERY_S)
            if not self._waiting:
                await self._send(Working(self._id))

    async def _wait_for_reader(self) -> None:
        self._waiting = True
        try:
            async with asyncio.timeout(_READER_PATIENCE_S):
                wanted = (await self.more.get()).wanted
        except TimeoutError:
            wanted = False
        self._waiting = False
        if not wanted:
            raise ConnectionError


class Answers:
    def __init__(
        self, handle: Callable[[Ask, Answer], Awaitable[None]], send: Send, clock: Clock
    ) -> None:
        self._clock = clock
        self._handle, self._send = handle, send
        self._under_way: dict[str, Answer] = {}
        self._tasks: set[asyncio.Task[None]] = set()

    def on_ask(self, ask: Ask) -> None:
        """One that comes too late has already been reported as failed."""
        if self._clock.steady_s() > ask.by_s or len(self._under_way) >= _MOST_AT_ONCE:
            return
        self._under_way[ask.id] = answer = Answer(ask, self._send)
        task = asyncio.create_task(self._answer(ask, answer))
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)

    def on_more(self, more: More) -> None:
        if answer := self._under_way.get(more.id):
            answer.more.put_nowait(more)

    def drop_all(self) -> None:
        for task in self._tasks:
            task.cancel()

    async def _answer(self, ask: Ask, answer: Answer) -> None:
        alive = asyncio.create_task(answer.keep_alive())
        try:
            await self._handle(ask, answer)
        except ConnectionError:
            pass
        except Exception:
            log.exception("a request of the station failed")
        finally:
            alive.cancel()
            del self._under_way[ask.id]
