"""Routes that read and mark stored EEG. They stand under a bed's path, or under a file's."""

from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query, Response
from fastapi.responses import HTMLResponse

from monitor.api.bodies import LAST_T, NewMark
from monitor.api.service import Span
from monitor.api.stored import Finding, RecordedSeizure, StoredScore
from monitor.record.mark import Mark
from monitor.review.entries import Entry
from monitor.review.page import POLICY
from monitor.web.access import CLINICIAN, TheReview
from monitor.web.responses import BINARY, DownloadResponse, EncodedResponse, FramesResponse, a_file

router = APIRouter(tags=["records"])

_HARMLESS = {"content-security-policy": f"{POLICY}; form-action 'none'; frame-ancestors 'none'"}
"""Whatever a monitor sends, it runs no script in a station's name."""
Time = Annotated[int | None, Query(ge=0, le=LAST_T)]


async def _span(from_t: Time = None, to_t: Time = None) -> Span:
    return Span(from_t, to_t)


TheSpan = Annotated[Span, Depends(_span)]


@router.get("/eeg", response_class=FramesResponse)
async def get_eeg(review: TheReview, span: TheSpan) -> Response:
    """Up to two minutes of raw EEG, as waveform frames. A gap has no frames."""
    return FramesResponse(await review.eeg(span))


@router.get("/scores", response_model=list[StoredScore])
async def get_scores(review: TheReview, span: TheSpan) -> Response:
    """Up to a day of scores, one for each stored second."""
    return EncodedResponse(await review.scores(span))


@router.get("/trends", response_model=dict[str, Any])
async def get_trends(
    review: TheReview,
    span: TheSpan,
    columns: Annotated[int, Query(ge=1, le=2000)] = 600,
    only: str = "",
) -> Response:
    """Trends in columns of `step_s`, null where unknown. `only` lists the wanted ones, by commas."""
    return EncodedResponse(await review.trends(span, columns, only))


@router.get("/events", response_model=list[Entry])
async def list_entries(review: TheReview, suggested: bool = False) -> Response:
    """Seizures, artifacts and notes, oldest first. `suggested` adds what learning found on looking back."""
    return EncodedResponse(await review.events(suggested))


@router.get("/seizures", response_model=list[RecordedSeizure])
async def list_seizures(review: TheReview) -> Response:
    """The record, oldest first: what the detector found, as readers have corrected it."""
    return EncodedResponse(await review.seizures())


@router.get("/report", response_class=HTMLResponse)
async def get_report(
    review: TheReview,
    span: TheSpan,
    utc_offset_min: Annotated[int | None, Query(ge=-900, le=900)] = None,
) -> Response:
    """A printable report; of the last 12 hours unless a span is given."""
    return HTMLResponse(await review.report(span, utc_offset_min), headers=_HARMLESS)


@router.get("/patterns", response_model=list[Finding])
async def list_patterns(review: TheReview) -> Response:
    """The stay's periodic and rhythmic patterns and the states of its background, oldest first."""
    return EncodedResponse(await review.patterns())


@router.get("/spikes", response_model=list[Finding])
async def list_spikes(
    review: TheReview,
    from_t: Annotated[float, Query(ge=0, le=LAST_T)] = 0,
    to_t: Annotated[float, Query(ge=0, le=LAST_T)] = LAST_T,
    limit: Annotated[int, Query(ge=1, le=10_000)] = 1000,
    latest: bool = False,
) -> Response:
    """The first spikes of a span, or with `latest` its last; oldest first."""
    return EncodedResponse(await review.spikes(from_t, to_t, limit, latest))


@router.post("/marks", dependencies=[CLINICIAN])
async def add_mark(new: NewMark, review: TheReview) -> Mark:
    """Judge an alarm, add a missed seizure, note a drug or care, or say how far you have read."""
    return await review.add_mark(new)


@router.delete("/marks/{mark_id}", status_code=204, dependencies=[CLINICIAN])
async def delete_mark(mark_id: str, review: TheReview) -> None:
    """Take a mark back."""
    await review.remove_mark(mark_id)


@router.get("/export.edf", dependencies=[CLINICIAN], **a_file(BINARY))
async def get_edf(review: TheReview, span: TheSpan, anonymous: bool = False) -> Response:
    """A span as EDF+ with annotations; the last hour unless one is given."""
    return DownloadResponse(await review.export_eeg("edf", span, anonymous), BINARY)


@router.get("/export.bdf", dependencies=[CLINICIAN], **a_file(BINARY))
async def get_bdf(review: TheReview, span: TheSpan, anonymous: bool = False) -> Response:
    """The same as BDF+, whose 24 bits hold EEG with a level that moves too far for EDF."""
    return DownloadResponse(await review.export_eeg("bdf", span, anonymous), BINARY)
