"""Routes that read the log, of a monitor or a station."""

from functools import partial
from typing import Annotated

from fastapi import APIRouter, Query

from monitor.alarms.alarm import Alarm, State
from monitor.alarms.event import Event
from monitor.web.access import VIEWER, TheSite

router = APIRouter(prefix="/api/v1", tags=["alarms"], dependencies=[VIEWER])

Limit = Annotated[int, Query(ge=1, le=1000)]
Count = Annotated[int, Query(ge=0, lt=2**53)]


@router.get("/alarms")
async def list_alarms(
    site: TheSite,
    limit: Limit = 100,
    before: str | None = None,
    bed: str | None = None,
    stay: str | None = None,
    kind: str | None = None,
    state: State | None = None,
) -> list[Alarm]:
    """Newest first. For the next page, give the last alarm's id as `before`."""
    find = partial(site.store.journal.alarms, bed=bed, stay=stay, kind=kind, state=state)
    return await site.pools.disk.run(find, limit, before)


@router.get("/events")
async def list_events(
    site: TheSite, after: Count = 0, limit: Limit = 100, stays: bool = False
) -> list[Event]:
    """The numbered log, oldest first: changes of alarms, and with `stays` of stays too."""
    return await site.pools.disk.run(site.store.journal.events_after, after, limit, stays)
