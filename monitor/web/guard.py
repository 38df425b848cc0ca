"""Checks before any route: host, origin, size and rate. And the headers of every answer."""

import asyncio
import ipaddress
import time
from collections import OrderedDict
from collections.abc import Callable
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

MAX_BODY_BYTES = 64 * 1024
MAX_URL_BYTES = 4096
REQUESTS_A_SECOND, BURST = 200, 1000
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


def is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


class Guard:
    def __init__(
        self, app: ASGIApp, is_open: Callable[[], bool], clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._app, self._is_open, self._clock = app, is_open, clock
        self._buckets: OrderedDict[str, tuple[float, float]] = OrderedDict()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        refusal = None if scope["type"] == "lifespan" else self._refusal(scope)
        if scope["type"] == "http" and not refusal:
            body = await _read_body(receive)
            refusal, receive = (
                (_TOO_LARGE, receive) if body is None else (None, _replaying(body, receive))
            )
        if not refusal:
            await self._app(scope, receive, with_headers)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close", "code": 1008})
        else:
            headers = {"connection": "close"} | ({"retry-after": "1"} if refusal[0] == 429 else {})
            await JSONResponse({"detail": refusal[1]}, refusal[0], headers)(
                scope, receive, with_headers
            )

    def _refusal(self, scope: Scope) -> tuple[int, str] | None:
        headers = Headers(scope=scope)
        host, origin = headers.get("host", ""), headers.get("origin")
        # The health check is not limited, since it must fail only when the engine does.
        if scope["path"] != "/healthz" and not self._within_rate((scope.get("client") or ("",))[0]):
            return 429, f"at most {REQUESTS_A_SECOND} requests a second are served to one address"
        if len(scope["path"]) + len(scope["query_string"]) > MAX_URL_BYTES:
            return 414, f"an address may be {MAX_URL_BYTES} bytes at most"
        if len(length := headers.get("content-length", "0")) > 9 or int(length) > MAX_BODY_BYTES:
            return _TOO_LARGE
        # Another site can point its own name at 127.0.0.1, and would then count as this origin.
        if not is_loopback(_hostname(host)) and self._is_open():
            return (
                403,
                "without users, the monitor answers only as localhost; see `eegmon user add`",
            )
        if origin is not None and origin.partition("://")[2].lower() != host.lower():
            return 403, "requests from other web pages are refused"
        return None

    def _within_rate(self, address: str) -> bool:
        now = self._clock()
        tokens, then = self._buckets.pop(address, (BURST, now))
        tokens = min(BURST, tokens + (now - then) * REQUESTS_A_SECOND)
        self._buckets[address] = (tokens - 1 if tokens >= 1 else tokens), now
        if len(self._buckets) > _ADDRESSES:
            self._buckets.popitem(last=False)
        return tokens >= 1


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
