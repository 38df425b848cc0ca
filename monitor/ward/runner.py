"""The one place where a ward's rules run."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial

from monitor.alarms.alarm import Alarm
from monitor.alarms.stay import Stay
from monitor.encoding import to_json
from monitor.rules import alarm_list, bed, health
from monitor.rules.bed_state import BedState, MoveIn
from monitor.rules.effects import Announce, AnnounceStay, Effect, RecordStay
from monitor.rules.events import AlarmInput, BedEvent, MonitorEvent
from monitor.rules.values import Limits
from monitor.storage.admission_notes import AdmissionNotes
from monitor.storage.journal import Journal
from monitor.ward.announcer import Announcer
from monitor.ward.clock import WardClock

MONITOR_STATE = ""
"""The monitor's own state is stored under this, which is no bed's id."""
STOPPED = "stopped"
_SAVE_EVERY_S = 2.0
_SAVED_A_TURN = 64
"""An alarm can wait behind a save, so a large ward's states are spread over several turns."""


class RuleRunner(Announcer):
    """Anyone may read its states. They change only inside `turn`."""

    def __init__(
        self, journal: Journal, notes: AdmissionNotes, clock: WardClock, limits: Limits
    ) -> None:
        super().__init__(journal, clock)
        self._notes = notes
        self._limits = limits
        self._lock = threading.Lock()
        self._changed: set[str | None] = set()
        self._saved_s = 0.0
        self._to_save: list[str | None] = []
        self._in_slices = False
        self.now = clock.now()
        self.beds: dict[str, BedState] = {}
        self.health = health.Health(faults={})

    @contextmanager
    def turn(self) -> Iterator[None]:
        """All that happens in a turn happens at one time, and is stored as one entry."""
        with self._lock:
            self.now = self.clock.now()
            try:
                yield
            finally:
                self._commit()

    def add(self, state: BedState) -> None:
        self.beds = self.beds | {state.id: state}
        self._notes.note(state.id, bed.essentials(state))
        self._changed.add(state.id)

    def drop(self, bed_id: str) -> None:
        self._entry.states[bed_id] = to_json(self.beds[bed_id])
        self._changed.discard(bed_id)
        self.beds = {other: state for other, state in self.beds.items() if other != bed_id}

    def tell(self, bed_id: str, event: BedEvent | MoveIn) -> list[Effect]:
        before = self.beds[bed_id]
        state, effects = bed.step(before, event, self.now, self._limits)
        self.beds[bed_id] = state
        if bed.essentials(state) != bed.essentials(before):
            self._notes.note(bed_id, bed.essentials(state))
            self._changed.add(bed_id)
        for effect in effects:
            self._changed.add(bed_id)
            self.keep(effect)
        return effects

    def tell_monitor(self, event: MonitorEvent) -> Sequence[Effect]:
        self.health, news = health.step(self.health, event, self.now, self._limits)
        if news:
            self._changed.add(None)
        for announcement in news:
            self.announce(announcement)
        return news

    def tell_alarms(self, bed_id: str | None, event: AlarmInput) -> Sequence[Effect]:
        """To a bed's alarms, or with None to those of the monitor itself."""
        return self.tell_monitor(event) if bed_id is None else self.tell(bed_id, event)

    def tell_all_alarms(self, event: AlarmInput) -> None:
        for bed_id in (None, *self.beds):
            self.tell_alarms(bed_id, event)

    def keep(self, effect: Effect) -> None:
        if isinstance(effect, Announce | AnnounceStay):
            self.announce(effect)
        elif isinstance(effect, RecordStay):
            self._entry.stays.append(effect.stay)

    def present_stay(self, bed_id: str) -> Stay | None:
        """The bed's latest stay, which has ended if the bed is empty."""
        state = self.beds.get(bed_id)
        return bed.stay_record(state) if state else None

    def save_all(self, *, stopped: bool) -> None:
        self._changed |= {None, *self.beds}
        self.note(STOPPED, "yes" if stopped else "no")

    def _commit(self) -> None:
        has_news = bool(self._changed or self._entry.audit or self._entry.states)
        self._changed.update(self._due_for_saving())
        if not (has_news or self._changed):
            return
        for bed_id in self._changed:
            state = self.health if bed_id is None else self.beds[bed_id]
            self._entry.states[bed_id or MONITOR_STATE] = to_json(state)
        self._changed = set()
        if not (has_news or self._in_slices):
            self._journal.record_snapshot(self._take_entry())
            return
        is_start_or_stop = STOPPED in self._entry.meta
        events = self._store()
        if events or is_start_or_stop:
            self._publish(events, partial(_alarms_of, (self.health, *self.beds.values())))

    def _due_for_saving(self) -> list[str | None]:
        if self.now.steady_s - self._saved_s >= _SAVE_EVERY_S and not self._to_save:
            self._saved_s, self._to_save = self.now.steady_s, [None, *self.beds]
            # While the database is behind, each snapshot replaces the last, and so must be whole.
            self._in_slices = len(self._to_save) > _SAVED_A_TURN and self._journal.keeping_up
        count = _SAVED_A_TURN if self._in_slices else len(self._to_save)
        due, self._to_save = self._to_save[:count], self._to_save[count:]
        return [bed_id for bed_id in due if bed_id is None or bed_id in self.beds]


def _alarms_of(states: Sequence[health.Health | BedState]) -> list[Alarm]:
    return [alarm for state in states for alarm in alarm_list.told(state.alarms)]
