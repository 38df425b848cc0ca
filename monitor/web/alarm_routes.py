"""Routes that answer alarms."""

from fastapi import APIRouter

from monitor.alarms.alarm import Alarm
from monitor.api.bodies import Pause
from monitor.web.access import CLINICIAN, ServiceAsShown

router = APIRouter(prefix="/api/v1", tags=["alarms"], dependencies=[CLINICIAN])


@router.post("/alarms/{alarm_id}/acknowledge")
async def acknowledge(alarm_id: str, service: ServiceAsShown) -> Alarm:
    """Silence an alarm, and end it if its cause is over. Doing it twice does no harm.

    With `seen`, the number of the last event shown, it is refused if the alarm has got worse since.
    """
    return await service.acknowledge(alarm_id)


@router.post("/audio/pause", status_code=204)
async def pause_audio(pause: Pause, service: ServiceAsShown) -> None:
    """Silence these `alarms`, or the present ones of one bed or of all. Zero seconds ends a pause."""
    await service.pause_audio(pause)
