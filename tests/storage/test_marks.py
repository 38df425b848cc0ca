import json
import sqlite3
from contextlib import closing

import edfio
import numpy as np

from monitor.review.export import Heading, export_edf
from monitor.review.history import History
from monitor.storage.archive import Layout, Second
from monitor.storage.folder import DataFolder
from monitor.storage.journal import stored_alarms
from monitor.storage.marks import Marks
from monitor.storage.recorder import Portion, write_signals
from monitor.storage.schema import LOG, MIGRATIONS, SIGNALS
from tests.notify.events import event


def test_a_verdict_of_an_earlier_release_judged_no_more_than_its_reader_could_see(tmp_path):
    with closing(sqlite3.connect(tmp_path / LOG)) as db, db:
        db.executescript(";".join([*MIGRATIONS[LOG][:5], "PRAGMA user_version = 5"]))
        alarm = {"cleared_at": "2027-01-01T03:01:00", "details": {"onset_t": 10, "end_t": 64}}
        for name, at in (("early", "2027-01-01T03:00:08"), ("late", "2027-01-01T08:00:00")):
            db.execute(
                "INSERT INTO alarms VALUES (?, 1, '', 's', '', '', ?)", (name, json.dumps(alarm))
            )
            row = (name, name, at)
            db.execute(
                "INSERT INTO marks VALUES (?, 's', 'artifact', 12, 18, '', ?, 'ann', ?)", row
            )
        db.execute("INSERT INTO marks VALUES ('drug', 's', 'drug', 5, 5, 'x', NULL, 'ann', '')")
    folder = DataFolder(tmp_path)
    folder.prepare()
    judged = {mark.id: mark.judged for mark in Marks(folder).of("s")}
    assert judged == {"early": (10, 18), "late": (10, 64), "drug": None}


def test_one_rate_that_is_stored_in_two_spellings_is_exported_as_one(tmp_path):
    folder = DataFolder(tmp_path)
    folder.prepare()
    for t, rate_hz in enumerate((128, 128.0), 1_800_000_000):
        second = Second(t, Layout(("C3", "C4"), rate_hz), np.zeros((128, 2), np.float32), b"\0")
        with folder.writing(SIGNALS) as db:
            write_signals(db, [Portion("s", [second])], 0)
    edf = edfio.read_edf(b"".join(export_edf(History(folder, "s", None), 0, 2**35, Heading())))
    assert edf.duration == 2


def test_the_answers_that_an_earlier_release_overwrote_come_back_from_its_log(tmp_path):
    answers = [{"who": who, "at": f"2027-01-01T03:0{n}:00Z"} for n, who in enumerate("abc")]
    alarm = vars(event(1, "a", "seizure").alarm).copy()
    del alarm["earlier_answers"]
    with closing(sqlite3.connect(tmp_path / LOG)) as db, db:
        db.executescript(";".join([*MIGRATIONS[LOG][:5], "PRAGMA user_version = 5"]))
        for answer in (dict.fromkeys(("who", "at")), *answers[:1], *answers):
            alarm |= {"acknowledged_by": answer["who"], "acknowledged_at": answer["at"]}
            query = "INSERT INTO events (change, at, alarm) VALUES ('alarm.updated', '', ?)"
            db.execute(query, [json.dumps(alarm)])
        db.execute("INSERT INTO alarms VALUES ('a', 1, '', 's', '', '', ?)", [json.dumps(alarm)])
    folder = DataFolder(tmp_path)
    folder.prepare()
    assert stored_alarms(folder, "s")[0].answers == answers
