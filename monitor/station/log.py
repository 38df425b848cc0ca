"""The station's log: its monitors' events and its own. One thread writes it."""

import queue
import sqlite3
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future
from contextlib import suppress
from typing import Any, TypeVar

import msgspec

from monitor.alarms.alarm import Alarm, ended_by
from monitor.alarms.event import Event, News, Origin
from monitor.alarms.stay import Stay
from monitor.clock import Clock
from monitor.rules.effects import Announce
from monitor.rules.events import AlarmInput, Checked
from monitor.rules.station import Looked
from monitor.rules.values import Limits
from monitor.station.intake import Intake, Position
from monitor.station.own_alarms import OwnAlarms, load
from monitor.storage.journal import Journal
from monitor.supervisor import Pulse
from monitor.ward.announcer import Announcer
from monitor.ward.clock import CLOCK, WardClock

_OWN, _POSITION = "station", "position "
_LOOK_EVERY_S = 0.25
_BATCH = 500
_ABOUT_A_MONITOR = ("monitor_lost", "monitor_refused")

_Result = TypeVar("_Result")
Look = Callable[[], tuple[Checked, Mapping[str, Looked]]]


class StationLog(Announcer):
    """Anyone may read `told` and the positions. All else is for a command, which `do` runs."""

    def __init__(
        self, journal: Journal, states: Mapping[str, str], limits: Limits, clock: Clock
    ) -> None:
        super().__init__(journal, WardClock(clock, journal.meta(CLOCK), clock.wall_s()))
        self._commands: queue.SimpleQueue[tuple[Callable[[], Any], Future[Any]]] = (
            queue.SimpleQueue()
        )
        self._untold: dict[str, Alarm] = {}
        self._owners: Callable[[str], list[str | None]] = lambda _: []
        self._own = OwnAlarms(states.get(_OWN), limits, self.clock.now())
        self._own_changed = False
        self._stays = {stay.bed: stay for stay in journal.present_stays()}
        self._saved_positions: dict[str, Position] = {}
        self.intakes = self._load_intakes(states)
        self.own_ids: frozenset[str] = frozenset()
        self._tell([])

    def take_over(self, lost: Sequence[Alarm]) -> None:
        """Alarms of a log that is gone. A monitor's stay open until it says what became of them."""
        for alarm in lost:
            if alarm.monitor and alarm.kind not in _ABOUT_A_MONITOR:
                intake = self.intake(alarm.monitor)
                intake.open[intake.own_id(alarm.id)] = alarm
            else:
                self.add(
                    News("alarm.ended", None, None, ended_by("lost", alarm, self.clock.wall_s()))
                )

    def do(self, command: Callable[[], _Result]) -> Future[_Result]:
        """Its result comes once all that it changed has been told."""
        future: Future[_Result] = Future()
        self._commands.put((command, future))
        return future

    @property
    def waiting(self) -> int:
        return self._commands.qsize()

    def run(self, look: Look, pulse: Pulse) -> None:
        due_s = 0.0
        with self._journal.owners() as self._owners:
            while not pulse.stopping:
                pulse.beat()
                if self.clock.steady_s() >= due_s:
                    due_s = self.clock.steady_s() + _LOOK_EVERY_S
                    self._announce(self._own.look(*look(), self.clock.now()))
                    self._commit()
                self._obey(due_s)

    def intake(self, name: str) -> Intake:
        if name not in self.intakes:
            self.intakes = self.intakes | {name: Intake(name, self, Position(), [], self.clock)}
        return self.intakes[name]

    def answer(self, event: AlarmInput) -> Sequence[Announce]:
        news = self._own.answer(event, self.clock.now())
        self._announce(news)
        return news

    def keep(self, key: str, state: str) -> None:
        self._entry.states[key] = state

    def add(self, news: News, stay: Stay | None = None) -> None:
        self._news.append(news)
        if news.alarm:
            self._untold[news.alarm.id] = news.alarm
        present = self._stays.get(stay.bed) if stay else None
        if stay is None or stay == present:
            return
        self._entry.stays.append(stay)
        if stay.ended_at is None or (present and present.id == stay.id):
            self._stays[stay.bed] = stay

    def holds(self, monitor: str, origin: Origin) -> bool:
        """If the disk will not say, an event is better told twice than never."""
        for news in self._news:
            if isinstance(news, Event) and news.monitor == monitor and news.origin == origin:
                return True
        with suppress(sqlite3.Error):
            return self._journal.holds(monitor, origin)
        return False

    def is_anothers(self, monitor: str, alarm_id: str) -> bool:
        if known := self.open_alarm(alarm_id) or self._untold.get(alarm_id):
            return known.monitor != monitor or alarm_id in self.own_ids
        with suppress(sqlite3.Error):
            return any(owner != monitor for owner in self._owners(alarm_id))
        return False

    def present_stay(self, bed_id: str) -> Stay | None:
        return self._stays.get(bed_id)

    def _load_intakes(self, states: Mapping[str, str]) -> dict[str, Intake]:
        own_ids = {alarm.id for alarm in self._own.told()}
        alarms = [alarm for alarm in self._journal.open_alarms() if alarm.id not in own_ids]
        intakes = {}
        for key in [key for key in states if key.startswith(_POSITION)]:
            name = key.removeprefix(_POSITION)
            position = load(states[key], Position) or Position(highest_seq=2**62)
            theirs = [alarm for alarm in alarms if alarm.monitor == name]
            intakes[name] = Intake(name, self, position, theirs, self.clock)
            intakes[name].numbers.append((self._journal.last_told_seq, position.seq))
            self._saved_positions[name] = position
        return intakes

    def _obey(self, until_s: float) -> None:
        """All commands that are waiting share one write to the disk."""
        results: list[tuple[Future[Any], Any]] = []
        with suppress(queue.Empty):
            while len(results) < _BATCH and len(self._news) < _BATCH:
                wait_s = 0.0 if results else max(0.0, until_s - self.clock.steady_s())
                command, future = self._commands.get(timeout=wait_s)
                if future.set_running_or_notify_cancel():
                    try:
                        results.append((future, command()))
                    except Exception as error:
                        future.set_exception(error)
        try:
            self._commit()
        finally:
            for future, result in results:
                future.set_result(result)

    def _announce(self, news: Sequence[Announce]) -> None:
        for each in news:
            self._own_changed = True
            self.announce(each)

    def _commit(self) -> None:
        for name, intake in self.intakes.items():
            if intake.position is not self._saved_positions.get(name):
                self._saved_positions[name] = intake.position
                self.keep(_POSITION + name, msgspec.json.encode(intake.position).decode())
        if self._own_changed:
            self._own_changed = False
            self.keep(_OWN, self._own.save())
        if not (self._news or self._entry.states or self._entry.audit):
            return
        self._untold.clear()
        if events := self._store():
            self._tell(events)

    def _tell(self, events: list[Event]) -> None:
        for event in events:
            if event.origin:
                self.intakes[event.monitor].numbers.append((event.seq, event.origin.seq))
        own = self._own.told()
        self.own_ids = frozenset(alarm.id for alarm in own)
        alarms = own + [alarm for each in self.intakes.values() for alarm in each.open.values()]
        self._publish(events, lambda: alarms)
