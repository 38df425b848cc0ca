"""The ward's log as its readers see it. The latest events are in memory, and wait for no disk."""

import asyncio
import sqlite3
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import takewhile
from typing import Protocol, TypeVar

from monitor.alarms.alarm import Alarm
from monitor.alarms.event import Event
from monitor.alarms.stay import Stay
from monitor.clock import Clock
from monitor.errors import NotFoundError
from monitor.notify.destination import Delivery, Filter
from monitor.storage.journal import Journal

_IN_MEMORY = 10_000
_PAGE = 200
_DISK_WAIT_S = 3.0

_Found = TypeVar("_Found")


class UnreadableError(Exception):
    """What is only on the disk cannot be had."""


class Present(Protocol):
    """The ward as it is now."""

    def open_alarm(self, alarm_id: str) -> Alarm | None: ...

    def present_stay(self, bed_id: str) -> Stay | None: ...


class EventLog:
    def __init__(
        self, journal: Journal, present: Present, unit_of: Callable[[Event], str], clock: Clock
    ) -> None:
        self.clock = clock
        self._journal, self._present, self._unit_of = journal, present, unit_of
        self._lock = threading.Lock()
        self._recent: deque[Event] = deque()
        self._cut_short_at: dict[str, int] = {}
        """By alarm, the latest event in memory that says so."""
        self._followers: set[Callable[[], object]] = set()
        self.latest_seq = journal.last_told_seq
        self.on_disk_seq = self.latest_seq
        """Every event after this one is in memory."""

    def append(self, event: Event) -> None:
        with self._lock:
            self._recent.append(event)
            self.latest_seq = event.seq
            if event.alarm and event.alarm.is_cut_short:
                self._cut_short_at[event.alarm.id] = event.seq
            if len(self._recent) > _IN_MEMORY:
                oldest = self._recent.popleft()
                self.on_disk_seq = oldest.seq
                if oldest.alarm and self._cut_short_at.get(oldest.alarm.id) == oldest.seq:
                    del self._cut_short_at[oldest.alarm.id]
            for wake in self._followers:
                wake()

    @contextmanager
    def following(self, news: asyncio.Event) -> Iterator[None]:
        """`news` is set, on the caller's loop, after each event."""
        loop = asyncio.get_running_loop()
        pending = threading.Event()

        def tell() -> None:
            pending.clear()
            news.set()

        def wake() -> None:
            if not pending.is_set():
                pending.set()
                loop.call_soon_threadsafe(tell)

        with self._lock:
            self._followers.add(wake)
        try:
            yield
        finally:
            with self._lock:
                self._followers.remove(wake)

    async def after(self, seq: int) -> tuple[list[Event], int]:
        """Some of the next events, and the number up to which they are complete."""
        with self._lock:
            on_disk_seq = self.on_disk_seq
            if seq >= on_disk_seq:
                newer = takewhile(lambda event: event.seq > seq, reversed(self._recent))
                return list(newer)[::-1], max(seq, self.latest_seq)
        stored = await _from_disk(lambda: self._journal.events_after(seq, _PAGE))
        events = [event for event in stored if event.seq <= on_disk_seq]
        return events, events[-1].seq if events else on_disk_seq

    def count_after(self, seq: int) -> int:
        """Of the events in memory."""
        with self._lock:
            return sum(1 for _ in takewhile(lambda event: event.seq > seq, reversed(self._recent)))

    async def before(self, seq: int) -> Event | None:
        with self._lock:
            earlier = next((event for event in reversed(self._recent) if event.seq < seq), None)
        return earlier or await _from_disk(lambda: self._journal.event_before(seq))

    async def last_of_its_alarm(self, event: Event) -> Event | None:
        """The one before it. A disk that will not say must not hold up an alarm."""
        if event.alarm is None or event.change == "alarm.started":
            return None
        alarm_id = event.alarm.id
        with self._lock:
            for earlier in reversed(self._recent):
                if earlier.seq < event.seq and earlier.alarm and earlier.alarm.id == alarm_id:
                    return earlier
        with suppress(UnreadableError):
            return await _from_disk(lambda: self._journal.event_before(event.seq, alarm_id))
        return None

    async def numbered(self, numbers: Sequence[int]) -> list[Event]:
        return await _from_disk(lambda: self._journal.events_numbered(numbers))

    async def delivery(self, event: Event, wanted: Filter) -> Delivery:
        alarm_now = self._present.open_alarm(event.alarm.id) if event.alarm else None
        delivery = Delivery(event, alarm_now, unit=self._unit_of(event), wall_s=self.clock.wall_s())
        if event.alarm and event.alarm.details.get("pilot"):
            delivery = replace(delivery, pilot=True)
        if event.bed is None:
            return delivery
        if event.alarm and event.alarm.category == "physiological":
            cut_short = await self._was_cut_short(event.seq, event.alarm, alarm_now)
            delivery = replace(delivery, cut_short=cut_short)
        stay = self._present.present_stay(event.bed)
        if event.alarm is None and stay and stay.is_in_pilot:
            delivery = replace(delivery, pilot=True)
        present = stay is not None and stay.id == event.stay and stay.ended_at is None
        if not present and _is_of_an_empty_bed(event, alarm_now):
            return delivery
        delivery = replace(delivery, discharged=not present)
        stay = await self.stay_of(event) if wanted.patient_id else None
        # An alarm on EEG that may be another child's must not be filed under this one.
        if stay is None or (event.alarm and stay.unconfirmed):
            return delivery
        return replace(delivery, patient_id=stay.patient_id, patient=stay.patient)

    async def _was_cut_short(self, seq: int, alarm: Alarm, alarm_now: Alarm | None) -> bool:
        """If the disk will not say how it has ended since, it must not be called over."""
        if alarm.cleared_at or alarm_now:
            return (alarm_now or alarm).is_cut_short
        if seq > self.on_disk_seq:
            return alarm.id in self._cut_short_at
        try:
            return (await _from_disk(lambda: self._journal.alarm(alarm.id))).is_cut_short
        except (UnreadableError, NotFoundError):
            return True

    async def stay_of(self, event: Event) -> Stay | None:
        """As it is now."""
        if (bed := event.bed) is None:
            return None
        present = self._present.present_stay(bed)
        if present and present.id == event.stay:
            return present
        stays = await _from_disk(lambda: self._journal.stays(bed))
        return next((stay for stay in stays if stay.id == event.stay), None)


def _is_of_an_empty_bed(event: Event, alarm_now: Alarm | None) -> bool:
    """Such an alarm names the last stay. A discharge ends the child's, so one still open is such."""
    return alarm_now is not None or (event.alarm is not None and event.alarm.kind == "not_admitted")


async def _from_disk(read: Callable[[], _Found]) -> _Found:
    """On a thread of the caller's own loop, so that no reader can hold up another."""
    try:
        return await asyncio.wait_for(asyncio.to_thread(read), _DISK_WAIT_S)
    except (sqlite3.Error, TimeoutError) as error:
        raise UnreadableError from error
