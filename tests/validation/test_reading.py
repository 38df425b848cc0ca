"""Stretches that are read blind, imported reads, and the EEG that a pilot keeps."""

import time
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

from monitor.errors import EegmonError
from monitor.storage.entry import Entry
from monitor.storage.retention import AROUND_ALARM_S, sweep
from monitor.storage.space import Retention
from monitor.storage.stretches import Stretches
from monitor.validation.answering import answer
from monitor.validation.drawing import next_for
from monitor.validation.importing import import_reads
from monitor.validation.results import validate
from tests.support.cohort import START_T, read_stretches
from tests.validation.test_figures import a_unit, mark

RNG = np.random.default_rng(0)


def test_a_stretch_stays_until_it_is_answered_and_some_get_a_second_reader(folder, scored):
    _, labels = a_unit(scored)
    assert next_for(folder, "ann", 0.4, RNG) == next_for(folder, "ann", 0.4, RNG)
    drawn = read_stretches(folder, labels, 999, seed=0, who="ann")
    assert len(drawn) == 5 * 21 and {it.kind for it in drawn} == {"alarmed", "quiet"}
    read_stretches(folder, labels, 999, seed=0, who="bob")
    twice = [key for key, readers in Stretches(folder).answers().items() if len(readers) == 2]
    assert sorted(twice) == sorted(it.id for it in drawn if it.twice) and 10 < len(twice) < 35


def test_a_blind_answer_does_not_undo_what_its_reader_had_confirmed(folder, scored):
    history = scored("s", 40, start_t=START_T - START_T % 60)
    mark(history, "seizure", -10, 5)
    stretch = next_for(folder, "ann", 0.4, RNG)
    answer(history, stretch, [], False, "ann", "now")
    assert [it.status for it in history.evidence().seizures] == ["confirmed"]
    with pytest.raises(EegmonError, match="have answered"):
        answer(history, stretch, [], False, "ann", "now")
    answer(history, stretch, [], False, "bob", "now")
    assert [it.status for it in history.evidence().seizures] == ["unsure"]


def test_eeg_that_only_outlived_its_time_near_an_alarm_is_not_drawn(folder, scored):
    scored("old", 900, [(400, 420)])
    scored("new", 120, stored_s=START_T + 5000)
    while sweep(folder, Retention(1000, 1e6, 1e9), START_T + 5000):
        pass
    assert {it.stay for it in read_stretches(folder, {"old": [], "new": []}, 99, 0)} == {"new"}


@pytest.mark.parametrize("max_bytes", [1e9, 1])
def test_a_pilots_reviewed_eeg_and_scores_stay_while_it_is_held(folder, scored, max_bytes):
    pilot, live = scored("p", 2000, pilot_times=[(START_T, None)]), scored("l", 2000)
    for history in (pilot, live):
        mark(history, "artifact", 1000, 1060)
        mark(history, "background", 1600, 2000)

    def left(holds):
        while sweep(folder, Retention(10, 100, max_bytes), START_T + 10**6, holds):
            pass
        return [
            (len(it.archive.times(it.stay, 0, 2**40)), it.archive.extent(it.stay))
            for it in (pilot, live)
        ]

    held_s = 61 + 2 * AROUND_ALARM_S if max_bytes == 1 else 1000 + AROUND_ALARM_S
    assert left(True) == [(held_s, (START_T, START_T + 2000)), (0, None)]
    assert left(False) == [(0, None), (0, None)]


@pytest.fixture
def imported(folder, scored, tmp_path, monkeypatch):
    """A child who is monitored from 23:50 on 2 March 2027 in Berlin. Gives the marks, in seconds from then."""
    monkeypatch.setenv("TZ", "Europe/Berlin")
    time.tzset()
    start_t = int(datetime(2027, 3, 2, 23, 50).timestamp())
    history = scored("s", 1200, start_t=start_t, patient="Zoë Roy", patient_id="00123")

    def run(text, encoding="utf-8", bed=None, whole=False):
        (tmp_path / "reads.csv").write_bytes(text.encode(encoding))
        import_reads(folder, tmp_path / "reads.csv", "unit", bed, whole)
        return [(it.kind, it.onset_t - start_t, it.end_t - start_t) for it in history.marks.of("s")]

    yield run
    monkeypatch.undo()
    time.tzset()


@pytest.mark.parametrize(
    "table",
    [
        "patient_id,start,end,event\n00123,2027-03-02 23:59:30,2027-03-03 00:00:20,seizure",
        "EEG reads\n\nMRN;Date;Start time;End time;Finding\n123;02.03.2027;23:59:30;00:00:20;Seizure\n;;;;",
        "MRN,Date,Start,Duration (s),Type\n123,3/2/2027,11:59:30 PM,50,Electrographic seizure",
        "Name\tDate\tSeizure onset\tDuration\nzoë roy\t2-Mar-27\t23:59:30\t0:50",
        "Bed,Start,Duration,Event\nBED,2027-03-02T22:59:30Z,50 s,sz",
        "ID,Start,Length (min),Event\n123,46448.9996528,0.833333333333333333,seizure",
        "stay\tonset\tduration\teventType\tdateTime\ns\t30\t50\tsz\t2027-03-02 23:59:00",
        "id,time,event\n123,02/03/2027 23:59:30,Seizure start\n123,03/03/2027 00:00:20,Seizure end",
    ],
)
def test_a_table_reads_alike_however_it_is_saved(imported, table):
    assert imported(table, "cp1252") == [("seizure", 570, 620)]


def test_what_was_read_is_background_but_for_its_seizures_and_twice_is_once(imported):
    table = """id,start,end,event
        123,2027-03-02 22:00,2027-03-03 00:05,No seizures
        123,2027-03-02 23:55,23:56,seizure
        123,2027-03-03 00:00,00:01,seizure?
        123,2027-03-03 00:02,00:03,spikes
        999,2027-03-03 00:02,00:03,seizure"""
    assert (
        imported(table)
        == imported(table)
        == [
            *(("seizure", 300, 360), ("unsure", 600, 660)),
            *(("background", 0, 300), ("background", 360, 600), ("background", 660, 900)),
        ]
    )


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("123,23:59:30,,seizure", "no date and time"),
        ("123,2 March 23:59,,seizure", "lacks part of its date"),
        ("123,2027-03-02 23:59,2027-03-02 23:58,seizure", "ends before"),
        ("123,2027-03-02 23:59,23:58,seizure", "over 12 hours"),
        ("123,2027-03-02 23:59,,", "does not say what it is"),
        ("123,2027-03-02 23:50,23:59,No clinical seizures", "unclear"),
        ("123,2027-10-31 02:30,,seizure", "clocks changed"),
        (",2027-03-02 23:59,,seizure", "names no child"),
    ],
)
def test_a_row_that_could_be_misread_stops_the_whole_table(imported, folder, row, cause):
    with pytest.raises(EegmonError, match=f"line 3.*{cause}"):
        imported(f"id,start,end,event\n123,2027-03-02 23:55,23:56,seizure\n{row}")
    with folder.open() as db:
        assert db.execute("SELECT count(*) FROM marks").fetchone() == (0,)


@pytest.mark.parametrize(
    "words", ["No seizures seen", "no seizures.", "No electrographic seizure activity noted"]
)
def test_a_read_without_seizures_is_known_by_its_usual_words(imported, words):
    assert imported(f"id,start,end,event\n123,2027-03-02 23:50,23:55,{words}") == [
        ("background", 0, 300)
    ]


def test_a_column_of_yes_and_no_is_not_taken_for_seizures(imported):
    with pytest.raises(EegmonError, match="does not say what it is"):
        imported("id,start,end,seizures\n123,2027-03-02 23:50,23:55,No")


def test_whole_stays_leave_what_any_table_or_reader_has_found(imported):
    imported("id,start,end,event\n123,2027-03-02 23:51,23:52,seizure", whole=True)
    table = """id,start,end,event,reader
        123,2027-03-02 23:55,23:56,seizure,day
        123,2027-03-02 23:57,23:58,Hypsarrhythmia with jerks,day
        123,2027-03-03 00:01,00:02,seizure,night"""
    background = [(a, b) for kind, a, b in imported(table, whole=True)[3:] if kind == "background"]
    assert sorted(set(background)) == [(0, 60), (120, 300), (360, 420), (480, 660), (720, 1200)]


def test_no_table_calls_the_last_hour_of_a_child_who_is_here_free_of_seizures(
    folder, scored, tmp_path
):
    history = scored("s", 4000)
    with folder.writing() as db:
        Entry(stays=[replace(history.admission, ended_at=None)]).write(db)
    row = f"s,{datetime.fromtimestamp(START_T)},9000,no seizures"
    (tmp_path / "reads.csv").write_text(f"stay,start,duration,event\n{row}")
    (mark,) = import_reads(folder, tmp_path / "reads.csv", "unit", None, False).marks
    assert mark.times == (START_T, START_T + 400)


def test_imported_reads_alone_give_figures_for_the_stays_that_they_cover(
    folder, scored, model, tmp_path
):
    _, labels = a_unit(scored)
    scored("unread", 1200)
    rows = [
        f"{stay},{datetime.fromtimestamp(onset_t)},{end_t - onset_t},seizure"
        for stay, seizures in labels.items()
        for onset_t, end_t in seizures
    ]
    (tmp_path / "reads.csv").write_text("\n".join(["stay,onset,duration,event", *rows]))
    import_reads(folder, tmp_path / "reads.csv", "unit", None, whole_stays=True)
    results = validate([folder], model)
    assert results.basis.only_read_through and results.basis.children == 5
    assert results.overall["sensitivity"].value == pytest.approx(2 / 3)
