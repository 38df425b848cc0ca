"""The web application of a running ward."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial

from fastapi import FastAPI

from monitor.link.uplink import Uplink
from monitor.ward.api import WardService
from monitor.ward.service import Ward
from monitor.web.health_routes import health_routes
from monitor.web.hub import Hub
from monitor.web.logins import Logins
from monitor.web.relay import Relay
from monitor.web.site import create_site
from monitor.web.ward_hub import WardHub


def create_app(ward: Ward, uplink: Uplink | None) -> FastAPI:
    @asynccontextmanager
    async def running(app: FastAPI, logins: Logins) -> AsyncIterator[Hub]:
        if uplink:
            uplink.attach(ward, Relay(app, logins, uplink.is_vouched_for).serve)
        yield WardHub(ward, uplink, logins)

    host = ward.config.server.host
    service_for = partial(WardService, ward)
    return create_site(host, ward.store, ward.supervisor, health_routes(ward), service_for, running)
