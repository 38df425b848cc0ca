"""The main thread's work for each frame in Chromium: script, style, layout and painting."""

import json

import numpy as np
from playwright.sync_api import sync_playwright

from benchmarks.measure import report
from benchmarks.ward import running
from tests.support.chromium import launch

MARK_FRAMES = "() => { const mark = () => requestAnimationFrame(mark); mark(); }"
"""A page that has nothing to draw asks for no frame."""


def frame_times_ms(browser, page):
    """All tasks of the page's thread, summed from each frame's start to the next."""
    page.evaluate(MARK_FRAMES)
    browser.start_tracing(
        page=page, categories=["devtools.timeline", "disabled-by-default-devtools.timeline"]
    )
    page.wait_for_timeout(20_000)
    events = json.loads(browser.stop_tracing())["traceEvents"]
    frames = [
        it
        for it in events
        if it["name"] == "FunctionCall" and it["args"]["data"].get("functionName") == "mark"
    ]
    tasks = [
        it
        for it in events
        if it["name"] == "RunTask"
        and (it["pid"], it["tid"]) == (frames[0]["pid"], frames[0]["tid"])
    ]
    starts = sorted(it["ts"] for it in frames)
    owners = np.searchsorted(starts, [it["ts"] + it.get("dur", 0) for it in tasks])
    return np.bincount(owners, [it.get("dur", 0) / 1000 for it in tasks])[1:-1]


def run(folder):
    views = {
        32: (("32 tiles", "#/"), ("a bed's 18 traces and trends", "#/bed/0")),
        9: (("9 tiles with traces", "#/"),),
    }
    with sync_playwright() as playwright:
        browser = launch(playwright)
        for beds, places in views.items():
            with running(folder / f"ward-{beds}", beds) as (monitor, *_):
                for name, place in places:
                    measure(browser, name, f"{monitor.url}/{place}")


def measure(browser, name, address):
    with browser.new_page(viewport={"width": 1920, "height": 1080}) as page:
        page.goto(address)
        page.wait_for_timeout(4000)
        times = frame_times_ms(browser, page)
    mean, tail, worst = np.array([times.mean(), *np.percentile(times, (95, 99))]) / (1000 / 60)
    report(
        f"{name}: of a frame at 60 Hz, mean {mean:.2f}, 95th percentile {tail:.2f}, "
        f"99th {worst:.2f} ({len(times)} frames)"
    )
