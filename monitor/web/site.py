"""The web application of a monitor or a station: the dashboard, login, the log and the API."""

import asyncio
import json
import mimetypes
from collections.abc import AsyncIterator, Callable
from contextlib import AbstractAsyncContextManager, asynccontextmanager, closing
from functools import cache
from typing import Any

from fastapi import APIRouter, FastAPI, Response
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles

from monitor import __version__
from monitor.api.pools import Pools
from monitor.api.service import Caller, Service
from monitor.bundled import DASHBOARD
from monitor.config.section import is_loopback
from monitor.storage.store import Store
from monitor.supervisor import Supervisor, end
from monitor.web import (
    alarm_routes,
    bed_routes,
    child_routes,
    live,
    log_routes,
    session_routes,
    setup_routes,
    stay_routes,
    validation_routes,
)
from monitor.web.access import Site
from monitor.web.attempts import Attempts
from monitor.web.errors import explain_errors
from monitor.web.guard import Guard
from monitor.web.hub import Hub
from monitor.web.logins import Logins
from monitor.web.responses import EncodedResponse

SERVICE_ROUTERS = (
    bed_routes.reading,
    bed_routes.acting,
    alarm_routes.router,
    stay_routes.router,
    child_routes.router,
    setup_routes.router,
    validation_routes.router,
)
_DETAIL = {"type": "object", "properties": {"detail": {"type": "string"}}, "required": ["detail"]}
_PROBLEM = {"description": "Why not", "content": {"application/json": {"schema": _DETAIL}}}
_PROBLEMS: dict[int | str, dict[str, Any]] = {"4XX": _PROBLEM, 503: _PROBLEM}


def create_site(
    host: str,
    store: Store,
    supervisor: Supervisor,
    own_routes: APIRouter,
    service_for: Callable[[Pools, Caller], Service],
    running: Callable[[FastAPI, Logins], AbstractAsyncContextManager[Hub]],
) -> FastAPI:
    pools = Pools(supervisor)
    logins = Logins(store.accounts, is_loopback(host), pools.accounts)

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        with closing(pools), closing(logins):
            async with running(app, logins) as hub:
                app.state.site = Site(
                    service_for=lambda caller: service_for(pools, caller),
                    hub=hub,
                    store=store,
                    pools=pools,
                    logins=logins,
                    attempts=Attempts(supervisor.clock),
                )
                updating = asyncio.create_task(supervisor.task("updating displays", hub.run))
                yield
                await end(updating)

    app = FastAPI(
        title="eegmon",
        summary="A bedside seizure monitor. Not a certified medical device.",
        version=__version__,
        lifespan=lifespan,
        responses=_PROBLEMS,
        openapi_url=None,  # FastAPI's own route would work it out on the event loop
    )
    shared = (log_routes.router, session_routes.router, live.router)
    for router in (*SERVICE_ROUTERS, own_routes, *shared):
        app.include_router(router)
    described = cache(lambda: json.dumps(app.openapi()))

    @app.get("/openapi.json", include_in_schema=False)
    async def openapi() -> Response:
        return EncodedResponse(await pools.disk.run(described))

    add_dashboard(app, "index.html")
    explain_errors(app)
    app.add_middleware(Guard, refresh_accounts=logins.refresh, clock=supervisor.clock)
    return app


def add_dashboard(app: FastAPI, page: str) -> None:
    # The registry of Windows can call these plain text, which a browser would then refuse.
    mimetypes.add_type("text/javascript", ".js")
    mimetypes.add_type("text/css", ".css")
    mimetypes.add_type("application/json", ".json")
    app.mount("/static", StaticFiles(directory=DASHBOARD))

    @app.get("/", include_in_schema=False)
    async def first_page() -> Response:
        return FileResponse(DASHBOARD / page, media_type="text/html")
