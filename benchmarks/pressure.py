"""All that could get in an alarm's way, at once, from a process of its own."""

import json
import socket
import threading
import time
from collections import Counter
from contextlib import ExitStack, suppress

import httpx
from websockets.exceptions import WebSocketException
from websockets.sync.client import connect

from monitor.ingest.settings import configure_lsl

REPORTS, EXPORTS, IDLE_SOCKETS = 60, 10, 600


def press(port, stay, beds, orders):
    """Until it is told to stop. Then it sends what came of it."""
    configure_lsl()  # for its limit of open files
    counts = Counter()
    base = f"http://127.0.0.1:{port}/api/v1/beds/past"
    client = httpx.Client(
        base_url=base, params={"stay": stay}, timeout=None, limits=httpx.Limits(), trust_env=False
    )
    jobs = [(_ask, client, "report", counts)] * REPORTS
    jobs += [(_ask, client, "export.edf", counts)] * EXPORTS
    jobs += [(_idle, port, counts), (_stall, port, beds, counts)]
    for job, *arguments in jobs:
        threading.Thread(target=job, args=arguments, daemon=True).start()
    orders.recv()
    orders.send(dict(counts))


def _ask(client, what, counts):
    while True:
        with suppress(httpx.TransportError), client.stream("GET", what) as answer:
            for _ in answer.iter_raw():
                pass
            counts[f"{what} {answer.status_code}"] += 1
        time.sleep(1)


def _idle(port, counts):
    while True:
        with ExitStack() as stack:
            for _ in range(IDLE_SOCKETS):
                stack.enter_context(socket.create_connection(("127.0.0.1", port)))
                counts["idle sockets"] += 1
            time.sleep(8)


def _stall(port, beds, counts):
    """A browser that asks for every bed's traces, and then reads nothing."""
    while True:
        with suppress(OSError, WebSocketException), socket.socket() as line:
            line.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
            line.connect(("127.0.0.1", port))
            address = f"ws://127.0.0.1:{port}/api/v1/live"
            with connect(
                address, sock=line, max_queue=1, close_timeout=0, ping_interval=None
            ) as stalled:
                stalled.send(json.dumps({"type": "subscribe", "beds": beds}))
                counts["stalled browsers"] += 1
                time.sleep(40)
