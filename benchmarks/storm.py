"""16 beds in a calm, and then with reports, exports, idle sockets and dead clients pressing."""

import multiprocessing
import threading
import time
from contextlib import closing, suppress

import httpx
import numpy as np

from benchmarks.measure import report
from benchmarks.pressure import press
from benchmarks.sender import CYCLE_S
from benchmarks.ward import running
from monitor.ingest.settings import configure_lsl
from tests.support.amplifier import Amplifier, synthetic
from tests.support.processes import messages, until
from tests.support.receiver import Receiver

BEDS, CYCLES = 16, 3
PAST_S = 7200


def run(folder):
    configure_lsl()
    storming = threading.Event()
    working = Receiver()
    dying = Receiver(stalling=(b"", b""), stalls=lambda _: storming.is_set())
    hooks = [dying.settings(), working.settings()]
    with running(folder / "ward", BEDS, webhooks=hooks) as (monitor, began, _):
        stay = _record_a_past_stay(monitor)
        calm = _phase("calm", monitor, began, working)
        context = multiprocessing.get_context("spawn")
        ours, theirs = context.Pipe()
        beds = [str(number) for number in range(BEDS)]
        pressure = context.Process(target=press, args=(monitor.port, stay, beds, theirs))
        pressure.start()
        storming.set()
        try:
            storm = _phase("storm", monitor, began, working)
            ours.send("stop")
            report(f"pressure: {ours.recv()}")
        finally:
            pressure.kill()
            pressure.join()
        report(f"faults: {monitor.health().json()['faults']}")
    for what, calm_ms in calm.items():
        verdict = "met" if storm[what] <= max(3 * calm_ms, 100) else "MISSED"
        report(
            f"{what}: {storm[what] / calm_ms:.1f} times the calm; 3 times or 100 ms is {verdict}"
        )


def _record_a_past_stay(monitor):
    """Two hours with a seizure every five minutes, so that reports and exports are real work."""
    monitor.http.put("/beds/past/settings", json={"stream": "bench-past"}).raise_for_status()
    first = monitor.bed("past")
    amplifier = Amplifier(synthetic("bench-past", seizure_at=60, seizure_every_s=300, speed=150))
    until(lambda: time.sleep(1) or monitor.bed("past")["now_t"] > first["now_t"] + PAST_S, 600)
    amplifier.stop()
    monitor.post(f"/beds/past/discharge?seen={2**52}")  # its alarms were not answered
    return first["stay"]


def _phase(name, monitor, began, working):
    """Each seizure is acknowledged at once, on a new connection. Gives the 99th percentiles."""
    times_s = {"sample to alarm": [], "Acknowledge": []}
    heard = []
    nurse = httpx.Client(
        base_url=monitor.http.base_url, headers={"connection": "close"}, trust_env=False
    )
    with closing(nurse), monitor.live() as connection, suppress(TimeoutError):
        for message in messages(connection, "alarm", CYCLES * CYCLE_S):
            alarm = message["alarm"]
            if (message["change"], alarm["kind"]) != ("alarm.started", "seizure"):
                continue
            heard_s = time.monotonic()
            sent_s = began[int(alarm["bed"])] + alarm["details"]["stream_s"]
            status = nurse.post(f"/alarms/{alarm['id']}/acknowledge").status_code
            times_s["Acknowledge"].append(time.monotonic() - heard_s)
            times_s["sample to alarm"].append(heard_s - sent_s)
            heard.append(alarm["id"])
            assert status == 200
    time.sleep(1)
    delivered = {it["data"]["id"] for it in working.accepted() if it["type"] == "alarm.started"}
    report(
        f"{name}: {BEDS * CYCLES} seizures sent, {len(heard)} alarms at a WebSocket, "
        f"{len(delivered.intersection(heard))} at the working webhook"
    )
    for what, taken_s in times_s.items():
        middle, tail = np.percentile(taken_s, (50, 99)) * 1000
        report(f"  {what}: median {middle:.0f} ms, 99th percentile {tail:.0f} ms")
    return {what: np.percentile(taken_s, 99) * 1000 for what, taken_s in times_s.items()}
