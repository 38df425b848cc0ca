"""A day of EEG on four beds at raised speed, with faults, and a dashboard that stays open."""

import os
import time

import numpy as np
import psutil
from playwright.sync_api import sync_playwright

from benchmarks.measure import report
from monitor.eeg.electrodes import STANDARD_19
from monitor.ingest.settings import configure_lsl
from simulators.faults import afflict, parse_fault
from simulators.patient import Patient
from simulators.source import source_of
from tests.support.amplifier import Amplifier
from tests.support.chromium import launch
from tests.support.processes import Monitor

HOURS, SPEED = int(os.environ.get("EEGMON_BENCH_HOURS", "24")), 80
FAULTS = {
    "steady": [],
    "lossy": [f"lose@{hour * 3600}+90" for hour in range(1, HOURS, 2)],
    "dying": [f"die@{hour * 3600}+900" for hour in range(1, HOURS, 3)],
    "noisy": [
        f"{it}@{hour * 3600}+300"
        for hour, it in enumerate(["flat", "nan", "railed", "electrodes-off"] * 6)
    ],
}
OPEN_TREND = """async () => {
  const trends = document.querySelector(".trends");
  const choice = trends.querySelector("select");
  const started = performance.now();
  choice.value = "86400";
  choice.dispatchEvent(new Event("change"));
  while (trends.dataset.span !== "86400") {
    if (performance.now() - started > 60000) throw new Error("the trend did not open");
    await new Promise(requestAnimationFrame);
  }
  return performance.now() - started;
}"""


def run(folder):
    configure_lsl()
    hour = np.split(Patient(0, 600, 60, 1800).record(3600), 300)
    sources = [
        afflict(
            source_of(
                f"soak-{bed}", list(STANDARD_19), 256, ((0.0, it) for it in hour * HOURS), SPEED
            ),
            [parse_fault(it) for it in faults],
        )
        for bed, faults in FAULTS.items()
    ]
    monitor = Monitor(
        folder, beds=[{"id": bed, "stream": f"soak-{bed}"} for bed in FAULTS], storage={"max_gb": 2}
    ).start()
    amplifier, process = Amplifier(*sources), psutil.Process(monitor.process.pid)
    started_s, whole_s = time.monotonic(), HOURS * 3600 / SPEED
    try:
        with sync_playwright() as playwright:
            page = launch(playwright).new_page(viewport={"width": 1280, "height": 720})
            page.goto(f"{monitor.url}/#/bed/steady")
            tools = page.context.new_cdp_session(page)
            for share in (0.23, 0.48, 0.73, 0.98):  # while no sender is down
                page.wait_for_timeout(1000 * (started_s + share * whole_s - time.monotonic()))
                tools.send("HeapProfiler.collectGarbage")
                heap = tools.send("Runtime.getHeapUsage")
                page_mb = (heap["usedSize"] + heap.get("backingStorageSize", 0)) / 1e6
                used = (
                    f"{process.memory_info().rss / 1e6:.0f} MB, {process.num_threads()} threads, "
                    f"{process.num_fds()} files"
                )
                report(f"hour {share * HOURS:.1f}: monitor {used}; page {page_mb:.1f} MB")
            time.sleep(started_s + whole_s + 10 - time.monotonic())
            report(f"a {HOURS}-hour trend opens in {page.evaluate(OPEN_TREND):.0f} ms")
        for bed in ("steady", "lossy", "noisy"):
            view = monitor.bed(bed)
            times = [
                it["t"] for it in monitor.get(f"/beds/{bed}/scores", from_t=view["time_t"] - 86_400)
            ]
            onsets = {
                it["details"]["stream_s"] % 3600
                for it in monitor.alarms(bed=bed, kind="seizure", limit=1000)
            }
            report(
                f"{bed}: spans {times[-1] + 1 - times[0]} s, {len(times)} stored, "
                f"{view['gaps']} gaps of {view['lost_s']:.0f} s; "
                f"alarms at seconds {sorted(onsets)} of each hour"
            )
    finally:
        amplifier.stop()
        monitor.stop()
