"""A cursor on the ward's log that feeds one destination: the one rule of retries and of health."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import dataclass

import msgspec

from monitor.alarms.event import Event
from monitor.notify.backlog import Backlog, Lane
from monitor.notify.destination import Destination, Outcome
from monitor.notify.event_log import EventLog, UnreadableError

log = logging.getLogger(__name__)

DEADLINE_S = 15.0
FAILING_AFTER_S = 10.0
_HEAD_START_S = 0.05
"""An attempt that takes longer than this no longer holds up the next."""
_PROBE_EVERY_S, _PROBE_AGAIN_S = 30.0, 2.0
_READ_AGAIN_S = 1.0
_UNREADABLE = "the log cannot be read"


class Cursor(msgspec.Struct, frozen=True):
    """Every event up to `after` is dealt with, except the `owed`. None is the end of the log."""

    after: int | None = None
    owed: tuple[int, ...] = ()


@dataclass(frozen=True)
class _Trouble:
    since_s: float
    why: str


async def attempt(action: Callable[[], Awaitable[Outcome]]) -> Outcome:
    """One deadline covers all of it, however the other end spreads its answer."""
    try:
        async with asyncio.timeout(DEADLINE_S):
            return await action()
    except TimeoutError:
        return Outcome("no answer")
    except UnreadableError:
        return Outcome(_UNREADABLE)
    except Exception as error:  # only its kind is logged: its text may hold an address
        log.error("a sender failed", extra={"error": type(error).__name__})
        return Outcome("its sender has failed; see the log")


class Reader:
    """It runs on one event loop. Any thread may read `problem`, `depth`, `dropped` and `cursor`."""

    def __init__(self, event_log: EventLog, destination: Destination, cursor: Cursor) -> None:
        self.destination = destination
        self._log = event_log
        self._after = event_log.latest_seq if cursor.after is None else cursor.after
        self._unread = cursor.owed
        self._backlog = Backlog(destination.in_order)
        self._trouble: _Trouble | None = None
        self._gone: str | None = None
        self._attempts = 0
        self.cursor = Cursor(self._after, self._unread)

    @property
    def problem(self) -> str | None:
        trouble = self._trouble
        lasting = trouble is not None and time.monotonic() - trouble.since_s >= FAILING_AFTER_S
        return self._gone or (trouble.why if trouble and lasting else None)

    @property
    def depth(self) -> int:
        return self._backlog.depth

    @property
    def dropped(self) -> int:
        return self._backlog.dropped

    def is_past(self, seq: int) -> bool:
        return self._done_up_to() >= seq

    async def run(self) -> None:
        """Until it is cancelled, or the destination is gone."""
        changed = asyncio.Event()
        self._backlog.abandon_attempts()
        with self._log.following(changed):
            async with asyncio.TaskGroup() as tasks:
                probing = tasks.create_task(self._keep_probing())
                while not self._gone:
                    changed.clear()
                    await self._read()
                    await self._send_or_wait(tasks, changed)
                probing.cancel()

    async def _send_or_wait(self, tasks: asyncio.TaskGroup, changed: asyncio.Event) -> None:
        lane = self._backlog.take(time.monotonic())
        if lane and self.destination.in_order:
            await self._send(lane, changed)
            await asyncio.sleep(0)
        elif lane:
            await asyncio.wait(
                [tasks.create_task(self._send(lane, changed))], timeout=_HEAD_START_S
            )
        elif self._after >= self._log.latest_seq or not self._backlog.hungry:
            due_s = self._backlog.next_due_s()
            with suppress(TimeoutError):
                async with asyncio.timeout(None if due_s is None else due_s - time.monotonic()):
                    await changed.wait()

    async def _read(self) -> None:
        """What was owed from before comes first, so that each alarm keeps its order."""
        try:
            if self._unread:
                self._take_in(await self._log.numbered(self._unread))
                self._unread = ()
            while self._after < self._log.latest_seq and self._backlog.hungry:
                events, complete_seq = await self._log.after(self._after)
                self._after = self._take_in(events) or complete_seq
        except UnreadableError:
            await self._on_unreadable()
        self._move_cursor()

    def _take_in(self, events: list[Event]) -> int | None:
        """The last number that was taken, if the backlog is full after it."""
        for event in events:
            if self.destination.filter.passes(event):
                self._backlog.add(event, time.monotonic())
            if self._backlog.full and not self._unread:
                return event.seq
        return None

    async def _on_unreadable(self) -> None:
        """Old events must not keep anyone from new ones. Only a lasting copy in order waits."""
        if self.destination.in_order and self.destination.address is not None:
            self._note(Outcome(_UNREADABLE), time.monotonic())
            await asyncio.sleep(_READ_AGAIN_S)
            return
        log.exception("old events cannot be read", extra={"reader": self.destination.name})
        self._backlog.dropped += len(self._unread)
        self._unread = ()
        self._after = max(self._after, self._log.on_disk_seq)

    async def _send(self, lane: Lane, changed: asyncio.Event) -> None:
        async def send() -> Outcome:
            delivery = await self._log.delivery(lane.owed[0].event, self.destination.filter)
            return await self.destination.send(delivery)

        started_s = time.monotonic()
        self._attempts += 1
        outcome = await attempt(send)
        if outcome.problem:
            self._backlog.fail(lane, time.monotonic(), outcome.retry_after_s)
        else:
            self._backlog.succeed(lane)
        # A success does not make up for another alarm that is still being refused.
        if outcome.problem or not self._backlog.refused:
            self._note(outcome, started_s)
        self._move_cursor()
        changed.set()

    async def _keep_probing(self) -> None:
        """With nothing to send, a dead destination would be noticed only by a seizure."""
        while True:
            if not self._backlog.depth:
                started_s, attempts = time.monotonic(), self._attempts
                outcome = await attempt(self.destination.probe)
                if attempts == self._attempts:
                    self._note(outcome, started_s)
            await asyncio.sleep(_PROBE_AGAIN_S if self._trouble else _PROBE_EVERY_S)

    def _note(self, outcome: Outcome, started_s: float) -> None:
        if outcome.problem is None:
            self._trouble = None
            return
        if self._trouble is None and self.destination.fault:
            facts = {"reader": self.destination.name, "problem": outcome.problem}
            log.warning("a reader is not getting through", extra=facts)
        since_s = self._trouble.since_s if self._trouble else started_s
        self._trouble = _Trouble(since_s, outcome.problem)
        if outcome.gone:
            self._gone = outcome.problem

    def _done_up_to(self) -> int:
        first_seq = self._backlog.first_seq
        return self._after if first_seq is None else first_seq - 1

    def _move_cursor(self) -> None:
        if self.destination.in_order and not self._unread:
            self.cursor = Cursor(self._done_up_to())
        else:
            self.cursor = Cursor(self._after, (*self._unread, *self._backlog.numbers()))
