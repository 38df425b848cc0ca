"""A station answers a monitor's routes, and a few of its own."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial

from fastapi import FastAPI

from monitor.station.api import StationService
from monitor.station.service import LINK, Station
from monitor.supervisor import end
from monitor.web.hub import Hub
from monitor.web.logins import Logins
from monitor.web.site import create_site
from monitor.web.station.hub import StationHub
from monitor.web.station.routes import station_routes


def create_station_app(station: Station) -> FastAPI:
    @asynccontextmanager
    async def running(_: FastAPI, logins: Logins) -> AsyncIterator[Hub]:
        hub = StationHub(station, logins)
        link = asyncio.create_task(station.supervisor.task(LINK, station.members.run))
        yield hub
        await end(link)

    return create_site(
        station.config.server.host,
        station.store,
        station.supervisor,
        station_routes(station),
        partial(StationService, station),
        running,
    )
