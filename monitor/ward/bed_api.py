"""The API of a bed that this monitor watches."""

from dataclasses import replace
from datetime import datetime

from pydantic import ValidationError

from monitor.alarms.stay import Stay
from monitor.api import jobs
from monitor.api.beds import BedView, Candidate, ComaRange, LearningView, SuppressionRange
from monitor.api.bodies import Acceptance, Choice, NewMark, Patient, Standby
from monitor.api.pools import Pools
from monitor.api.service import Bed, Caller, Download, Span
from monitor.api.stored_review import MAX_TREND_S, StoredReview, settled
from monitor.config.file import explain
from monitor.config.settings import BedConfig, BedSettings
from monitor.errors import EegmonError, NotFoundError
from monitor.review.export import Heading, export_csv, heading_of
from monitor.review.history import History
from monitor.rules import events
from monitor.storage.marks import Mark
from monitor.ward.actions import Actions, find_bed, find_bedside
from monitor.ward.service import Ward

_SETTING_UP_S = 120
_SHIFT_S = 12 * 3600


class WardBed(StoredReview, Bed):
    def __init__(self, ward: Ward, pools: Pools, caller: Caller, bed_id: str) -> None:
        super().__init__(bed_id, pools, ward.clock)
        self._ward = ward
        self._caller = caller
        self._id = bed_id
        self._actions = Actions(ward, caller)

    # The patient

    async def view(self) -> BedView:
        return find_bed(self._ward, self._id)

    async def stays(self) -> list[Stay]:
        stays = await self._pools.disk.run(self._ward.store.journal.stays, self._id)
        if self._caller.user.may("clinician"):
            return stays
        return [replace(stay, patient_id=None) for stay in stays]

    async def admit(self, patient: Patient) -> BedView:
        return await self._tell(events.Admit(**patient.model_dump()), "admit")

    async def describe_patient(self, patient: Patient) -> BedView:
        left_out = {"age_years", "gestational_weeks"} - patient.model_fields_set
        description = events.Describe(**patient.model_dump(exclude=left_out))
        return await self._tell(description, "describe_patient")

    async def discharge(self) -> BedView:
        return await self._tell(events.Discharge(), "discharge")

    async def start_standby(self, standby: Standby) -> BedView:
        seconds = standby.minutes * 60
        event = events.StartStandby(seconds)
        return await self._tell(event, "standby", seconds=seconds, reason=standby.reason)

    async def end_standby(self) -> BedView:
        return await self._tell(events.Resume(), "resume")

    async def set_target(self, target: ComaRange | None) -> BedView:
        detail = vars(target) if target else {}
        return await self._tell(events.Aim(_aim_of(target)), "suppression_target", **detail)

    async def confirm_patient(self) -> BedView:
        return await self._tell(events.Confirm(), "confirm_patient")

    async def candidates(self) -> list[Candidate]:
        connection = find_bedside(self._ward, self._id).connection
        inlet = connection.inlet
        return [
            Candidate(
                uid=sighting.uid,
                hostname=sighting.hostname,
                source_id=sighting.source_id,
                rate_hz=sighting.rate_hz,
                channels=sighting.channel_count,
                attached=inlet is not None and sighting == inlet.sighting,
            )
            for sighting in connection.candidates
        ]

    async def choose_stream(self, choice: Choice) -> BedView:
        return await self._tell(events.Choose(choice.uid), "choose_stream", uid=choice.uid)

    async def _tell(self, event: events.BedEvent, action: str, **detail: object) -> BedView:
        return await self._pools.care.run(self._actions.tell, self._id, event, action, detail)

    # Learning

    async def learning(self) -> LearningView:
        bedside = find_bedside(self._ward, self._id)
        return await self._pools.disk.run(self._ward.learning.view, bedside)

    async def learn_again(self) -> None:
        await self._pools.disk.run(self._actions.learn_again, self._id)

    async def turn_taught_on(self, accepted: Acceptance) -> None:
        await self._pools.disk.run(self._actions.turn_taught_on, self._id, accepted.offer)

    async def turn_taught_off(self) -> None:
        await self._pools.care.run(self._actions.turn_taught_off, self._id)

    # The record

    async def add_mark(self, new: NewMark) -> Mark:
        def add() -> Mark:
            history = self._history()
            mark = self._checked_mark(new, history, self._caller.user.name)
            self._actions.add_mark(self._id, history, mark)
            return mark

        return await self._pools.disk.run(add)

    async def remove_mark(self, mark_id: str) -> None:
        history = await self._pools.disk.run(self._history)
        await self._pools.disk.run(self._actions.remove_mark, self._id, history, mark_id)

    async def report(self, span: Span, utc_offset_min: int | None) -> bytes:
        reports = self._pools.reports
        history = await self._open_for(reports)
        stored_t, last_t = await self._stored_span(history)
        first_t = _report_start_t(history, stored_t)
        from_t, to_t = settled(span, (first_t, last_t), _SHIFT_S, MAX_TREND_S)
        from_t = min(to_t, max(from_t, first_t))
        patient = history.record.patient if history.record else ""
        title_parts = (f"EEG report: {self._id}", self._ward.config.server.unit, patient)
        title = ", ".join(filter(None, title_parts))
        view = self._ward.engine.views.get(self._id)
        present = view if view and view.stay == history.stay else None
        simulated = bool(present and present.simulated)
        caution = present.notice if present and present.age_years is not None else None
        return await reports.whole(
            jobs.report, history, title, from_t, to_t, utc_offset_min, simulated, caution
        )

    async def export_training_set(self) -> Download:
        exports = self._pools.exports
        history = await self._open_for(exports)
        download = await exports.download("training-de-identified.zip", jobs.training_set, history)
        self._actions.log("export_training", self._id)
        return download

    async def export_events(self) -> Download:
        reports = self._pools.reports
        table = await reports.whole(export_csv, await self._open_for(reports))
        self._actions.log("export_csv", self._id)
        return Download.of("events.csv", table)

    def _history(self) -> History:
        """An empty bed has no present stay."""
        stays = {stay.id: stay for stay in self._ward.store.journal.stays(self._id)}
        wanted = self._caller.stay
        if wanted is None:
            view = find_bed(self._ward, self._id)
            wanted = view.stay if view.occupied else ""
        elif wanted not in stays:
            raise NotFoundError("this bed has no such stay")
        return History(self._ward.store.folder, wanted, stays.get(wanted))

    def _heading(self, history: History, anonymous: bool) -> Heading:
        return heading_of(history.record, anonymous)

    def _note_export(self, from_t: int, to_t: int, anonymous: bool) -> None:
        self._actions.log("export_edf", self._id, from_t=from_t, to_t=to_t, anonymous=anonymous)

    # Set-up

    async def settings(self) -> BedSettings:
        config = find_bedside(self._ward, self._id).config
        return BedSettings.model_validate(config.model_dump(exclude={"id", "model"}))

    async def configure(self, settings: BedSettings) -> BedView:
        present = self._ward.engine.beds.get(self._id)
        model = present.config.model if present else None
        try:
            config = BedConfig(id=self._id, model=model, **settings.model_dump())
        except ValidationError as error:
            raise EegmonError(explain(error, BedConfig)) from None
        return await self._pools.disk.run(self._actions.set_bed, config)

    async def remove(self) -> None:
        await self._pools.disk.run(self._actions.remove_bed, self._id)


def _aim_of(target: ComaRange | None) -> events.ComaTarget | None:
    if target is None:
        return None
    aim: events.ComaTarget
    if isinstance(target, SuppressionRange):
        aim = events.SuppressionTarget(target.low, target.high)
    else:
        aim = events.IntervalTarget(target.low_s, target.high_s)
    if aim.low >= aim.high:
        raise EegmonError("the low end of the range must be below its high end")
    return aim


def _report_start_t(history: History, stored_t: int) -> int:
    """A stay whose stored EEG starts late must not read as monitored throughout."""
    if history.record is None:
        return stored_t
    admitted_t = int(datetime.fromisoformat(history.record.started_at).timestamp())
    return admitted_t if stored_t - admitted_t > _SETTING_UP_S else stored_t
