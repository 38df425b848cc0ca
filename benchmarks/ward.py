"""Many beds over real LSL, with the archive, trends and four Chromium dashboards on."""

import multiprocessing
import os
import threading
import time
from contextlib import contextmanager, suppress
from itertools import chain, repeat

import numpy as np
import psutil
from playwright.sync_api import sync_playwright
from websockets.exceptions import ConnectionClosed

from benchmarks.measure import report
from monitor.eeg.electrodes import STANDARD_19
from monitor.ingest.settings import configure_lsl
from simulators.outlet import Sender, play
from simulators.patient import Patient
from simulators.source import source_of
from tests.support.chromium import launch
from tests.support.processes import Monitor, messages, until

CYCLE_S = 48
DASHBOARDS = int(os.environ.get("EEGMON_BENCH_DASHBOARDS", "4"))


def _send(count, orders):
    """Each patient seizes once a cycle, at a moment of their own."""
    configure_lsl()
    cycle = Patient(0, 24, 16, 999).record(CYCLE_S)
    senders = []
    for number in range(count):
        chunks = chain([(0.0, cycle[number * 997 % (20 * 256) :])], repeat((0.0, cycle)))
        source = source_of(f"bench-{number}", list(STANDARD_19), 256, chunks, 1)
        senders.append(Sender(source.spec, source.packets, wait_for_listener=True))
    threading.Thread(target=play, args=(senders, threading.Event()), daemon=True).start()
    while orders.recv():
        orders.send([sender.started for sender in senders])


@contextmanager
def running(folder, count, **sections):
    """A monitor whose beds are all scoring, and when each one's stream began."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    sender = context.Process(target=_send, args=(count, theirs))
    sender.start()
    folder.mkdir()
    beds = [{"id": str(n), "stream": f"bench-{n}"} for n in range(count)]
    monitor = Monitor(folder, beds=beds, **sections).start()
    try:
        until(lambda: time.sleep(1) or all(bed["time_t"] for bed in monitor.get("/beds")), 180)
        ours.send(True)
        yield monitor, ours.recv()
    finally:
        monitor.stop()
        sender.kill()
        sender.join()


def _listen(connection, began, delays):
    """From when the second's last sample was due to be sent, so a late simulator counts against us."""
    with suppress(ConnectionClosed):
        for message in messages(connection, "alarm", 9999):
            if (
                message["change"] == "alarm.started"
                and (alarm := message["alarm"])["kind"] == "seizure"
            ):
                delays.append(
                    time.monotonic() - began[int(alarm["bed"])] - alarm["details"]["stream_s"]
                )


def measure(folder, count, seconds):
    with running(folder / str(count), count) as (monitor, began), sync_playwright() as playwright:
        browser = launch(playwright)
        for place in ("", "#/bed/0", "#/bed/1", "#/bed/2")[:DASHBOARDS]:
            browser.new_page(viewport={"width": 1280, "height": 720}).goto(f"{monitor.url}/{place}")
        time.sleep(10)
        process, delays = psutil.Process(monitor.process.pid), []
        with monitor.live() as connection:
            threading.Thread(target=_listen, args=(connection, began, delays)).start()
            process.cpu_percent(), psutil.cpu_percent()
            time.sleep(seconds)
            cpu, machine, memory_mb = (
                process.cpu_percent(),
                psutil.cpu_percent(),
                process.memory_info().rss / 1e6,
            )
        browser.close()
        beds, faults = (
            monitor.get("/beds"),
            {it["kind"] for it in monitor.alarms(limit=1000) if it["category"] == "technical"},
        )
        short = [
            time.monotonic() - began[n] - len(monitor.get(f"/beds/{n}/scores"))
            for n in range(count)
        ]
    middle, tail = np.percentile(delays, (50, 99)) * 1000
    report(
        f"{count} beds: {cpu:.0f}% of a core (machine {machine:.0f}% busy), {memory_mb:.0f} MB; "
        f"{sum(it['gaps'] for it in beds)} gaps, "
        f"archive at most {max(short):.1f} s short, faults {sorted(faults)}; "
        f"{len(delays)} alarms, median {middle:.0f} ms, 99th percentile {tail:.0f} ms"
    )
    return cpu, memory_mb


def run(folder):
    counts = [int(it) for it in os.environ.get("EEGMON_BENCH_BEDS", "16,25,64,256").split(",")]
    used = {
        count: measure(folder, count, CYCLE_S * (2 if count in (16, 256) else 1))
        for count in counts
    }
    if {25, 256} <= used.keys():
        cpu, memory = np.divide(used[256], used[25])
        each_mb = (used[256][1] - used[25][1]) / (256 - 25)
        report(
            f"{256 / 25:.1f} times the beds: {cpu:.1f} times the CPU, {memory:.1f} times the memory; "
            f"{each_mb:.1f} MB a further bed"
        )
