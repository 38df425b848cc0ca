"""@medplum/hl7 as a hospital's alarm manager."""

import json
import re
import shutil
import subprocess
import threading
from pathlib import Path

import pytest

from tests.support.processes import ROOT

_ESCAPES = {"F": "|", "S": "^", "R": "~", "E": "\\", "T": "&"}


class Report:
    def __init__(self, parsed):
        self.accepted, self.segments = parsed["accepted"], parsed["segments"]

    def field(self, name, number, nth=0):
        """Its components, as text. A field that repeats fails."""
        (components,) = [it for it in self.segments if it["name"] == name][nth]["fields"][number]
        return [re.sub(r"\\([FSRET])\\", lambda it: _ESCAPES[it[1]], each) for each in components]

    def facet(self, number):
        assert self.field("OBX", 4, number - 1)[0].endswith(f".{number}")
        return self.field("OBX", 5, number - 1)[0]


class AlarmManager:
    def __init__(self, port=0, refusing=""):
        if not (shutil.which("node") and (ROOT / "node_modules/@medplum/hl7").is_dir()):
            pytest.skip("needs Node.js, and `npm ci`")
        script = Path(__file__).with_suffix(".mjs")
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "encoding": "utf-8"}
        self._process = subprocess.Popen(["node", script, str(port), refusing], **pipes)
        self.port = int(self._process.stdout.readline())
        self.reports = []
        self._reading = threading.Thread(target=self._read)
        self._reading.start()

    def _read(self):
        for line in self._process.stdout:
            self.reports.append(Report(json.loads(line)))

    def settings(self, **more):
        return {"host": "127.0.0.1", "port": self.port} | more

    def accepted(self, kind):
        return [it for it in list(self.reports) if it.accepted and it.facet(1) == kind]

    def stop(self):
        self._process.stdin.close()
        self._reading.join()
        self._process.stdout.close()
        self._process.wait()
