"""Reviewing what a data folder holds, for a bed of this monitor and for a file alike."""

import secrets
from abc import abstractmethod

from monitor.alarms.alarm import timestamp
from monitor.api import jobs
from monitor.api.bodies import LAST_T, NewMark
from monitor.api.pools import Pools, WorkerPool
from monitor.api.service import Download, EegFormat, Frames, Json, Review, Span
from monitor.clock import Clock
from monitor.errors import EegmonError, ForbiddenError
from monitor.record.mark import Mark
from monitor.review.export import Heading
from monitor.review.history import History
from monitor.review.marking import checked

MAX_EEG_S, MAX_SCORES_S, MAX_TREND_S = 120, 86_400, 3 * 86_400


class StoredReview(Review):
    def __init__(self, name: str, pools: Pools, clock: Clock) -> None:
        """`name` is what its frames give as their `bed`."""
        self._name = name
        self._pools = pools
        self._clock = clock

    @abstractmethod
    def _history(self) -> History:
        """It may read the disk."""

    @abstractmethod
    def _heading(self, history: History, anonymous: bool) -> Heading: ...

    def _note_export(self, from_t: int, to_t: int, anonymous: bool) -> None:
        """For the audit trail, where there is one."""

    async def eeg(self, span: Span) -> Frames:
        views = self._pools.views
        views.check_room()
        history = await self._pools.disk.run(self._history)
        from_t, to_t = await self._within(history, span, usual_s=30, most_s=MAX_EEG_S)
        return await views.whole(jobs.eeg, history, self._name, from_t, to_t)

    async def scores(self, span: Span) -> Json:
        views = self._pools.views
        history = await self._open_for(views)
        from_t, to_t = await self._within(history, span, usual_s=3600, most_s=MAX_SCORES_S)
        return await views.whole(jobs.scores, history, from_t, to_t)

    async def trends(self, span: Span, columns: int, only: str) -> Json:
        views = self._pools.views
        history = await self._open_for(views)
        from_t, to_t = await self._within(history, span, usual_s=3600, most_s=MAX_TREND_S)
        return await views.whole(jobs.trends, history, from_t, to_t, columns, only)

    async def events(self, suggested: bool) -> Json:
        views = self._pools.views
        return await views.whole(jobs.entries, await self._open_for(views), suggested)

    async def seizures(self) -> Json:
        views = self._pools.views
        return await views.whole(jobs.seizures, await self._open_for(views))

    async def patterns(self) -> Json:
        views = self._pools.views
        return await views.whole(jobs.patterns, await self._open_for(views))

    async def spikes(self, from_t: float, to_t: float, limit: int, latest: bool) -> Json:
        views = self._pools.views
        history = await self._open_for(views)
        return await views.whole(jobs.spikes, history, from_t, to_t, limit, latest)

    async def export_eeg(self, form: EegFormat, span: Span, anonymous: bool) -> Download:
        exports = self._pools.exports
        history = await self._open_for(exports)
        from_t, to_t = await self._within(history, span, usual_s=3600, most_s=LAST_T)
        heading = self._heading(history, anonymous)
        name = heading.file_name("eeg", form, from_t)
        download = await exports.download(name, jobs.eeg_file, history, from_t, to_t, heading, form)
        self._note_export(from_t, to_t, anonymous)
        return download

    async def _open_for(self, workers: WorkerPool) -> History:
        """What there is no room for is refused before any work."""
        workers.check_room()
        history = await self._pools.disk.run(self._history)
        require_reviewer(history.is_blind)
        return history

    async def _stored_span(self, history: History) -> tuple[int, int]:
        now_t = int(self._clock.wall_s())
        return await self._pools.disk.run(history.archive.extent, history.stay) or (now_t, now_t)

    async def _within(
        self, history: History, span: Span, usual_s: int, most_s: int
    ) -> tuple[int, int]:
        return settled(span, await self._stored_span(history), usual_s, most_s)

    def _checked_mark(self, new: NewMark, history: History, who: str) -> Mark:
        mark = Mark(
            id=secrets.token_hex(8),
            stay=history.stay,
            kind=new.kind,
            onset_t=new.onset_t,
            end_t=new.onset_t if new.end_t is None else new.end_t,
            note=new.note,
            alarm=new.alarm,
            who=who,
            at=timestamp(self._clock.wall_s()),
        )
        return checked(mark, history, new.shown_end_t)


def require_reviewer(is_blind: bool) -> None:
    if is_blind:
        raise ForbiddenError("this is a pilot, so only a reviewer may see what was found")


def settled(span: Span, stored: tuple[int, int], usual_s: int, most_s: int) -> tuple[int, int]:
    first_t, last_t = stored
    to_t = last_t if span.to_t is None else span.to_t
    from_t = max(first_t, to_t - usual_s) if span.from_t is None else span.from_t
    if not 0 <= to_t - from_t <= most_s:
        raise EegmonError(f"from_t must be before to_t, by {most_s} s at most")
    return from_t, to_t
