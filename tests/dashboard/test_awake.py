"""A display in a tab that is really hidden. Playwright's own pages always count as in front."""

import os
import subprocess
import time

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.amplifier import endless_seizure
from tests.support.chromium import ARGUMENTS, installed
from tests.support.processes import until

SPYING = """
window.seen = { tonesWhileHidden: [], locks: [] };
const start = OscillatorNode.prototype.start;
OscillatorNode.prototype.start = function (at) {
  if (document.hidden) seen.tonesWhileHidden.push(this.frequency.value);
  start.call(this, at);
};
const request = WakeLock.prototype.request;
WakeLock.prototype.request = async function (kind) {
  const lock = await request.call(this, kind);
  seen.locks.push(lock);
  return lock;
};
"""


@pytest.fixture
def tabs(tmp_path):
    profile = tmp_path / "profile"
    with sync_playwright() as playwright:
        command = [installed() or playwright.chromium.executable_path, *ARGUMENTS, "--headless"]
        command += ["--remote-debugging-port=0", f"--user-data-dir={profile}", "--no-first-run"]
        command += ["--no-sandbox"] if os.geteuid() == 0 else []
        with subprocess.Popen([*command, "about:blank"], stderr=subprocess.DEVNULL) as chromium:
            try:
                noted = profile / "DevToolsActivePort"
                port = until(lambda: noted.exists() and noted.read_text().split())[0]
                address = f"http://127.0.0.1:{port}"
                yield playwright.chromium.connect_over_cdp(address, no_defaults=True).contexts[0]
            finally:
                chromium.terminate()


def test_a_hidden_tab_sounds_and_a_page_that_slept_says_so(new_monitor, amplifier, name, tabs):
    monitor = new_monitor(beds=[{"id": "bed", "stream": name}]).start()
    page = tabs.pages[0]
    page.add_init_script(SPYING)
    page.goto(monitor.url)
    page.get_by_text("Sound is off").click()
    until(lambda: page.evaluate("seen.locks.some((lock) => !lock.released)"))
    tabs.new_page().bring_to_front()
    until(lambda: page.evaluate("document.hidden"), 5)
    until(lambda: page.evaluate("seen.locks.every((lock) => lock.released)"), 5)
    amplifier(endless_seizure(name, 3))
    until(lambda: page.evaluate("seen.tonesWhileHidden").count(523) >= 2)
    assert page.get_by_text("was asleep").count() == 0
    control = tabs.new_cdp_session(page)
    control.send("Page.setWebLifecycleState", {"state": "frozen"})
    time.sleep(11)
    control.send("Page.setWebLifecycleState", {"state": "active"})
    page.bring_to_front()
    expect(page.get_by_text("This display was asleep from")).to_be_visible()
    until(lambda: page.evaluate("seen.locks.some((lock) => !lock.released)"))


@pytest.mark.parametrize(
    ("script", "why"),
    [
        ("delete Navigator.prototype.wakeLock", "this browser has no Wake Lock"),
        ("WakeLock.prototype.request = () => Promise.reject()", "the browser refuses"),
    ],
)
def test_a_page_that_cannot_keep_the_screen_awake_says_so(
    new_monitor, display, accessible, script, why
):
    page = display(new_monitor().start())
    page.add_init_script(script)
    page.reload()
    expect(page.get_by_text(f"cannot keep the screen awake: {why}")).to_be_visible()
    accessible(page)
