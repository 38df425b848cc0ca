import asyncio
import json
import socket
import struct
from itertools import islice
from types import SimpleNamespace

import httpx
import numpy as np

from monitor.web.guard import BURST, Guard
from tests.support.processes import messages
from tests.support.recordings import eeg

OFTEN = {"seizure_at": 5, "seizure_s": 20, "seizure_every_s": 60, "speed": 60}


def test_a_client_resumes_from_its_last_number_and_misses_nothing(one_bed):
    monitor, heard = one_bed(**OFTEN), []
    for _ in range(3):
        with monitor.live(f"?after={heard[-1]['seq'] if heard else 0}") as connection:
            heard += islice(messages(connection, "alarm"), 5)
        monitor.logged(len(heard) + 2)
    assert [it["seq"] for it in heard] == list(range(1, 16))
    assert [it["alarm"] for it in heard] == [it["alarm"] for it in monitor.get("/events", limit=15)]


def test_waveforms_are_the_samples_sent_and_go_only_to_subscribers(one_bed):
    monitor = one_bed()
    with monitor.live() as watching, monitor.live() as other:
        watching.send(json.dumps({"type": "subscribe", "beds": ["bed"]}))
        frame = next(it for it in watching if isinstance(it, bytes))
        assert all(isinstance(other.recv(9), str) for _ in range(7))
    (size,) = struct.unpack_from("<I", frame)
    header, samples = json.loads(frame[4 : 4 + size]), np.frombuffer(frame[4 + size :], "<f4")
    second = header["t"] - monitor.scored(1)[0]["t"]
    np.testing.assert_array_equal(samples.reshape(256, 19), eeg()[256 * second :][:256])


def test_a_stalled_client_delays_nobody_and_is_dropped(one_bed):
    monitor = one_bed(**OFTEN)
    with (
        socket.create_connection(("127.0.0.1", monitor.port)) as line,
        monitor.live(sock=line, max_queue=1, close_timeout=0) as stalled,
        monitor.live() as healthy,
    ):
        stalled.send(json.dumps({"type": "subscribe", "beds": ["bed"]}))
        for _ in messages(healthy, "alarm"):
            if "eegmon_dropped_clients_total 1.0" in httpx.get(f"{monitor.url}/metrics").text:
                break
        assert next(messages(healthy, "alarm"))["seq"] > 5


def test_a_flood_of_requests_is_refused_but_the_health_check_and_answers_are_not():
    async def statuses(paths):
        async def app(scope, receive, send):
            await send({"type": "http.response.start", "status": 200, "headers": []})
            await send({"type": "http.response.body"})

        async def is_open(_):
            return True

        transport = httpx.ASGITransport(Guard(app, is_open, SimpleNamespace(steady_s=lambda: 0.0)))
        async with httpx.AsyncClient(transport=transport, base_url="http://127.0.0.1") as client:
            return [(await client.get(path)).status_code for path in paths]

    spared = ["/healthz", "/", "/api/v1/alarms/1/acknowledge", "/api/v1/session"]
    answers = asyncio.run(statuses(["/api/v1/beds"] * (BURST + 1) + spared))
    assert answers == [200] * BURST + [429] + [200] * len(spared)
