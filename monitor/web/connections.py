"""Taking connections, and dropping idle ones, so that there is always room for one more."""

import asyncio
import logging
import socket
import ssl
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from monitor.supervisor import Pulse

log = logging.getLogger(__name__)

MAX_CONNECTIONS = 512
IDLE_S = 10.0
_UNREAD_MS = 30_000
_SWEEP_EVERY_S = 1.0
_BACKLOG = 4096
_AT_A_TURN = 16
"""So few that a request is read long before newer connections could push it out."""


class Connection:
    """It is idle from its first byte on, in TLS or in half a request, until a whole one is there."""

    def __init__(self, line: socket.socket) -> None:
        self.line = line
        self.transport: asyncio.Transport | None = None
        self.since_s = time.monotonic()
        self._serving = 0
        self._urgent = False

    @property
    def closed(self) -> bool:
        return self.line.fileno() < 0

    @property
    def idle(self) -> bool:
        if self._serving:
            return False
        return self.transport is None or not self.transport.get_write_buffer_size()

    @property
    def worth(self) -> int:
        """0 while it waits, 1 at other work, 2 on the alarm path."""
        return 1 + self._urgent if self._serving else 0

    @contextmanager
    def serving(self, urgent: bool) -> Iterator[None]:
        self._serving += 1
        self._urgent = urgent
        try:
            yield
        finally:
            self._serving -= 1
            self.since_s = time.monotonic()

    def drop(self) -> None:
        """Whatever holds the socket then sees it end, and closes it."""
        with suppress(OSError):
            self.line.shutdown(socket.SHUT_RDWR)


class Doorway:
    def __init__(
        self,
        listener: socket.socket,
        tls: ssl.SSLContext | None,
        protocol_for: Callable[[Connection], asyncio.Protocol],
    ) -> None:
        self._listener, self._tls, self._protocol_for = listener, tls, protocol_for
        self._open: set[Connection] = set()
        self._silent: set[Connection] = set()
        self._greeting: set[asyncio.Task[None]] = set()
        listener.setblocking(False)
        listener.listen(_BACKLOG)

    async def run(self, pulse: Pulse) -> None:
        loop = asyncio.get_running_loop()
        try:
            while True:
                loop.add_reader(self._listener, self._accept)
                pulse.beat()
                await asyncio.sleep(_SWEEP_EVERY_S)
                self._drop_idle()
        finally:
            loop.remove_reader(self._listener)

    def _accept(self) -> None:
        """A connection costs next to nothing until it says something."""
        loop = asyncio.get_running_loop()
        for _ in range(_AT_A_TURN):
            try:
                line, _ = self._listener.accept()
            except (BlockingIOError, ConnectionError):
                break
            except OSError as error:  # out of descriptors: rest until the next sweep
                log.warning("a connection could not be taken", extra={"error": str(error)})
                loop.remove_reader(self._listener)
                break
            connection = Connection(line)
            self._open.add(connection)
            self._silent.add(connection)
            loop.add_reader(line.fileno(), self._on_first_bytes, connection)
        self._make_room()

    def _on_first_bytes(self, connection: Connection) -> None:
        self._stop_listening_to(connection)
        if _has_hung_up(connection.line):
            self._open.remove(connection)
            connection.line.close()
            return
        greeting = asyncio.create_task(self._greet(connection))
        self._greeting.add(greeting)
        greeting.add_done_callback(self._greeting.discard)

    async def _greet(self, connection: Connection) -> None:
        line = connection.line
        try:
            if hasattr(socket, "TCP_USER_TIMEOUT"):  # ends one that has stopped reading
                line.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, _UNREAD_MS)
            connection.transport, _ = await asyncio.get_running_loop().connect_accepted_socket(
                lambda: self._protocol_for(connection), line, ssl=self._tls
            )
        except OSError:
            connection.drop()

    def _make_room(self) -> None:
        if len(self._open) > MAX_CONNECTIONS:
            self._open = {each for each in self._open if not each.closed}
            excess = max(0, len(self._open) - MAX_CONNECTIONS)
            for each in sorted(self._open, key=lambda each: (each.worth, each.since_s))[:excess]:
                self._drop(each)

    def _drop_idle(self) -> None:
        before_s = time.monotonic() - IDLE_S
        for each in list(self._open):
            if each.closed or (each.since_s < before_s and each.idle):
                self._drop(each)

    def _drop(self, connection: Connection) -> None:
        self._open.remove(connection)
        if connection in self._silent:
            self._stop_listening_to(connection)
            connection.line.close()
        else:
            connection.drop()

    def _stop_listening_to(self, connection: Connection) -> None:
        self._silent.remove(connection)
        asyncio.get_running_loop().remove_reader(connection.line.fileno())


def _has_hung_up(line: socket.socket) -> bool:
    try:
        return not line.recv(1, socket.MSG_PEEK | socket.MSG_DONTWAIT)
    except OSError as error:
        return not isinstance(error, BlockingIOError)
