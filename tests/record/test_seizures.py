"""What detections and marks add up to."""

import pytest

from monitor.record.burden import Record
from monitor.record.mark import Mark
from monitor.record.rulings import rulings_of
from monitor.record.seizures import Detection, seizures_of


def mark(kind, onset_t, end_t, who="ann", judged=None):
    return Mark("", "", kind, onset_t, end_t, "", None, who, "", judged)


def record(detections, *marks, without_eeg=()):
    found = seizures_of([Detection(*it) for it in detections], rulings_of(marks, without_eeg))
    return [(seizure.status, *seizure.parts) for seizure in found]


ALARM = [(100, 154)]


@pytest.mark.parametrize(
    ("marks", "expected"),
    [
        ([], [("unreviewed", (100, 154))]),
        ([mark("seizure", 100, 108, judged=(100, 108))], [("confirmed", (100, 154))]),
        ([mark("artifact", 100, 108, judged=(100, 108))], [("unreviewed", (108, 154))]),
        (
            [mark("unsure", 100, 108, judged=(100, 108))],
            [("unsure", (100, 108)), ("unreviewed", (108, 154))],
        ),
        ([mark("seizure", 95, 140, judged=(100, 154))], [("confirmed", (95, 140))]),
        ([mark("artifact", 110, 120, judged=(100, 154))], []),
        ([mark("artifact", 100, 100, judged=(100, 154))], []),
        ([mark("seizure", 110, 120)], [("confirmed", (100, 154))]),
        ([mark("seizure", 100, 154), mark("artifact", 100, 154)], []),
        ([mark("seizure", 100, 154), mark("unsure", 100, 154, "bob")], [("confirmed", (100, 154))]),
        ([mark("artifact", 100, 154), mark("unsure", 100, 154, "bob")], [("unsure", (100, 154))]),
        ([mark("seizure", 97, 150), mark("artifact", 100, 154, "bob")], [("unsure", (97, 154))]),
        (
            [mark("seizure", 110, 150, who, (100, 154)) for who in ("ann", "bob")]
            + [mark("seizure", 105, 140, "cy", (100, 154))],
            [("confirmed", (105, 150))],
        ),
        ([mark("drug", 120, 120), mark("read", 200, 200)], [("unreviewed", (100, 154))]),
    ],
)
def test_what_readers_make_of_one_alarm(marks, expected):
    assert record(ALARM, *marks) == expected


def test_marks_that_overlap_are_one_seizure():
    assert record([], mark("seizure", 10, 30), mark("seizure", 20, 50, "bob")) == [
        ("confirmed", (10, 50))
    ]


def test_a_lost_signal_parts_no_seizure_and_adds_nothing_to_it():
    assert record([(10, 20), (50, 60, 20)]) == [("unreviewed", (10, 20), (50, 60))]
    assert record([], mark("seizure", 10, 60), without_eeg=[(20, 50)]) == [
        ("confirmed", (10, 20), (50, 60))
    ]
    assert record([], mark("seizure", 30, 40), without_eeg=[(20, 50)]) == [("unsure", (30, 40))]


def test_burden_is_of_the_time_that_was_watched_and_the_worst_hour_has_the_most():
    detections = [Detection(0, 60), Detection(4000, 4100), Detection(7000, 7200)]
    seen = rulings_of([mark("seizure", 9000, 9050)])
    stay = Record(seizures_of(detections, seen), assessed=[(0, 8000)])
    assert stay.burden(0, 120).share == stay.worst_hour(0, 120).share == 0.5
    assert stay.burden(8000, 10_000).share == 1
    worst = stay.worst_hour(0, 10_000)
    assert (worst.from_t, worst.seizure_s, worst.watched_s) == (4000, 300, 3600)
