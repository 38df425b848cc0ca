"""The API of a file that is open."""

from dataclasses import replace

from monitor.api.bodies import NewMark
from monitor.api.pools import Pools
from monitor.api.stored_review import StoredReview
from monitor.review.export import Heading
from monitor.review.history import History
from monitor.storage.marks import Mark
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

    def _history(self) -> History:
        return self._viewing.history

    def _heading(self, history: History, anonymous: bool) -> Heading:
        return replace(self._viewing.export_heading, is_anonymous=anonymous)
