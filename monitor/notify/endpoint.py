"""One HTTP address that eegmon calls: whom it trusts, and the way there."""

import ssl
import sys
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import httpx
import truststore

from monitor.notify.destination import Outcome

_GONE = 410
_PROXY_FAILURES = (403, 407, 502, 503, 504)


class _Reached(BaseException):
    """A probe has come as far as a request would be sent. Nothing on the way may catch it."""


class Endpoint:
    """No connection is kept, so that each probe tries the whole way. The caller sets the deadline."""

    def __init__(self, url: str, ca_file: Path | None) -> None:
        self._url, self._ca_file = url, ca_file

    async def post(self, body: bytes, headers: Mapping[str, str]) -> Outcome:
        answer = await self._call("POST", content=body, headers=headers)
        if isinstance(answer, Outcome):
            return answer
        if answer.is_success:
            return Outcome()
        if answer.status_code == _GONE:
            return Outcome("it answered 410 Gone, and is off until the monitor restarts", gone=True)
        return Outcome(f"HTTP {answer.status_code}", _retry_after_s(answer))

    async def probe(self) -> Outcome:
        """Goes as a request would, through proxy and TLS, and stops short of sending it."""
        try:
            answer = await self._call("OPTIONS", extensions={"trace": _stop_at_the_receiver})
        except _Reached:
            return Outcome()
        if isinstance(answer, Outcome):
            return answer
        refused = answer.status_code in _PROXY_FAILURES
        return Outcome(f"the proxy answers HTTP {answer.status_code}" if refused else None)

    async def _call(self, method: str, **request: Any) -> httpx.Response | Outcome:
        try:
            client = httpx.AsyncClient(verify=self._trust(), timeout=None)
        except OSError as error:
            return Outcome(f"its ca_file cannot be used: {error.strerror}")
        except (ValueError, ImportError, httpx.InvalidURL):
            return Outcome("the proxy that the environment names cannot be used")
        try:  # as a stream, so that the answer's body is never read
            async with client, client.stream(method, self._url, **request) as response:
                return response
        except (httpx.HTTPError, ssl.SSLError) as error:
            return Outcome(_reason(error))

    def _trust(self) -> ssl.SSLContext:
        return (
            ssl.create_default_context(cafile=self._ca_file) if self._ca_file else _system_trust()
        )


@cache
def _system_trust() -> ssl.SSLContext:
    """On Linux truststore reads this same file, but again for each connection, which takes 70 ms."""
    if sys.platform == "linux" and ssl.get_default_verify_paths().cafile:
        return ssl.create_default_context()
    return truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)


async def _stop_at_the_receiver(step: str, facts: Mapping[str, Any]) -> None:
    """A proxy of plain HTTP goes on only for a request, so it gets one."""
    if step == "http11.send_request_headers.started":
        request = facts["request"]
        if request.method != b"CONNECT" and request.url.target.startswith(b"/"):
            raise _Reached


def _retry_after_s(answer: httpx.Response) -> float:
    asked = answer.headers.get("retry-after", "")
    if asked.isdecimal():
        return int(asked[:6])
    return 5 if answer.status_code == 429 else 0


def _reason(error: Exception) -> str:
    if isinstance(error, httpx.ProxyError):
        return "the proxy does not let it through"
    return (
        "its certificate is not trusted" if "certificate" in str(error).lower() else "no connection"
    )
