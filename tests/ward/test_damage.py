"""Damaged files and clashing settings: the monitor starts, watches, and says what is wrong."""

import re
import shutil
import sqlite3
from contextlib import closing

import pytest

from monitor.storage.accounts import Accounts
from monitor.storage.damage import is_damaged
from monitor.storage.folder import DataFolder
from monitor.storage.schema import LOG, SIGNALS
from monitor.storage.store import Store
from monitor.supervisor import Supervisor
from tests.support.amplifier import synthetic
from tests.support.processes import patched, until

DAMAGE = {
    "overwritten": lambda content: b"x" * len(content),
    "cut short": lambda content: content[: len(content) // 2 + 100],
    "holed": lambda content: content[:8192] + b"\xff" * 8192 + content[16384:],
    "bad header": lambda content: content[:47] + b"\x7f" + content[48:],
    "bad version": lambda content: content[:60] + b"\x01" + content[61:],
    "emptied": lambda content: b"",
}


def damage(database, how):
    database.write_bytes(damaged := DAMAGE[how](database.read_bytes()))
    return damaged


@pytest.mark.parametrize("how", DAMAGE)
@pytest.mark.parametrize("database", [LOG, SIGNALS])
def test_each_kind_of_damage_is_set_aside_whole_and_login_stays_on(tmp_path, database, how):
    folder = DataFolder(tmp_path)
    folder.prepare()
    Accounts(folder).add("ada", "viewer", "correct horse")
    damaged = damage(tmp_path / database, how)
    if how == "emptied":
        (tmp_path / "spare.json").write_text("[")
    store = Store(folder, "east", Supervisor())
    store.close()
    (aside,) = store.set_aside
    assert (tmp_path / aside / database).read_bytes() == damaged
    accounts = store.accounts.read()
    assert accounts.login_required
    assert list(accounts.users) == ([] if (database, how) == (LOG, "emptied") else ["ada"])


def test_with_both_databases_damaged_beds_are_watched_and_nobody_gains_a_right(
    new_monitor, amplifier, name
):
    monitor = new_monitor().start()
    monitor.http.put("/beds/bed/settings", json={"stream": name}).raise_for_status()
    monitor.post("/beds/bed/admit", patient="Ada")
    last_seq = monitor.get("/events", stays=True)[-1]["seq"]
    monitor.add_user("wall", "viewer")
    token = monitor.token("wall")
    monitor.stop()
    for database in (LOG, SIGNALS):
        damage(monitor.folder / "data" / database, "overwritten")
    amplifier(synthetic(name, seizure_at=10, speed=10))
    assert monitor.start().http.get("/beds").status_code == 401
    monitor.http.headers.update(token)
    assert monitor.http.get("/audit").status_code == 403
    assert all(monitor.alarm(kind) for kind in ("seizure", "confirm_patient"))
    assert monitor.scored(1) and monitor.get("/events")[0]["seq"] > last_seq
    set_aside = list((monitor.folder / "data").glob("damaged-*"))
    assert [it.name in monitor.alarm("storage_damaged")["message"] for it in set_aside] == [
        True
    ] * 2
    for folder in set_aside:
        shutil.move(folder, monitor.folder)
    assert monitor.alarm("storage_damaged", state="ended")


def test_a_receiver_hears_the_end_of_an_alarm_that_a_damaged_log_has_lost(one_bed, receiver):
    pager = receiver()
    webhooks = [pager.settings(kinds=["seizure"])]
    monitor = one_bed("die@30", seizure_at=5, speed=10, sections={"webhooks": webhooks})
    (started, *_) = until(pager.accepted)
    noted = monitor.folder / "data/unended.json"
    until(lambda: noted.exists() and started["data"]["id"] in noted.read_text())
    monitor.stop(kill=True)
    damage(monitor.folder / "data" / LOG, "overwritten")
    monitor.start()
    (end,) = until(lambda: [it["data"] for it in pager.accepted() if it["type"] == "alarm.ended"])
    assert (end["id"], end["details"]["ended_by"]) == (started["data"]["id"], "lost")


def test_damaged_rows_of_a_sound_database_stop_no_start(one_bed, receiver):
    hook = receiver()
    monitor = one_bed(seizure_at=9999, sections={"webhooks": [hook.settings()]})
    monitor.http.put("/beds/other/settings", json={"stream": "absent"}).raise_for_status()
    monitor.stop()
    with closing(sqlite3.connect(monitor.folder / "data" / LOG)) as db, db:
        db.execute("UPDATE meta SET value = '{' WHERE key IN ('clock', 'cursors')")
        db.execute("UPDATE beds SET settings = '{'")
    assert "bed other are damaged" in monitor.start().alarm("settings_clash")["message"]
    monitor.in_state("monitoring")
    assert until(hook.accepted)


def test_when_two_beds_clash_one_reads_the_stream_and_an_alarm_names_both(
    new_monitor, amplifier, name
):
    amplifier(*(synthetic(f"{name}-{it}", seizure_at=9999) for it in (1, 2, 3)))
    monitor = new_monitor().start()
    for bed, number in (("by hand", 1), ("other", 2)):
        settings = {"stream": f"{name}-{number}"}
        monitor.http.put(f"/beds/{bed}/settings", json=settings).raise_for_status()
    monitor.stop()
    monitor.sections["beds"] = [{"id": "in file", "stream": f"{name}-1"}]
    message = monitor.start().alarm("settings_clash")["message"]
    assert message.startswith(f'beds by hand and in file could both read stream "{name}-1"')
    assert "set for bed by hand too" in monitor.in_state("cannot_assess", "in file")["reason"]
    for bed in ("by hand", "other"):
        monitor.in_state("monitoring", bed)
    monitor.http.put("/beds/by hand/settings", json={"stream": f"{name}-3"}).raise_for_status()
    assert monitor.alarm("settings_clash", state="ended")
    monitor.in_state("monitoring", "in file")


def test_a_check_that_runs_out_of_time_sets_no_sound_database_aside(tmp_path, monkeypatch):
    DataFolder(tmp_path).prepare()
    with closing(sqlite3.connect(tmp_path / SIGNALS)) as db, db:
        rows = ((t,) for t in range(3000))
        db.executemany(
            "INSERT INTO eeg VALUES ('a', ?, 1, 0, 0, x'00', zeroblob(9000), 0, NULL)", rows
        )
    for most_ms in range(12):
        monkeypatch.setattr("monitor.storage.damage._CHECK_S", most_ms / 1000)
        assert not is_damaged(tmp_path / SIGNALS)


def test_damage_that_a_start_has_no_time_to_find_is_set_aside_when_it_is_met(new_monitor):
    monitor = new_monitor(beds=[{"id": "bed", "stream": "absent"}]).start()
    monitor.stop()
    database = monitor.folder / "data" / SIGNALS
    with closing(sqlite3.connect(database)) as db:
        (page,) = db.execute("SELECT rootpage FROM sqlite_master WHERE name = 'scores'").fetchone()
        (size,) = db.execute("PRAGMA page_size").fetchone()
    with database.open("r+b") as file:
        file.seek((page - 1) * size)
        file.write(b"\xff" * size)
    hurried = (
        "from monitor.storage import damage\n"
        "is_sound = damage._is_sound\n"
        "damage._is_sound = lambda db, steps, noted: not noted or is_sound(db, steps, noted)"
    )
    assert SIGNALS in monitor.start(patched(hurried)).alarm("storage_damaged")["message"]


def test_only_the_damaged_database_is_blamed_and_a_good_copy_in_its_place_is_kept(tmp_path):
    folder = DataFolder(tmp_path)
    folder.prepare()
    good = (tmp_path / LOG).read_bytes()
    (tmp_path / LOG).write_bytes(good[:4096] + b"\xff" * (len(good) - 4096))
    with pytest.raises(sqlite3.DatabaseError), folder.writing(SIGNALS), folder.open(LOG) as db:
        db.execute("SELECT * FROM marks").fetchall()
    assert [it.name for it in tmp_path.glob("*-damaged")] == [f"{LOG}-damaged"]
    (tmp_path / LOG).write_bytes(good)
    folder.set_damage_aside()
    assert list(tmp_path.glob("*damaged*")) == []


def test_a_report_after_lost_eeg_does_not_read_as_monitored_throughout(one_bed):
    monitor = one_bed(seizure_at=9999, speed=50)
    monitor.scored(200)
    monitor.stop()
    damage(monitor.folder / "data" / SIGNALS, "overwritten")
    monitor.start().scored(5)
    report = monitor.http.get("/beds/bed/report").text
    assert int(re.search(r"Watched.*?\((\d+)%\)", report, re.DOTALL)[1]) < 90
