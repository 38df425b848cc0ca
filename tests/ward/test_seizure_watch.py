import time

from monitor.alarms.book import AlarmBook
from monitor.detection.decision import Episode
from monitor.detection.detector import Score
from monitor.storage.records import Stay
from monitor.ward.seizure_watch import SeizureWatch

STAY = Stay("stay", "bed", "")


def seizing():
    """The seconds before this one, with the alarm's focus, never arrived."""
    book = AlarmBook(time, lambda: "id", 120)
    SeizureWatch(STAY, 0).add(book, Score(12, 0.99, Episode(5, 8, 12)), 0, 1, False)
    return book


def test_a_seizure_alarms_even_if_its_first_second_was_lost_to_an_error():
    assert [(it.kind, it.details["onset_t"]) for it in seizing().alarms] == [("seizure", 5)]


def test_after_a_restart_time_that_was_not_assessed_is_no_burden():
    restored = SeizureWatch(STAY, 0, seizing().alarms, assessed=list(range(1, 36)))
    assert restored.episode == Episode(5, 8, 35)
    assert restored.burden.share(1000, 3600) == 30 / 3600
