"""Finding Chromium. Run as a module, it installs one if there is none."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
ON_MACOS = (
    "/Applications/Chromium.app/Contents/MacOS/Chromium",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
)
ARGUMENTS = (
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
)
HOW = (
    "The browser tests need Chromium, and it could not be installed. Install it yourself "
    "(sudo apt-get install chromium, or Google Chrome on macOS), or name it in EEGMON_CHROMIUM."
)


def installed():
    candidates = (os.environ.get("EEGMON_CHROMIUM", ""), *NAMES, *ON_MACOS)
    return next(filter(None, map(shutil.which, candidates)), None)


def launch(playwright, *arguments):
    """With no system browser, Playwright uses the one that it downloaded."""
    return playwright.chromium.launch(executable_path=installed(), args=[*ARGUMENTS, *arguments])


def _is_there():
    if installed():
        return True
    with sync_playwright() as playwright:
        return Path(playwright.chromium.executable_path).exists()


def _ways_to_install():
    if os.geteuid() == 0 and shutil.which("apt-get"):
        yield ["sh", "-c", "apt-get update -qq && apt-get install -y -qq chromium"]
    yield [sys.executable, "-m", "playwright", "install", "chromium"]


if __name__ == "__main__":
    for command in _ways_to_install():
        if not _is_there():
            print("eegmon: installing Chromium for the browser tests", flush=True)
            subprocess.run(command, check=False)
    sys.exit(0 if _is_there() else HOW)
