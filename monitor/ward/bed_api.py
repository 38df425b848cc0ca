"""The API of a bed that this monitor watches."""

import sqlite3
from dataclasses import replace

from pydantic import ValidationError

from monitor.alarms.stay import Stay
from monitor.api import jobs
from monitor.api.beds import BedView, Candidate, ComaRange, LearningView, SuppressionRange
from monitor.api.bodies import Acceptance, Choice, Move, NewMark, Patient, Standby
from monitor.api.pools import Pools
from monitor.api.service import Bed, Caller, Download, Span
from monitor.api.stored_review import MAX_TREND_S, StoredReview, require_reviewer, settled
from monitor.config.file import explain
from monitor.config.settings import BedConfig, BedSettings
from monitor.errors import EegmonError, NotFoundError
from monitor.record.mark import Mark
from monitor.review.cover import Calendar
from monitor.review.export import Heading, export_csv, heading_of
from monitor.review.history import History
from monitor.rules import events
from monitor.ward.actions import Actions, bed_of_stay, find_bed, find_bedside
from monitor.ward.cover import cover_of
from monitor.ward.service import Ward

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
        return [as_seen_by(self._caller, stay) for stay in stays]

    async def admit(self, patient: Patient) -> BedView:
        admission = events.Admit(**patient.model_dump(exclude={"back_to_balanced"}))
        return await self._with_sensitivity(patient, await self._tell(admission, "admit"))

    async def describe_patient(self, patient: Patient) -> BedView:
        left_out = {"age_years", "gestational_weeks"} - patient.model_fields_set
        description = events.Describe(**patient.model_dump(exclude={"back_to_balanced", *left_out}))
        view = await self._tell(description, "describe_patient")
        return await self._with_sensitivity(patient, view)

    async def _with_sensitivity(self, patient: Patient, view: BedView) -> BedView:
        """It is the rest of an action that was in time."""
        if not (patient.back_to_balanced and view.sensitivity == "specific"):
            return view
        config = find_bedside(self._ward, self._id).config
        balanced = config.model_copy(update={"sensitivity": "balanced"})
        actions = Actions(self._ward, replace(self._caller, by_s=None))
        try:
            return await self._pools.disk.run(actions.set_bed, balanced)
        except (EegmonError, TimeoutError, sqlite3.Error) as error:
            problem = f"the child is admitted, but the bed is still set to specific: {error}"
            raise EegmonError(problem) from None

    async def discharge(self) -> BedView:
        return await self._tell(events.Discharge(), "discharge")

    async def move(self, move: Move) -> BedView:
        return await self._pools.care.run(self._actions.move, self._id, move.to)

    async def start_standby(self, standby: Standby) -> BedView:
        seconds = standby.minutes * 60
        event = events.StartStandby(seconds, standby.reason)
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
        self._require_sight()
        bedside = find_bedside(self._ward, self._id)
        return await self._pools.disk.run(self._ward.learning.view, bedside)

    async def learn_again(self) -> None:
        self._require_sight()
        await self._pools.disk.run(self._actions.learn_again, self._id)

    async def turn_taught_on(self, accepted: Acceptance) -> None:
        self._require_sight()
        await self._pools.disk.run(self._actions.turn_taught_on, self._id, accepted.offer)

    async def turn_taught_off(self) -> None:
        await self._pools.care.run(self._actions.turn_taught_off, self._id)

    def _require_sight(self) -> None:
        in_pilot = find_bed(self._ward, self._id).pilot
        require_reviewer(in_pilot and not self._caller.user.may("reviewer"))

    # The record

    async def add_mark(self, new: NewMark) -> Mark:
        def add() -> Mark:
            history = self._history()
            require_reviewer(history.is_blind and new.kind not in ("drug", "care"))
            mark = self._checked_mark(new, history, self._caller.user.name)
            with self._actions.changing_marks(
                history, "mark", self._id, mark=mark.id, kind=mark.kind
            ):
                history.marks.save(mark)
            return mark

        return await self._pools.disk.run(add)

    async def remove_mark(self, mark_id: str) -> None:
        def remove() -> None:
            history = self._history()
            require_reviewer(history.is_blind)
            with self._actions.changing_marks(history, "delete_mark", self._id, mark=mark_id):
                if not history.marks.delete(history.stay, mark_id):
                    raise NotFoundError("this stay has no such mark")

        await self._pools.disk.run(remove)

    async def report(self, span: Span, utc_offset_min: int | None) -> bytes:
        reports = self._pools.reports
        history = await self._open_for(reports)
        if not history.admission:
            raise EegmonError("the bed is empty; name a stay")
        first_t, last_t = await self._pools.disk.run(history.span)
        from_t, to_t = settled(span, (first_t, last_t), _SHIFT_S, MAX_TREND_S)
        from_t, to_t = (min(max(t, first_t), last_t) for t in (from_t, to_t))
        place = ", ".join(filter(None, (self._name_of(history), self._ward.config.server.unit)))
        present = bed_of_stay(self._ward, history.stay)
        cover = cover_of(history.admission, place, present, Calendar(utc_offset_min))
        return await reports.whole(jobs.report, history, cover, from_t, to_t)

    async def export_training_set(self) -> Download:
        exports = self._pools.exports
        history = await self._open_for(exports)
        download = await exports.download("training-de-identified.zip", jobs.training_set, history)
        self._actions.log("export_training", self._id)
        return download

    async def export_events(self) -> Download:
        reports = self._pools.reports
        history = await self._open_for(reports)
        heading = self._heading(history, anonymous=False)
        table = await reports.whole(export_csv, history, heading)
        self._actions.log("export_csv", self._id)
        return Download.of(heading.file_name("events", "csv"), table)

    def _history(self) -> History:
        """An empty bed has no present stay."""
        journal, wanted = self._ward.store.journal, self._caller.stay
        if wanted is None:
            view = find_bed(self._ward, self._id)
            if not view.occupied:
                return History(self._ward.store.folder, "", None)
            wanted = view.stay
        elif wanted not in (stay.id for stay in journal.stays(self._id)):
            raise NotFoundError("this bed has no such stay")
        stay = next(iter(journal.latest_stays(wanted)), None)
        return history_of(self._ward, self._caller, wanted, stay)

    def _heading(self, history: History, anonymous: bool) -> Heading:
        return heading_of(history.admission, anonymous, self._name_of(history))

    def _name_of(self, history: History) -> str:
        """Of the last bed that the stay was in, which may have been removed since."""
        bed_id = history.admission.bed if history.admission else self._id
        view = self._ward.engine.views.get(bed_id)
        return view.name if view else bed_id

    def _note_export(self, from_t: int, to_t: int, anonymous: bool) -> None:
        self._actions.log("export_edf", self._id, from_t=from_t, to_t=to_t, anonymous=anonymous)

    # Set-up

    async def settings(self) -> BedSettings:
        config = find_bedside(self._ward, self._id).config
        return BedSettings.model_validate(config.model_dump(exclude={"id", "model"}))

    async def configure(self, settings: BedSettings) -> BedView:
        present = self._ward.engine.beds.get(self._id)
        fields = settings.model_dump() | {"model": present.config.model if present else None}
        if present and "pilot" not in settings.model_fields_set:  # it never changes unasked
            fields["pilot"] = present.config.pilot
        try:
            config = BedConfig(id=self._id, **fields)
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


def history_of(ward: Ward, caller: Caller, stay_id: str, stay: Stay | None) -> History:
    present = bed_of_stay(ward, stay_id)
    now_t = None
    if present:
        now_t = present.time_t if present.is_scored else present.now_t
    history = History(ward.store.folder, stay_id, stay and as_seen_by(caller, stay), now_t)
    in_pilot = present.pilot if present else bool(stay and stay.is_in_pilot)
    history.is_blind = in_pilot and not caller.user.may("reviewer")
    return history


def as_seen_by(caller: Caller, stay: Stay) -> Stay:
    return stay if caller.user.may("clinician") else replace(stay, patient_id=None)
