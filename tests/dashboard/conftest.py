import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from tests.support.chromium import launch
from tests.support.processes import PATIENCE_S

expect.set_options(timeout=PATIENCE_S * 1000)

COUNT_TONES = """
window.tones = [];
const start = OscillatorNode.prototype.start;
OscillatorNode.prototype.start = function (at) { window.tones.push(this.frequency.value); start.call(this, at); };
"""


@pytest.fixture
def display():
    """Opens a browser of its own on a monitor. A console error or a foreign request fails the test."""
    problems = []
    with sync_playwright() as playwright:
        browser = launch(playwright)

        def open_page(monitor, place="", size=(1920, 1080), tolerate=None):
            def on_console(message):
                if message.type == "error" and not (tolerate and tolerate in message.text):
                    problems.append(f"{message.text} {message.location['url']}")

            page = browser.new_page(viewport={"width": size[0], "height": size[1]})
            page.set_default_timeout(PATIENCE_S * 1000)
            page.on("console", on_console)
            page.on("pageerror", lambda error: problems.append(str(error)))
            page.on(
                "request",
                lambda it: (
                    it.url.removeprefix("blob:").startswith((monitor.url, "data:"))
                    or problems.append(it.url)
                ),
            )
            page.add_init_script(COUNT_TONES)
            page.goto(getattr(monitor, "address", f"{monitor.url}/") + place)
            return page

        yield open_page
        seen = list(problems)
        browser.close()
    assert seen == []


@pytest.fixture
def accessible():
    def check(page):
        found = Axe().run(page).response["violations"]
        assert [
            (it["id"], it["nodes"][0]["html"])
            for it in found
            if it["impact"] in ("serious", "critical")
        ] == []

    return check
