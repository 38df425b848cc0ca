"""Routes for a reviewer: stretches to read blind, and the unit's figures. A station needs a `monitor`."""

from typing import Annotated, Any

from fastapi import APIRouter, Depends, Response

from monitor.api.bodies import StretchAnswer
from monitor.api.service import Validating
from monitor.api.stretches import BlindStretch, Revealed
from monitor.web.access import REVIEWER, TheService
from monitor.web.responses import EncodedResponse, FramesResponse
from monitor.web.review_routes import TheSpan

router = APIRouter(prefix="/api/v1", tags=["validation"], dependencies=[REVIEWER])


async def _validating(service: TheService, monitor: str | None = None) -> Validating:
    return service.validating(monitor)


TheMonitor = Annotated[Validating, Depends(_validating)]


@router.get("/validation", response_model=dict[str, Any])
async def get_validation(validating: TheMonitor) -> Response:
    """The `results` of `eegmon validate`, and its report as `summary`, `notices` and `sections`."""
    return EncodedResponse(await validating.results())


@router.post("/stretches", response_model=BlindStretch | None)
async def next_stretch(validating: TheMonitor) -> Response:
    """The stretch that you are to read next, or null. It stays the same until you answer it."""
    return EncodedResponse(await validating.next_stretch())


@router.get("/stretches/{stretch}/eeg", response_class=FramesResponse)
async def get_eeg(stretch: str, validating: TheMonitor, span: TheSpan) -> Response:
    """Its EEG, or that around it, as waveform frames with no score."""
    return FramesResponse(await validating.eeg(stretch, span))


@router.post("/stretches/{stretch}/answer")
async def answer(stretch: str, given: StretchAnswer, validating: TheMonitor) -> Revealed:
    """Say which seizures reach into it. You then learn whose it is, and what the detector said."""
    return await validating.answer(stretch, given)
