import sqlite3
from contextlib import closing

import numpy as np
import pytest

from monitor.errors import EegmonError
from monitor.storage import schema
from monitor.storage.archive import Archive, ArchiveWriter, Layout, Second
from monitor.storage.folder import DataFolder
from monitor.storage.marks import Mark, Marks
from monitor.storage.retention import AROUND_ALARM_S, Retention, sweep
from monitor.storage.writer import Writer
from monitor.supervisor import Supervisor


@pytest.fixture
def folder(tmp_path):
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
    ArchiveWriter(writer).add(
        "stay",
        [Second(t, layout, np.zeros((256, 2), np.float32), b"\0") for t in range(3000)],
        [],
        3000,
    )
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


def test_past_the_size_limit_the_oldest_plain_eeg_goes_first(folder):
    left = swept(folder, Retention(1e6, 1e6, 7e6), 400)
    assert set(AROUND) < set(left)
    assert left[0] == AROUND[0] and left[-1] == 2999 and len(left) < 1800


@pytest.mark.parametrize("first_t", [0, 10**6, 10**9])
def test_scores_age_from_when_they_were_stored_whatever_the_stays_time(folder, first_t):
    writer, layout = Writer(folder, schema.SIGNALS, Supervisor(), 2**30), Layout(("C3", "P3"), 256)
    for at_s in range(2000):
        second = Second(first_t + at_s, layout, np.zeros((256, 2), np.float32), b"\0")
        ArchiveWriter(writer).add("stay", [second], [], 10**6 + at_s + 1)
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
        folder.back_up(tmp_path / "backup")
    assert Marks(folder).of("stay") == Marks(DataFolder(tmp_path / "backup")).of("stay") == []
