"""Routes about children, whichever bed they are or were in."""

from typing import Annotated

from fastapi import APIRouter, Query

from monitor.api.children import FoundStays, Handover
from monitor.web.access import VIEWER, TheService

router = APIRouter(prefix="/api/v1", tags=["records"], dependencies=[VIEWER])


@router.get("/handover")
async def get_handover(service: TheService) -> Handover:
    """Every child, with what is new since they were last read; worst first."""
    return await service.handover()


@router.get("/stays")
async def find_stays(
    service: TheService, search: Annotated[str, Query(max_length=200)] = ""
) -> FoundStays:
    """By name, bed or, for a clinician, hospital ID. Newest first, and 200 at most."""
    return await service.find_stays(search)
