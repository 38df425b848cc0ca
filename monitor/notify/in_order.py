"""A reader that sends every event in turn, and gives none up. The log itself is its backlog."""

import asyncio

from monitor.alarms.event import Event
from monitor.notify.backlog import retry_delay_s
from monitor.notify.event_log import UnreadableError
from monitor.notify.reader import READ_AGAIN_S, Cursor, Reader

_LONGEST_WAIT_S = 2.0
"""A new seizure waits behind the event that is being tried again."""


class InOrderReader(Reader):
    @property
    def depth(self) -> int:
        return self._log.count_after(self._after)

    def is_past(self, seq: int) -> bool:
        return self._after >= seq

    async def _deliver(self, changed: asyncio.Event) -> None:
        while not self._gone:
            changed.clear()
            if self._after < self._log.latest_seq:
                await self._send_page()
            else:
                await changed.wait()

    async def _send_page(self) -> None:
        try:
            events, complete_seq = await self._log.after(self._after)
        except UnreadableError:
            self._note_unreadable()
            await asyncio.sleep(READ_AGAIN_S)
            return
        self._unreadable_since_s = None
        for event in filter(self.destination.filter.passes, events):
            if not await self._send_until_taken(event):
                return
            self._pass(event.seq)
            await asyncio.sleep(0)  # a long replay must leave the loop to others too
        self._pass(complete_seq)

    async def _send_until_taken(self, event: Event) -> bool:
        """False if the destination is gone."""
        failures = 0
        while True:
            started_s = self._clock.steady_s()
            outcome = await self._try(event)
            self._note(outcome, started_s)
            if outcome.problem is None or outcome.gone:
                return not outcome.gone
            failures += 1
            await asyncio.sleep(min(_LONGEST_WAIT_S, retry_delay_s(failures, 0, 0)))

    def _pass(self, seq: int) -> None:
        self._after = seq
        self.cursor = Cursor(seq)
