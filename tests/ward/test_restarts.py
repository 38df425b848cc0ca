"""What a real monitor still knows after a stop, with the disk or the wall clock against it."""

import sqlite3
import time
from contextlib import closing
from datetime import datetime

import psutil
import pytest

from monitor.storage.schema import LOG
from tests.support.amplifier import endless_seizure, synthetic
from tests.support.processes import patched, until, with_wall_clock_ahead

REBOOTED = patched("from monitor import system\nsystem._boot_id = lambda: 'another'")


def locked(monitor):
    blocker = sqlite3.connect(monitor.folder / "data" / LOG)
    blocker.execute("BEGIN IMMEDIATE")
    return closing(blocker)


def test_a_child_admitted_while_the_database_is_locked_is_there_after_a_restart(one_bed):
    monitor = one_bed(seizure_at=40, seizure_s=20, seizure_every_s=9999, speed=8)
    monitor.post("/beds/bed/admit", patient="Before")
    with locked(monitor):
        stay = monitor.post("/beds/bed/admit", patient="After")["stay"]
        assert monitor.get("/beds/bed/stays")[0]["patient"] == "After"
        seizure = monitor.alarm("seizure", stay=stay)
        assert monitor.stop() == 0
        assert (monitor.start().bed()["patient"], monitor.bed()["stay"]) == ("After", stay)
    monitor.alarm("storage_failing", state="ended")
    assert [it["id"] for it in monitor.get("/beds/bed/events")] == [seizure["id"]]
    assert [it["action"] for it in monitor.get("/audit")].count("admit") == 2
    assert not monitor.alarms(kind="confirm_patient")
    assert not (monitor.folder / "data/unsaved.json").exists()


@pytest.mark.skipif(not hasattr(psutil, "RLIMIT_FSIZE"), reason="needs Linux, to limit files")
@pytest.mark.parametrize("kill", [False, True])
def test_a_bed_asks_if_its_admission_could_not_be_stored_and_the_others_do_not(new_monitor, kill):
    monitor = new_monitor(
        beds=[{"id": it, "stream": it} for it in ("full", "empty", "other")]
    ).start()
    monitor.post("/beds/empty/discharge")
    psutil.Process(monitor.process.pid).rlimit(psutil.RLIMIT_FSIZE, (1, psutil.RLIM_INFINITY))
    for bed in ("full", "empty"):
        assert monitor.post(f"/beds/{bed}/admit", patient="N. N.")["patient"] == "N. N."
    monitor.stop(kill)
    monitor.start(with_wall_clock_ahead(-7200))
    assert {it["bed"] for it in monitor.alarms(kind="confirm_patient")} == {"full", "empty"}
    assert monitor.bed("other")["clock_shift_s"] == -7200


def test_a_restart_and_a_leap_of_the_wall_clock_change_no_reminder_length_or_burden(
    new_monitor, amplifier, name
):
    """At ten times the speed, the 5-minute reminder is due after 30 s."""
    amplifier(endless_seizure(name, speed=10))
    storage = {"keep_eeg_hours": 1, "keep_alarms_days": 0.05}
    monitor = new_monitor(beds=[{"id": "bed", "stream": name}], storage=storage).start()
    seizure = monitor.acknowledge("seizure")
    first_t = monitor.scored(100)[0]["t"]
    before = monitor.bed()
    monitor.stop()
    monitor.start(with_wall_clock_ahead(7200))
    until(lambda: monitor.alarm("seizure")["sounding"])
    waited_s = time.time() - datetime.fromisoformat(seizure["started_at"]).timestamp()
    assert 29.9 < waited_s < 33
    bed = monitor.bed()
    assert 100 < bed["time_t"] - seizure["details"]["onset_t"] < 400
    assert bed["seizure_s_60min"] > before["seizure_s_60min"] > 0
    assert monitor.http.get(
        "/beds/bed/eeg", params={"from_t": first_t, "to_t": first_t + 1}
    ).content
    assert [it["kind"] for it in monitor.alarms()] == ["seizure"]


def test_a_kill_with_the_database_locked_keeps_the_burden(new_monitor, amplifier, name):
    sender = amplifier(endless_seizure(name, speed=10))
    monitor = new_monitor(beds=[{"id": "bed", "stream": name}]).start()
    monitor.alarm("seizure")
    with locked(monitor):
        until(lambda: monitor.bed()["seizure_s_60min"] > 150)
        monitor.stop(kill=True)
    sender.stop()
    bed = monitor.start().bed()
    assert bed["seizure_s_60min"] > 90 and not bed["unconfirmed"]


def test_after_a_reboot_a_bed_asks_and_what_was_acknowledged_sounds(one_bed):
    monitor = one_bed(seizure_at=3, seizure_s=200)
    monitor.acknowledge("seizure")
    first_t = monitor.scored(1)[0]["t"]
    monitor.stop()
    assert monitor.start(REBOOTED).alarm("seizure")["sounding"]
    monitor.alarm("confirm_patient")
    assert monitor.bed()["time_t"] == pytest.approx(time.time(), abs=5)
    monitor.scored(len(monitor.scored(1)) + 5)  # retention has had a turn
    assert monitor.http.get(
        "/beds/bed/eeg", params={"from_t": first_t, "to_t": first_t + 1}
    ).content


def test_a_damaged_state_is_rebuilt_and_a_removed_bed_leaves_no_alarm(new_monitor, amplifier, name):
    amplifier(*(synthetic(f"{name}-{it}", seizure_at=5, seizure_s=200, speed=4) for it in "ab"))
    monitor = new_monitor(beds=[{"id": it, "stream": f"{name}-{it}"} for it in "ab"]).start()
    monitor.http.put("/beds/a/patient", json={"patient": "N. N."})
    seizure = monitor.alarm("seizure", bed="a")
    monitor.alarm("seizure", bed="b")
    monitor.stop()
    with closing(sqlite3.connect(monitor.folder / "data" / LOG)) as db, db:
        db.execute("UPDATE states SET state = '{' WHERE bed IN ('a', '')")
    del monitor.sections["beds"][1]
    bed = monitor.start().in_state("seizure", "a")
    assert (bed["patient"], bed["unconfirmed"]) == ("N. N.", True)
    assert [it["id"] for it in monitor.alarms(bed="a", kind="seizure")] == [seizure["id"]]
    assert monitor.alarm("seizure", bed="b")["details"]["ended_by"] == "removal"
