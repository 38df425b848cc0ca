"""A reader that keeps each alarm's events in order, and lets one alarm pass another that is stuck."""

import asyncio
from contextlib import suppress
from dataclasses import dataclass, replace

from monitor.alarms.event import Event
from monitor.notify.backlog import Backlog, Series
from monitor.notify.destination import Destination, Outcome
from monitor.notify.event_log import EventLog, UnreadableError
from monitor.notify.reader import READ_AGAIN_S, Cursor, Reader
from monitor.notify.single_file import SingleFile

_HEAD_START_S = 0.05
"""An attempt that takes longer than this no longer holds up the next."""


@dataclass(frozen=True)
class _Missed:
    """What the disk would not give: the cursor's `owed`, and all from its `after` to `until_seq`."""

    owed: tuple[int, ...]
    after_seq: int
    until_seq: int


class ByAlarmReader(Reader):
    def __init__(self, event_log: EventLog, destination: Destination, cursor: Cursor) -> None:
        super().__init__(event_log, destination, cursor)
        self._backlog = SingleFile(destination.fault) if destination.single_file else Backlog()
        self._unread = cursor.owed
        self._missed: _Missed | None = None

    @property
    def depth(self) -> int:
        return self._backlog.depth

    @property
    def dropped(self) -> int:
        return self._backlog.dropped

    async def _deliver(self, changed: asyncio.Event) -> None:
        self._backlog.abandon_attempts()
        async with asyncio.TaskGroup() as tasks:
            rereading = tasks.create_task(self._keep_rereading(changed))
            while not self._gone:
                changed.clear()
                await self._read()
                await self._send_or_wait(tasks, changed)
            rereading.cancel()

    async def _send_or_wait(self, tasks: asyncio.TaskGroup, changed: asyncio.Event) -> None:
        now_s = self._clock.steady_s()
        if series := self._backlog.take(now_s):
            sending = tasks.create_task(self._send(series, changed))
            await asyncio.wait([sending], timeout=_HEAD_START_S)
        elif self._after >= self._log.latest_seq:
            due_s = self._backlog.next_due_s()
            with suppress(TimeoutError):
                async with asyncio.timeout(None if due_s is None else due_s - now_s):
                    await changed.wait()

    async def _read(self) -> None:
        """What was owed from before comes first, so that each alarm keeps its order."""
        try:
            if self._unread:
                self._take_in(await self._log.numbered(self._unread))
                self._unread = ()
            while self._after < self._log.latest_seq:
                events, self._after = await self._log.after(self._after)
                self._take_in(events)
        except UnreadableError:
            self._on_unreadable()
        else:
            self._unreadable_since_s = self._unreadable_since_s if self._missed else None
        self._move_cursor()

    def _take_in(self, events: list[Event]) -> None:
        for event in filter(self.destination.filter.passes, events):
            self._backlog.add(event, self._clock.steady_s())

    def _on_unreadable(self) -> None:
        """New alarms go ahead of the old events."""
        self._note_unreadable()
        missed = self._missed or _Missed(self._unread, self._after, 0)
        self._unread = ()
        self._after = max(self._after, self._log.on_disk_seq)
        self._missed = replace(missed, until_seq=self._after)

    async def _keep_rereading(self, changed: asyncio.Event) -> None:
        while True:
            await asyncio.sleep(READ_AGAIN_S)
            with suppress(UnreadableError):
                while self._missed:
                    await self._reread(self._missed)
                    changed.set()

    async def _reread(self, missed: _Missed) -> None:
        owed = await self._log.numbered(missed.owed)
        events, complete_seq = await self._log.after(missed.after_seq)
        until_seq = (self._missed or missed).until_seq
        self._take_in([*owed, *(event for event in events if event.seq <= until_seq)])
        self._missed = _Missed((), complete_seq, until_seq) if complete_seq < until_seq else None

    async def _send(self, series: Series, changed: asyncio.Event) -> None:
        event = series.owed[0].event
        started_s = self._clock.steady_s()
        outcome = await self._try(event)
        if outcome.problem:
            self._backlog.fail(series, self._clock.steady_s(), outcome)
        else:
            self._backlog.succeed(series)
        if self._shows_health(event, outcome):
            self._note(outcome, started_s)
        self._move_cursor()
        changed.set()

    def _shows_health(self, event: Event, outcome: Outcome) -> bool:
        """A success does not make up for another alarm that is still being refused.

        A refusal of the news of its own failure would raise that alarm over and over.
        """
        if outcome.problem is None:
            return not self._backlog.refused
        return not (outcome.fate and event.alarm and event.alarm.kind == self.destination.fault)

    def _move_cursor(self) -> None:
        missed = self._missed or _Missed(self._unread, self._after, self._after)
        owed = (seq for seq in self._backlog.numbers() if seq <= missed.after_seq)
        self.cursor = Cursor(missed.after_seq, (*missed.owed, *owed))
