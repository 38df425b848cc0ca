"""Many beds over real LSL, with the archive, trends and patterns on."""

import multiprocessing
import os
import threading
import time
from contextlib import contextmanager, suppress

import numpy as np
import psutil
from websockets.exceptions import ConnectionClosed

from benchmarks.measure import report
from benchmarks.sender import CYCLE_S, KIND, send
from monitor.alarms.alarm import KINDS, timestamp
from tests.support.processes import Monitor, messages, until

_SETTLING_S = 15
_FAULTS = [name for name, kind in KINDS.items() if kind.category == "technical"]


@contextmanager
def running(folder, count, **sections):
    """A monitor whose beds are all scoring, when each one's stream began, and the sender."""
    context = multiprocessing.get_context("spawn")
    began = context.RawArray("d", count)
    sender = context.Process(target=send, args=(count, began))
    sender.start()
    folder.mkdir()
    beds = [{"id": str(n), "stream": f"bench-{n}"} for n in range(count)]
    monitor = Monitor(folder, beds=beds, **sections)
    try:
        monitor.start()
        until(lambda: time.sleep(2) or all(bed["time_t"] for bed in monitor.get("/beds")), 300)
        yield monitor, list(began), sender
    finally:
        monitor.stop()
        sender.kill()
        sender.join()


def _listen(connection, began, delays):
    """From when the second's last sample was due to be sent, so a late sender counts against us."""
    with suppress(ConnectionClosed):
        for message in messages(connection, "alarm", 9999):
            alarm = message["alarm"]
            if message["change"] == "alarm.started" and alarm["kind"] == "seizure":
                sent_s = began[int(alarm["bed"])] + alarm["details"]["stream_s"]
                delays.append(time.monotonic() - sent_s)


def _cpu_s(pid):
    """With that of its children."""
    process = psutil.Process(pid)
    own = process.cpu_times()
    running = (child.cpu_times() for child in process.children(recursive=True))
    return sum(own[:4]) + sum(it.user + it.system for it in running)


def _faults(monitor, since):
    """Those that stood at some time since then, and those of the start alone."""
    later, of_start = set(), set()
    for kind in _FAULTS:
        for alarm in monitor.alarms(kind=kind, limit=1000):
            (later if (alarm["cleared_at"] or since) >= since else of_start).add(kind)
    return sorted(later), sorted(of_start - later)


def _shortest_by_s(monitor, began, sender):
    """With the sender stopped, a bed's archive may lack only the second that was not yet whole."""
    psutil.Process(sender.pid).suspend()
    stopped_s = time.monotonic()
    time.sleep(_SETTLING_S)
    stored = (len(monitor.get(f"/beds/{n}/scores")) for n in range(len(began)))
    return max(stopped_s - began_s - count for began_s, count in zip(began, stored, strict=True))


def measure(folder, count, seconds):
    """The 99th percentile of the alarms' delays, in milliseconds."""
    with running(folder / str(count), count) as (monitor, began, sender):
        time.sleep(_SETTLING_S)
        pids, delays, since = (monitor.process.pid, sender.pid), [], timestamp(time.time())
        with monitor.live() as connection:
            threading.Thread(target=_listen, args=(connection, began, delays)).start()
            before = np.array([_cpu_s(pid) for pid in pids])
            time.sleep(seconds)
            ours, senders = 100 * ([_cpu_s(pid) for pid in pids] - before) / seconds
        memory_mb = psutil.Process(monitor.process.pid).memory_info().rss / 1e6
        beds = monitor.get("/beds")
        faults, of_start = _faults(monitor, since)
        short_s = _shortest_by_s(monitor, began, sender)
    middle, tail = np.percentile(delays, (50, 99)) * 1000
    report(
        f"{count} beds: {ours:.0f}% of a core, {ours / senders:.2f} times the sender's "
        f"{senders:.0f}%; {memory_mb:.0f} MB; {sum(it['gaps'] for it in beds)} gaps, "
        f"archive at most {short_s:.1f} s short, faults {faults}, and {of_start} at the start; "
        f"{len(delays)} alarms, median {middle:.0f} ms, 99th percentile {tail:.0f} ms"
    )
    return tail


def run(folder):
    report(f"on {KIND}")
    counts = [int(it) for it in os.environ.get("EEGMON_BENCH_BEDS", "16,256,512,1024").split(",")]
    tails = {it: measure(folder, it, CYCLE_S * (2 if it < 100 else 1)) for it in counts}
    if {16, 512} <= tails.keys():
        report(f"the 99th percentile at 512 beds is {tails[512] / tails[16]:.1f} times that at 16")
