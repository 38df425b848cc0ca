"""Kills, full and slow disks, and an engine that stops."""

import os
import random
import signal
import socket
import sqlite3
import tempfile
import threading
import time
from contextlib import closing, suppress

import httpx
import psutil
import pytest
from websockets.exceptions import ConnectionClosed

from monitor.config.settings import BedConfig, Config, ServerConfig
from monitor.storage.folder import DataFolder
from monitor.storage.schema import LOG, SIGNALS
from monitor.ward.service import running_ward
from tests.support.amplifier import synthetic
from tests.support.processes import eegmon, messages, patched, until

KILLS = int(os.environ.get("EEGMON_KILLS", "3"))


def listen(connection, heard):
    with suppress(ConnectionClosed):
        heard.extend(messages(connection, "alarm"))


def test_a_kill_at_any_moment_loses_no_alarm_and_little_eeg(new_monitor, amplifier, name):
    amplifier(
        synthetic(name),
        synthetic(f"{name}-busy", seizure_at=5, seizure_s=20, seizure_every_s=55, speed=40),
    )
    monitor = new_monitor(
        beds=[{"id": "bed", "stream": name}, {"id": "busy", "stream": f"{name}-busy"}]
    ).start()
    moments, heard, lost_s = random.Random(1), [], []
    stay = monitor.bed()["stay"]
    for _ in range(KILLS):
        started = time.time()
        with monitor.live() as connection:
            listener = threading.Thread(target=listen, args=(connection, heard))
            listener.start()
            # Before this run has stored a second, the time that it was down would count as lost.
            until(lambda since=started: monitor.scored(1)[-1]["t"] > since + 1)
            time.sleep(moments.uniform(0, 2))
            killed = time.time()
            monitor.stop(kill=True)
            listener.join()
        with DataFolder(monitor.folder / "data").open(SIGNALS) as db:
            lost_s.append(
                killed
                - db.execute("SELECT max(stored) FROM eeg WHERE stay = ?", (stay,)).fetchone()[0]
            )
        monitor.start()
        shown = {it["id"]: it for it in monitor.alarms(limit=1000)}
        for alarm in (it["alarm"] for it in heard):
            assert shown[alarm["id"]]["sounding"] or alarm["category"] == "technical"
    numbers = [it["seq"] for it in heard]
    assert numbers and numbers == sorted(set(numbers))
    assert max(lost_s) <= 2
    times = [it["t"] for it in monitor.scored(1)]
    assert times[-1] - times[0] >= len(times) + KILLS - 2
    print(f"{KILLS} kills, {len(numbers)} events, at most {max(lost_s):.2f} s of EEG lost")


def test_with_a_locked_database_alarms_are_delivered_first_and_numbers_never_reused(
    one_bed, receiver
):
    hook = receiver()
    monitor = one_bed(seizure_at=40, speed=10, sections={"webhooks": [hook.settings()]})
    with (
        closing(sqlite3.connect(monitor.folder / "data" / LOG)) as blocker,
        monitor.live() as connection,
    ):
        blocker.execute("BEGIN IMMEDIATE")
        heard = {}
        for message in messages(connection, "alarm"):
            heard[message["alarm"]["kind"]] = message["seq"]
            if {"seizure", "storage_failing"} <= heard.keys():
                break
        until(lambda: "seizure" in [it["data"]["kind"] for it in hook.accepted()])
        assert (
            monitor.post(f"/alarms/{monitor.alarm('seizure')['id']}/acknowledge")["acknowledged_by"]
            == "local"
        )
        monitor.stop(kill=True)
    monitor.start().alarm("storage_failing", state="ended")
    logged = {it["seq"]: it["alarm"]["kind"] for it in monitor.get("/events")}
    assert all(logged.get(seq, kind) == kind for kind, seq in heard.items())
    assert max(logged) > max(heard.values()) + 1000


@pytest.mark.skipif(
    not hasattr(psutil, "RLIMIT_FSIZE"), reason="needs Linux, to limit another process's files"
)
def test_with_a_full_disk_alarms_still_arrive_and_are_stored_later(one_bed):
    monitor = one_bed(seizure_at=40, speed=10)
    process = psutil.Process(monitor.process.pid)
    process.rlimit(psutil.RLIMIT_FSIZE, (1, psutil.RLIM_INFINITY))
    seizure = monitor.alarm("seizure")
    assert monitor.alarm("storage_failing")["state"] == "active"
    assert httpx.get(f"{monitor.url}/healthz").json()["faults"] == ["storage_failing"]
    process.rlimit(psutil.RLIMIT_FSIZE, (psutil.RLIM_INFINITY,) * 2)
    monitor.alarm("storage_failing", state="ended")
    monitor.stop(kill=True)
    assert seizure["id"] in [it["id"] for it in monitor.start().alarms()]


def test_a_second_monitor_on_the_same_folder_is_refused(new_monitor):
    monitor = new_monitor().start()
    refused = eegmon("serve", "--config", monitor.config)
    assert (refused.returncode, refused.stderr.count("\n")) == (1, 1)
    assert "another monitor" in refused.stderr


def test_systemd_and_the_heartbeat_hear_of_a_working_monitor(new_monitor, receiver):
    pulse = receiver()
    with (
        tempfile.TemporaryDirectory() as short,
        socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd,
    ):
        systemd.bind(f"{short}/notify")
        systemd.settimeout(20)
        monitor = new_monitor(heartbeat={"url": pulse.url, "every_s": 0.2}).start(
            NOTIFY_SOCKET=f"{short}/notify"
        )
        assert {systemd.recv(99) for _ in range(8)} == {b"READY=1", b"WATCHDOG=1"}
        until(lambda: len(pulse.accepted()) > 2)
        assert monitor.stop() == 0


STALLING = """
import signal, time
from monitor.ward.engine import Engine
signal.signal(signal.SIGUSR1, lambda *_: setattr(Engine, "tick", lambda *_: time.sleep(999)))
"""


def test_health_fails_and_an_alarm_sounds_when_the_engine_stops(new_monitor):
    monitor = new_monitor(beds=[{"id": "bed", "stream": "absent"}]).start(patched(STALLING))
    assert httpx.get(f"{monitor.url}/healthz").status_code == 200
    with monitor.live() as connection:
        monitor.process.send_signal(signal.SIGUSR1)
        assert next(messages(connection, "alarm"))["alarm"]["kind"] == "engine_stalled"
        assert not next(messages(connection, "status"))["healthy"]
    assert httpx.get(f"{monitor.url}/healthz").status_code == 503
    assert "eegmon_engine_healthy 0.0" in httpx.get(f"{monitor.url}/metrics").text


def test_a_fault_in_one_bed_stays_in_that_bed(tmp_path, amplifier, name):
    amplifier(synthetic(f"{name}-a"), synthetic(f"{name}-b"))
    beds = [BedConfig(id=it, stream=f"{name}-{it}") for it in "ab"]
    with running_ward(Config(server=ServerConfig(data_dir=tmp_path), beds=beds)) as ward:
        until(lambda: {it.state for it in ward.engine.views.values()} == {"monitoring"})
        ward.engine.do("a", lambda: setattr(ward.engine.beds["a"].scorer, "detector", None))
        until(lambda: [(it.bed, it.kind) for it in ward.runner.told[1]] == [("a", "bed_failed")])
        assert (ward.engine.views["b"].state, ward.engine.healthy) == ("monitoring", True)
        until(lambda: ward.engine.views["a"].state == "monitoring")


def test_displays_can_still_acknowledge_when_the_data_folder_has_gone(one_bed):
    monitor = one_bed(seizure_at=40, speed=10)
    with monitor.live() as connection:
        (monitor.folder / "data").rename(monitor.folder / "gone")
        alarms = (it["alarm"] for it in messages(connection, "alarm"))
        seizure = next(it for it in alarms if it["kind"] == "seizure")
        assert monitor.post(f"/alarms/{seizure['id']}/acknowledge")["acknowledged_by"] == "local"


OVERLOADED = """
import signal, time
from monitor.ward import engine
score_all, pause_s = engine.score_all, [1.5]
engine.score_all = lambda work: (work and time.sleep(pause_s[0])) or score_all(work)
signal.signal(signal.SIGUSR1, lambda *_: pause_s.insert(0, 0))
"""


def test_an_overloaded_monitor_says_so_and_leaves_out_trends_but_no_score(
    new_monitor, amplifier, name
):
    amplifier(synthetic(name, seizure_at=25, speed=5))
    monitor = new_monitor(beds=[{"id": "bed", "stream": name}]).start(patched(OVERLOADED))
    until(lambda: "lag" in httpx.get(f"{monitor.url}/healthz").json()["faults"])
    assert "eegmon_shedding 1.0" in httpx.get(f"{monitor.url}/metrics").text
    shed_from = len(monitor.scored(1))
    monitor.alarm("seizure")
    monitor.scored(shed_from + 12)
    monitor.process.send_signal(signal.SIGUSR1)
    until(lambda: "eegmon_shedding 0.0" in httpx.get(f"{monitor.url}/metrics").text)
    until(lambda: monitor.get("/beds/bed/trends")["suppression"][-2] is not None)
    times = [it["t"] for it in monitor.scored(shed_from + 60)]
    assert times == list(range(times[0], times[-1] + 1))
    trends = monitor.get("/beds/bed/trends")
    assert None not in trends["probability"][:-1]
    assert None in trends["suppression"][1:-1]
