"""Connections that nobody closes, and hosts that do not answer."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from monitor.ingest.discovery import search
from tests.support.amplifier import synthetic
from tests.support.processes import EEGMON, ROOT, environment


def test_an_amplifier_that_lost_power_is_taken_up_when_it_is_back(new_monitor, name):
    """A stopped process keeps its connections open and says nothing, as a dead host seems to."""
    monitor = new_monitor(beds=[{"id": "bed", "stream": name}]).start()
    command = [*EEGMON, "simulate", "--name", name]
    with subprocess.Popen(command, env=environment(), stdout=subprocess.DEVNULL) as first:
        try:
            monitor.in_state("monitoring")
            psutil.Process(first.pid).suspend()
            monitor.alarm("no_signal")
            with subprocess.Popen(command, env=environment(), stdout=subprocess.DEVNULL) as back:
                try:
                    monitor.in_state("monitoring")
                finally:
                    back.kill()
        finally:
            first.kill()
    assert monitor.health().status_code == 200


def test_a_sender_that_gave_the_connection_up_unheard_is_connected_anew(
    new_monitor, amplifier, name
):
    sender = amplifier(synthetic(name, seizure_at=9999))
    monitor = new_monitor(beds=[{"id": "bed", "stream": name}]).start()
    monitor.in_state("monitoring")
    theirs = {it.laddr for it in psutil.Process(monitor.process.pid).net_connections("tcp")}
    (line,) = (
        it
        for it in psutil.Process().net_connections("tcp")
        if it.raddr in theirs and it.raddr.port != monitor.port
    )
    with os.fdopen(os.dup(line.fd)), Path(os.devnull).open("wb") as nowhere:
        os.dup2(nowhere.fileno(), line.fd)  # the copy keeps it open, and the sender's writes fail
        monitor.alarm("no_signal")
        assert monitor.alarm("no_signal", state="ended")
    sender.stop()


@pytest.mark.skipif(
    os.geteuid() != 0 or not (shutil.which("ip") and shutil.which("unshare")),
    reason="needs root, ip and unshare, to make hosts of its own",
)
def test_a_peer_that_is_switched_off_hides_no_other():
    if subprocess.run(["unshare", "--net", "true"]).returncode:
        pytest.skip("network namespaces are not allowed here")
    variables = {key: value for key, value in environment().items() if key != "LSLAPICFG"}
    command = ["unshare", "--net", sys.executable, "-m", "tests.support.two_hosts"]
    done = subprocess.run(command, cwd=ROOT, env=variables, capture_output=True, text=True)
    assert done.stdout.split() == [f"amp-{number}:4" for number in range(8)], done.stderr


def test_a_search_that_is_asked_to_be_short_still_finds_every_stream(amplifier, name):
    amplifier(*(synthetic(f"{name}-{number}") for number in range(8)))
    assert sum(it.name.startswith(name) for it in search(0.1)) == 8
