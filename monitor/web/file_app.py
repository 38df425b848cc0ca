"""The web application of `eegmon view`: the review page, on one file, for whoever opened it."""

import socket
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, closing

from fastapi import APIRouter, Depends, FastAPI, Request

from monitor.api.pools import Pools
from monitor.config.settings import ServerConfig
from monitor.errors import NotFoundError
from monitor.supervisor import Supervisor
from monitor.viewer.api import FileReview
from monitor.viewer.viewing import FileView, Viewing
from monitor.web import review_routes
from monitor.web.errors import explain_errors
from monitor.web.guard import Guard
from monitor.web.server import Server
from monitor.web.site import add_dashboard
from monitor.web.token_gate import TokenGate


def serve_file(
    viewing: Viewing, listener: socket.socket, token: str, on_ready: Callable[[], None]
) -> None:
    """Until it is told to stop."""
    supervisor = Supervisor()
    app = TokenGate(_create_app(viewing, supervisor), token)
    Server(app, ServerConfig(), supervisor, on_ready).run([listener])


def _create_app(viewing: Viewing, supervisor: Supervisor) -> FastAPI:
    pools = Pools(supervisor)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        with closing(pools):
            yield

    async def open_file(request: Request, opening: str) -> None:
        """A page that is left from an earlier file on this port must not read or mark this one."""
        if opening != viewing.opening:
            raise NotFoundError("another file is open now; load the page again")
        request.state.review = FileReview(viewing, pools)

    app = FastAPI(lifespan=lifespan, openapi_url=None)
    file_routes = APIRouter(prefix="/api/v1/files/{opening}", dependencies=[Depends(open_file)])
    file_routes.include_router(review_routes.router)

    @app.get("/api/v1/file")
    async def get_file() -> FileView:
        return await pools.disk.run(viewing.view)

    @file_routes.post("/no-seizures", status_code=204)
    async def call_the_rest_background() -> None:
        await pools.disk.run(viewing.call_the_rest_background)

    app.include_router(file_routes)
    add_dashboard(app, "file.html")
    explain_errors(app)
    app.add_middleware(Guard, refresh_accounts=_has_no_login, clock=supervisor.clock)
    return app


async def _has_no_login(_: bool) -> bool:
    return True
