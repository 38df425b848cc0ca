"""Health and Prometheus metrics."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Literal

from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse
from prometheus_client.core import Metric

from monitor import __version__
from monitor.ward.service import Ward
from monitor.web.access import VIEWER, TheSite
from monitor.web.hub import Hub
from monitor.web.metrics import exposed, family, of_delivery


@dataclass(frozen=True)
class Health:
    """`stopped` names the threads that have failed or hang, and `faults` the kinds of open alarm."""

    status: Literal["ok", "stalled"]
    stopped: dict[str, str]
    version: str
    faults: list[str]


@dataclass(frozen=True)
class WardHealth(Health):
    unheard_beds: int
    pilot_beds: int


def health_routes(ward: Ward) -> APIRouter:
    router = APIRouter(tags=["health"])

    @router.get("/healthz", responses={503: {"model": WardHealth, "description": "Stalled"}})
    async def health(response: Response) -> WardHealth:
        """Fails when the engine or another thread has stopped. Other faults are listed, and raise alarms."""
        stopped = ward.supervisor.problems()
        healthy = ward.engine.healthy and not stopped
        response.status_code = 200 if healthy else 503
        return WardHealth(
            status="ok" if healthy else "stalled",
            stopped=stopped,
            version=__version__,
            faults=sorted(alarm.kind for alarm in ward.runner.told[1] if alarm.bed is None),
            unheard_beds=len(ward.runner.health.unheard),
            pilot_beds=sum(view.pilot for view in ward.engine.views.values()),
        )

    @router.get("/metrics", response_class=PlainTextResponse, dependencies=[VIEWER])
    async def metrics(site: TheSite) -> Response:
        """Prometheus metrics."""
        return await site.pools.disk.run(exposed, partial(_of_ward, ward, site.hub))

    return router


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
