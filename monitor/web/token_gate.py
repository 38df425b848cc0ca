"""Others on the machine can reach any port, so `view` serves only whoever has its printed address."""

import secrets

from starlette.requests import HTTPConnection
from starlette.responses import JSONResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Receive, Scope, Send

from monitor.api.service import Caller
from monitor.storage.accounts import LOCAL
from monitor.web.access import VOUCHED_FOR


class TokenGate:
    def __init__(self, app: ASGIApp, token: str) -> None:
        self._app, self._token = app, token

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        answer = None if scope["type"] == "lifespan" else self._answer(HTTPConnection(scope))
        await (answer or self._app)({**scope, VOUCHED_FOR: Caller(LOCAL)}, receive, send)

    def _answer(self, request: HTTPConnection) -> Response | None:
        """The token moves into a cookie. Browsers share those among ports, so its name has the port."""
        cookie = f"eegmon_view_{request.scope['server'][1]}"
        in_address = request.query_params.get("token")
        given = in_address or request.cookies.get(cookie, "")
        if not secrets.compare_digest(given.encode(errors="replace"), self._token.encode()):
            return JSONResponse({"detail": "open the whole address that eegmon view printed"}, 403)
        if not (in_address and request.scope["path"] == "/"):
            return None
        answer = RedirectResponse("/", 303)
        answer.set_cookie(cookie, self._token, httponly=True, samesite="lax")
        return answer
