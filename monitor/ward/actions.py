"""What people can do to a running ward. Every action is logged with who did it."""

import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from monitor.alarms.alarm import Alarm
from monitor.api.beds import BedView
from monitor.api.service import Caller
from monitor.config.settings import BedConfig
from monitor.errors import EegmonError, NotFoundError
from monitor.review.history import History
from monitor.rules import alarm_list, events
from monitor.rules.bed_state import MoveIn
from monitor.rules.care import require_child
from monitor.rules.effects import Announce
from monitor.ward.bedside import Bedside
from monitor.ward.roster import check_fit
from monitor.ward.service import Ward


class Actions:
    def __init__(self, ward: Ward, caller: Caller) -> None:
        self._ward = ward
        self._caller = caller
        self._who = caller.user.name
        self._via = {"via": "station", "role": caller.user.role} if caller.via_station else {}

    def _require_in_time(self) -> None:
        self._caller.require_in_time(self._ward.supervisor.clock)

    def _bedside(self, bed_id: str) -> Bedside:
        """For the last moment before an effect on the child who is there."""
        self._require_in_time()
        bedside = find_bedside(self._ward, bed_id)
        if self._caller.stay not in (None, bedside.state.stay.admission.id):
            raise EegmonError(f"that stay in {bed_id} is over, so nothing was done; look again")
        return bedside

    def acknowledge(self, alarm_id: str) -> Alarm | None:
        """None if it is not open. It does not pass through the engine, which may have stalled."""
        runner, seen_seq = self._ward.runner, self._caller.seen
        with runner.turn():
            self._require_in_time()
            alarm = runner.open_alarm(alarm_id)
            if alarm and alarm.state != "acknowledged":
                if seen_seq is not None and runner.is_worse_since(alarm_id, seen_seq):
                    raise EegmonError(f"{alarm.title} has just got worse; read it again")
                effects = runner.tell_alarms(alarm.bed, events.Acknowledge(alarm_id, self._who))
                self._log_in_turn("acknowledge", alarm.bed, alarm=alarm_id, kind=alarm.kind)
                news = (each.alarm for each in effects if isinstance(each, Announce))
                alarm = next((each for each in news if each.id == alarm_id), alarm)
        return alarm

    def pause_audio(self, bed_id: str | None, seconds: float, only: Sequence[str] | None) -> None:
        """What has begun or got worse since it was shown goes on sounding."""
        runner, seen_seq = self._ward.runner, self._caller.seen
        with runner.turn():
            self._require_in_time()
            meant = [alarm.id for alarm in runner.told[1]] if only is None else only
            if seconds and seen_seq is not None:
                meant = [each for each in meant if not runner.is_news_since(each, seen_seq)]
            pause = events.Pause(seconds, frozenset(meant))
            if bed_id is None:
                runner.tell_all_alarms(pause)
            else:
                runner.tell_alarms(self._bedside(bed_id).config.id, pause)
            self._log_in_turn("pause_audio", bed_id, seconds=seconds)

    def tell(
        self, bed_id: str, event: events.BedEvent, action: str, detail: Mapping[str, object]
    ) -> BedView:
        """`action` and `detail` are for the audit trail."""
        ward = self._ward

        def tell() -> None:
            bedside = self._bedside(bed_id)
            if isinstance(event, events.Discharge) and self._caller.stay:
                require_child(bedside.state)
            if isinstance(event, events.Admit | events.Discharge | events.StartStandby):
                self._require_seizures_seen(bedside)
            bedside.tell(event)
            self._log_in_turn(action, bed_id, **detail)

        ward.engine.do(bed_id, tell)
        ward.store.flush_log()
        return find_bed(ward, bed_id)

    def move(self, bed_id: str, to_id: str) -> BedView:
        """The stay is never in no bed, or its taught model would be deleted."""
        ward = self._ward
        if to_id == bed_id:
            raise EegmonError("choose another bed")

        def move() -> None:
            leaving, taking = self._bedside(bed_id), find_bedside(ward, to_id)
            self._require_seizures_seen(leaving)
            taking.tell(MoveIn(leaving.state))
            leaving.tell(events.Discharge("move"))
            self._log_in_turn("move", bed_id, to=to_id)

        ward.engine.do(bed_id, move, to_id)
        ward.store.flush_log()
        return find_bed(ward, to_id)

    def learn_again(self, bed_id: str) -> None:
        self._ward.learning.learn_again(self._bedside(bed_id))
        self.log("learn_again", bed_id)

    def turn_taught_on(self, bed_id: str, offer: str) -> None:
        self._ward.learning.turn_on(partial(self._bedside, bed_id), offer, self._who, **self._via)
        self._ward.store.flush_log()

    def turn_taught_off(self, bed_id: str) -> None:
        self._ward.learning.turn_off(self._bedside(bed_id), self._who, **self._via)

    @contextmanager
    def changing_marks(
        self, history: History, action: str, bed_id: str, **detail: object
    ) -> Iterator[None]:
        """The tile agrees at once. If that fails, it does within seconds."""
        self._require_in_time()
        yield
        self.log(action, bed_id, **detail)
        ward = self._ward
        with suppress(sqlite3.Error, TimeoutError):
            ward.mark_follower.follow(history.stay)
            if bed := bed_of_stay(ward, history.stay):
                ward.engine.do(bed.id, lambda: None)

    def set_bed(self, config: BedConfig) -> BedView:
        ward = self._ward
        with ward.roster.changing:
            others = [bed.config for bed in list(ward.engine.beds.values())]
            check_fit(config, [other for other in others if other.id != config.id])
            self._require_in_time()
            was_in_pilot = config.id in ward.engine.views and find_bed(ward, config.id).pilot
            ward.roster.save(ward.store.records, config.id, config)
            if (pilot := ward.roster.is_in_pilot(config)) != was_in_pilot:
                self.log("pilot", config.id, on=pilot)
            ward.engine.do(config.id, lambda: ward.set_bed(config))
        self.log("set_bed", config.id, stream=config.stream, sensitivity=config.sensitivity)
        return find_bed(ward, config.id)

    def remove_bed(self, bed_id: str) -> None:
        ward = self._ward

        def remove() -> None:
            _require_empty(ward, bed_id)  # a child may have been admitted meanwhile
            ward.remove_bed(bed_id)

        with ward.roster.changing:
            _require_empty(ward, bed_id)
            config = find_bedside(ward, bed_id).config
            self._require_in_time()
            ward.roster.save(ward.store.records, bed_id, None)
            try:
                ward.engine.do(bed_id, remove)
            except (EegmonError, TimeoutError):
                ward.roster.save(ward.store.records, bed_id, config)
                raise
        self.log("remove_bed", bed_id)

    def log(self, action: str, bed_id: str | None, **detail: Any) -> None:
        self._ward.store.records.audit(self._who, action, bed_id, **detail, **self._via)

    def _log_in_turn(self, action: str, bed_id: str | None, **detail: Any) -> None:
        self._ward.runner.audit(self._who, action, bed_id, **detail, **self._via)

    def _require_seizures_seen(self, bedside: Bedside) -> None:
        seen_seq = self._caller.seen
        for alarm in alarm_list.told(bedside.state.alarms):
            if not alarm.is_unanswered_seizure:
                continue
            if seen_seq is None or self._ward.runner.is_news_since(alarm.id, seen_seq):
                raise EegmonError(
                    f"{alarm.bed} has an unanswered alarm, {alarm.title}; acknowledge it first"
                )


def find_bed(ward: Ward, bed_id: str) -> BedView:
    if view := ward.engine.views.get(bed_id):
        return view
    raise NotFoundError("there is no such bed")


def bed_of_stay(ward: Ward, stay: str) -> BedView | None:
    views = ward.engine.views.values()
    return next((view for view in views if view.occupied and view.stay == stay), None)


def find_bedside(ward: Ward, bed_id: str) -> Bedside:
    if bedside := ward.engine.beds.get(bed_id):
        return bedside
    raise NotFoundError("there is no such bed")


def _require_empty(ward: Ward, bed_id: str) -> None:
    if find_bed(ward, bed_id).occupied:
        raise EegmonError(f"{bed_id}: discharge the patient first")
