"""On a real file system of 32 MB, which a namespace of the test's own holds."""

import os
import shutil
import subprocess
from contextlib import suppress
from pathlib import Path

import pytest

from tests.support.amplifier import endless_seizure, synthetic
from tests.support.processes import EEGMON, until


class Disk:
    def __init__(self, place, holder):
        self.place, self.seen_here = place, Path(f"/proc/{holder.pid}/root{place}")
        self.command = ("nsenter", "--target", str(holder.pid), "--mount", *EEGMON)

    def fill(self):
        with suppress(OSError), (self.seen_here / "others").open("ab", buffering=0) as file:
            while True:
                file.write(bytes(4096))


@pytest.fixture
def disk(tmp_path):
    if os.geteuid() != 0 or not shutil.which("nsenter"):
        pytest.skip("needs root and nsenter, to mount a file system of its own")
    (place := tmp_path / "disk").mkdir()
    script = f"mount -t tmpfs -o size=32m none {place} && echo mounted && cat"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(["unshare", "--mount", "sh", "-c", script], **pipes) as holder:
        if not holder.stdout.readline():
            pytest.skip("this machine allows no mounts")
        yield Disk(place, holder)


@pytest.fixture
def monitor(new_monitor, disk, name):
    server = {"data_dir": str(disk.place / "data")}
    return new_monitor(server=server, beds=[{"id": "bed", "stream": name}])


def has_eeg_at(monitor, t):
    return bool(monitor.http.get("/beds/bed/eeg", params={"from_t": t, "to_t": t + 1}).content)


def test_the_oldest_eeg_makes_room_and_a_full_disk_stops_no_start(monitor, disk, amplifier, name):
    monitor.start(disk.command)
    amplifier(synthetic(name, rate_hz=1024, speed=25))
    first_t = monitor.scored(1)[0]["t"]
    until(lambda: not has_eeg_at(monitor, first_t))
    latest_t = monitor.bed()["time_t"] + 100
    until(lambda: has_eeg_at(monitor, latest_t))
    assert [it["message"] for it in monitor.alarms(kind="storage_failing")] == []

    stay = monitor.post("/beds/bed/admit", patient="Ann")["stay"]
    monitor.stop()
    disk.fill()
    assert monitor.start(disk.command).bed()["stay"] == stay
    latest_t = monitor.in_state("monitoring")["time_t"] + 100
    until(lambda: has_eeg_at(monitor, latest_t))


@pytest.mark.parametrize("has_run", [False, True])
def test_with_no_room_at_all_it_alarms_and_says_that_nothing_is_kept(
    monitor, disk, amplifier, name, has_run
):
    if has_run:
        monitor.start(disk.command)
        until((disk.seen_here / "data/reserve").exists)
        monitor.stop()
        (disk.seen_here / "data/reserve").unlink()
    disk.fill()
    amplifier(endless_seizure(name, speed=5))
    assert monitor.start(disk.command).alarm("seizure")
    assert "nothing is kept" in monitor.alarm("storage_failing")["message"]

    monitor.seeing_all("/beds/bed/admit", patient="Bo")
    seizure = until(lambda: monitor.alarms(kind="seizure", state="active"))[0]
    monitor.stop()
    (disk.seen_here / "others").unlink()
    assert monitor.start(disk.command).alarm("confirm_patient")
    (lost,) = [it for it in monitor.alarms(kind="seizure") if it["id"] == seizure["id"]]
    assert lost["details"]["ended_by"] == "lost"
