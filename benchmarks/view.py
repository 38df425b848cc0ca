"""`eegmon view`: from the command to the first page in Chromium, for a short file and a whole day."""

import time

from playwright.sync_api import sync_playwright

from benchmarks.files import CHBMIT_EXTRAS, write
from benchmarks.measure import report
from benchmarks.signal_path import MONTAGE
from tests.support.chromium import launch
from tests.support.viewer import viewer

HAS_A_PAGE = """() => document.querySelector("canvas[data-from]")
    && !document.querySelector(".cover").textContent"""


def times_s(browser, path):
    started = time.perf_counter()
    with viewer(path) as file, browser.new_page(viewport={"width": 1920, "height": 1080}) as page:
        page.goto(file.url)
        page.wait_for_function(HAS_A_PAGE)
        first_page_s = time.perf_counter() - started
        page.locator("progress").wait_for(state="hidden", timeout=0)
        return first_page_s, time.perf_counter() - started


def run(folder):
    labels = MONTAGE.names + CHBMIT_EXTRAS
    with sync_playwright() as playwright:
        browser = launch(playwright)
        short_s, _ = times_s(browser, write(folder / "short.edf", labels, 0.1))
        first_page_s, whole_s = times_s(browser, write(folder / "day.edf", labels, 24))
    report(
        f"24 hours of 23 channels: the first page in {first_page_s:.1f} s, "
        f"{first_page_s / short_s:.2f} times a 6-minute file's; all of it in {whole_s:.0f} s"
    )
