"""What a reader tries next and what it lets go, on a fake clock."""

import pytest

from monitor.notify.backlog import Backlog, retry_delay_s
from monitor.notify.destination import Outcome
from tests.notify.events import event


def next_seq(backlog, now_s=0):
    series = backlog.take(now_s)
    return series and series.owed[0].event.seq


@pytest.mark.parametrize("retry_after_s", [0, 3600])
def test_retries_never_wait_over_15_s_in_the_first_ten_minutes(retry_after_s):
    assert retry_delay_s(1, 0, 0) < 1
    assert max(retry_delay_s(failures, 599, retry_after_s) for failures in range(1, 5000)) == 15


def test_a_seizure_finds_room_however_many_attempts_hang():
    backlog = Backlog()
    for seq in range(1, 500):
        backlog.add(event(seq, seq), 0)
    hanging = list(iter(lambda: next_seq(backlog), None))
    assert 1 < len(hanging) < 100
    backlog.add(event(500, "a", "seizure"), 0)
    backlog.add(event(501, "a", "seizure", "latched"), 0)
    assert (next_seq(backlog), next_seq(backlog)) == (500, None)


def test_a_full_backlog_keeps_the_latest_word_on_each_open_alarm_and_every_seizure():
    backlog = Backlog()
    backlog.add(event(1, "a", "seizure"), 0)
    backlog.add(event(2, "a", "seizure", "ended"), 0)
    backlog.add(event(3, "still blind"), 0)
    for seq in range(4, 10_000):
        backlog.add(event(seq, seq // 2, state="ended" if seq % 2 else "active"), 0)
        assert backlog.depth <= 2000
    kept = backlog.numbers()
    assert kept[:3] == [1, 2, 3] and kept[-1] == 9999
    assert len(kept) + backlog.dropped == 9999


def test_an_event_is_given_up_after_a_day():
    backlog = Backlog()
    backlog.add(event(1, "a"), 0)
    backlog.fail(backlog.take(86_000), 86_000, Outcome("down"))
    assert backlog.take(86_000.1) is None and backlog.numbers() == [1]
    backlog.fail(backlog.take(86_400), 86_400, Outcome("down"))
    assert backlog.numbers() == []
