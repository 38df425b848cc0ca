"""One monitor's log as the station has it. Each event is taken once, in order. There is no I/O here."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol

import msgspec
from msgspec.structs import replace as changed

from monitor.alarms.alarm import Alarm, Change, ended_by, timestamp, unix_time
from monitor.alarms.event import Event, News, Origin
from monitor.alarms.places import station_bed
from monitor.alarms.stay import Stay
from monitor.clock import Clock
from monitor.link.messages import Bookmark, Envelope, Page, Status, bookmark_of

_NUMBERS_KEPT = 500


class Past(msgspec.Struct, frozen=True):
    """How far the log went when the two first met, and which of its alarms were still open."""

    until: Bookmark
    open_ids: frozenset[str]


class Position(msgspec.Struct, frozen=True):
    """`run` is that of the monitor whose log is known to hold the bookmark."""

    bookmark: Bookmark | None = None
    run: str = ""
    highest_seq: int = 0
    past: Past | None = None

    @property
    def seq(self) -> int:
        return self.bookmark.seq if self.bookmark else 0


class Book(Protocol):
    """The station's own log."""

    def holds(self, monitor: str, origin: Origin) -> bool: ...

    def is_anothers(self, monitor: str, alarm_id: str) -> bool: ...

    def add(self, news: News, stay: Stay | None = None) -> None: ...


class Intake:
    def __init__(
        self, name: str, book: Book, position: Position, alarms: Sequence[Alarm], clock: Clock
    ) -> None:
        self._clock = clock
        self.name, self._book, self.position = name, book, position
        self.open = {self.own_id(alarm.id): alarm for alarm in alarms}
        """Under the monitor's ids, as the station tells them."""
        self.numbers: deque[tuple[int, int]] = deque(maxlen=_NUMBERS_KEPT)
        """The station's number and the monitor's, of the latest events."""
        self.clock_behind_s = 0.0

    def meet(self, status: Status) -> None:
        until = Bookmark(status.seq, timestamp(status.wall_s))
        past = Past(until, frozenset(alarm.id for alarm in status.alarms))
        self.position = changed(self.position, past=past, run="")

    def on_published(self, envelope: Envelope) -> None:
        """The stream may repeat, skip, or hold events of a log that the monitor no longer has."""
        if envelope.previous == self.position.bookmark and not self._has(envelope.event):
            self._take(envelope)

    def on_page(self, asked: Bookmark | None, page: Page, run: str) -> None:
        if self.position.bookmark == asked:
            self.position = changed(self.position, bookmark=None if page.anew else asked, run=run)
        for envelope in page.envelopes:
            if envelope.previous != self.position.bookmark:
                continue
            if self._has(envelope.event):
                self._advance(envelope)
            else:
                self._take(envelope)

    def is_level_with(self, status: Status) -> bool:
        return self.position.run == status.mine.run and self.position.seq >= status.seq

    def compare(self, status: Status) -> None:
        """A monitor that lost its log, or its last moments, never tells the end of what was open."""
        if not self.is_level_with(status):
            return
        if self.position.past:
            self.position = changed(self.position, past=None)
        if self.position.seq > status.seq:
            return
        theirs = {alarm.id: alarm for alarm in status.alarms}
        self.end_all("lost", but=frozenset(theirs))
        for alarm in theirs.values():
            known = self.open.get(alarm.id)
            if (ours := self.translate(alarm)) != known:
                self._tell("alarm.updated" if known else "alarm.started", ours)

    def end_all(self, reason: str, but: frozenset[str] = frozenset()) -> None:
        for alarm in [alarm for own_id, alarm in self.open.items() if own_id not in but]:
            self._tell("alarm.ended", ended_by(reason, alarm, self._clock.wall_s()))

    def translate(self, alarm: Alarm) -> Alarm:
        """An id that another monitor has used, as after copying a data folder, is qualified."""
        if known := self.open.get(alarm.id):
            alarm_id = known.id
        elif ":" in alarm.id or self._book.is_anothers(self.name, alarm.id):
            alarm_id = f"{self.name}:{alarm.id}"
        else:
            alarm_id = alarm.id
        return replace(alarm, id=alarm_id, bed=self._bed(alarm.bed), monitor=self.name)

    def own_id(self, alarm_id: str) -> str:
        return alarm_id.removeprefix(f"{self.name}:")

    def own_seq(self, seen_seq: int) -> int:
        """How far someone has seen the monitor's log, who has seen the station's up to `seen_seq`."""
        return next((own for seq, own in reversed(self.numbers.copy()) if seq <= seen_seq), 0)

    def _has(self, event: Event) -> bool:
        is_new = event.seq > self.position.highest_seq
        return not is_new and self._book.holds(self.name, Origin(event.seq, event.at))

    def _take(self, envelope: Envelope) -> None:
        event, stay = envelope.event, envelope.stay
        origin = Origin(event.seq, event.at, self._is_history(event))
        alarm = event.alarm and self.translate(event.alarm)
        bed = alarm.bed if alarm else self._bed(event.bed)
        at = self._on_our_clock(event.at)
        if alarm and not origin.history:
            self._keep(alarm)
        self._book.add(
            Event(event.change, bed, event.stay, alarm, 0, at, self.name, origin),
            replace(stay, bed=bed) if stay and bed else None,
        )
        self._advance(envelope)

    def _advance(self, envelope: Envelope) -> None:
        self.position = changed(
            self.position,
            bookmark=bookmark_of(envelope.event),
            run=envelope.run,
            highest_seq=max(self.position.highest_seq, envelope.event.seq),
        )

    def _is_history(self, event: Event) -> bool:
        past = self.position.past
        if past is None or event.seq > past.until.seq or event.at > past.until.at:
            return False
        alarm = event.alarm
        return alarm is None or (alarm.id not in past.open_ids and alarm.id not in self.open)

    def _tell(self, change: Change, alarm: Alarm) -> None:
        self._keep(alarm)
        self._book.add(News(change, alarm.bed, alarm.stay, alarm))

    def _keep(self, alarm: Alarm) -> None:
        if alarm.state == "ended":
            self.open.pop(self.own_id(alarm.id), None)
        else:
            self.open[self.own_id(alarm.id)] = alarm

    def _bed(self, bed: str | None) -> str | None:
        return None if bed is None else station_bed(self.name, bed)

    def _on_our_clock(self, at: str) -> str:
        """So that a page says LATE only when it is."""
        try:
            moment_s = unix_time(at)
            return timestamp(moment_s + self.clock_behind_s) if self.clock_behind_s else at
        except (ValueError, OverflowError):
            return timestamp(self._clock.wall_s())
