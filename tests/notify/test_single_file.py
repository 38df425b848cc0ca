"""The order in which an HL7 receiver is tried, on a fake clock."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.notify.destination import Outcome
from monitor.notify.single_file import SingleFile
from tests.notify.events import event

REFUSED, IGNORED = Outcome("no", fate="refused"), Outcome("silent", fate="ignored")
DOWN, ACCEPTED = Outcome("no connection"), Outcome()


def play(arrivals, receiver, until_s):
    """When each was accepted, by its number; and the backlog."""
    backlog, arrivals, accepted, now_s = SingleFile("hl7_failing"), list(arrivals), {}, 0.0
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


@given(
    st.lists(st.tuples(st.integers(0, 100), st.sampled_from([REFUSED, IGNORED])), max_size=30),
    st.integers(0, 200),
    st.sampled_from(["seizure", "no_signal"]),
)
def test_an_acceptable_message_gets_through_soon_whatever_else_fails(others, at_s, kind):
    planned = sorted([*others, (at_s, ACCEPTED)], key=lambda it: it[0])
    arrivals = [
        (when_s, event(seq, seq, kind if outcome is ACCEPTED else "no_signal"))
        for seq, (when_s, outcome) in enumerate(planned)
    ]
    accepted, _ = play(arrivals, lambda seq, _: planned[seq][1], 400)
    ignored = sum(outcome is IGNORED for _, outcome in others)
    within_s = (45 if ignored else 5) + (0 if kind == "seizure" else 5 * ignored)
    assert min(accepted.values()) < at_s + within_s


def test_a_message_that_was_ignored_for_a_while_is_tried_again_among_those_that_always_are():
    arrivals = [(0, event(seq, seq)) for seq in range(1, 5)]
    accepted, _ = play(arrivals, lambda seq, s: ACCEPTED if seq == 4 and s > 99 else IGNORED, 125)
    assert list(accepted) == [4]
