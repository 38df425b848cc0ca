"""The API by which a ward's reviewers read stretches and get their figures."""

from monitor.alarms.alarm import timestamp
from monitor.api import jobs, validation_jobs
from monitor.api.bodies import StretchAnswer
from monitor.api.pools import Pools
from monitor.api.service import Caller, Frames, Json, Span, Validating
from monitor.api.stored_review import MAX_EEG_S, settled
from monitor.api.stretches import Revealed
from monitor.review.history import History
from monitor.storage.stretches import STRETCH_S, Stretch, Stretches
from monitor.validation.answering import answer
from monitor.validation.drawing import near_level
from monitor.ward.actions import Actions
from monitor.ward.bed_api import history_of
from monitor.ward.service import Ward


class WardValidating(Validating):
    def __init__(self, ward: Ward, pools: Pools, caller: Caller) -> None:
        self._ward = ward
        self._pools = pools
        self._caller = caller
        self._model = ward.config.server.model

    async def results(self) -> Json:
        folder = self._ward.store.folder
        return await self._pools.exports.whole(validation_jobs.validation, folder, self._model)

    async def next_stretch(self) -> Json:
        model = self._ward.roster.models.general(str(self._model) if self._model else None)
        arguments = self._ward.store.folder, self._caller.user.name, near_level(model.info)
        return await self._pools.reports.whole(validation_jobs.next_stretch, *arguments)

    async def eeg(self, stretch_id: str, span: Span) -> Frames:
        stretch, history = await self._pools.disk.run(self._open, stretch_id)
        history.is_blind = True
        from_t, to_t = settled(span, (stretch.from_t, stretch.to_t), STRETCH_S, MAX_EEG_S)
        return await self._pools.views.whole(jobs.eeg, history, "", from_t, to_t)

    async def answer(self, stretch_id: str, given: StretchAnswer) -> Revealed:
        def save() -> Revealed:
            stretch, history = self._open(stretch_id)
            bed = history.admission.bed if history.admission else ""
            seizures = [(it.onset_t, it.end_t) for it in given.seizures]
            who, at = self._caller.user.name, timestamp(self._ward.clock.wall_s())
            actions = Actions(self._ward, self._caller)
            with actions.changing_marks(history, "read_stretch", bed, stretch=stretch.id):
                answer(history, stretch, seizures, given.unsure, who, at)
            return Revealed(stretch.kind, bed, stretch.stay)

        return await self._pools.disk.run(save)

    def _open(self, stretch_id: str) -> tuple[Stretch, History]:
        stretch = Stretches(self._ward.store.folder).find(stretch_id)
        (stay,) = self._ward.store.journal.latest_stays(stretch.stay)
        return stretch, history_of(self._ward, self._caller, stay.id, stay)
