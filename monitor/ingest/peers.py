"""Asking hosts directly for their streams, each on a socket and a thread of its own.

liblsl asks all its known peers on one socket. Questions to a host that is switched off wait there
for its address until the socket is full, and the hosts after it are never asked.
"""

import ctypes
import logging
import secrets
import selectors
import socket
import threading
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from xml.etree import ElementTree

import pylsl
from pylsl.lib import lib

from monitor.clock import Clock
from monitor.ingest.settings import FIRST_PORT, PORTS

log = logging.getLogger(__name__)

_addresses: dict[str, str | None] = {}
_from_xml = ctypes.CFUNCTYPE(ctypes.c_void_p, ctypes.c_char_p)(("lsl_streaminfo_from_xml", lib))
_ANSWER_BYTES = 65_536


def ask(hosts: Sequence[str], wait_s: float, clock: Clock) -> list[pylsl.StreamInfo]:
    """Returns at once, a list that fills for `wait_s`. A stream can be in it twice."""
    found: list[pylsl.StreamInfo] = []
    until_s = clock.steady_s() + wait_s

    def left_s() -> float:
        return until_s - clock.steady_s()

    for host in hosts:
        threading.Thread(target=_ask_one, args=(host, left_s, found), daemon=True).start()
    return found


def _ask_one(host: str, left_s: Callable[[], float], found: list[pylsl.StreamInfo]) -> None:
    """A name is looked up for the next search, since a slow answer would come too late for this."""
    known = _addresses.get(host)
    address = known or _look_up(host)
    if address:
        with (
            suppress(OSError),
            socket.socket(type=socket.SOCK_DGRAM) as line,
        ):  # no route, no streams
            line.setblocking(False)
            line.bind(("", 0))
            _exchange(line, address, left_s, found)
    if known:
        _look_up(host)


def _look_up(host: str) -> str | None:
    try:
        _addresses[host] = socket.gethostbyname(host)
    except (OSError, UnicodeError):
        if host not in _addresses:
            log.warning("a peer's name cannot be looked up", extra={"peer": host})
            _addresses[host] = None
    return _addresses[host]


def _exchange(
    line: socket.socket, address: str, left_s: Callable[[], float], found: list[pylsl.StreamInfo]
) -> None:
    tag = str(secrets.randbits(62))
    question = f"LSL:shortinfo\r\nsession_id='default'\r\n{line.getsockname()[1]} {tag}\r\n"
    ports = deque(range(FIRST_PORT - 1, FIRST_PORT + PORTS))  # all outlets share the first
    with selectors.DefaultSelector() as selector:
        selector.register(line, selectors.EVENT_READ | selectors.EVENT_WRITE)
        while left_s() > 0 and (ready := selector.select(left_s())):
            # On Windows, each port with no outlet comes back as a reset.
            with suppress(BlockingIOError, ConnectionResetError):
                if ready[0][1] & selectors.EVENT_READ:
                    found += _described(line.recv(_ANSWER_BYTES), tag, address)
                else:
                    line.sendto(question.encode(), (address, ports[0]))
                    ports.popleft()
            if not ports:
                selector.modify(line, selectors.EVENT_READ)


def _described(answer: bytes, tag: str, address: str) -> list[pylsl.StreamInfo]:
    """A stream does not know its own address: whoever finds it fills that in."""
    answered, _, text = answer.partition(b"\r\n")
    try:
        info = ElementTree.fromstring(text)
    except (ElementTree.ParseError, LookupError, ValueError):
        return []
    place = info.find("v4address")
    if answered != tag.encode() or place is None or not info.findtext("uid"):
        return []
    place.text = place.text or address
    handle = _from_xml(ElementTree.tostring(info, "utf-8"))
    return [pylsl.StreamInfo(handle=handle)] if handle else []
