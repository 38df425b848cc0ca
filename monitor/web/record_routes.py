"""Routes for what a bed has stored: EEG, scores, trends, events, marks, reports and exports."""

import secrets
import time
from datetime import datetime
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query, Request, Response
from fastapi.responses import HTMLResponse, JSONResponse
from pydantic import Field

from monitor.alarms.alarm import timestamp
from monitor.errors import EegmonError
from monitor.files.edf_writer import BDF, EDF, Format
from monitor.review.export import export_csv, export_edf
from monitor.review.history import Entry, History
from monitor.review.page import POLICY
from monitor.storage.marks import Mark, MarkKind
from monitor.ward.actions import NotFoundError, find_bed
from monitor.web import record_jobs
from monitor.web.access import CLINICIAN, VIEWER, AsClinician, TheWard
from monitor.web.bodies import Body, Frames, Line, Note
from monitor.web.workers import Workers

router = APIRouter(prefix="/api/v1/beds/{bed}", tags=["records"], dependencies=[VIEWER])

MAX_EEG_S, MAX_SCORES_S, MAX_TREND_S = 120, 86_400, 3 * 86_400
_LAST_T = 2**35
_SETTING_UP_S = 120
_EDF, _ZIP, _CSV = "application/octet-stream", "application/zip", "text/csv"

Time = Annotated[int | None, Query(ge=0, le=_LAST_T)]


class NewMark(Body):
    kind: MarkKind
    onset_t: float = Field(ge=0, le=_LAST_T)
    end_t: float | None = Field(None, ge=0, le=_LAST_T)
    note: Note = ""
    alarm: Line | None = None


def _history(bed: str, ward: TheWard, stay: str | None = None) -> History:
    """The present patient's, unless an earlier stay is asked for. An empty bed has none."""
    stays = {each.id: each for each in ward.store.journal.stays(bed)}
    if stay is None:
        view = find_bed(ward, bed)
        stay = view.stay if view.occupied else ""
    elif stay not in stays:
        raise NotFoundError("this bed has no such stay")
    return History(ward.store.folder, stay, stays.get(stay))


Stored = Annotated[History, Depends(_history)]


class Span:
    """Up to the latest stored second, unless the query says otherwise."""

    def __init__(self, history: Stored, from_t: Time = None, to_t: Time = None) -> None:
        self.first_t, last_t = history.archive.extent(history.stay) or (int(time.time()),) * 2
        self._from_t, self._to_t = from_t, last_t if to_t is None else to_t

    def within(self, usual_s: int, most_s: int) -> tuple[int, int]:
        from_t = max(self.first_t, self._to_t - usual_s) if self._from_t is None else self._from_t
        if not 0 <= self._to_t - from_t <= most_s:
            raise EegmonError(f"from_t must be before to_t, by {most_s} s at most")
        return from_t, self._to_t


Asked = Annotated[Span, Depends()]


class _Pool:
    """A route names it first, so that what there is no room for is refused before any work."""

    def __init__(self, name: str) -> None:
        self._name = name

    async def __call__(self, request: Request) -> Workers:
        workers: Workers = request.app.state.workers[self._name]
        workers.check_room()
        return workers


Views = Annotated[Workers, Depends(_Pool("views"))]
Reports = Annotated[Workers, Depends(_Pool("reports"))]
Exports = Annotated[Workers, Depends(_Pool("exports"))]


def worker_pools() -> dict[str, Workers]:
    """Apart, so that a slow download keeps nobody from a report, nor a report from the EEG."""
    return {
        "views": Workers("views", processes=2, room=64, niceness=5),
        "reports": Workers("reports", processes=1, room=8, niceness=10),
        "exports": Workers("exports", processes=2, room=8, niceness=10),
    }


@router.get("/eeg", response_class=Frames)
async def get_eeg(bed: str, views: Views, history: Stored, span: Asked) -> Response:
    """Up to two minutes of raw EEG, as waveform frames. A gap has no frames."""
    return Frames(await views.whole(record_jobs.eeg, history, bed, *span.within(30, MAX_EEG_S)))


@router.get("/scores")
async def get_scores(views: Views, history: Stored, span: Asked) -> Response:
    """Up to a day of scores: `t`, `probability` and `alarm` for each stored second."""
    return _json(await views.whole(record_jobs.scores, history, *span.within(3600, MAX_SCORES_S)))


@router.get("/trends")
async def get_trends(
    views: Views,
    history: Stored,
    span: Asked,
    columns: Annotated[int, Query(ge=1, le=2000)] = 600,
    only: str = "",
) -> Response:
    """Trends in columns of `step_s`, null where unknown. `only` lists the wanted ones, by commas."""
    from_t, to_t = span.within(3600, MAX_TREND_S)
    return _json(await views.whole(record_jobs.trends, history, from_t, to_t, columns, only))


@router.get("/events", response_model=list[Entry])
async def list_entries(views: Views, history: Stored, suggested: bool = False) -> Response:
    """Seizure alarms and marks, oldest first. `suggested` adds what learning found on looking back."""
    return _json(await views.whole(record_jobs.entries, history, suggested))


@router.get("/patterns")
async def list_patterns(views: Views, history: Stored) -> Response:
    """The stay's periodic and rhythmic patterns and its burst suppression, oldest first."""
    return _json(await views.whole(record_jobs.patterns, history))


@router.get("/spikes")
async def list_spikes(
    views: Views,
    history: Stored,
    from_t: Annotated[float, Query(ge=0, le=_LAST_T)] = 0,
    to_t: Annotated[float, Query(ge=0, le=_LAST_T)] = _LAST_T,
    limit: Annotated[int, Query(ge=1, le=10_000)] = 1000,
    latest: bool = False,
) -> Response:
    """The first spikes of a span, or with `latest` its last; oldest first."""
    return _json(await views.whole(record_jobs.spikes, history, from_t, to_t, limit, latest))


@router.post("/marks")
def add_mark(bed: str, new: NewMark, history: Stored, act: AsClinician) -> Mark:
    """Judge an alarm, add a missed seizure, or note a drug or care."""
    end_t = new.onset_t if new.end_t is None else new.end_t
    if not history.stay:
        raise EegmonError("the bed is empty; name a stay")
    if not new.onset_t <= end_t <= new.onset_t + MAX_SCORES_S or (
        new.kind == "seizure" and end_t == new.onset_t
    ):
        raise EegmonError("the end must come after the onset, and within a day of it")
    if new.alarm and not any(it.alarm and it.id == new.alarm for it in history.entries()):
        raise NotFoundError("this stay has no such seizure alarm")
    mark = Mark(
        secrets.token_hex(8),
        history.stay,
        new.kind,
        new.onset_t,
        end_t,
        new.note,
        new.alarm,
        act.who,
        timestamp(time.time()),
    )
    history.marks.save(mark)
    act.log("mark", bed, mark=mark.id, kind=mark.kind)
    return mark


@router.delete("/marks/{mark_id}", status_code=204)
def delete_mark(bed: str, mark_id: str, history: Stored, act: AsClinician) -> None:
    """Take a mark back."""
    if not history.marks.delete(history.stay, mark_id):
        raise NotFoundError("this stay has no such mark")
    act.log("delete_mark", bed, mark=mark_id)


@router.get("/report", response_class=HTMLResponse)
async def get_report(
    bed: str,
    reports: Reports,
    history: Stored,
    span: Asked,
    utc_offset_min: Annotated[int | None, Query(ge=-900, le=900)] = None,
) -> HTMLResponse:
    """A printable report; of the last 12 hours unless a span is given."""
    patient = history.record.patient if history.record else ""
    span.first_t = _report_start_t(history, span.first_t)
    from_t, to_t = span.within(12 * 3600, MAX_TREND_S)
    title = ", ".join(filter(None, (f"EEG report: {bed}", patient)))
    from_t = min(to_t, max(from_t, span.first_t))
    page = await reports.whole(record_jobs.report, history, title, from_t, to_t, utc_offset_min)
    return HTMLResponse(
        page, headers={"content-security-policy": f"{POLICY}; frame-ancestors 'none'"}
    )


def _report_start_t(history: History, first_t: int) -> int:
    """A stay whose stored EEG starts late must not read as monitored throughout."""
    if history.record is None:
        return first_t
    admitted_t = int(datetime.fromisoformat(history.record.started_at).timestamp())
    return admitted_t if first_t - admitted_t > _SETTING_UP_S else first_t


def _a_file(media_type: str) -> dict[str, Any]:
    return {
        "response_class": Response,
        "responses": {200: {"content": {media_type: {}}}},
        "dependencies": [CLINICIAN],
    }


@router.get("/export.edf", **_a_file(_EDF))
async def get_edf(
    bed: str, exports: Exports, history: Stored, span: Asked, act: AsClinician
) -> Response:
    """A span as EDF+ with annotations; the last hour unless one is given."""
    return await _exported(EDF, bed, exports, history, span, act)


@router.get("/export.bdf", **_a_file(_EDF))
async def get_bdf(
    bed: str, exports: Exports, history: Stored, span: Asked, act: AsClinician
) -> Response:
    """The same as BDF+, whose 24 bits hold EEG with a level that moves too far for EDF."""
    return await _exported(BDF, bed, exports, history, span, act)


@router.get("/training.zip", **_a_file(_ZIP))
async def get_training_set(
    bed: str, exports: Exports, history: Stored, act: AsClinician
) -> Response:
    """Reviewed EEG in the layout that `eegmon train` reads."""
    response = await exports.download(_ZIP, record_jobs.training_set, history)
    act.log("export_training", bed)
    return _saved_as(f"sub-{history.stay}.zip", response)


@router.get("/events.csv", **_a_file(_CSV))
async def get_csv(bed: str, reports: Reports, history: Stored, act: AsClinician) -> Response:
    """Events and marks, for a spreadsheet."""
    content = await reports.whole(export_csv, history)
    act.log("export_csv", bed)
    return _saved_as("events.csv", Response(content, media_type=_CSV))


async def _exported(
    form: Format, bed: str, exports: Exports, history: Stored, span: Asked, act: AsClinician
) -> Response:
    from_t, to_t = span.within(3600, _LAST_T)
    response = await exports.download(_EDF, export_edf, history, from_t, to_t, form)
    act.log("export_edf", bed, from_t=from_t, to_t=to_t)
    return _saved_as(f"eeg-{from_t}.{form.name.lower()}", response)


def _json(content: bytes) -> Response:
    return Response(content, media_type=JSONResponse.media_type)


def _saved_as(name: str, response: Response) -> Response:
    response.headers["content-disposition"] = f'attachment; filename="{name}"'
    return response
