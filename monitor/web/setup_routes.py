"""Routes for an admin: streams, the set-up of beds, and the audit trail."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from monitor.api.beds import BedView
from monitor.config.settings import BedSettings
from monitor.ingest.survey import SurveyedStream
from monitor.storage.records import AuditLine
from monitor.web.access import ADMIN, TheBed, TheService
from monitor.web.responses import FramesResponse

router = APIRouter(prefix="/api/v1", tags=["set-up"], dependencies=[ADMIN])


@router.get("/streams")
async def list_streams(service: TheService, monitor: str | None = None) -> list[SurveyedStream]:
    """The LSL streams in reach, and what eegmon makes of each. A station needs a `monitor`."""
    return await service.streams(monitor)


@router.post("/streams/{uid}/preview", response_class=FramesResponse)
async def preview_stream(
    uid: str, settings: BedSettings, service: TheService, monitor: str | None = None
) -> Response:
    """A few seconds of a stream, read as these settings would read it, as waveform frames."""
    return FramesResponse(await service.preview(monitor, uid, settings))


@router.get("/beds/{bed}/settings")
async def get_settings(place: TheBed) -> BedSettings:
    """How a bed reads its stream."""
    return await place.settings()


@router.put("/beds/{bed:path}/settings")  # so that an id with a slash is refused by name
async def set_bed(settings: BedSettings, place: TheBed) -> BedView:
    """Add a bed or change one, while the others go on."""
    return await place.configure(settings)


@router.delete("/beds/{bed}", status_code=204)
async def remove_bed(place: TheBed) -> None:
    """Remove an empty bed. What it stored stays."""
    await place.remove()


@router.get("/audit")
async def audit_trail(
    service: TheService,
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
    before: Annotated[int | None, Query(ge=0, lt=2**53)] = None,
    monitor: str | None = None,
) -> list[AuditLine]:
    """Who did what and when, newest first. At a station, `monitor` gives that one's."""
    return await service.audit_trail(monitor, limit, before)
