"""One HTTP address that eegmon calls: whom it trusts, and the way there."""

import ssl
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import httpx

from monitor.notify.destination import Outcome
from monitor.notify.trust import Tls, TlsError, why_no_connection

_GONE = 410
_PROXY_FAILURES = (407, 502, 503, 504)
_EITHERS_FAILURE = 500
"""A proxy's answer for a dead receiver, or a receiver's for a method that it does not know."""


class _Reached(BaseException):
    """A probe has come as far as a request would be sent. Nothing on the way may catch it."""


class Endpoint:
    """No connection is kept, so that each probe tries the whole way. The caller sets the deadline."""

    def __init__(self, url: str, ca_file: Path | None) -> None:
        self._url, self._tls = url, Tls(ca_file)
        self._probed_status: int | None = None
        self._delivered_since = False

    async def post(self, body: bytes, headers: Mapping[str, str]) -> Outcome:
        answer = await self._call("POST", content=body, headers=headers)
        if isinstance(answer, Outcome):
            return answer
        if answer.is_success:
            self._delivered_since = True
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
        if answer.status_code != self._probed_status:
            self._probed_status, self._delivered_since = answer.status_code, False
        unexplained = answer.status_code == _EITHERS_FAILURE and not self._delivered_since
        refused = unexplained or _is_the_proxys_refusal(answer)
        return Outcome(f"the proxy answers HTTP {answer.status_code}" if refused else None)

    async def _call(self, method: str, **request: Any) -> httpx.Response | Outcome:
        try:
            client = httpx.AsyncClient(verify=self._tls.context(), timeout=None)
        except TlsError as error:
            return Outcome(str(error))
        except (ValueError, ImportError, httpx.InvalidURL):
            return Outcome("the proxy that the environment names cannot be used")
        try:  # as a stream, so that the answer's body is never read
            async with client, client.stream(method, self._url, **request) as response:
                return response
        except (httpx.HTTPError, ssl.SSLError) as error:
            return Outcome(_reason(error))


async def _stop_at_the_receiver(step: str, facts: Mapping[str, Any]) -> None:
    """A proxy of plain HTTP goes on only for a request, so it gets one."""
    if step == "http11.send_request_headers.started":
        request = facts["request"]
        if request.method != b"CONNECT" and request.url.target.startswith(b"/"):
            raise _Reached


def _is_the_proxys_refusal(answer: httpx.Response) -> bool:
    headers = answer.headers
    says_so = "x-squid-error" in headers or "error=" in headers.get("proxy-status", "")
    return says_so or answer.status_code in _PROXY_FAILURES


def _retry_after_s(answer: httpx.Response) -> float:
    asked = answer.headers.get("retry-after", "")
    if asked.isdecimal():
        return int(asked[:6])
    return 5 if answer.status_code == 429 else 0


def _reason(error: Exception) -> str:
    if isinstance(error, httpx.ProxyError):
        return "the proxy does not let it through"
    return why_no_connection(error)
