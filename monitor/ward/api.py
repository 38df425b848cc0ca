"""The API of a ward."""

from monitor.alarms.alarm import Alarm
from monitor.alarms.stay import Stay
from monitor.api import jobs
from monitor.api.beds import BedView
from monitor.api.bodies import Pause
from monitor.api.children import MOST_FOUND, ChildNews, FoundStays, Handover, matches
from monitor.api.pools import Pools
from monitor.api.service import Bed, Caller, Frames, Service, Validating
from monitor.config.settings import BedSettings
from monitor.encoding import from_json
from monitor.errors import NotFoundError
from monitor.ingest.discovery import Sighting
from monitor.ingest.survey import SurveyedStream, survey_streams
from monitor.storage.records import AuditLine
from monitor.ward.actions import Actions
from monitor.ward.bed_api import WardBed, as_seen_by, history_of
from monitor.ward.preview import preview
from monitor.ward.service import Ward
from monitor.ward.validation_api import WardValidating


class WardService(Service):
    def __init__(self, ward: Ward, pools: Pools, caller: Caller) -> None:
        self._ward = ward
        self._pools = pools
        self._caller = caller
        self._actions = Actions(ward, caller)

    def beds(self) -> list[BedView]:
        return list(self._ward.engine.views.values())

    def bed(self, bed_id: str) -> Bed:
        return WardBed(self._ward, self._pools, self._caller, bed_id)

    def validating(self, monitor: str | None) -> Validating:
        return WardValidating(self._ward, self._pools, self._caller)

    async def handover(self) -> Handover:
        self._pools.reports.check_room()
        present = await self._pools.disk.run(self._ward.store.journal.present_stays)
        stays = {stay.id: stay for stay in present}
        children = [
            (bed, history_of(self._ward, self._caller, bed.stay, stays.get(bed.stay)))
            for bed in self.beds()
            if bed.occupied
        ]
        news = await self._pools.reports.whole(jobs.handover, children)
        return Handover(from_json(news, list[ChildNews]), missing=[])

    async def find_stays(self, search: str) -> FoundStays:
        def find() -> list[Stay]:
            stays = (as_seen_by(self._caller, it) for it in self._ward.store.journal.latest_stays())
            return [stay for stay in stays if matches(stay, search)][:MOST_FOUND]

        return FoundStays(await self._pools.disk.run(find), missing=[])

    async def acknowledge(self, alarm_id: str) -> Alarm:
        """Looking up an alarm that has ended reads the disk, which no other answer may wait for."""
        alarm = await self._pools.answers.run(self._actions.acknowledge, alarm_id)
        return alarm or await self._pools.disk.run(self._ward.store.journal.alarm, alarm_id)

    async def pause_audio(self, pause: Pause) -> None:
        if pause.monitor is not None:
            raise NotFoundError("this is no station, so it has no monitors")
        pause_audio = self._actions.pause_audio
        await self._pools.answers.run(pause_audio, pause.bed, pause.seconds, pause.alarms)

    async def streams(self, monitor: str | None) -> list[SurveyedStream]:
        return await self._pools.streams.run(survey_streams, self._sightings())

    async def preview(self, monitor: str | None, uid: str, settings: BedSettings) -> Frames:
        for sighting in self._sightings():
            if sighting.uid == uid:
                return await self._pools.streams.run(preview, sighting, settings, self._ward.clock)
        raise NotFoundError("that stream is no longer in reach")

    async def audit_trail(
        self, monitor: str | None, limit: int, before: int | None
    ) -> list[AuditLine]:
        return await self._pools.disk.run(self._ward.store.records.audit_trail, limit, before)

    def _sightings(self) -> list[Sighting]:
        search = self._ward.engine.search
        return list(search.sightings) if search else []
