"""Routes for a stay: its review, its report and its exports."""

from typing import Annotated

from fastapi import APIRouter, Depends, Query, Response
from fastapi.responses import HTMLResponse

from monitor.review.page import POLICY
from monitor.web import review_routes
from monitor.web.access import CLINICIAN, VIEWER, TheStay, open_stay
from monitor.web.responses import DownloadResponse, a_file
from monitor.web.review_routes import TheSpan

router = APIRouter(prefix="/api/v1/beds/{bed}", tags=["records"], dependencies=[VIEWER])
router.include_router(review_routes.router, dependencies=[Depends(open_stay)])

_ZIP, _CSV = "application/zip", "text/csv"
_HARMLESS = {"content-security-policy": f"{POLICY}; form-action 'none'; frame-ancestors 'none'"}
"""Whatever a monitor sends, it runs no script in a station's name."""


@router.get("/report", response_class=HTMLResponse)
async def get_report(
    opened: TheStay,
    span: TheSpan,
    utc_offset_min: Annotated[int | None, Query(ge=-900, le=900)] = None,
) -> Response:
    """A printable report; of the last 12 hours unless a span is given."""
    return HTMLResponse(await opened.report(span, utc_offset_min), headers=_HARMLESS)


@router.get("/training.zip", dependencies=[CLINICIAN], **a_file(_ZIP))
async def get_training_set(opened: TheStay) -> Response:
    """Reviewed EEG in the layout that `eegmon train` reads."""
    return DownloadResponse(await opened.export_training_set(), _ZIP)


@router.get("/events.csv", dependencies=[CLINICIAN], **a_file(_CSV))
async def get_csv(opened: TheStay) -> Response:
    """Events and marks, for a spreadsheet."""
    return DownloadResponse(await opened.export_events(), _CSV)
