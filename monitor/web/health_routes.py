"""Health and Prometheus metrics."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import (
    CONTENT_TYPE_LATEST,
    CollectorRegistry,
    ProcessCollector,
    generate_latest,
)
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from monitor import __version__
from monitor.ward.service import Ward
from monitor.web.access import VIEWER, TheWard
from monitor.web.hub import Hub

router = APIRouter(tags=["health"])


_JSON_OBJECT = {"application/json": {"schema": {"type": "object"}}}


@router.get("/healthz", responses={503: {"description": "Stalled", "content": _JSON_OBJECT}})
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
    registry = CollectorRegistry()
    registry.register(_WardCollector(ward, request.app.state.hub))
    ProcessCollector(registry=registry)
    return Response(generate_latest(registry), media_type=CONTENT_TYPE_LATEST)


class _WardCollector(Collector):
    def __init__(self, ward: Ward, hub: Hub) -> None:
        self._ward, self._hub = ward, hub

    def collect(self) -> Iterator[Metric]:
        ward, engine = self._ward, self._ward.engine
        beds, alarms = list(engine.views.values()), Counter(it.kind for it in ward.runner.told[1])
        yield _family("engine_healthy", "1 while the engine ticks", engine.healthy)
        yield _family("shedding", "1 while traces and trends are left out", engine.shedding)
        yield _family("beds", "Beds in each state", Counter(it.state for it in beds), "state")
        yield _family(
            "lag_seconds", "Age of the newest EEG", {it.id: it.lag_s for it in beds}, "bed"
        )
        yield _family("gaps_total", "Gaps in a stream", {it.id: it.gaps for it in beds}, "bed")
        yield _family(
            "dropped_seconds_total", "EEG lost in gaps", {it.id: it.lost_s for it in beds}, "bed"
        )
        yield _family("scored_seconds_total", "Seconds of EEG scored", engine.scored_seconds)
        yield _family("scoring_seconds_total", "Time spent reading and scoring", engine.scoring_s)
        yield _family("alarms_total", "Alarms started", dict(ward.runner.started), "kind")
        yield _family("alarms_open", "Alarms that have not ended", alarms, "kind")
        yield _family(
            "unheard_beds", "Beds whose alarm nobody would hear", len(ward.runner.health.unheard)
        )
        readers = {it.destination.name: it for it in ward.readers.configured.values()}
        depths = {name: reader.depth for name, reader in readers.items()}
        dropped = {name: reader.dropped for name, reader in readers.items()}
        yield _family("outbox_depth", "Events waiting for a webhook", depths, "webhook")
        yield _family("outbox_dropped_total", "Events that were given up", dropped, "webhook")
        yield _family(
            "stopped_threads", "Threads that have failed or hang", len(ward.supervisor.problems())
        )
        yield _family("dropped_writes_total", "Writes that storage lost", ward.store.dropped_writes)
        yield _family("clients", "WebSocket clients", len(self._hub.clients))
        yield _family("dropped_clients_total", "Stalled clients dropped", self._hub.dropped)


def _family(name: str, meaning: str, values: float | dict[Any, Any], label: str = "") -> Metric:
    kind = CounterMetricFamily if name.endswith("_total") else GaugeMetricFamily
    if not isinstance(values, dict):
        return kind(f"eegmon_{name}", meaning, value=values)
    family = kind(f"eegmon_{name}", meaning, labels=[label])
    for key, value in values.items():
        family.add_metric([key], value)
    return family
