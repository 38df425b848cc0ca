"""A cursor on the ward's log that feeds one destination: one attempt, and the one rule of health."""

import asyncio
import logging
from abc import ABC, abstractmethod
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, replace

import msgspec

from monitor.alarms.event import Event
from monitor.notify.destination import Destination, Outcome
from monitor.notify.event_log import EventLog, UnreadableError

log = logging.getLogger(__name__)

DEADLINE_S = 15.0
FAILING_AFTER_S = 10.0
_PROBE_EVERY_S, _PROBE_AGAIN_S = 30.0, 2.0
READ_AGAIN_S = 1.0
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
        return Outcome(_UNREADABLE, fate="refused")
    except Exception as error:  # only its kind is logged: its text may hold an address
        log.error("a sender failed", extra={"error": type(error).__name__})
        return Outcome("its sender has failed; see the log", fate="refused")


class Reader(ABC):
    """It runs on one event loop. Any thread may read `problem`, `depth`, `dropped` and `cursor`."""

    def __init__(self, event_log: EventLog, destination: Destination, cursor: Cursor) -> None:
        self.destination = destination
        self._log = event_log
        self._clock = event_log.clock
        self._after = event_log.latest_seq if cursor.after is None else cursor.after
        self._trouble: _Trouble | None = None
        self._unreadable_since_s: float | None = None
        self._gone: str | None = None
        self._attempts = 0
        self.cursor = Cursor(self._after, cursor.owed)

    @property
    def problem(self) -> str | None:
        failing_s = self._clock.steady_s() - FAILING_AFTER_S
        trouble, unreadable_s = self._trouble, self._unreadable_since_s
        if known := self._gone or self.destination.problem:
            return known
        if trouble and trouble.since_s <= failing_s:
            return trouble.why
        return _UNREADABLE if unreadable_s is not None and unreadable_s <= failing_s else None

    @property
    @abstractmethod
    def depth(self) -> int:
        """How many events are waiting."""

    @property
    def dropped(self) -> int:
        return 0

    async def run(self) -> None:
        """Until it is cancelled, or the destination is gone."""
        changed = asyncio.Event()
        with self._log.following(changed):
            async with asyncio.TaskGroup() as tasks:
                probing = tasks.create_task(self._keep_probing())
                own_work = tasks.create_task(self.destination.keep_up())
                await self._deliver(changed)
                probing.cancel()
                own_work.cancel()

    @abstractmethod
    async def _deliver(self, changed: asyncio.Event) -> None:
        """Until the destination is gone. `changed` is set after each new event."""

    async def _try(self, event: Event) -> Outcome:
        async def send() -> Outcome:
            wanted = self.destination.filter
            delivery = await self._log.delivery(event, wanted)
            if self.destination.compares and (last := await self._log.last_of_its_alarm(event)):
                unheard = not wanted.passes(last)
                delivery = replace(delivery, before=last.alarm, was_filtered_out=unheard)
            return await self.destination.send(delivery)

        self._attempts += 1
        return await attempt(send)

    def _note_unreadable(self) -> None:
        if self._unreadable_since_s is None:
            log.exception("old events cannot be read", extra={"reader": self.destination.name})
            self._unreadable_since_s = self._clock.steady_s()

    async def _keep_probing(self) -> None:
        """With nothing to send, a dead destination would be noticed only by a seizure."""
        while True:
            if not self.depth:
                started_s, attempts = self._clock.steady_s(), self._attempts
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
