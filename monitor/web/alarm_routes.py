"""Routes for alarms."""

from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import Field
from starlette.concurrency import run_in_threadpool

from monitor.alarms.alarm import Alarm, State
from monitor.alarms.event import Event
from monitor.ward.actions import Actions
from monitor.web.access import VIEWER, AsClinician, TheLanes, TheWard
from monitor.web.bodies import Body, Line
from monitor.web.lanes import Lanes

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
async def acknowledge(
    alarm_id: str,
    act: AsClinician,
    lanes: TheLanes,
    seen: Annotated[int | None, Query(ge=0, lt=2**53)] = None,
) -> Alarm:
    """Silence an alarm, and end it if its cause is over. Doing it twice does no harm.

    With `seen`, the number of the last event shown, it is refused if the alarm has got worse since.
    """
    return await answer(act, lanes, alarm_id, seen)


@router.post("/audio/pause", status_code=204)
async def pause_audio(pause: Pause, act: AsClinician, lanes: TheLanes) -> None:
    """Silence the present alarms of one bed, or of all. Zero seconds ends a pause."""
    await lanes.answers.run(act.pause_audio, pause.bed, pause.seconds)


@router.get("/events")
def list_events(
    ward: TheWard, after: Count = 0, limit: Limit = 100, stays: bool = False
) -> list[Event]:
    """The numbered log, oldest first: changes of alarms, and with `stays` of stays too."""
    return ward.store.journal.events_after(after, limit, stays)


async def answer(act: Actions, lanes: Lanes, alarm_id: str, seen_seq: int | None) -> Alarm:
    """Looking up an alarm that has ended reads the disk, so it is kept out of the answers' lane."""
    alarm = await lanes.answers.run(act.acknowledge, alarm_id, seen_seq)
    return alarm or await run_in_threadpool(act.past_alarm, alarm_id)
