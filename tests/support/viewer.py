"""`eegmon view`, as a real process."""

import subprocess
from contextlib import contextmanager

import httpx

from tests.support.processes import EEGMON, environment, until

READING_S = 300
"""The first file of a checkout waits for the signal path to be compiled."""


class Viewer:
    def __init__(self, url, http, pid):
        self.url, self.http, self.pid = url, http, pid

    def file(self):
        return self.http.get("/file").raise_for_status().json()

    def read_whole(self, timeout_s=READING_S):
        return until(lambda: not (file := self.file())["reading"] and file, timeout_s)


@contextmanager
def viewer(path, **variables):
    command = [*EEGMON, "view", path, "--port", "0"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, text=True, env=environment(**variables)
    ) as process:
        try:
            url = process.stdout.readline().split()[-1]
            with httpx.Client(base_url=f"{url}/api/v1", timeout=30, trust_env=False) as http:
                yield Viewer(url, http, process.pid)
        finally:
            process.terminate()
            process.wait(30)
