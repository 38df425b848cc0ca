"""An archive of release 0.1.0 is packed and rebuilt while EEG arrives, whatever goes wrong."""

import itertools
import os
import resource
import shutil
import signal
import sqlite3
import sys
import threading
from contextlib import closing

import numpy as np
import pytest

from monitor.clock import MACHINE_CLOCK
from monitor.patterns.found import SPIKE, Found
from monitor.storage import rebuilding, schema
from monitor.storage.archive import Archive, Layout, Second
from monitor.storage.folder import DataFolder
from monitor.storage.packing import compile_packing
from monitor.storage.recorder import Portion, Recorder
from monitor.storage.repacking import repack
from monitor.storage.writer import Writer
from monitor.supervisor import Pulse, Supervisor

LAYOUT, OLD_S = Layout(("C3", "P3", "O1", "O2"), 256), 150


def samples_at(t):
    counts = np.random.default_rng(t).integers(-9, 9, (256, 4)).cumsum(axis=0)
    return np.where(t % 50 == 7, np.nan, counts * 0.3907).astype(np.float32)


@pytest.fixture
def old(tmp_path):
    (tmp_path / "old").mkdir()
    with closing(sqlite3.connect(tmp_path / "old" / schema.SIGNALS)) as db, db:
        db.executescript(f"{schema.MIGRATIONS[schema.SIGNALS][0]}; PRAGMA user_version = 1")
        db.execute("PRAGMA journal_mode = WAL")
        db.execute("INSERT INTO layouts VALUES (1, ?)", (LAYOUT.text,))
        for t in range(OLD_S):
            db.execute(
                "INSERT INTO eeg VALUES ('a', ?, 1, 0, 0, x'00', ?)", (t, samples_at(t).data)
            )
            db.execute("INSERT INTO scores VALUES ('a', ?, 0.5, 0)", (t,))
    return DataFolder(tmp_path / "old")


class Hurried(Pulse):
    def __init__(self, on_rest=lambda: None):
        super().__init__("test", 1, MACHINE_CLOCK)
        self.on_rest = on_rest

    def rest(self, seconds):
        self.on_rest()
        return not self.stopping


def upgrade(folder, pulse=None, writer=None):
    folder.prepare()
    rebuilding.discard_draft(folder)
    while repack(folder):
        pass
    with closing(writer or Writer(folder, schema.SIGNALS, Supervisor(), 2**30)) as writer:
        assert rebuilding.rebuild(folder, writer, pulse or Hurried())


def is_whole(folder):
    found = [(it.t, it.samples.tobytes()) for it in Archive(folder).seconds("a", 0, OLD_S)]
    return found == [(t, samples_at(t).tobytes()) for t in range(OLD_S)]


def size_of(folder):
    return sum(path.stat().st_size for path in folder.path.glob(f"{schema.SIGNALS}*"))


def test_it_reads_the_same_before_and_after_and_then_takes_a_third(old):
    before = size_of(old)
    old.prepare()
    assert is_whole(old)
    upgrade(old)
    assert is_whole(old) and size_of(old) < before / 3 and not rebuilding.needs_rebuilding(old)


def test_what_arrives_meanwhile_is_all_there_and_a_reader_is_waited_for(old, tmp_path):
    twin = DataFolder(shutil.copytree(old.path, tmp_path / "twin"))
    writers = []
    for folder in (old, twin):
        folder.prepare()
        writers.append(Writer(folder, schema.SIGNALS, Supervisor(), 2**30))
    times, reading = iter([150, 151, 900, 901, 902, 903]), old.open(schema.SIGNALS)

    def add():
        t, other = next(times), Layout(("T7", "T8", "P7", "P8"), 256)
        found = [Found("lpd", t - 1, 1, "left", ("C3",), 1.0), Found(SPIKE, t - 0.5, 0, "left", ())]
        second = Second(t, other, samples_at(t), b"\0", 0.9, True, ictal_s=20)
        epochs = [(148 if t <= 900 else t, bytes([t % 256]))]
        for writer in writers:
            Recorder(writer).add([Portion(it, [second], epochs, found) for it in "ab"], t)
            assert writer.flush(30)
        if t == 150:
            reading.__enter__()
        elif t == 902:
            assert rebuilding.needs_rebuilding(old)
            reading.__exit__(None, None, None)

    while repack(old) | repack(twin):
        pass
    assert rebuilding.rebuild(old, writers[0], Hurried(add))
    add()
    for writer in writers:
        writer.close()
    with old.open(schema.SIGNALS) as ours, twin.open(schema.SIGNALS) as theirs:
        assert list(ours.iterdump()) == list(theirs.iterdump())
        assert ours.execute("SELECT max(t) FROM eeg").fetchone() == (903,)


def in_a_child(work):
    """Its exit code. It is forked, so that a hundred of them take no time."""
    if pid := os.fork():
        return os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
    try:
        work()
        os._exit(0)
    finally:
        os._exit(1)


def killed_at(line):
    lines = itertools.count()

    def trace(frame, event, _):
        if event == "line" and next(lines) == line:
            os.kill(os.getpid(), signal.SIGKILL)
        return trace if frame.f_code.co_filename == rebuilding.__file__ else None

    sys.settrace(trace)


def killed_after(seconds):
    threading.Timer(seconds, os.kill, (os.getpid(), signal.SIGKILL)).start()


def with_files_up_to(size):
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize(
    ("mishap", "points"),
    [
        (killed_at, range(0, 100, 4)),
        (killed_after, np.arange(0, 0.06, 0.004)),
        (with_files_up_to, range(0, 900_000, 60_000)),
    ],
)
def test_a_kill_or_a_full_disk_at_any_point_loses_nothing(old, tmp_path, mishap, points):
    compile_packing()
    failures = 0
    for point in points:
        folder = DataFolder(shutil.copytree(old.path, tmp_path / str(point)))
        failures += bool(in_a_child(lambda: (mishap(point), upgrade(folder))))  # noqa: B023
        folder.set_damage_aside()
        folder.prepare()
        assert is_whole(folder)
        upgrade(folder)
        assert is_whole(folder) and not list(folder.path.glob("*copy*"))
    assert failures > len(points) / 3
