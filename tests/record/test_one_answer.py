"""Whatever happens in a stay, all that read its record give one answer."""

import csv
import io
import json
import re
import tempfile
from itertools import pairwise
from pathlib import Path

import edfio
import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from monitor.api import jobs
from monitor.errors import EegmonError
from monitor.record.mark import Mark
from monitor.review.cover import Calendar, Cover
from monitor.review.export import Heading, export_csv, export_edf
from monitor.review.history import History
from monitor.review.marking import checked
from monitor.review.report import duration
from monitor.rules import bed as rules
from monitor.rules import burden, events
from monitor.storage.archive import Layout, Second
from monitor.storage.entry import write_alarm
from monitor.storage.folder import DataFolder
from monitor.storage.recorder import Portion, write_signals
from monitor.storage.schema import SIGNALS
from monitor.ward.mark_follower import stored_record
from tests.rules.script import WALL_S, Bed

LAYOUT = Layout(("C3", "C4"), 128.0)
SAMPLES = np.zeros((128, 2), np.float32)
KINDS = st.sampled_from(["seizure", "artifact", "unsure"])
READERS = st.sampled_from(["ann", "ann", "bob"])
STEPS = st.one_of(
    st.tuples(st.sampled_from(["seize", "eeg"]), st.sampled_from([3, 9, 14, 40, 200])),
    st.tuples(st.sampled_from(["seize", "eeg"]), st.sampled_from([12, 30, 650])),
    st.tuples(
        st.sampled_from(["flawed", "wait", "standby", "down"]), st.sampled_from([2, 50, 3300])
    ),
    st.tuples(st.just("judge"), KINDS, READERS, st.integers(0, 9), st.sampled_from([0, 0, -4, 4])),
    st.tuples(st.just("add"), KINDS, READERS, st.integers(1, 400), st.integers(1, 120)),
    st.tuples(st.just("remove"), st.integers(0, 9)),
)


class Stay(Bed):
    """The real rules beside a real data folder. It keeps its own notes of each second."""

    def __init__(self, path):
        super().__init__()
        self.folder = DataFolder(path)
        self.folder.prepare()
        self.id = self.state.stay.admission.id
        self.unstored, self.made = [], 0
        self.detected, self.assessed, self.recorded = set(), set(), set()
        self.spoken_to_t = self.standby_t = 0
        self.shown = {}
        self.attach().eeg(30)

    def tell(self, event):
        if isinstance(event, events.Scored):
            t, is_alarm = event.t - 1, event.episode is not None
            self.unstored.append(
                Second(t, LAYOUT, SAMPLES, b"\0", event.probability, is_alarm, event.ictal_s)
            )
            self.recorded.add(t)
            self.assessed.update([] if event.probability is None else [t])
            self.detected.update(range(event.t - event.ictal_s, event.t))
        return super().tell(event)

    def standby(self, seconds):
        self.standby_t = self.t
        self.tell(events.StartStandby(seconds + 9)).leap(seconds).tell(events.Resume())
        self.t += seconds

    def down(self, seconds):
        self.restart(seconds).attach().follow()

    def history(self):
        with self.folder.writing(SIGNALS) as db:
            write_signals(db, [Portion(self.id, self.unstored)], 0)
        self.unstored = []
        with self.folder.writing() as db:
            for seq, alarm in enumerate(self.alarms.values()):
                write_alarm(db, alarm, seq)
        return History(self.folder, self.id, rules.stay_record(self.state), self.t)

    def follow(self):
        self.tell(stored_record(self.history(), self.state.time_t))

    def judge(self, kind, who, place, shift_s):
        if listed := [entry for entry in self.history().entries() if entry.alarm]:
            entry = listed[-1 - place % len(listed)]
            times = entry.onset_t + shift_s, entry.end_t
            self.mark(kind, who, times, entry.alarm.id, entry.end_t)
            own = [it.id for it in entry.opinions if it.who == who]
            earlier = set().union(*(self.shown.get(mark_id, ()) for mark_id in own))
            self.shown[str(self.made)] = seconds_of([(entry.onset_t, entry.end_t)]) | earlier

    def add(self, kind, who, ago_s, length_s):
        self.mark(kind, who, (self.t - ago_s, self.t - ago_s + length_s))

    def mark(self, kind, who, times, alarm=None, shown_end_t=None):
        self.made += 1
        history = self.history()
        mark = Mark(str(self.made), self.id, kind, *times, "", alarm, who, "")
        try:
            mark = checked(mark, history, shown_end_t)
        except EegmonError:
            return
        history.marks.save(mark)
        self.spoken_to_t = self.state.time_t
        self.follow()

    def remove(self, place):
        marks = self.history().marks
        if made := marks.of(self.id):
            marks.delete(self.id, made[place % len(made)].id)
            self.follow()

    def by_one_reader(self):
        """The seconds that count, worked out one by one. None if two have marked."""
        marks = self.history().marks.of(self.id)
        if len({mark.who for mark in marks}) > 1:
            return None
        counted = set(self.detected)
        for mark in marks:
            counted -= self.shown.get(mark.id, set())
        for mark in marks:
            own = set(range(*map(int, mark.times)))
            counted = counted | own if mark.kind == "seizure" else counted - own
        return counted & self.recorded


def seconds_of(spans):
    return {t for from_t, to_t in spans for t in range(int(from_t), int(to_t))}


@settings(max_examples=40)
@given(st.lists(STEPS, min_size=4, max_size=14))
@example([("seize", 12), ("judge", "artifact", "ann", 0, 0), ("seize", 40)])
@example([("seize", 12), ("judge", "seizure", "ann", 0, 0), ("wait", 50), ("seize", 40)])
@example([("seize", 650), ("seize", 200), ("eeg", 40), ("judge", "artifact", "ann", 0, 0)])
@example([("seize", 40), ("eeg", 14), ("seize", 40), ("eeg", 650), ("down", 3300), ("seize", 9)])
@example([("eeg", 650), ("eeg", 200), ("mark", "seizure", "ann", (WALL_S + 40, WALL_S + 800))])
@example([("eeg", 650), ("mark", "seizure", "ann", (WALL_S + 70, WALL_S + 680))])
@example([("seize", 15), ("eeg", 200), ("seize", 610), ("judge", "artifact", "ann", 1, 0)])
@example([("seize", 200), ("eeg", 14), ("seize", 30), ("judge", "seizure", "ann", 0, -16)])
def test_tile_status_trend_report_exports_learning_and_the_api_agree(steps):
    with tempfile.TemporaryDirectory() as folder:
        stay = Stay(Path(folder))
        for name, *arguments in steps:
            getattr(stay, name)(*arguments)
        stay.eeg(4 + -stay.t % 4)
        check(stay, stay.history())


@pytest.mark.parametrize(
    ("story", "is_status"),
    [
        ([("seize", 400), ("flawed", 120), ("eeg", 10), ("seize", 215)], True),
        ([("seize", 330), ("standby", 20), ("seize", 290)], False),
    ],
)
def test_a_mark_on_an_old_event_neither_ends_nor_begins_status(tmp_path, story, is_status):
    stay = Stay(tmp_path).seize(15).eeg(200)
    for name, seconds in story:
        getattr(stay, name)(seconds)
    assert ("status_epilepticus" in stay.kinds) == is_status
    stay.judge("artifact", "ann", -1, 0)
    assert (stay.seize(2).state.burden.status_since_t is not None) == is_status
    assert stay.count("status_epilepticus") == is_status
    stay.mark("read", "ann", (stay.t, stay.t))
    assert bool(jobs.news_of(None, stay.seize(2).history()).alarms) == is_status


def test_a_verdict_takes_nothing_from_its_neighbour_or_from_a_mark_that_is_removed(tmp_path):
    stay = Stay(tmp_path).seize(200).eeg(12).seize(30).eeg(40)
    first, second = stay.history().entries()
    stay.judge("seizure", "ann", 1, 0)
    stay.judge("seizure", "ann", 0, first.end_t - 1 - second.onset_t)
    (both,) = stay.history().entries()
    assert (both.onset_t, both.end_t, len(both.opinions)) == (first.onset_t, second.end_t, 2)

    stay.mark("seizure", "ann", (both.onset_t, both.onset_t + 20), both.alarm.id, both.end_t)
    stay.judge("seizure", "bob", 0, 0)
    assert sum(it.seizure_s for it in stay.history().entries()) == 20
    stay.remove(0)
    assert (
        sum(it.seizure_s for it in stay.history().entries()) == first.seizure_s + second.seizure_s
    )


def test_a_seizure_that_was_confirmed_early_and_rejected_by_another_is_unsure(tmp_path):
    stay = Stay(tmp_path).seize(20)
    stay.judge("seizure", "ann", 0, 0)
    stay.seize(300).eeg(40).judge("artifact", "bob", 0, 0)
    assert [it.kind for it in stay.history().entries()] == ["unsure"]


def check(stay, history):
    now_t, first_t = stay.t, int(WALL_S)
    listed = json.loads(jobs.seizures(history))
    assert all(a["end_t"] <= b["onset_t"] for a, b in pairwise(listed))
    counted = [it for it in listed if it["state"] != "unsure"]
    spans = [(it["onset_t"], it["end_t"]) for it in counted]
    seizing = seconds_of(
        part for it in history.evidence().seizures if it.counts for part in it.parts
    )
    assert len(seizing) == sum(it["seizure_s"] for it in listed)
    assert seizing <= seconds_of(spans) & stay.recorded
    assert stay.by_one_reader() in (None, seizing)
    assert {t for t in stay.detected if t >= stay.spoken_to_t} <= seizing

    def share(window_s):
        window = set(range(now_t - window_s, now_t))
        return len(seizing & window) / len((stay.assessed | seizing) & window)

    tile = burden.record_of(stay.state.burden)
    assert stay.state.burden.earlier + sum(it.counts for it in tile.seizures) == len(counted)
    for window_s in (300, 3600):
        assert tile.burden(now_t - window_s, now_t).share == pytest.approx(share(window_s))
    hour_s = len([t for t in seizing if t >= now_t - 3600])
    is_status = stay.state.burden.status_since_t is not None
    is_long = any(
        it["seizure_s"] >= 600 and it["onset_t"] >= stay.standby_t and it["end_t"] > now_t - 15
        for it in counted
    )
    assert is_status if hour_s >= 720 or is_long else hour_s >= 360 or not is_status

    trends = json.loads(jobs.trends(history, now_t - 8, now_t, 2, "burden"))
    assert trends["burden"][-1] == pytest.approx(share(300), abs=1e-3)

    page = jobs.report(history, Cover("", (), Calendar()), first_t, now_t).decode()
    assert re.search(r"<td>Seizures</td><td>(\d+)", page)[1] == str(len(counted))
    watched = duration(len(stay.assessed | seizing))
    assert f"{duration(len(seizing))} of {watched} watched" in page

    news = jobs.news_of(None, history)
    assert (news.stay_count, news.new.burden.seizure_s) == (len(counted), len(seizing))

    rows = list(csv.DictReader(io.StringIO(export_csv(history, Heading()).decode("utf-8-sig"))))
    assert sum(row["kind"] in ("seizure", "unreviewed") for row in rows) == len(counted)
    assert sum(float(row["seizure_s"]) for row in rows) == len(seizing)

    edf = edfio.read_edf(b"".join(export_edf(history, first_t, now_t, Heading())))
    notes = [it for it in edf.annotations if it.text.startswith("seizure")]
    assert [(first_t + it.onset, first_t + it.onset + it.duration) for it in notes] == spans

    for verdict in history.marks.verdicts([stay.id])[stay.id]:
        own = seconds_of([(verdict.onset_t, verdict.end_t)]) & stay.recorded
        assert own <= seizing if verdict.seizure else not own & seizing
