"""How soon the command answers, beside a Python that does nothing."""

import subprocess
import sys
import time

import httpx

from benchmarks.measure import report, side_by_side
from tests.support.processes import Monitor, eegmon


def run(folder):
    bare = [sys.executable, "-c", ""]
    best = side_by_side(
        {"help": lambda: eegmon("--help"), "bare": lambda: subprocess.run(bare, check=True)}
    )
    times = []
    for _ in range(4):
        started, monitor = (
            time.perf_counter(),
            Monitor(folder, beds=[{"id": "bed", "stream": "absent"}]),
        )
        httpx.get(f"{monitor.start().url}/healthz").raise_for_status()
        times.append(time.perf_counter() - started)
        monitor.stop()
    for name, seconds in (("--help", best["help"]), ("serve until healthy", min(times))):
        report(f"{name}: {seconds:.2f} s, {seconds / best['bare']:.0f} times a bare Python")
