"""The web application of a running ward."""

import asyncio
import json
import sqlite3
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache
from typing import Any

import anyio.to_thread
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, JSONResponse
from fastapi.staticfiles import StaticFiles

from monitor import __version__
from monitor.bundled import DASHBOARD
from monitor.config.section import is_loopback
from monitor.errors import EegmonError
from monitor.ward.actions import NotFoundError
from monitor.ward.service import Ward
from monitor.web import (
    alarm_routes,
    bed_routes,
    export_routes,
    health_routes,
    learning_routes,
    live,
    mark_routes,
    record_routes,
    session_routes,
    setup_routes,
)
from monitor.web.attempts import Attempts
from monitor.web.gatekeeper import Gatekeeper
from monitor.web.guard import Guard
from monitor.web.hub import Hub
from monitor.web.lanes import BusyError, Lanes

_ROUTES = (
    bed_routes,
    alarm_routes,
    learning_routes,
    record_routes,
    mark_routes,
    export_routes,
    setup_routes,
    session_routes,
    health_routes,
    live,
)
_ORDINARY_THREADS = 4
_DETAIL = {"type": "object", "properties": {"detail": {"type": "string"}}, "required": ["detail"]}
_PROBLEM = {"description": "Why not", "content": {"application/json": {"schema": _DETAIL}}}
_PROBLEMS: dict[int | str, dict[str, Any]] = {"4XX": _PROBLEM, 503: _PROBLEM}


def create_app(ward: Ward) -> FastAPI:
    app = FastAPI(
        title="eegmon",
        summary="A bedside seizure monitor. Not a certified medical device.",
        version=__version__,
        lifespan=_lifespan,
        responses=_PROBLEMS,
        openapi_url=None,  # FastAPI's own route would work it out on the event loop
    )
    loopback_only = is_loopback(ward.config.server.host)
    reading = ward.supervisor.pool("reading accounts", 1)
    gatekeeper = Gatekeeper(ward.store.accounts, loopback_only, reading)
    app.state.ward, app.state.gatekeeper, app.state.attempts = ward, gatekeeper, Attempts()
    for module in _ROUTES:
        app.include_router(module.router)
    _add_files(app)
    explain_errors(app)
    app.add_middleware(Guard, refresh_accounts=gatekeeper.refresh)
    return app


def explain_errors(app: FastAPI) -> None:
    for kind in (EegmonError, RequestValidationError, sqlite3.Error, TimeoutError, BusyError):
        app.add_exception_handler(kind, _explain)


def _add_files(app: FastAPI) -> None:
    described = cache(lambda: json.dumps(app.openapi()))

    def openapi() -> Response:
        return Response(described(), media_type=JSONResponse.media_type)

    app.add_api_route("/openapi.json", openapi, include_in_schema=False)
    app.add_api_route("/", lambda: FileResponse(DASHBOARD / "index.html"), include_in_schema=False)
    app.mount("/static", StaticFiles(directory=DASHBOARD))


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    ward: Ward = app.state.ward
    # More threads would only take more turns at Python from the engine.
    anyio.to_thread.current_default_thread_limiter().total_tokens = _ORDINARY_THREADS
    app.state.hub = Hub(ward)
    app.state.lanes = Lanes(ward.supervisor)
    app.state.workers = record_routes.worker_pools()
    task = asyncio.create_task(ward.supervisor.task("updating displays", app.state.hub.run))
    yield
    task.cancel()
    await asyncio.wait([task])
    for workers in app.state.workers.values():
        await workers.close()
    app.state.lanes.close()
    app.state.gatekeeper.close()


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
    elif isinstance(error, BusyError):
        status, detail = 503, str(error)
    else:
        status, detail = 503, f"storage is failing: {error}"
    headers = {"retry-after": "5"} if status == 503 else {}
    return JSONResponse({"detail": detail.encode(errors="replace").decode()}, status, headers)
