"""Routes that read what a bed has stored: EEG, scores, trends, events, spikes and patterns."""

import time
from typing import Annotated

from fastapi import APIRouter, Depends, Query, Request, Response
from fastapi.responses import JSONResponse

from monitor.errors import EegmonError
from monitor.review.history import Entry, History
from monitor.ward.actions import NotFoundError, find_bed
from monitor.web import record_jobs
from monitor.web.access import VIEWER, TheWard
from monitor.web.bodies import Frames
from monitor.web.workers import Workers

router = APIRouter(prefix="/api/v1/beds/{bed}", tags=["records"], dependencies=[VIEWER])

MAX_EEG_S, MAX_SCORES_S, MAX_TREND_S = 120, 86_400, 3 * 86_400
LAST_T = 2**35

Time = Annotated[int | None, Query(ge=0, le=LAST_T)]


def stay_history(bed: str, ward: TheWard, stay: str | None = None) -> History:
    """The present patient's, unless an earlier stay is asked for. An empty bed has none."""
    stays = {each.id: each for each in ward.store.journal.stays(bed)}
    if stay is None:
        view = find_bed(ward, bed)
        stay = view.stay if view.occupied else ""
    elif stay not in stays:
        raise NotFoundError("this bed has no such stay")
    return History(ward.store.folder, stay, stays.get(stay))


Stored = Annotated[History, Depends(stay_history)]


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
    from_t: Annotated[float, Query(ge=0, le=LAST_T)] = 0,
    to_t: Annotated[float, Query(ge=0, le=LAST_T)] = LAST_T,
    limit: Annotated[int, Query(ge=1, le=10_000)] = 1000,
    latest: bool = False,
) -> Response:
    """The first spikes of a span, or with `latest` its last; oldest first."""
    return _json(await views.whole(record_jobs.spikes, history, from_t, to_t, limit, latest))


def _json(content: bytes) -> Response:
    return Response(content, media_type=JSONResponse.media_type)
