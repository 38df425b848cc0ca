"""Timelines that senders get wrong, on a clock that the test holds."""

import numpy as np
import pytest

from monitor.ingest.clock import StreamClock
from simulators.faults import afflict, parse_fault
from simulators.source import source_of


def observe(*faults, seconds=60, stamps=lambda it: it, stalled=(0, 0)):
    source = source_of(
        "x", ["EEG"], 256, iter([(0.0, np.zeros((seconds * 256, 1), np.float32))]), 1
    )
    clock, gaps, lags, rates, judged, sent = StreamClock(256), [], [], set(), 0, 0
    for packet in afflict(source, [parse_fault(it) for it in faults]).packets:
        if count := len(packet.samples):
            ages = 0 if packet.one_stamp else np.arange(count)[::-1] / 256
            times = np.full(count, packet.stamp_s + 1.7e9 * packet.unix_clock) - ages
            late = stalled[0] < packet.due_s < stalled[1]
            more, found = clock.push(
                stamps(times), 500 + (stalled[1] if late else packet.due_s), not late
            )
            gaps += [(judged + it.index, round(it.step_s, 1)) for it in found]
            judged, sent = judged + more, sent + count
            lags.append(clock.lag_s)
            rates.add(clock.wrong_rate_hz and round(clock.wrong_rate_hz))
    assert sent - judged <= 256
    return gaps, max(lags), rates - {None}


@pytest.mark.parametrize(
    "fault",
    ["bunch", "jitter", "unix-clock", "unix-clock@20", "unix-clock@0+20", "frozen-clock@20"],
)
def test_odd_timestamps_are_no_gap_and_no_fault(fault):
    gaps, lag_s, rates = observe(fault)
    assert (gaps, rates) == ([], set())
    assert lag_s <= 1.1  # samples after a leap are held this long, to see whether it lasts


@pytest.mark.parametrize("value", [0.0, np.nan, np.inf, 1e12])
def test_one_wild_timestamp_is_no_gap(value):
    assert observe(stamps=lambda it: np.where(it == 20, value, it + 1000))[0] == []


@pytest.mark.parametrize("other", ["jitter@0+0", "jitter", "unix-clock"])
@pytest.mark.parametrize("length_s", [0.5, 3, 30])
def test_lost_samples_are_found_where_they_were_lost(length_s, other):
    ((index, found_s),), _, rates = observe(f"lose@10+{length_s}", other)
    assert (index, rates) == (2560, set())
    assert found_s == pytest.approx(length_s, abs=0.11)


def test_a_gap_hidden_by_a_restarted_clock_is_measured_by_arrival():
    assert observe("lose@10+8", stamps=lambda it: np.where(it > 11, it - 500, it))[0] == [
        (2560, 8.0)
    ]


@pytest.mark.parametrize("how", [{"stalled": (10, 30)}, {}])
def test_a_backlog_is_lag_and_neither_a_gap_nor_a_wrong_rate(how):
    gaps, lag_s, rates = observe(*([] if how else ["delay@10+20"]), **how)
    assert (gaps, rates) == ([], set())
    assert lag_s == pytest.approx(20, abs=0.5)


def test_a_wrong_rate_is_measured_and_is_no_gap():
    gaps, _, rates = observe("slow")
    assert (gaps, rates) == ([], {200})
