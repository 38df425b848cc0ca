"""Routes for alarms."""

from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import Field

from monitor.alarms.alarm import Alarm, AlarmEvent, State
from monitor.web.access import VIEWER, AsClinician, TheWard
from monitor.web.bodies import Body, Line

router = APIRouter(prefix="/api/v1", tags=["alarms"], dependencies=[VIEWER])

Limit = Annotated[int, Query(ge=1, le=1000)]
Count = Annotated[int, Query(ge=0, lt=2**53)]


class Pause(Body):
    bed: Line | None = None
    seconds: float = Field(120, ge=0, le=600)


@router.get("/alarms")
def list_alarms(
    ward: TheWard,
    limit: Limit = 100,
    before: str | None = None,
    offset: Count = 0,
    bed: str | None = None,
    stay: str | None = None,
    kind: str | None = None,
    state: State | None = None,
) -> list[Alarm]:
    """Newest first. For the next page, give the last alarm's id as `before`."""
    return ward.store.journal.alarms(
        limit, before, offset, bed=bed, stay=stay, kind=kind, state=state
    )


@router.post("/alarms/{alarm_id}/acknowledge")
def acknowledge(
    alarm_id: str, act: AsClinician, seen: Annotated[int | None, Query(ge=0, lt=2**53)] = None
) -> Alarm:
    """Silence an alarm, and end it if its cause is over. Doing it twice does no harm.

    With `seen`, the number of the last event shown, it is refused if the alarm has got worse since.
    """
    return act.acknowledge(alarm_id, seen)


@router.post("/audio/pause", status_code=204)
def pause_audio(pause: Pause, act: AsClinician) -> None:
    """Silence the present alarms of one bed, or of all. Zero seconds ends a pause."""
    act.pause_audio(pause.bed, pause.seconds)


@router.get("/events")
def list_events(ward: TheWard, after: Count = 0, limit: Limit = 100) -> list[AlarmEvent]:
    """The numbered log of alarm changes, oldest first."""
    return ward.store.journal.events_after(after, limit)
