import sqlite3
from contextlib import closing
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from monitor.errors import EegmonError
from monitor.record.mark import Mark
from monitor.storage import schema
from monitor.storage.archive import Archive, Layout, Second
from monitor.storage.backup import back_up
from monitor.storage.entry import write_alarm
from monitor.storage.folder import DataFolder
from monitor.storage.marks import Marks
from monitor.storage.packing import compile_packing
from monitor.storage.recorder import Portion, Recorder
from monitor.storage.retention import AROUND_ALARM_S, sweep
from monitor.storage.space import Retention, give_back, shortfall
from monitor.storage.upkeep import Upkeep
from monitor.storage.writer import Writer
from monitor.supervisor import Supervisor
from tests.notify.events import event


@pytest.fixture
def folder(tmp_path):
    compile_packing()
    folder = DataFolder(tmp_path / "data")
    folder.prepare()
    return folder


def test_a_newer_schema_is_refused_untouched(folder):
    with closing(sqlite3.connect(folder.path / schema.SIGNALS)) as db:
        db.execute("PRAGMA user_version = 99")
    before = {path.name: path.read_bytes() for path in folder.path.iterdir()}
    with pytest.raises(EegmonError, match="newer eegmon"):
        folder.prepare()
    assert {path.name: path.read_bytes() for path in folder.path.iterdir()} == before


def test_a_migration_keeps_the_data_and_one_that_fails_changes_nothing(folder, monkeypatch):
    Marks(folder).save(Mark("m", "stay", "drug", 1, 1, "note", None, "nurse", ""))
    steps = [*schema.MIGRATIONS[schema.LOG], "ALTER TABLE audit ADD COLUMN more"]
    monkeypatch.setitem(schema.MIGRATIONS, schema.LOG, [*steps, "DELETE FROM marks; NONSENSE"])
    with pytest.raises(EegmonError, match="syntax"):
        folder.prepare()
    with folder.open() as db:
        assert db.execute("PRAGMA user_version").fetchone() == (len(steps),)
    assert len(Marks(folder).of("stay")) == 1


def swept(folder, limits, later_s):
    """3000 s of EEG with a seizure marked at 1000 s, and the seconds left after retention."""
    writer, layout = Writer(folder, schema.SIGNALS, Supervisor(), 2**30), Layout(("C3", "P3"), 256)
    noise = np.random.default_rng(0).integers(2**32, size=(256, 2), dtype=np.uint32).view("f4")
    seconds = [Second(t, layout, noise, b"\0") for t in range(3000)]  # 2 kB, even when packed
    Recorder(writer).add([Portion("stay", seconds)], 3000)
    writer.close()
    Marks(folder).save(Mark("m", "stay", "seizure", 1000, 1030, "", None, "nurse", ""))
    now = Archive(folder).last_stored("stay") + later_s
    while sweep(folder, limits, now):
        pass
    return [t for t, _ in Archive(folder).times("stay", 0, 9999)]


AROUND = list(range(1000 - AROUND_ALARM_S, 1031 + AROUND_ALARM_S))


@pytest.mark.parametrize(("later_s", "left"), [(99, list(range(3000))), (101, AROUND), (1001, [])])
def test_eeg_around_a_seizure_is_kept_longer(folder, later_s, left):
    assert swept(folder, Retention(100, 1000, 1e9), later_s) == left


@pytest.mark.parametrize(("state", "last_t"), [("ended", 2010 + AROUND_ALARM_S), ("active", 2999)])
def test_eeg_around_an_alarm_is_kept_too_and_all_since_one_that_goes_on(folder, state, last_t):
    span = {"onset_t": 2000, "end_t": 2010}
    with folder.writing() as db:
        write_alarm(db, replace(event(1, "a", "seizure", state).alarm, details=span), 1)
    left = swept(folder, Retention(100, 1000, 1e9), 101)
    assert left == AROUND + list(range(2000 - AROUND_ALARM_S, last_t + 1))


@pytest.mark.parametrize("text", ['{"details": {"onset_t": 20', "{}"])
def test_a_damaged_alarm_does_not_keep_old_eeg_from_going(folder, text):
    with folder.writing() as db:
        db.execute(
            "INSERT INTO alarms VALUES ('a', 1, 'a', 'stay', 'seizure', 'ended', ?, 0)", [text]
        )
    assert swept(folder, Retention(100, 1000, 1e9), 101) == AROUND


def test_pruning_that_keeps_failing_is_said_until_it_works_again(folder):
    store = SimpleNamespace(folder=folder, journal=SimpleNamespace(meta=lambda _: None))
    upkeep = Upkeep(store, Retention(1, 1, 1e9), lambda: 0, lambda: 0)

    def notice_after(turns):
        rests = iter([True] * turns + [False])
        upkeep.run(SimpleNamespace(rest=lambda _: next(rests)))
        return upkeep.notice

    with folder.writing(schema.SIGNALS) as db:
        db.execute("ALTER TABLE scores RENAME TO gone")
    assert notice_after(1) is None
    assert "old EEG cannot be removed (no such table: scores)" in notice_after(20)
    with folder.writing(schema.SIGNALS) as db:
        db.execute("ALTER TABLE gone RENAME TO scores")
    assert notice_after(1) is None


def test_past_the_size_limit_the_oldest_plain_eeg_goes_first(folder):
    left = swept(folder, Retention(1e6, 1e6, 4e6), 400)
    assert set(AROUND) < set(left)
    assert left[0] == AROUND[0] and left[-1] == 2999 and len(left) < 1800


def test_freed_space_goes_back_to_the_disk(folder):
    path = folder.path / schema.SIGNALS
    assert swept(folder, Retention(100, 1000, 1e9), 101) == AROUND
    before = path.stat().st_size
    while give_back(folder):
        pass
    assert path.stat().st_size < 1.2 * before * len(AROUND) / 3000
    assert len(list(Archive(folder).seconds("stay", 0, 9999))) == len(AROUND)


def test_a_limit_or_a_disk_that_will_not_hold_the_promised_hours_is_said(folder, monkeypatch):
    """By the manual, a bed of 19 electrodes takes 0.5 GB a day, and 0.3 GB for a month of trends."""
    default, disk = Retention(72 * 3600, 30 * 86_400, 50e9), SimpleNamespace(free=1e12, total=2e12)
    monkeypatch.setattr("shutil.disk_usage", lambda _: disk)
    assert shortfall(folder, default, 0) is shortfall(folder, default, 16) is None
    assert "only about 24 hours are kept. Raise it, or" in shortfall(folder, default, 64)
    assert "hardly any EEG is kept. Raise it on a larger disk" in shortfall(folder, default, 1024)
    disk.free = 20e9
    said = "about 28 GB, with 30 days of trends. The disk has room for 18 GB, so in the end only"
    assert said in shortfall(folder, default, 16)
    swept(folder, default, 0)
    assert shortfall(folder, default, 16) is None


def test_a_burst_past_the_writers_room_costs_only_some_beds_and_is_said(folder):
    writer, layout = Writer(folder, schema.SIGNALS, Supervisor(), 2**23), Layout(("C3", "P3"), 256)
    seconds = [Second(0, layout, np.zeros((2**19, 2), np.float32), b"\0")]
    with folder.turn_to_write(schema.SIGNALS):
        Recorder(writer).add([Portion(stay, seconds) for stay in "abc"], 0)
        assert writer.problem
    writer.close()
    assert [Archive(folder).extent(stay) for stay in "abc"] == [(0, 1), (0, 1), None]


def test_a_backlog_is_not_gathered_again_piece_by_piece(folder):
    writer = Writer(folder, schema.SIGNALS, Supervisor(), 100, gather_s=0.5, least_free_bytes=2)
    for _ in range(99):
        writer.submit(lambda _: None)
    assert writer.flush(30)
    writer.close()


def test_a_damaged_second_reads_as_missing_and_costs_no_other(folder):
    swept(folder, Retention(1e6, 1e6, 1e9), 0)
    with folder.writing(schema.SIGNALS) as db:
        db.execute("UPDATE eeg SET samples = zeroblob(99) WHERE t = 1")
    missing = [np.isnan(it.samples).all() for it in Archive(folder).seconds("stay", 0, 3)]
    assert missing == [False, True, False]


@pytest.mark.parametrize("first_t", [0, 10**6, 10**9])
def test_scores_age_from_when_they_were_stored_whatever_the_stays_time(folder, first_t):
    writer, layout = Writer(folder, schema.SIGNALS, Supervisor(), 2**30), Layout(("C3", "P3"), 256)
    for at_s in range(2000):
        second = Second(first_t + at_s, layout, np.zeros((256, 2), np.float32), b"\0")
        Recorder(writer).add([Portion("stay", [second])], 10**6 + at_s + 1)
    writer.close()
    while sweep(folder, Retention(100, 1000, 1e9), 10**6 + 2000):
        pass
    assert Archive(folder).extent("stay") == (first_t + 1000, first_t + 2000)


def test_no_two_connections_write_or_checkpoint_at_once(folder):
    """That is the condition for SQLite's WAL-reset bug. SQLite's own lock does not rule it out."""
    with folder.turn_to_write(schema.LOG):
        writer = Writer(folder, schema.LOG, Supervisor(), 10)
        assert not writer.flush(0.3)
        with pytest.raises(sqlite3.OperationalError, match="locked"):
            Marks(folder).save(Mark("m", "stay", "drug", 1, 1, "note", None, "nurse", ""))
        with folder.open() as db, pytest.raises(sqlite3.OperationalError, match="readonly"):
            db.execute("DELETE FROM marks")
    assert writer.flush(30)
    writer.close()


def test_nothing_is_migrated_under_a_running_monitor_or_by_a_backup(folder, monkeypatch, tmp_path):
    steps = schema.MIGRATIONS[schema.LOG]
    monkeypatch.setitem(schema.MIGRATIONS, schema.LOG, [*steps, "DROP TABLE marks"])
    with DataFolder(folder.path).locked():
        with pytest.raises(EegmonError, match="restart it first"):
            folder.require()
        back_up(folder, tmp_path / "backup")
    assert Marks(folder).of("stay") == Marks(DataFolder(tmp_path / "backup")).of("stay") == []
