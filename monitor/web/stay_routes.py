"""Routes for a stay: its review and its exports."""

from fastapi import APIRouter, Depends, Response

from monitor.web import review_routes
from monitor.web.access import CLINICIAN, VIEWER, TheStay, open_stay
from monitor.web.responses import DownloadResponse, a_file

router = APIRouter(prefix="/api/v1/beds/{bed}", tags=["records"], dependencies=[VIEWER])
router.include_router(review_routes.router, dependencies=[Depends(open_stay)])

_ZIP, _CSV = "application/zip", "text/csv"


@router.get("/training.zip", dependencies=[CLINICIAN], **a_file(_ZIP))
async def get_training_set(opened: TheStay) -> Response:
    """Reviewed EEG in the layout that `eegmon train` reads."""
    return DownloadResponse(await opened.export_training_set(), _ZIP)


@router.get("/events.csv", dependencies=[CLINICIAN], **a_file(_CSV))
async def get_csv(opened: TheStay) -> Response:
    """Events and marks, for a spreadsheet."""
    return DownloadResponse(await opened.export_events(), _CSV)
