"""A stay of 24 hours with 200 events, half of them judged: how soon each page opens in Chromium."""

import time
from itertools import islice

from playwright.sync_api import sync_playwright

from benchmarks.measure import report
from simulators.patient import SCENE_S, Patient
from tests.support.chromium import launch
from tests.support.past import give_a_past, recording_of
from tests.support.processes import Monitor

DAY_S, EVENTS = 86_400, 200
PAGES = {
    "an empty page": ("#/find", ".listing td"),
    "Review": ("#/review/bed", ".review:has(canvas[data-from]):has([data-span]):has(.events b)"),
    "the morning read": ("#/handover", ".sheet td"),
    "the report": ("api/v1/beds/bed/report?from_t={from_t}", "footer"),
}


def _scenes():
    """The same few minutes over and over, with a seizure in them."""
    every_s = DAY_S // EVENTS
    scenes = list(islice(Patient(0, 200, 30, every_s).scenes(), every_s // SCENE_S))
    return scenes * EVENTS


def _seconds_to_open(browser, address, shown):
    with browser.new_page(viewport={"width": 1920, "height": 1080}) as page:
        started = time.perf_counter()
        page.goto(address)
        page.wait_for_function("shown => document.querySelector(shown)", arg=shown)
        return time.perf_counter() - started


def run(folder):
    monitor = Monitor(folder, beds=[{"id": "bed", "stream": "bench-absent"}]).start()
    try:
        from_t = give_a_past(monitor, bed=recording_of(_scenes, DAY_S))["bed"]
        events = monitor.get("/beds/bed/seizures")
        for event in events[::2]:
            about = {name: event[name] for name in ("onset_t", "end_t", "alarm")}
            monitor.post("/beds/bed/marks", kind="seizure", **about)
        monitor.stop()
        monitor.start()
        report(f"{len(events)} events")
        with sync_playwright() as playwright:
            browser, least_s = launch(playwright), None
            for name, (place, shown) in PAGES.items():
                address = f"{monitor.url}/{place.format(from_t=from_t)}"
                first_s, *later = (_seconds_to_open(browser, address, shown) for _ in range(6))
                usual_s = sorted(later)[2]
                least_s = least_s or usual_s
                report(
                    f"{name}: {first_s:.2f} s after a start, then {usual_s:.2f} s, "
                    f"which is {usual_s / least_s:.1f} times an empty page"
                )
    finally:
        monitor.stop()
