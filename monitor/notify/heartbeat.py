"""Signs of life, for systemd and for another system that should notice when they stop."""

import logging
import os
import socket
import threading
from collections.abc import Callable
from contextlib import suppress

import httpx

from monitor.notify.courier import new_client

log = logging.getLogger(__name__)


def tell_systemd(state: str) -> None:
    """sd_notify(3): one datagram to the socket that systemd names, if it names one."""
    if address := os.environ.get("NOTIFY_SOCKET"):
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as notify:
            notify.setblocking(False)
            notify.sendto(state.encode(), "\0" + address[1:] if address[0] == "@" else address)


def beat(url: str, every_s: float, healthy: Callable[[], bool], stop: threading.Event) -> None:
    """Call `url` for as long as the engine ticks."""
    failing = False
    with new_client() as client:
        while not stop.is_set():
            if healthy():
                try:
                    with client.stream("POST", url, json={"type": "heartbeat"}) as response:
                        failed = not response.is_success
                except httpx.HTTPError:
                    failed = True
                if failed and not failing:
                    log.warning("heartbeat failed")
                failing = failed
            stop.wait(every_s)
