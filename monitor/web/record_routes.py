"""Routes for what a bed has stored: EEG, scores, trends, events, marks, reports and exports."""

import secrets
import tempfile
import time
from bisect import bisect_left
from collections.abc import Iterator
from typing import IO, Annotated, Any

import numpy as np
from fastapi import APIRouter, Depends, Query, Response
from fastapi.responses import HTMLResponse, JSONResponse, StreamingResponse
from pydantic import Field

from monitor.alarms.alarm import timestamp
from monitor.detection.summary import to_columns
from monitor.dsp.trends import EPOCH, EPOCH_S
from monitor.errors import EegmonError
from monitor.review.export import export_csv, export_edf, export_for_training
from monitor.review.history import Entry, History
from monitor.review.page import POLICY
from monitor.review.shift import shift_report
from monitor.storage.marks import Mark, MarkKind
from monitor.ward.actions import NotFoundError, find_bed
from monitor.web.access import VIEWER, AsClinician, TheWard
from monitor.web.bodies import Body, Line, Note
from monitor.web.frames import frame

router = APIRouter(prefix="/api/v1/beds/{bed}", tags=["records"], dependencies=[VIEWER])

MAX_EEG_S, MAX_SCORES_S, MAX_TREND_S = 120, 86_400, 3 * 86_400
_LAST_T = 2**35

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


@router.get("/eeg", response_class=Response)
def get_eeg(bed: str, history: Stored, span: Asked) -> Response:
    """Up to two minutes of raw EEG, as waveform frames. A gap has no frames."""
    seconds = history.seconds(*span.within(30, MAX_EEG_S))
    return Response(
        b"".join(frame(bed, it) for it in seconds), media_type="application/octet-stream"
    )


@router.get("/scores")
def get_scores(history: Stored, span: Asked) -> JSONResponse:
    """Up to a day of scores: `t`, `probability` and `alarm` for each stored second."""
    rows = history.archive.scores(history.stay, *span.within(3600, MAX_SCORES_S))
    scores = [{"t": t, "probability": value, "alarm": bool(alarm)} for t, value, alarm in rows]
    for score in scores[bisect_left(rows, (history.unconfirmed_from_t,)) :]:
        score["unconfirmed"] = True
    return JSONResponse(scores)


@router.get("/trends")
def get_trends(
    history: Stored,
    span: Asked,
    columns: Annotated[int, Query(ge=1, le=2000)] = 600,
    only: str = "",
) -> JSONResponse:
    """Trends in columns of `step_s`, null where unknown. `only` lists the wanted ones, by commas."""
    from_t, to_t = span.within(3600, MAX_TREND_S)
    from_t -= from_t % EPOCH_S
    step_s, table = to_columns(
        history.archive.epochs(history.stay, from_t, to_t), from_t, to_t, columns
    )
    trends: dict[str, Any] = {"from_t": from_t, "to_t": to_t, "step_s": step_s}
    for name in EPOCH.names or ():
        if not only or name in only.split(","):
            values = table[name].astype(float).round(1 if name.endswith(("_db", "_uv")) else 3)
            trends[name] = np.where(
                np.isfinite(values), values.astype(object), np.array(None)
            ).tolist()
    return JSONResponse(trends)


@router.get("/events")
def list_entries(history: Stored) -> list[Entry]:
    """Seizure alarms and marks, oldest first."""
    return history.entries()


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
def get_report(
    bed: str,
    history: Stored,
    span: Asked,
    utc_offset_min: Annotated[int | None, Query(ge=-900, le=900)] = None,
) -> HTMLResponse:
    """A printable report; of the last 12 hours unless a span is given."""
    patient = history.record.patient if history.record else ""
    from_t, to_t = span.within(12 * 3600, MAX_TREND_S)
    title = ", ".join(filter(None, (f"EEG report: {bed}", patient)))
    report = shift_report(
        history, title, min(to_t, max(from_t, span.first_t)), to_t, utc_offset_min
    )
    return HTMLResponse(
        report.to_html(), headers={"content-security-policy": f"{POLICY}; frame-ancestors 'none'"}
    )


@router.get("/export.edf", response_class=Response)
def get_edf(bed: str, history: Stored, span: Asked, act: AsClinician) -> Response:
    """A span as EDF+ with annotations; the last hour unless one is given."""
    from_t, to_t = span.within(3600, _LAST_T)
    pieces = export_edf(history, from_t, to_t)
    act.log("export_edf", bed, from_t=from_t, to_t=to_t)
    return StreamingResponse(
        pieces, headers=_download(f"eeg-{from_t}.edf"), media_type="application/octet-stream"
    )


@router.get("/training.zip", response_class=Response)
def get_training_set(bed: str, history: Stored, act: AsClinician) -> Response:
    """Reviewed EEG in the layout that `eegmon train` reads."""
    file = tempfile.TemporaryFile()  # noqa: SIM115 - the response closes it
    try:
        export_for_training(history, file)
    except BaseException:
        file.close()
        raise
    act.log("export_training", bed)
    return StreamingResponse(
        _drain(file), headers=_download(f"sub-{history.stay}.zip"), media_type="application/zip"
    )


@router.get("/events.csv", response_class=Response)
def get_csv(bed: str, history: Stored, act: AsClinician) -> Response:
    """Events and marks, for a spreadsheet."""
    act.log("export_csv", bed)
    return Response(export_csv(history), headers=_download("events.csv"), media_type="text/csv")


def _download(name: str) -> dict[str, str]:
    return {"content-disposition": f'attachment; filename="{name}"'}


def _drain(file: IO[bytes]) -> Iterator[bytes]:
    with file:
        file.seek(0)
        while piece := file.read(2**20):
            yield piece
