"""Listening, serving, and stopping cleanly."""

import asyncio
import logging
import signal
import socket
import ssl
import sys
from collections.abc import Callable
from functools import partial
from types import FrameType
from typing import cast

import uvicorn
from starlette.types import ASGIApp

from monitor import system
from monitor.config.section import is_loopback
from monitor.config.settings import Config, ServerConfig
from monitor.errors import EegmonError
from monitor.ingest.settings import configure_lsl
from monitor.link.uplink import Uplink
from monitor.notify.heartbeat import tell_systemd
from monitor.storage.store import Store
from monitor.supervisor import Supervisor, end
from monitor.ward.service import Ward, running_ward
from monitor.ward.watchdog import WEB
from monitor.web.app import create_app
from monitor.web.certificate import with_certificate
from monitor.web.connections import Connections

log = logging.getLogger(__name__)

MAX_MESSAGE_BYTES = 16 * 1024
_THREAD_TURN_S = 0.001
"""How long a busy thread may keep Python from one that waits. An answer waits a dozen times."""
_BACKLOG = 4096
_ACCEPTED_AT_A_TURN = 16
"""So few that a request is read long before newer connections could push it out."""


def serve(config: Config, supervisor: Supervisor, on_ready: Callable[[str, Ward], None]) -> None:
    """Until it is told to stop. `on_ready` is given the dashboard's address, and the ward."""
    if config.broker:
        raise EegmonError("this is a station's config, with [broker]; run it with `eegmon station`")
    settings = config.server
    prepare(settings)
    configure_lsl(config.lsl.scope)
    uplink = Uplink(config.station, settings.data_dir, supervisor.clock) if config.station else None
    with bind(settings) as listener, running_ward(config, supervisor, uplink) as ward:
        require_login(settings, ward.store)
        settings = with_certificate(settings, ward.store.folder)
        ready = partial(on_ready, address_of(settings, listener), ward)
        Server(create_app(ward, uplink), settings, supervisor, ready).run([listener])


def prepare(settings: ServerConfig) -> None:
    """Before anything else, so that a stop clears up, and a bad certificate is said at once."""
    signal.signal(signal.SIGTERM, _exit)
    system.end_with_the_terminal()
    _tls_of(settings)


def require_login(settings: ServerConfig, store: Store) -> None:
    accounts = store.accounts.read()
    if accounts.login_required and not accounts.users:
        log.warning("nobody can sign in; run eegmon user add")
    if not is_loopback(settings.host) and not accounts.login_required:
        raise EegmonError(
            f"to listen on {settings.host}, first add a user: eegmon user add NAME --role admin"
        )


class Server(uvicorn.Server):
    def __init__(
        self,
        app: ASGIApp,
        settings: ServerConfig,
        supervisor: Supervisor,
        on_ready: Callable[[], None],
    ) -> None:
        self._supervisor = supervisor
        self._on_ready = on_ready
        self._connections = Connections(_tls_of(settings), supervisor.clock)
        config = uvicorn.Config(
            app,
            # On Windows, the default loop stops listening once a client resets a new connection.
            loop="asyncio:SelectorEventLoop",
            http=cast(type[asyncio.Protocol], self._connections.protocol),
            backlog=_ACCEPTED_AT_A_TURN,
            log_config=None,
            access_log=False,
            server_header=False,
            forwarded_allow_ips=list(settings.proxies),
            ws_max_size=MAX_MESSAGE_BYTES,
            ws_per_message_deflate=False,
            timeout_graceful_shutdown=2,
        )
        super().__init__(config)

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        sys.setswitchinterval(_THREAD_TURN_S)
        await super().startup(sockets)
        sweep = self._supervisor.task(WEB, self._connections.drop_idle)
        self._sweeping = asyncio.create_task(sweep)
        tell_systemd("READY=1")
        self._on_ready()

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        await end(self._sweeping)
        await super().shutdown(sockets)

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        """Unlike uvicorn's own, this does not raise the signal again, so all is cleared up."""
        tell_systemd("STOPPING=1")
        self.force_exit = self.should_exit
        self.should_exit = True


class _Listener(socket.socket):
    def listen(self, _: int = 0, /) -> None:
        """asyncio gives the number that it accepts at a turn, and many more must be able to wait."""
        super().listen(_BACKLOG)


def bind(settings: ServerConfig) -> socket.socket:
    """The port is claimed first, but takes no connection until the monitor is ready."""
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    listener = _Listener(family, proto=socket.IPPROTO_TCP)
    system.claim_port_alone(listener)
    try:
        listener.bind((settings.host, settings.port))
    except OSError as error:
        listener.close()
        place = f"port {settings.port} of {settings.host}"
        raise EegmonError(
            f"cannot listen on {place}: {error.strerror}; stop what is there, or use another port"
        ) from None
    return listener


def _tls_of(settings: ServerConfig) -> ssl.SSLContext | None:
    if not settings.tls_cert:
        return None
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    try:
        context.load_cert_chain(settings.tls_cert, settings.tls_key, password="")
        return context
    except OSError as error:
        raise EegmonError(
            f"cannot use {settings.tls_cert} with {settings.tls_key}: {error.strerror}"
        ) from None


def address_of(settings: ServerConfig, listener: socket.socket) -> str:
    host = f"[{settings.host}]" if ":" in settings.host else settings.host
    return f"{'https' if settings.tls_cert else 'http'}://{host}:{listener.getsockname()[1]}"


def _exit(*_: object) -> None:
    raise SystemExit(0)
