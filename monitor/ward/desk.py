"""The one place where alarms change: each change is numbered, stored, and then told to all."""

import logging
import secrets
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from monitor.alarms.alarm import Alarm, AlarmEvent
from monitor.alarms.book import AlarmBook
from monitor.storage.journal import Journal

log = logging.getLogger(__name__)


class AlarmDesk:
    def __init__(self, journal: Journal, escalate_after_s: float) -> None:
        self._journal = journal
        self._book = AlarmBook(
            time, lambda: secrets.token_hex(8), escalate_after_s, journal.open_alarms()
        )
        self._lock = threading.Lock()
        self.listeners: list[Callable[[AlarmEvent], None]] = []
        """Called in order of number, and must not wait."""
        self.told: tuple[int, list[Alarm]] = journal.last_stored_seq, self._book.alarms
        """The latest event's number, and the alarms that were open after it."""
        self.started: Counter[str] = Counter()

    @contextmanager
    def book(self) -> Iterator[AlarmBook]:
        with self._lock:
            try:
                yield self._book
            finally:
                if self._book.changes:
                    self._publish()

    def _publish(self) -> None:
        changes, self._book.changes = self._book.changes, []
        events = self._journal.record(changes)
        self.told = events[-1].seq, self._book.alarms
        for event in events:
            for listener in self.listeners:
                listener(event)
        for event in events:
            alarm = event.alarm
            self.started[alarm.kind] += event.change == "alarm.started"
            log.info(
                event.change,
                extra={
                    "seq": event.seq,
                    "bed": alarm.bed,
                    "kind": alarm.kind,
                    "state": alarm.state,
                },
            )
