"""Retake the README's pictures from the demo, whose EEG is synthetic."""

import signal
import subprocess

from playwright.sync_api import expect, sync_playwright

from tests.support.chromium import launch
from tests.support.processes import EEGMON, ROOT, environment

IMAGES = ROOT / "docs/images"
NEXT_SEIZURE_MS = 11 * 60 * 1000


def take(address):
    with sync_playwright() as playwright:
        page = launch(playwright).new_page(viewport={"width": 1920, "height": 1080})
        page.goto(address)
        page.get_by_text("Sound is off").click()
        expect(page.locator(".tile .place").last).to_contain_text(" Hz", timeout=NEXT_SEIZURE_MS)
        page.wait_for_timeout(3000)
        page.screenshot(path=IMAGES / "ward.png")
        page.get_by_role("link", name="Bed 1", exact=True).click()
        page.wait_for_selector(".trends[data-span]")
        page.mouse.move(0, 0)
        page.wait_for_timeout(2000)
        expect(page.locator(".state")).to_contain_text("Seizure")
        page.screenshot(path=IMAGES / "bed.png")
        page.set_viewport_size({"width": 1280, "height": 800})
        page.get_by_role("link", name="Validation").click()
        page.wait_for_selector(".validation table")
        page.locator("#view").screenshot(path=IMAGES / "validation.png")


def main():
    command = [*EEGMON, "demo", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment()) as demo:
        try:
            address = demo.stdout.readline().split()[-1]
            next(line for line in demo.stdout if "earlier pilot" in line)
            take(address)
        finally:
            demo.send_signal(signal.SIGINT)


if __name__ == "__main__":
    main()
