"""The order in which an HL7 receiver is tried, on a fake clock."""

import pytest

from monitor.notify.destination import Outcome
from monitor.notify.single_file import SingleFile
from tests.notify.events import event

REFUSED, IGNORED = Outcome("no", fate="refused"), Outcome("silent", fate="ignored")
DOWN, ACCEPTED = Outcome("no connection"), Outcome()


def play(arrivals, receiver, until_s):
    """When each was accepted, by its number; and the backlog."""
    backlog, arrivals, accepted, now_s = SingleFile(), list(arrivals), {}, 0.0
    while now_s < until_s:
        while arrivals and arrivals[0][0] <= now_s:
            backlog.add(arrivals.pop(0)[1], now_s)
        if not (series := backlog.take(now_s)):
            now_s += 0.1
            continue
        assert backlog.take(now_s) is None
        seq = series.first_seq
        outcome = receiver(seq, now_s)
        now_s += 5 if outcome is IGNORED else 0.001
        if outcome is ACCEPTED:
            accepted[seq] = now_s
            backlog.succeed(series)
        else:
            backlog.fail(series, now_s, outcome)
    return accepted, backlog


TWO_ALARMS = [(0, event(1, "a")), (0, event(2, "b", "seizure")), (1, event(3, "a", state="ended"))]


@pytest.mark.parametrize(
    ("trouble", "for_s"),
    [(DOWN, 2), (DOWN, 2000), (IGNORED, 20), (REFUSED, 2), (REFUSED, 20), (REFUSED, 2000)],
)
def test_a_receiver_that_recovers_gets_everything_in_order_within_seconds(trouble, for_s):
    accepted, _ = play(TWO_ALARMS, lambda _, now_s: trouble if now_s < for_s else ACCEPTED, 2100)
    assert list(accepted) == [1, 2, 3] and accepted[3] < for_s + 9


@pytest.mark.parametrize(("trouble", "held_s"), [(REFUSED, 5), (IGNORED, 45)])
def test_one_message_that_never_gets_through_holds_up_neither_the_next_alarm_nor_its_own_end(
    trouble, held_s
):
    accepted, backlog = play(TWO_ALARMS, lambda seq, _: trouble if seq == 1 else ACCEPTED, 100)
    assert list(accepted) == [2, 3] and accepted[2] < held_s
    assert (backlog.depth, backlog.dropped) == (0, 1)


@pytest.mark.parametrize(("state", "left"), [("active", [1]), ("ended", [])])
def test_the_last_word_on_an_alarm_is_given_up_only_if_it_has_ended(state, left):
    arrivals = [(0, event(1, "a", state=state)), (9, event(2, "b")), (700, event(3, "c"))]
    accepted, backlog = play(arrivals, lambda seq, _: REFUSED if seq == 1 else ACCEPTED, 900)
    assert accepted[3] < 700.2 and backlog.numbers() == left
