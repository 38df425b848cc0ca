"""Whatever else is asked of the monitor, an alarm can be answered."""

import json
import socket
import sqlite3
import ssl
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress

import httpx
import psutil
import pytest
import trustme
from websockets.exceptions import InvalidStatus

from monitor.ingest.settings import configure_lsl
from tests.support.amplifier import endless_seizure, synthetic
from tests.support.processes import messages, until


@pytest.fixture
def seizing(new_monitor, amplifier, name):
    """A monitor, not yet started, whose bed is in a seizure."""
    amplifier(endless_seizure(name, 3))
    return new_monitor(beds=[{"id": "bed", "stream": name}])


def test_heavy_work_is_bounded_and_done_elsewhere_and_stopping_it_stops_no_answer(seizing):
    monitor = seizing.start()
    seizure = monitor.alarm("seizure")
    heavy = [f"/beds/bed/{it}" for it in ("report", "export.edf", "scores")]
    assert [monitor.http.get(path).status_code for path in heavy] == [200] * 3
    workers = psutil.Process(monitor.process.pid).children()
    assert len(workers) == 3
    for worker in workers:
        worker.suspend()
    with ThreadPoolExecutor(60) as clients:
        try:
            asked = [clients.submit(monitor.http.get, heavy[0]) for _ in range(60)]
            until(lambda: sum(it.done() for it in asked) == 52)
            answered = monitor.post(f"/alarms/{seizure['id']}/acknowledge")
            assert (answered["state"], monitor.health().status_code) == ("acknowledged", 200)
        finally:
            for worker in workers:
                worker.kill()
    answers = [it.result() for it in asked]
    assert sorted(it.status_code for it in answers) == [200] * 7 + [503] * 53
    assert all(it.headers["retry-after"] for it in answers if it.status_code == 503)
    assert [monitor.http.get(path).status_code for path in heavy] == [200] * 3
    workers = psutil.Process(monitor.process.pid).children()
    monitor.stop(kill=True)
    until(lambda: all(not it.is_running() or it.status() == "zombie" for it in workers))


HALF_DONE = [
    b"",
    b"GET /healthz HTTP/1.1\r\nhost: local",
    b"POST /api/v1/audio/pause HTTP/1.1\r\nhost: localhost\r\ncontent-length: 9\r\n\r\n{",
]


@pytest.mark.parametrize("tls", [False, True])
def test_idle_connections_are_dropped_and_keep_nobody_out(seizing, tmp_path, tls):
    configure_lsl()  # for its limit of open files
    authority, trust = trustme.CA(), ssl.create_default_context()
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(tmp_path / "pem")
    authority.configure_trust(trust)
    seizing.sections["server"] = {"tls_cert": "pem", "tls_key": "pem"} if tls else {}
    monitor = seizing.start()
    monitor.http.close()
    fresh = {"verify": trust, "trust_env": False, "headers": {"connection": "close"}}
    monitor.http = httpx.Client(base_url=f"{monitor.url}/api/v1", timeout=30, **fresh)
    monitor.alarm("seizure")
    with ExitStack() as stack:
        display = None if tls else stack.enter_context(monitor.live())
        idle = []
        for number in range(1200):
            idle.append(stack.enter_context(socket.create_connection(("127.0.0.1", monitor.port))))
            idle[-1].sendall(b"\x16\x03"[: number % 3] if tls else HALF_DONE[number % 3])
        assert monitor.acknowledge("seizure")["state"] == "acknowledged"
        assert monitor.health().status_code == 200
        assert tls or any(it["alarm"]["acknowledged_by"] for it in messages(display, "alarm"))
        for line in idle:
            line.settimeout(30)
            with suppress(ConnectionResetError):
                while line.recv(999):
                    pass


def test_with_a_locked_database_a_nurse_signs_in_and_answers_on_the_websocket(seizing):
    monitor = seizing
    for role in ("viewer", "clinician"):
        monitor.add_user(role, role)
    monitor.start()
    refusals = {}
    with closing(sqlite3.connect(monitor.folder / "data/eegmon.db")) as blocker:
        blocker.execute("BEGIN IMMEDIATE")
        for role in ("viewer", "clinician"):
            monitor.post("/session", name=role, password="correct horse")
            cookie = {"cookie": f"eegmon_session={monitor.http.cookies['eegmon_session']}"}
            with monitor.live(additional_headers=cookie) as connection:
                alarm = monitor.alarm("seizure")["id"]
                connection.send(json.dumps({"type": "acknowledge", "alarm": alarm}))
                refusals[role] = next(messages(connection, "answer"))["refusal"]
    assert refusals == {"viewer": "this needs the clinician role", "clinician": None}
    assert monitor.alarm("seizure")["acknowledged_by"] == "clinician"


def test_programs_cannot_take_a_displays_place(new_monitor):
    monitor = new_monitor().start()
    with ExitStack() as stack:
        for _ in range(128):
            stack.enter_context(monitor.live(max_queue=None))
        with pytest.raises(InvalidStatus):
            monitor.live()
        with monitor.live("?display=true") as display:
            assert next(messages(display, "status"))["healthy"]


def test_beds_that_come_and_go_fail_no_tick_and_no_request(new_monitor, amplifier, name):
    amplifier(synthetic(name, speed=20))
    monitor = new_monitor().start()

    def come_and_go():
        for _ in range(25):
            monitor.http.put("/beds/bed/settings", json={"stream": name}).raise_for_status()
            monitor.post("/beds/bed/discharge")
            monitor.http.delete("/beds/bed").raise_for_status()

    with ThreadPoolExecutor(1) as admin:
        changing, statuses = admin.submit(come_and_go), set()
        while not changing.done():
            for path in ("", "/streams", "/settings"):
                statuses.add(monitor.http.get(f"/beds/bed{path}").status_code)
            statuses.add(monitor.http.post("/audio/pause", json={"bed": "bed"}).status_code)
        changing.result()
    assert statuses <= {200, 204, 404, 429} and {200, 404} <= statuses
    assert monitor.health().status_code == 200
    assert '"error"' not in monitor.log.read_text()
