"""The API of a file that is open."""

from dataclasses import replace

from monitor.api import jobs
from monitor.api.bodies import LAST_T, NewMark
from monitor.api.pools import Pools
from monitor.api.service import Span
from monitor.api.stored_review import StoredReview
from monitor.record.mark import Mark
from monitor.review.export import Heading
from monitor.review.history import History
from monitor.viewer.viewing import Viewing


class FileReview(StoredReview):
    def __init__(self, viewing: Viewing, pools: Pools) -> None:
        super().__init__(viewing.opening, pools, viewing.history.folder.clock)
        self._viewing = viewing

    async def add_mark(self, new: NewMark) -> Mark:
        mark = await self._pools.disk.run(self._checked_mark, new, self._history(), "")
        return await self._pools.disk.run(self._viewing.save, mark)

    async def remove_mark(self, mark_id: str) -> None:
        await self._pools.disk.run(self._viewing.delete, mark_id)

    async def report(self, span: Span, utc_offset_min: int | None) -> bytes:
        reports = self._pools.reports
        history = await self._open_for(reports)
        from_t, to_t = await self._within(history, span, usual_s=LAST_T, most_s=LAST_T)
        cover = await self._pools.disk.run(self._viewing.cover)
        return await reports.whole(jobs.report, history, cover, from_t, to_t)

    def _history(self) -> History:
        return self._viewing.history

    def _heading(self, history: History, anonymous: bool) -> Heading:
        return replace(self._viewing.export_heading, is_anonymous=anonymous)
