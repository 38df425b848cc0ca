"""Damaged files and clashing settings: the monitor starts, watches, and says what is wrong."""

import shutil
import sqlite3
from contextlib import closing

import pytest

from monitor.storage.accounts import Accounts
from monitor.storage.folder import DataFolder
from monitor.storage.schema import LOG, SIGNALS
from monitor.storage.store import Store
from monitor.supervisor import Supervisor
from tests.support.amplifier import synthetic
from tests.support.processes import until

DAMAGE = {
    "overwritten": lambda content: b"x" * len(content),
    "cut short": lambda content: content[: len(content) // 2 + 100],
    "holed": lambda content: content[:8192] + b"\xff" * 8192 + content[16384:],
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
    roll = store.accounts.roll()
    assert roll.login_required
    assert list(roll.users) == ([] if (database, how) == (LOG, "emptied") else ["ada"])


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
    assert message.startswith(f'beds in file and by hand could both read stream "{name}-1"')
    assert "set for bed in file too" in monitor.in_state("cannot_assess", "by hand")["reason"]
    for bed in ("in file", "other"):
        monitor.in_state("monitoring", bed)
    monitor.http.put("/beds/in file/settings", json={"stream": f"{name}-3"}).raise_for_status()
    assert monitor.alarm("settings_clash", state="ended")
    monitor.in_state("monitoring", "by hand")
