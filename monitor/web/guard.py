"""Checks before any route: host, origin, size and rate. And the headers of every answer."""

import asyncio
import re
from collections import Counter, OrderedDict
from collections.abc import Awaitable, Callable
from contextlib import nullcontext
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from monitor.clock import Clock
from monitor.config.section import is_loopback

MAX_BODY_BYTES = 64 * 1024
MAX_URL_BYTES = 4096
REQUESTS_A_SECOND, BURST = 200, 1000
MAX_UNDER_WAY = 128
_BODY_WAIT_S = 10
_ADDRESSES = 4096

_HEADERS = {
    "content-security-policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
        "connect-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
    ),
    "x-content-type-options": "nosniff",
    "referrer-policy": "same-origin",
    "cross-origin-resource-policy": "same-origin",
    "cache-control": "no-store",
}
_TOO_LARGE = 413, f"a request may hold {MAX_BODY_BYTES} bytes at most"
_URGENT = re.compile(
    r"/healthz|/api/v1/(live|session|audio/pause|alarms/[^/]+/acknowledge"
    r"|beds/[^/]+/(admit|discharge|confirm|standby))"
)

Refusal = tuple[int, str]


class Guard:
    """Hearing and answering alarms, the dashboard's files and the rest each have their own limits."""

    def __init__(
        self,
        app: ASGIApp,
        refresh_accounts: Callable[[bool], Awaitable[bool]],
        clock: Clock,
    ) -> None:
        """`refresh_accounts` is told whether the request is urgent, and says if there is no login."""
        self._app, self._refresh_accounts, self._clock = app, refresh_accounts, clock
        self._buckets: OrderedDict[tuple[str, str], tuple[float, float]] = OrderedDict()
        self._under_way: Counter[str] = Counter()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            await self._app(scope, receive, send)
            return
        send = _with_headers(send)
        kind = _kind_of(scope["path"])
        refusal = self._over_limit(scope, kind)
        if scope["type"] == "http" and not refusal:
            body = await _read_body(receive)
            refusal = _TOO_LARGE if body is None else None
            receive = _replaying(body or b"", receive)
        if refusal := refusal or self._too_many(kind):
            await _refuse(refusal, scope, receive, send)
            return
        connection = scope.get("state", {}).get("connection")
        self._under_way[kind] += 1
        try:
            with connection.serving(kind == "urgent") if connection else nullcontext():
                await self._serve(scope, receive, send, kind)
        finally:
            self._under_way[kind] -= 1

    async def _serve(self, scope: Scope, receive: Receive, send: Send, kind: str) -> None:
        is_open = await self._refresh_accounts(kind == "urgent")
        if refusal := _from_elsewhere(Headers(scope=scope), is_open):
            await _refuse(refusal, scope, receive, send)
        else:
            await self._app(scope, receive, send)

    def _over_limit(self, scope: Scope, kind: str) -> Refusal | None:
        address = (scope.get("client") or ("",))[0]
        # The health check is not limited, since it must fail only when the monitor does.
        if scope["path"] != "/healthz" and not self._within_rate((address, kind)):
            return 429, f"at most {REQUESTS_A_SECOND} requests a second are served to one address"
        if len(scope["path"]) + len(scope["query_string"]) > MAX_URL_BYTES:
            return 414, f"an address may be {MAX_URL_BYTES} bytes at most"
        length = Headers(scope=scope).get("content-length", "0")
        return _TOO_LARGE if len(length) > 9 or int(length) > MAX_BODY_BYTES else None

    def _too_many(self, kind: str) -> Refusal | None:
        if kind == "other" and self._under_way[kind] >= MAX_UNDER_WAY:
            return 503, f"{MAX_UNDER_WAY} requests are under way already; try again"
        return None

    def _within_rate(self, key: tuple[str, str]) -> bool:
        now = self._clock.steady_s()
        tokens, then = self._buckets.pop(key, (BURST, now))
        tokens = min(BURST, tokens + (now - then) * REQUESTS_A_SECOND)
        self._buckets[key] = (tokens - 1 if tokens >= 1 else tokens), now
        if len(self._buckets) > _ADDRESSES:
            self._buckets.popitem(last=False)
        return tokens >= 1


def _kind_of(path: str) -> str:
    if _URGENT.fullmatch(path):
        return "urgent"
    return "page" if path == "/" or path.startswith("/static/") else "other"


def _from_elsewhere(headers: Headers, is_open: bool) -> Refusal | None:
    host, origin = headers.get("host", ""), headers.get("origin")
    # Another site can point its own name at 127.0.0.1, and would then count as this origin.
    if is_open and not is_loopback(_hostname(host)):
        return 403, "without users, the monitor answers only as localhost; see `eegmon user add`"
    if origin is not None and origin.partition("://")[2].lower() != host.lower():
        return 403, "requests from other web pages are refused"
    return None


async def _refuse(refusal: Refusal, scope: Scope, receive: Receive, send: Send) -> None:
    if scope["type"] == "websocket":
        await send({"type": "websocket.close", "code": 1008})
        return
    status, detail = refusal
    headers = {"connection": "close"} | ({"retry-after": "1"} if status in (429, 503) else {})
    await JSONResponse({"detail": detail}, status, headers)(scope, receive, send)


def _with_headers(send: Send) -> Send:
    async def with_headers(message: Message) -> None:
        if message["type"] == "http.response.start":
            headers = MutableHeaders(scope=message)
            for name, value in _HEADERS.items():
                headers.setdefault(name, value)
        await send(message)

    return with_headers


def _hostname(host: str) -> str:
    try:
        return "" if "@" in host else urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return ""


async def _read_body(receive: Receive) -> bytes | None:
    """None if it is too large or too slow."""
    body = b""
    try:
        async with asyncio.timeout(_BODY_WAIT_S):
            while len(body) <= MAX_BODY_BYTES:
                message = await receive()
                body += message.get("body", b"")
                if not message.get("more_body"):
                    return body if len(body) <= MAX_BODY_BYTES else None
    except TimeoutError:
        pass
    return None


def _replaying(body: bytes, receive: Receive) -> Receive:
    pending: list[Message] = [{"type": "http.request", "body": body}]

    async def replay() -> Message:
        return pending.pop() if pending else await receive()

    return replay
