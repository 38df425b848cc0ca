"""Timing and memory of functions and of whole processes."""

import subprocess
import time
from contextlib import suppress

import psutil

from tests.support.processes import EEGMON, environment


def side_by_side(contenders, rounds=7):
    """The best time of each. They take turns, so that a busy moment hits all alike."""
    best = dict.fromkeys(contenders, float("inf"))
    for _ in range(rounds):
        for name, function in contenders.items():
            started = time.perf_counter()
            function()
            best[name] = min(best[name], time.perf_counter() - started)
    return best


def whole_process(*arguments):
    """Seconds, and peak resident megabytes."""
    started, peak = time.perf_counter(), 0
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with psutil.Popen([*EEGMON, *map(str, arguments)], env=environment(), **quiet) as process:
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, process.memory_info().rss)
            time.sleep(0.01)
    assert process.returncode == 0, arguments
    return time.perf_counter() - started, peak / 1e6


def report(text):
    print(f"  {text}", flush=True)
