"""Signs of life, for systemd and for another system that should notice when they stop."""

import asyncio
import logging
import os
import socket
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from monitor.notify.endpoint import Endpoint
from monitor.notify.reader import DEADLINE_S, attempt
from monitor.supervisor import Pulse

log = logging.getLogger(__name__)


def tell_systemd(state: str) -> None:
    """sd_notify(3): one datagram to the socket that systemd names, if it names one."""
    if address := os.environ.get("NOTIFY_SOCKET"):
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as notify:
            notify.setblocking(False)
            notify.sendto(state.encode(), "\0" + address[1:] if address[0] == "@" else address)


def beat(
    url: str, ca_file: Path | None, every_s: float, healthy: Callable[[], bool], pulse: Pulse
) -> None:
    """Call `url` for as long as the monitor is healthy."""
    headers = {"content-type": "application/json"}
    post = partial(Endpoint(url, ca_file).post, b'{"type":"heartbeat"}', headers)
    problem = None
    with asyncio.Runner() as loop:
        while not pulse.stopping:
            if healthy():
                pulse.beat(DEADLINE_S)
                earlier, problem = problem, loop.run(attempt(post)).problem
                if problem and not earlier:
                    log.warning("heartbeat failed", extra={"problem": problem})
            pulse.rest(every_s)
