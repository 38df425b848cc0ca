"""Health and Prometheus metrics."""

from collections import Counter
from collections.abc import Iterator
from functools import partial
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client.core import Metric

from monitor import __version__
from monitor.ward.service import Ward
from monitor.web.access import VIEWER, TheWard
from monitor.web.hub import Hub
from monitor.web.metrics import exposed, family, of_delivery

router = APIRouter(tags=["health"])


_JSON_OBJECT = {"application/json": {"schema": {"type": "object"}}}
STALLED: dict[int | str, dict[str, Any]] = {
    503: {"description": "Stalled", "content": _JSON_OBJECT}
}


@router.get("/healthz", responses=STALLED)
async def health(ward: TheWard, response: Response) -> dict[str, Any]:
    """Fails when the engine or another thread has stopped. Other faults are listed, and raise alarms."""
    stopped = ward.supervisor.problems()
    healthy = ward.engine.healthy and not stopped
    response.status_code = 200 if healthy else 503
    return {
        "status": "ok" if healthy else "stalled",
        "stopped": stopped,
        "version": __version__,
        "faults": sorted(alarm.kind for alarm in ward.runner.told[1] if alarm.bed is None),
        "unheard_beds": len(ward.runner.health.unheard),
    }


@router.get("/metrics", response_class=PlainTextResponse, dependencies=[VIEWER])
def metrics(request: Request, ward: TheWard) -> Response:
    """Prometheus metrics."""
    return exposed(partial(_of_ward, ward, request.app.state.hub))


def _of_ward(ward: Ward, hub: Hub) -> Iterator[Metric]:
    engine = ward.engine
    beds = list(engine.views.values())
    yield family("engine_healthy", "1 while the engine ticks", engine.healthy)
    yield family("shedding", "1 while traces and trends are left out", engine.shedding)
    yield family("beds", "Beds in each state", Counter(it.state for it in beds), "state")
    yield family("lag_seconds", "Age of the newest EEG", {it.id: it.lag_s for it in beds}, "bed")
    yield family("gaps_total", "Gaps in a stream", {it.id: it.gaps for it in beds}, "bed")
    yield family(
        "dropped_seconds_total", "EEG lost in gaps", {it.id: it.lost_s for it in beds}, "bed"
    )
    yield family("scored_seconds_total", "Seconds of EEG scored", engine.scored_seconds)
    yield family("scoring_seconds_total", "Time spent reading and scoring", engine.scoring_s)
    yield family("alarms_total", "Alarms started", dict(ward.runner.started), "kind")
    yield family(
        "unheard_beds", "Beds whose alarm nobody would hear", len(ward.runner.health.unheard)
    )
    yield from of_delivery(hub, ward.store, ward.supervisor)
