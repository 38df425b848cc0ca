"""A station's call reaches the monitor's service by the same routes as anyone's, as the station's user."""

import asyncio
import json
from collections.abc import Coroutine
from typing import Any

from fastapi import FastAPI
from starlette.types import Message, Scope

from monitor.api.service import Caller
from monitor.link.answers import Answer
from monitor.link.messages import Head, Http
from monitor.storage.accounts import Role, User
from monitor.web.access import VOUCHED_FOR
from monitor.web.errors import explain_errors
from monitor.web.logins import Logins
from monitor.web.site import SERVICE_ROUTERS

_NO_CREDENTIAL = (
    "this monitor has users, so it takes requests only from a station that it has a credential"
    " for; see `eegmon station enroll`"
)
_NO_LOGIN = "this monitor has users, so its station needs users too; see `eegmon user add`"


class Relay:
    """It is made on the web server's loop, and called on the link's."""

    def __init__(self, app: FastAPI, logins: Logins, is_vouched_for: bool) -> None:
        self._app = FastAPI(openapi_url=None)
        self._app.state = app.state
        for router in SERVICE_ROUTERS:
            self._app.include_router(router)
        explain_errors(self._app)
        self._logins = logins
        self._is_vouched_for = is_vouched_for
        self._web_loop = asyncio.get_running_loop()

    async def serve(self, request: Http, by_s: float, answer: Answer) -> None:
        link_loop = asyncio.get_running_loop()
        await _on(self._web_loop, self._serve(request, by_s, answer, link_loop))

    async def _serve(
        self, request: Http, by_s: float, answer: Answer, link_loop: asyncio.AbstractEventLoop
    ) -> None:
        unread: list[Message] = [{"type": "http.request", "body": request.body}]

        async def receive() -> Message:
            return unread.pop() if unread else await asyncio.Future()

        async def send(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = ((k.decode("latin1"), v.decode("latin1")) for k, v in message["headers"])
                answer.head = Head(message["status"], tuple(headers))
            else:
                last = not message.get("more_body")
                await _on(link_loop, answer.write(bytes(message.get("body", b"")), last))

        if refusal := await self._refusal(request):
            answer.head = Head(403, (("content-type", "application/json"),))
            await _on(link_loop, answer.write(json.dumps({"detail": refusal}).encode(), last=True))
        else:
            await self._app(_scope(request, by_s), receive, send)

    async def _refusal(self, request: Http) -> str | None:
        """An open broker, or a station with no login, would be a way round this monitor's login."""
        is_known = self._is_vouched_for and request.signed_in
        if is_known or await self._logins.refresh(urgent=True):
            return None
        return _NO_LOGIN if self._is_vouched_for else _NO_CREDENTIAL


def _scope(request: Http, by_s: float) -> Scope:
    role: Role = "reviewer" if request.is_reviewer else request.role
    headers = [(b"host", b"localhost"), (b"content-length", str(len(request.body)).encode())]
    return {
        "type": "http",
        "asgi": {"version": "3.0", "spec_version": "2.3"},
        "http_version": "1.1",
        "scheme": "http",
        "method": request.method,
        "path": request.path,
        "query_string": request.query.encode(),
        "headers": [*headers, (b"content-type", b"application/json")],
        "client": ("station", 0),
        VOUCHED_FOR: Caller(User(request.user, role), by_s=by_s, via_station=True),
    }


async def _on(loop: asyncio.AbstractEventLoop, work: Coroutine[Any, Any, None]) -> None:
    await asyncio.wrap_future(asyncio.run_coroutine_threadsafe(work, loop))
