"""The one piece that commits events, at a monitor and at a station."""

import logging
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from monitor.alarms.alarm import Alarm
from monitor.alarms.event import Event, News
from monitor.rules.effects import Announce, AnnounceStay
from monitor.storage.entry import Entry, audit_row
from monitor.storage.journal import Journal
from monitor.ward.clock import CLOCK, WardClock

log = logging.getLogger(__name__)

ListAlarms = Callable[[], Iterable[Alarm]]


@dataclass(frozen=True)
class _Told:
    """The alarms that were open after an event. They are listed only when someone asks."""

    seq: int
    list_alarms: ListAlarms

    @cached_property
    def alarms(self) -> list[Alarm]:
        return sorted(self.list_alarms(), key=lambda alarm: alarm.started_at)

    @cached_property
    def by_id(self) -> dict[str, Alarm]:
        return {alarm.id: alarm for alarm in self.list_alarms()}


class Announcer:
    """It gathers changes, numbers them, stores them as one entry, and then tells all.

    One thread at a time may gather and commit. Any thread may read what has been told.
    """

    def __init__(self, journal: Journal, clock: WardClock) -> None:
        self._journal = journal
        self.clock = clock
        self._entry = Entry()
        self._news: list[News] = []
        self._worse: set[int] = set()
        """Places in `_news`."""
        self._told = _Told(journal.last_told_seq, list)
        self._seq_at_start = journal.last_told_seq
        self._started_at_seq: dict[str, int] = {}
        self._worse_at_seq: dict[str, int] = {}
        self.listeners: list[Callable[[Event], None]] = []
        """Called in order of number, and must not wait."""
        self.started: Counter[str] = Counter()
        """How many alarms of each kind."""

    @property
    def told(self) -> tuple[int, list[Alarm]]:
        """The latest event's number, and the alarms that were open after it."""
        told = self._told
        return told.seq, told.alarms

    def open_alarm(self, alarm_id: str) -> Alarm | None:
        return self._told.by_id.get(alarm_id)

    def is_worse_since(self, alarm_id: str, seq: int) -> bool:
        return self._worse_at_seq.get(alarm_id, 0) > seq

    def is_news_since(self, alarm_id: str, seq: int) -> bool:
        """One from before a restart may have begun with the last event of then."""
        started_at_seq = self._started_at_seq.get(alarm_id, self._seq_at_start)
        return started_at_seq > seq or self.is_worse_since(alarm_id, seq)

    def announce(self, effect: Announce | AnnounceStay) -> None:
        if isinstance(effect, AnnounceStay):
            self._news.append(News(effect.change, effect.bed, effect.stay, None))
            return
        if effect.alarm.is_silent:
            self._entry.silent.append((self._journal.last_told_seq, effect.alarm))
            return
        if effect.worse:
            self._worse.add(len(self._news))
        alarm = effect.alarm
        self._news.append(News(effect.change, alarm.bed, alarm.stay, alarm))

    def audit(self, who: str, action: str, bed_id: str | None, **detail: Any) -> None:
        self._entry.audit.append(audit_row(self.clock.wall_s(), who, action, bed_id, detail))

    def note(self, key: str, value: str) -> None:
        """It is stored with the next entry."""
        self._entry.meta[key] = value

    def _take_entry(self) -> Entry:
        self.note(CLOCK, self.clock.save())
        entry = self._entry
        self._entry = Entry()
        return entry

    def _store(self) -> list[Event]:
        news = self._news
        self._news = []
        return self._journal.record(self._take_entry(), news)

    def _publish(self, events: list[Event], list_alarms: ListAlarms) -> None:
        """`events` are what `_store` gave. `list_alarms` must give the same whenever it is called."""
        worse = self._worse
        self._worse = set()
        for place, event in enumerate(events):
            if event.alarm:
                self._remember(event, event.alarm, place in worse)
        self._told = _Told(self._journal.last_told_seq, list_alarms)
        for event in events:
            for listener in self.listeners:
                listener(event)
        for event in events:
            if event.alarm and not event.origin:  # a monitor has logged its own
                _log_line(event, event.alarm)

    def _remember(self, event: Event, alarm: Alarm, is_worse: bool) -> None:
        if alarm.state == "ended":
            self._started_at_seq.pop(alarm.id, None)
            self._worse_at_seq.pop(alarm.id, None)
        elif event.change == "alarm.started":
            self.started[alarm.kind] += 1
            self._started_at_seq[alarm.id] = event.seq
        elif is_worse:
            self._worse_at_seq[alarm.id] = event.seq


def _log_line(event: Event, alarm: Alarm) -> None:
    facts = {"seq": event.seq, "bed": alarm.bed, "kind": alarm.kind, "state": alarm.state}
    if alarm.monitor:
        facts["monitor"] = alarm.monitor
    log.info(event.change, extra=facts)
