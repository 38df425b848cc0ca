"""The API of a station. A monitor's alarms and beds are changed by that monitor alone."""

import asyncio
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TypeVar

from monitor.alarms.alarm import Alarm
from monitor.alarms.places import local_bed, monitor_of, station_bed
from monitor.api.beds import BedView
from monitor.api.bodies import Pause
from monitor.api.children import MOST_FOUND, ChildNews, FoundStays, Handover, worst_first
from monitor.api.pools import Pools
from monitor.api.service import Bed, Caller, Frames, Service, Validating
from monitor.config.settings import BedSettings
from monitor.errors import EegmonError, NotFoundError, UnavailableError
from monitor.ingest.survey import SurveyedStream
from monitor.rules import events
from monitor.station import view
from monitor.station.bed_api import StationBed
from monitor.station.calls import Calls, Query
from monitor.station.member import Member
from monitor.station.service import Station
from monitor.station.validation_api import StationValidating
from monitor.storage.records import AuditLine

_Result = TypeVar("_Result")
_LOG_WAIT_S = 2
_ASKED_AT_ONCE = 16
_OWN = ""
"""Stands for the station itself, among the monitors' names."""


class StationService(Service):
    def __init__(self, station: Station, pools: Pools, caller: Caller) -> None:
        self._station = station
        self._log = station.log
        self._pools = pools
        self._caller = caller

    def beds(self) -> list[BedView]:
        return view.all_beds(self._station.members.by_name.values())

    def bed(self, bed_id: str) -> Bed:
        member, own_id = self._find_bed(bed_id)
        return StationBed(self._calls_to(member.name), own_id, self._caller.stay)

    def validating(self, monitor: str | None) -> Validating:
        return StationValidating(self._calls_to(monitor))

    async def handover(self) -> Handover:
        answers, missing = await self._ask_all(Handover, "/handover", {})
        children = [
            _in_our_names(child, member) for member, answer in answers for child in answer.children
        ]
        return Handover(worst_first(children), missing)

    async def find_stays(self, search: str) -> FoundStays:
        answers, missing = await self._ask_all(FoundStays, "/stays", {"search": search})
        stays = [
            replace(stay, bed=station_bed(member.name, stay.bed))
            for member, answer in answers
            for stay in answer.stays
        ]
        stays.sort(key=lambda stay: stay.started_at, reverse=True)
        return FoundStays(stays[:MOST_FOUND], missing)

    async def acknowledge(self, alarm_id: str) -> Alarm:
        find = partial(self._log.open_alarm, alarm_id)
        # A new alarm can be read from the disk a moment before the log lists it.
        alarm = find() or await self._in_log_thread(find)
        if alarm is None:
            return await self._pools.disk.run(self._station.store.journal.alarm, alarm_id)
        if alarm_id in self._log.own_ids:
            return await self._in_log_thread(partial(self._acknowledge_own, alarm))
        calls = self._calls_to(alarm.monitor)
        own_id = self._log.intakes[calls.member.name].own_id(alarm_id)
        answered = calls.read(Alarm, await calls.send("POST", f"/alarms/{own_id}/acknowledge"))
        return replace(answered, id=alarm.id, bed=alarm.bed, monitor=alarm.monitor)

    async def pause_audio(self, pause: Pause) -> None:
        """One monitor that cannot be reached keeps none of the others from it."""
        by_monitor: defaultdict[str, list[str]] = defaultdict(list)
        for alarm in await self._meant_by(pause):
            is_own = alarm.id in self._log.own_ids
            by_monitor[_OWN if is_own else alarm.monitor or _OWN].append(alarm.id)
        pauses = [self._pause_at(name, ids, pause.seconds) for name, ids in by_monitor.items()]
        results = await asyncio.gather(*pauses, return_exceptions=True)
        if failures := [str(result) or "the station is busy" for result in results if result]:
            raise UnavailableError(f"not all was paused or resumed: {'; '.join(failures)}")

    async def streams(self, monitor: str | None) -> list[SurveyedStream]:
        calls = self._calls_to(monitor)
        return calls.read(list[SurveyedStream], await calls.send("GET", "/streams"))

    async def preview(self, monitor: str | None, uid: str, settings: BedSettings) -> Frames:
        return await self._calls_to(monitor).send("POST", f"/streams/{uid}/preview", body=settings)

    async def audit_trail(
        self, monitor: str | None, limit: int, before: int | None
    ) -> list[AuditLine]:
        if monitor is None:
            records = self._station.store.records
            return await self._pools.disk.run(records.audit_trail, limit, before)
        calls = self._calls_to(monitor)
        content = await calls.send("GET", "/audit", {"limit": limit, "before": before})
        return [
            replace(line, bed=line.bed and station_bed(monitor, line.bed))
            for line in calls.read(list[AuditLine], content)
        ]

    async def remove_monitor(self, name: str) -> None:
        member = self._find_member(name)
        intake = self._log.intake(name)
        seen = self._caller.seen
        if seen is None or intake.own_seq(seen) < intake.position.seq:
            for alarm in list(intake.open.values()):
                if alarm.is_unanswered_seizure:
                    problem = f"{alarm.bed} has an unanswered alarm, {alarm.title}; look again"
                    raise EegmonError(problem)
        await self._station.members.remove(member, self._caller.user.name)

    async def _ask_all(
        self, kind: type[_Result], path: str, query: Query
    ) -> tuple[list[tuple[Member, _Result]], list[str]]:
        """The answers, and why each of the other monitors gave none."""
        answers, missing = [], []
        turns = asyncio.Semaphore(_ASKED_AT_ONCE)

        async def ask(member: Member) -> None:
            calls = Calls(self._station, member, self._caller)
            try:
                async with turns:
                    answers.append((member, calls.read(kind, await calls.send("GET", path, query))))
            except NotFoundError:
                missing.append(f"{member.name}: it needs a newer eegmon for this")
            except (EegmonError, UnavailableError) as error:
                missing.append(f"{member.name}: {member.why_not_live or error}")

        await asyncio.gather(*map(ask, list(self._station.members.by_name.values())))
        return sorted(answers, key=lambda answer: answer[0].name), sorted(missing)

    async def _meant_by(self, pause: Pause) -> list[Alarm]:
        """The unanswered alarms that fit all that it names."""
        bed = None
        if pause.bed is not None:
            bed = (await self.bed(pause.bed).view()).id
        if pause.monitor is not None:
            self._find_member(pause.monitor)
        return [
            alarm
            for alarm in await self._in_log_thread(lambda: self._log.told[1])
            if alarm.state != "acknowledged"
            if pause.alarms is None or alarm.id in pause.alarms
            if bed in (None, alarm.bed) and pause.monitor in (None, alarm.monitor)
        ]

    async def _pause_at(self, name: str, ids: list[str], seconds: float) -> None:
        if name == _OWN:
            await self._in_log_thread(partial(self._pause_own, ids, seconds))
            return
        own_ids = [self._log.intakes[name].own_id(alarm_id) for alarm_id in ids]
        pause = Pause(alarms=own_ids, seconds=seconds)
        await self._calls_to(name).send("POST", "/audio/pause", body=pause)

    def _acknowledge_own(self, alarm: Alarm) -> Alarm:
        seen = self._caller.seen
        who = self._caller.user.name
        if seen is not None and self._log.is_worse_since(alarm.id, seen):
            raise EegmonError(f"{alarm.title} has just got worse; read it again")
        for news in self._log.answer(events.Acknowledge(alarm.id, who)):
            if news.alarm.id == alarm.id:
                self._log.audit(who, "acknowledge", None, alarm=alarm.id, kind=alarm.kind)
                return news.alarm
        return alarm

    def _pause_own(self, ids: list[str], seconds: float) -> None:
        seen = self._caller.seen
        if seconds and seen is not None:
            ids = [own for own in ids if not self._log.is_news_since(own, seen)]
        self._log.answer(events.Pause(seconds, frozenset(ids)))
        self._log.audit(self._caller.user.name, "pause_audio", None, alarms=ids, seconds=seconds)

    async def _in_log_thread(self, command: Callable[[], _Result]) -> _Result:
        return await asyncio.wait_for(asyncio.wrap_future(self._log.do(command)), _LOG_WAIT_S)

    def _calls_to(self, name: str | None) -> Calls:
        if name is None:
            raise EegmonError("this is a station; name one of its monitors, as in ?monitor=NAME")
        return Calls(self._station, self._find_member(name), self._caller)

    def _find_member(self, name: str) -> Member:
        if member := self._station.members.by_name.get(name):
            return member
        raise NotFoundError("there is no such monitor")

    def _find_bed(self, bed: str) -> tuple[Member, str]:
        """Its monitor, and its id there. That id alone will do if no other monitor uses it."""
        if name := monitor_of(bed):
            return self._find_member(name), local_bed(bed)
        owners = [member for member in self._station.members.by_name.values() if member.bed(bed)]
        if len(owners) > 1:
            example = station_bed(owners[0].name, bed)
            raise EegmonError(f"several monitors have this bed; name one, as in {example}")
        if not owners:
            raise NotFoundError("there is no such bed")
        return owners[0], bed


def _in_our_names(child: ChildNews, member: Member) -> ChildNews:
    bed = view.bed_view(member, child.bed, None)
    alarms = [replace(alarm, bed=bed.id, monitor=member.name) for alarm in child.alarms]
    return replace(child, bed=bed, alarms=alarms)
