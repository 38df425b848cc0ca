"""What people can do to a running ward. Every action is logged with who did it."""

import time
from collections.abc import Callable
from typing import Any

from monitor.alarms.alarm import Alarm
from monitor.alarms.book import AlarmBook
from monitor.config.settings import BedConfig
from monitor.errors import EegmonError
from monitor.ward.bed import Bed
from monitor.ward.roster import check_beds
from monitor.ward.service import Ward
from monitor.ward.view import BedView


class NotFoundError(EegmonError):
    pass


class Actions:
    def __init__(self, ward: Ward, who: str) -> None:
        self._ward, self.who = ward, who

    def acknowledge(self, alarm_id: str) -> Alarm:
        """It does not pass through the engine, so that it works when that has stalled."""
        with self._ward.desk.book() as book:
            alarm = book.acknowledge(alarm_id, self.who)
            if alarm and book.changes:
                self.log("acknowledge", alarm.bed, alarm=alarm_id, kind=alarm.kind)
        for known in [alarm] if alarm else self._ward.store.journal.alarms(1, id=alarm_id):
            return known
        raise NotFoundError("there is no such alarm")

    def pause_audio(self, bed_id: str | None, seconds: float) -> None:
        if bed_id is not None:
            find_bed(self._ward, bed_id)
        with self._ward.desk.book() as book:
            book.pause_audio(bed_id, seconds)
        self.log("pause_audio", bed_id, seconds=seconds)

    def admit(self, bed_id: str, patient: str, age_years: float | None) -> BedView:
        return self._on(
            bed_id, "admit", lambda bed, book, now: bed.admit(book, now, patient, age_years)
        )

    def describe_patient(self, bed_id: str, patient: str, age_years: float | None) -> BedView:
        def describe(bed: Bed, *_: object) -> None:
            _occupied(bed).amend_stay(patient=patient, age_years=age_years)

        return self._on(bed_id, "describe_patient", describe)

    def discharge(self, bed_id: str) -> BedView:
        return self._on(bed_id, "discharge", lambda bed, book, now: bed.discharge(book, now))

    def standby(self, bed_id: str, seconds: float, reason: str) -> BedView:
        def start(bed: Bed, book: AlarmBook, now: float) -> None:
            _occupied(bed).start_standby(book, now, seconds)

        return self._on(bed_id, "standby", start, seconds=seconds, reason=reason)

    def resume(self, bed_id: str) -> BedView:
        return self._on(bed_id, "resume", lambda bed, _, now: bed.end_standby(now))

    def confirm_patient(self, bed_id: str) -> BedView:
        return self._on(
            bed_id, "confirm_patient", lambda bed, *_: bed.amend_stay(unconfirmed=False)
        )

    def choose_stream(self, bed_id: str, uid: str) -> BedView:
        return self._on(bed_id, "choose_stream", lambda bed, *_: bed.link.choose(uid), uid=uid)

    def set_bed(self, config: BedConfig) -> BedView:
        ward, model = self._ward, self._ward.roster.model_for(config)
        beds = ward.engine.beds
        with ward.roster.changing:
            check_beds(
                [*(bed.config for bed in list(beds.values()) if bed.id != config.id), config]
            )
            ward.roster.save(ward.store.records, config.id, config)
            if config.id in beds:
                ward.engine.do(lambda now: beds[config.id].reconfigure(config, model, now))
            else:
                ward.store.flush_log()
                added = Bed(config, model, ward.around, time.monotonic())
                ward.engine.do(lambda _: beds.update({config.id: added}))
        self.log("set_bed", config.id, stream=config.stream, sensitivity=config.sensitivity)
        return find_bed(ward, config.id)

    def remove_bed(self, bed_id: str) -> None:
        ward = self._ward
        with ward.roster.changing:
            if find_bed(ward, bed_id).occupied:
                raise EegmonError(f"{bed_id}: discharge the patient first")
            ward.roster.save(ward.store.records, bed_id, None)
            ward.engine.do(lambda _: ward.engine.beds.pop(bed_id))
        ward.end_alarms_of_removed_beds()
        self.log("remove_bed", bed_id)

    def log(self, action: str, bed_id: str | None, **detail: Any) -> None:
        self._ward.store.records.audit(self.who, action, bed_id, **detail)

    def _on(
        self,
        bed_id: str,
        action: str,
        change: Callable[[Bed, AlarmBook, float], None],
        **detail: Any,
    ) -> BedView:
        def apply(now: float) -> None:
            bed = self._ward.engine.beds[find_bed(self._ward, bed_id).id]
            with self._ward.desk.book() as book:
                change(bed, book, now)
                bed.raise_alarms(book, None, now)

        self._ward.engine.do(apply)
        self.log(action, bed_id, **detail)
        self._ward.store.flush_log()
        return find_bed(self._ward, bed_id)


def find_bed(ward: Ward, bed_id: str) -> BedView:
    if view := ward.engine.views.get(bed_id):
        return view
    raise NotFoundError("there is no such bed")


def _occupied(bed: Bed) -> Bed:
    if not bed.occupied:
        raise EegmonError(f"{bed.id} is empty; admit a patient first")
    return bed
