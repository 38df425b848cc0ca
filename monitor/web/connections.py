"""Dropping idle connections, so that there is always room for one more.

uvicorn would keep for ever one that says nothing, and never sees one that stalls in TLS.
"""

import asyncio
import ssl
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, cast

from uvicorn.protocols.http.h11_impl import H11Protocol

from monitor import system
from monitor.clock import Clock
from monitor.supervisor import Pulse

IDLE_S = 10.0
_UNREAD_S = 30
_SWEEP_EVERY_S = 1.0


class Connections:
    def __init__(self, tls: ssl.SSLContext | None, clock: Clock) -> None:
        self.tls = tls
        self.clock = clock
        self._open: set[Connection] = set()

    def protocol(self, app_state: dict[str, Any], **options: Any) -> asyncio.Protocol:
        """uvicorn's `http` setting. Each request finds its connection in its scope's `state`."""

        def start_http(connection: Connection) -> asyncio.Protocol:
            return H11Protocol(app_state=app_state | {"connection": connection}, **options)

        return Connection(self, start_http)

    def add(self, connection: "Connection") -> None:
        self._open.add(connection)
        if len(self._open) > system.MOST_CONNECTIONS:
            self._open = {each for each in self._open if not each.is_closed}
        if len(self._open) > system.MOST_CONNECTIONS:
            self._drop(min(self._open, key=lambda each: (each.worth, each.since_s)))

    async def drop_idle(self, pulse: Pulse) -> None:
        while True:
            pulse.beat()
            await asyncio.sleep(_SWEEP_EVERY_S)
            before_s = self.clock.steady_s() - IDLE_S
            for each in list(self._open):
                if each.is_closed or (each.since_s < before_s and each.is_idle):
                    self._drop(each)

    def _drop(self, connection: "Connection") -> None:
        self._open.remove(connection)
        connection.drop()


class Connection(asyncio.Protocol):
    """It does TLS, and hands the line to uvicorn at the first bytes of a request.

    It counts as idle until a whole request is there.
    """

    def __init__(
        self, connections: Connections, start_http: Callable[["Connection"], asyncio.Protocol]
    ) -> None:
        self._connections = connections
        self._start_http = partial(start_http, self)
        self.since_s = connections.clock.steady_s()
        self._for_http: asyncio.Transport | None = None
        self._received = b""
        self._serving = 0
        self._is_urgent = False

    @property
    def is_closed(self) -> bool:
        return bool(self._line.get_extra_info("socket").fileno() < 0)

    @property
    def is_idle(self) -> bool:
        return not (self._serving or self._line.get_write_buffer_size())

    @property
    def worth(self) -> int:
        """0 while it waits, 1 at other work, 2 on the alarm path."""
        if not self._serving:
            return 0
        return 2 if self._is_urgent else 1

    @contextmanager
    def serving(self, urgent: bool) -> Iterator[None]:
        self._serving += 1
        self._is_urgent = urgent
        try:
            yield
        finally:
            self._serving -= 1
            self.since_s = self._connections.clock.steady_s()

    def drop(self) -> None:
        if not self.is_closed:
            self._line.abort()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._line = cast(asyncio.Transport, transport)
        with suppress(OSError):
            system.end_when_unread(transport.get_extra_info("socket"), _UNREAD_S)
        if tls := self._connections.tls:
            self._handshake = asyncio.create_task(self._shake_hands(tls))
        else:
            self._for_http = self._line
        self._connections.add(self)

    def data_received(self, data: bytes) -> None:
        self._received += data
        self._hand_over()

    async def _shake_hands(self, tls: ssl.SSLContext) -> None:
        if self._line.is_closing():
            return
        with suppress(OSError):  # asyncio has closed the line
            loop = asyncio.get_running_loop()
            self._for_http = await loop.start_tls(self._line, self, tls, server_side=True)
            self._hand_over()

    def _hand_over(self) -> None:
        transport = self._for_http
        if transport and self._received and not self._line.is_closing():
            http = self._start_http()
            transport.set_protocol(http)
            http.connection_made(transport)
            http.data_received(self._received)
            self._received = b""
