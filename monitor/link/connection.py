"""A connection to the broker, made again whenever it breaks."""

import asyncio
import logging
import ssl
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import dataclass
from itertools import cycle
from pathlib import Path
from urllib.parse import unquote, urlsplit

from nats import errors
from nats.aio.client import Client
from nats.js.errors import APIError, NoStreamResponseError

from monitor.config.section import is_loopback
from monitor.link.messages import Message, encode
from monitor.notify.trust import Tls, TlsError, cut, why_no_connection
from monitor.supervisor import end

log = logging.getLogger(__name__)

BROKER_NAME = "eegmon-broker"
"""The name in the certificate that a station makes for its broker, whatever its address."""
FAILURES = (OSError, EOFError, errors.Error, TlsError)
_AGAIN_S, _ANSWER_S, _CONNECT_S = 0.5, 2, 4.0
_MOST_WAITING_BYTES = 4 * 2**20


@dataclass(frozen=True)
class Access:
    urls: tuple[str, ...]
    credential: Path | None = None
    ca_file: Path | None = None

    def tls_for(self, url: str) -> tuple[ssl.SSLContext | None, str | None]:
        """The context, and the name to expect if it is not the host's."""
        parts = urlsplit(url)
        if self.credential and not self.ca_file:
            if not self.credential.is_file():
                raise TlsError(f"its credential, {self.credential}, is not there")
            return Tls(self.credential, self.credential).context(), BROKER_NAME
        if self.ca_file or parts.scheme == "tls" or not is_loopback(parts.hostname or ""):
            return Tls(self.ca_file, self.credential).context(), None
        return None, None


class Connection:
    """nats-py's own reconnecting is not used: it would keep messages, and send them late."""

    def __init__(self, access: Callable[[], Access], name: str, inbox: str) -> None:
        self._access, self._name, self._inbox = access, name, inbox
        self.client: Client | None = None
        self.problem: str | None = "no connection to the broker"

    @property
    def congested(self) -> bool:
        return self.client is None or self.client.pending_data_size > _MOST_WAITING_BYTES

    async def publish(self, subject: str, message: Message) -> bool:
        """False if it surely did not leave."""
        try:
            if self.client:
                await self.client.publish(subject, encode(message))
                return True
        except FAILURES as error:
            self.problem = explain(error)
        return False

    async def keep(self, use: Callable[[Client], Awaitable[None]]) -> None:
        """`use` runs on each connection, and is cancelled when that ends."""
        for url in cycle(self._access().urls):
            client = Client()
            try:
                await self._use(client, url, use)
            except FAILURES as error:
                self._note(self._distrust(error) or explain(error))
            finally:
                self.client = None
                await _close(client)
            heed_cancellation()
            await asyncio.sleep(_AGAIN_S)

    async def _use(
        self, client: Client, url: str, use: Callable[[Client], Awaitable[None]]
    ) -> None:
        tls, expected_name = self._access().tls_for(url)
        parts = urlsplit(url)
        async with asyncio.timeout(_CONNECT_S):
            await client.connect(
                url,
                # nats-py would send them as they stand in the URL, with their escapes.
                user=parts.username and unquote(parts.username),
                password=parts.password and unquote(parts.password),
                name=self._name,
                inbox_prefix=self._inbox,
                tls=tls,
                tls_hostname=expected_name,
                error_cb=self._on_error,
                allow_reconnect=False,
                max_reconnect_attempts=1,
                reconnect_time_wait=0,
                connect_timeout=_ANSWER_S,
                pending_size=0,
            )
        self.client, self.problem = client, None
        jobs = [asyncio.ensure_future(use(client)), asyncio.ensure_future(_watch(client))]
        try:
            done, _ = await asyncio.wait(jobs, return_when=asyncio.FIRST_COMPLETED)
            done.pop().result()
        finally:
            await end(*jobs)
            await asyncio.gather(*jobs, return_exceptions=True)

    def _distrust(self, error: Exception) -> str | None:
        """Without a `ca_file`, the broker is most likely a station's, which only its credentials know."""
        if not isinstance(error, ssl.SSLCertVerificationError):
            return None
        access = self._access()
        if access.ca_file:
            return None
        if access.credential:
            return "the credential is not from this broker's station; enroll the monitor there"
        return "the broker wants a credential from `eegmon station enroll`, or else a ca_file"

    async def _on_error(self, error: Exception) -> None:
        if "permissions violation" in str(error).lower():
            self._note("the broker does not let this credential speak under this name")
        elif not isinstance(error, FAILURES):
            log.error("a message from the broker was not handled", exc_info=error)

    def _note(self, problem: str) -> None:
        if problem != self.problem:
            log.warning("the broker cannot be used", extra={"problem": problem})
        self.problem = problem


def explain(error: BaseException) -> str:
    if isinstance(error, NoStreamResponseError):
        return "the broker keeps no events, until a station has set it up"
    if isinstance(error, APIError):
        return f"the broker keeps no events: {error.description or 'JetStream is not available'}"
    if isinstance(error, errors.SecureConnWantedError):
        return "the broker does not offer TLS"
    if "authorization violation" in str(error).lower():
        return "the broker refuses the credential, or wants one"
    if isinstance(error, TlsError | ssl.SSLError):
        return f"the broker's TLS, or the credential, is not right: {why_no_connection(error)}"
    if isinstance(error, TimeoutError):
        return "the broker does not answer"
    return "no connection to the broker"


async def _watch(client: Client) -> None:
    """It ends with an error once the broker is gone, or does not answer a ping."""
    while True:
        await client.flush(_ANSWER_S + 1)
        await asyncio.sleep(_AGAIN_S)


async def _close(client: Client) -> None:
    """nats-py would hand a stalled broker what is left, however late, and has no public way not to.

    Old EEG would then be shown as live, so the socket is cut first.
    """
    if writer := getattr(client._transport, "_io_writer", None):
        cut(writer)
    client._pending, client._pending_data_size = [], 0
    with suppress(*FAILURES):
        async with asyncio.timeout(1):
            await client.close()


def heed_cancellation() -> None:
    """nats-py swallows one that meets it while it connects or flushes."""
    task = asyncio.current_task()
    if task and task.cancelling():
        raise asyncio.CancelledError
