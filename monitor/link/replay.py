"""A monitor's log in envelopes, as they are published or asked for again."""

from contextlib import suppress

from monitor.alarms.event import Event
from monitor.alarms.stay import Stay
from monitor.link.messages import Bookmark, Envelope, Page, bookmark_of
from monitor.notify.event_log import EventLog, UnreadableError

_PAGE = 200


class Replayer:
    def __init__(self, log: EventLog, identity: str, run: str) -> None:
        self._log, self._identity, self._run = log, identity, run

    async def envelope(self, event: Event, previous: Bookmark | None) -> Envelope:
        return Envelope(self._identity, self._run, previous, event, await self._stay_of(event))

    async def page(self, after: Bookmark | None) -> Page:
        anew = after is not None and not await self._holds(after)
        previous = None if anew else after
        stays: dict[str | None, Stay | None] = {}
        envelopes = []
        for event in await self._events_after(previous.seq if previous else 0):
            if event.stay not in stays:
                stays[event.stay] = await self._stay_of(event)
            envelopes.append(
                Envelope(self._identity, self._run, previous, event, stays[event.stay])
            )
            previous = bookmark_of(event)
        return Page(envelopes, anew)

    async def _holds(self, bookmark: Bookmark) -> bool:
        events = await self._events_after(bookmark.seq - 1)
        return bool(events) and bookmark_of(events[0]) == bookmark

    async def _events_after(self, seq: int) -> list[Event]:
        events: list[Event] = []
        while not events and seq < self._log.latest_seq:
            events, seq = await self._log.after(seq)
        return events[:_PAGE]

    async def _stay_of(self, event: Event) -> Stay | None:
        """An alarm without its patient is better than none."""
        with suppress(UnreadableError):
            return await self._log.stay_of(event)
        return None
