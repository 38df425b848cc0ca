"""The routes that only a station has: its monitors, its health and its metrics."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Annotated

from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse
from prometheus_client.core import Metric

from monitor import __version__
from monitor.api.beds import MonitorView
from monitor.api.service import Caller
from monitor.station import view
from monitor.station.api import StationService
from monitor.station.service import Station
from monitor.storage.accounts import User
from monitor.web.access import ADMIN, VIEWER, Seen, TheSite
from monitor.web.health_routes import Health
from monitor.web.hub import Hub
from monitor.web.metrics import exposed, family, of_delivery


@dataclass(frozen=True)
class StationHealth(Health):
    lost_monitors: list[str]


def station_routes(station: Station) -> APIRouter:
    router = APIRouter(tags=["station"])

    @router.get("/api/v1/monitors", dependencies=[VIEWER])
    async def list_monitors() -> list[MonitorView]:
        """Every monitor that has joined, and whether it is live."""
        return view.all_monitors(station.members.by_name.values())

    @router.delete("/api/v1/monitors/{monitor}", status_code=204)
    async def remove_monitor(
        monitor: str, site: TheSite, user: Annotated[User, ADMIN], seen: Seen = None
    ) -> None:
        """Stop expecting a monitor that is lost, and free its name. That ends its alarms here."""
        await StationService(station, site.pools, Caller(user, seen=seen)).remove_monitor(monitor)

    @router.get("/healthz", responses={503: {"model": StationHealth, "description": "Stalled"}})
    async def health(response: Response) -> StationHealth:
        """Fails when a thread of the station has stopped. Other faults are listed, and raise alarms."""
        stopped = station.supervisor.problems()
        healthy = station.healthy and not stopped
        response.status_code = 200 if healthy else 503
        _, alarms = station.log.told
        members = station.members.by_name.values()
        return StationHealth(
            status="ok" if healthy else "stalled",
            stopped=stopped,
            version=__version__,
            faults=sorted({alarm.kind for alarm in alarms if alarm.id in station.log.own_ids}),
            lost_monitors=[member.name for member in members if not member.is_live],
        )

    @router.get("/metrics", response_class=PlainTextResponse, dependencies=[VIEWER])
    async def metrics(site: TheSite) -> Response:
        """Prometheus metrics."""
        return await site.pools.disk.run(exposed, partial(_of_station, station, site.hub))

    return router


def _of_station(station: Station, hub: Hub) -> Iterator[Metric]:
    members = station.members.by_name
    live = {name: member.is_live for name, member in members.items()}
    states = Counter(bed.state for bed in view.all_beds(members.values()))
    yield family("monitor_live", "1 while a monitor's word is fresh", live, "monitor")
    yield family("broker_healthy", "1 while the broker works", station.members.problem is None)
    yield family("beds", "Beds in each state", states, "state")
    yield from of_delivery(hub, station.store, station.supervisor)
