"""A display in a tab that is really hidden. Playwright's own pages always count as in front."""

import json
import os
import subprocess
import time

import httpx
import pytest
from playwright.sync_api import expect, sync_playwright
from websockets.sync.client import connect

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
HOLDS_LOCK = "seen.locks.some((lock) => !lock.released)"


class Tab:
    """Driven over the DevTools protocol alone."""

    def __init__(self, connection):
        self._connection = connection

    def send(self, method, **params):
        self._connection.send(json.dumps({"id": 1, "method": method, "params": params}))
        return next(it for it in map(json.loads, self._connection) if "id" in it)["result"]

    def value(self, script):
        return self.send("Runtime.evaluate", expression=script)["result"].get("value")

    def says(self, text):
        return text in (self.value("document.body?.textContent") or "")


@pytest.fixture
def tab(tmp_path):
    with sync_playwright() as playwright:
        command = [installed() or playwright.chromium.executable_path, *ARGUMENTS, "--headless"]
    command += ["--remote-debugging-port=0", f"--user-data-dir={tmp_path / 'profile'}"]
    command += ["--no-sandbox"] if os.geteuid() == 0 else []
    with subprocess.Popen([*command, "about:blank"], stderr=subprocess.DEVNULL) as chromium:
        try:
            noted = tmp_path / "profile/DevToolsActivePort"
            port = until(lambda: noted.exists() and noted.read_text().split())[0]
            opened = httpx.put(f"http://127.0.0.1:{port}/json/new", trust_env=False, timeout=60)
            with connect(opened.json()["webSocketDebuggerUrl"], proxy=None) as connection:
                yield Tab(connection)
        finally:
            chromium.terminate()


def test_over_tls_a_hidden_tab_sounds_and_a_page_that_slept_says_so(
    new_monitor, amplifier, name, tab
):
    monitor = new_monitor(beds=[{"id": "bed", "stream": name}], alarms={"unheard_after_s": 1})
    monitor.sections["server"] = {"tls": True}
    monitor.start().http.close()
    monitor.http = httpx.Client(verify=False, trust_env=False)  # its certificate is its own
    assert monitor.url.startswith("https://")
    tab.send("Security.setIgnoreCertificateErrors", ignore=True)
    tab.send("Page.enable")
    tab.send("Page.addScriptToEvaluateOnNewDocument", source=SPYING)
    tab.send("Page.navigate", url=monitor.url)
    until(lambda: tab.says("Sound is off") and tab.value(HOLDS_LOCK))
    for kind in ("keyDown", "keyUp"):
        tab.send("Input.dispatchKeyEvent", type=kind, key="x", text="x", windowsVirtualKeyCode=88)
    until(lambda: not tab.says("Sound is off"))
    tab.send("Target.createTarget", url="about:blank")
    until(lambda: tab.value("document.hidden") and not tab.value(HOLDS_LOCK))
    hidden_title = until(lambda: "live at" in (title := tab.value("document.title")) and title)
    until(lambda: tab.value("document.title") != hidden_title)
    amplifier(endless_seizure(name, 3))
    until(lambda: tab.value("seen.tonesWhileHidden.filter((hz) => hz === 523).length") >= 2)
    assert not tab.says("was asleep")
    assert monitor.health().json()["unheard_beds"] == 0
    tab.send("Page.setWebLifecycleState", state="frozen")
    until(lambda: monitor.health().json()["unheard_beds"] == 1)
    time.sleep(2)  # so that it has slept for over 10 s
    tab.send("Page.setWebLifecycleState", state="active")
    tab.send("Page.bringToFront")
    until(lambda: tab.says("This display was asleep from"))
    until(lambda: tab.value(HOLDS_LOCK))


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
