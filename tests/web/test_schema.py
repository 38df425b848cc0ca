"""Schemathesis makes requests from /openapi.json, and checks each answer against it."""

import subprocess
import sys

import pytest

from tests.support.amplifier import endless_seizure

CHECKS = (
    "status_code_conformance",
    "content_type_conformance",
    "response_schema_conformance",
    "not_a_server_error",
)
SETTINGS = """
[parameters]
"path.bed" = "bed"
"path.alarm_id" = "{alarm}"
"""


@pytest.mark.parametrize("role", [None, "viewer", "admin"])
def test_no_request_fails_the_server_and_every_answer_fits_its_schema(
    new_monitor, amplifier, name, tmp_path, role
):
    amplifier(endless_seizure(name, 3))
    monitor = new_monitor(beds=[{"id": "bed", "stream": name}]).start()
    settings = SETTINGS.format(alarm=monitor.alarm("seizure")["id"])
    (tmp_path / "schemathesis.toml").write_text(settings)
    monitor.add_user("someone", role or "viewer")
    header = ["--header", "{}: {}".format(*monitor.token("someone").popitem())] if role else []
    command = [sys.executable, "-m", "schemathesis.cli", "run", f"{monitor.url}/openapi.json"]
    command += ["--checks", ",".join(CHECKS), "--phases", "fuzzing", "--seed", "1"]
    command += ["--max-examples", "6", "--generation-database", "none", *header]
    # Signing out would revoke the token, and a discharge would leave nothing to read.
    command += ["--exclude-name-regex", "DELETE /api/v1/session|/discharge|/admit"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "Traceback" not in monitor.log.read_text()
