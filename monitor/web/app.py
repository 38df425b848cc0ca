"""The web application of a running ward."""

import asyncio
import sqlite3
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, JSONResponse
from fastapi.staticfiles import StaticFiles

from monitor import __version__
from monitor.bundled import DASHBOARD
from monitor.errors import EegmonError
from monitor.ward.actions import NotFoundError
from monitor.ward.service import Ward
from monitor.web import (
    alarm_routes,
    bed_routes,
    health_routes,
    live,
    record_routes,
    session_routes,
    setup_routes,
)
from monitor.web.access import Gatekeeper
from monitor.web.guard import Guard, is_loopback
from monitor.web.hub import Hub

_ROUTES = (
    bed_routes,
    alarm_routes,
    record_routes,
    setup_routes,
    session_routes,
    health_routes,
    live,
)


def create_app(ward: Ward) -> FastAPI:
    app = FastAPI(
        title="eegmon",
        summary="A bedside seizure monitor. Not a certified medical device.",
        version=__version__,
        lifespan=_lifespan,
        docs_url=None,  # those pages load their scripts from another site
        redoc_url=None,
    )
    gatekeeper = Gatekeeper(ward.store.accounts, is_loopback(ward.config.server.host))
    app.state.ward, app.state.gatekeeper = ward, gatekeeper
    for module in _ROUTES:
        app.include_router(module.router)
    app.add_api_route("/", lambda: FileResponse(DASHBOARD / "index.html"), include_in_schema=False)
    app.mount("/static", StaticFiles(directory=DASHBOARD))
    for kind in (EegmonError, RequestValidationError, sqlite3.Error, TimeoutError):
        app.add_exception_handler(kind, _explain)
    app.add_middleware(Guard, is_open=lambda: gatekeeper.is_open)
    return app


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    app.state.hub, app.state.hashing = Hub(app.state.ward), asyncio.Lock()
    task = asyncio.create_task(app.state.hub.run())
    yield
    task.cancel()
    await asyncio.wait([task])


async def _explain(_: Request, error: Exception) -> JSONResponse:
    if isinstance(
        error, RequestValidationError
    ):  # its own form would echo the input, passwords too
        first = error.errors()[0]
        status, detail = 422, f"{'.'.join(map(str, first['loc']))}: {first['msg']}"
    elif isinstance(error, EegmonError):
        status, detail = 404 if isinstance(error, NotFoundError) else 409, str(error)
    elif isinstance(error, TimeoutError):
        status, detail = 503, "the monitor has stalled"
    else:
        status, detail = 503, f"storage is failing: {error}"
    return JSONResponse({"detail": detail.encode(errors="replace").decode()}, status)
