"""The age of EEG, against senders whose true delay the test knows."""

import time
from dataclasses import replace

import numpy as np
import pytest

from monitor.ingest.clock import StreamClock
from monitor.ingest.discovery import running_s, search
from monitor.ingest.lag import Anchor, Lag
from tests.support.amplifier import synthetic
from tests.support.processes import until

RATE_HZ = 128
CHUNK = 32
BOOTED_S = 5000


def send(clock, seconds, delay=lambda _: 0, stamp=lambda taken: taken, start_s=0, rate_hz=RATE_HZ):
    """The true and the measured age of each chunk. `delay` and `stamp` are functions of its time."""
    ages = []
    for first in range(int(start_s * rate_hz), int((start_s + seconds) * rate_hz), CHUNK):
        taken = np.arange(first, first + CHUNK) / rate_hz
        late_s = delay(taken[-1])
        clock.push(BOOTED_S + stamp(taken), taken[-1] + late_s, True)
        ages.append((late_s, clock.lag_s))
    return np.array(ages).T


def new_clock(known=None):
    return StreamClock(RATE_HZ, lag=Lag(known, created=Anchor(BOOTED_S, 0)))


DELAYS = {
    "none": lambda _: 0,
    "a step that lasts": lambda t: 8 * (t > 20),
    "small steps": lambda t: 1.5 * (t // 30),
    "half pace": lambda t: t,
    "a creep of 1%": lambda t: t / 100,
    "from the first sample": lambda _: 12,
    "there and back": lambda t: max(0, 20 - abs(t - 100) / 2),
}
CLOCKS = {
    "true": lambda t: t,
    "set on": lambda t: t + 7200 * (t > 300),
    "set back": lambda t: t - 60 * (t > 300),
    "slow by 3%": lambda t: t * 0.97,
    "stopped": lambda t: np.minimum(t, 300),
}


@pytest.mark.parametrize("clock", CLOCKS)
@pytest.mark.parametrize("delay", DELAYS)
def test_lag_is_the_true_age_however_long_it_lasts_and_whatever_the_stamps_do(delay, clock):
    stream = new_clock()
    true_s, measured_s = send(stream, 1200, DELAYS[delay], CLOCKS[clock])
    assert np.abs(measured_s - true_s).max() < 1.6
    assert stream.wrong_rate_hz is None


@pytest.mark.parametrize("error", [-1e-3, 1e-3])
def test_a_drifting_amplifier_that_stamps_by_its_count_is_never_late(error):
    rate_hz = RATE_HZ * (1 + error)
    _, measured_s = send(new_clock(), 10_000, stamp=lambda t: t * (1 + error), rate_hz=rate_hz)
    assert measured_s.max() < 0.5


@pytest.mark.parametrize(
    "stamp",
    [lambda t: t - BOOTED_S, lambda t: t + 1.8e9, lambda t: t - 3600, lambda t: 0 * t],
    ids=["from zero", "unix", "an hour off", "frozen"],
)
def test_a_stream_on_a_clock_of_its_own_is_not_late_from_the_start(stamp):
    assert send(new_clock(), 20, stamp=stamp, start_s=100)[1].max() < 1


def test_a_clock_from_zero_is_known_on_a_machine_that_has_just_started():
    clock = StreamClock(RATE_HZ, lag=Lag(created=Anchor(60, 0)))
    assert send(clock, 20, stamp=lambda t: t - BOOTED_S)[1].max() < 1


@pytest.mark.parametrize("late_s", [0, 30, 900])
def test_a_new_connection_neither_forgives_lag_nor_takes_a_clock_that_was_set_for_it(late_s):
    first = new_clock()
    send(first, 100, lambda t: late_s * (t > 20), lambda t: t - 60 * (t > 50))
    second = new_clock(first.lag.anchor)
    _, measured_s = send(second, 10, lambda _: late_s, lambda t: t - 60, start_s=110)
    assert measured_s == pytest.approx(late_s, abs=2)


def test_half_the_rate_is_lag_even_if_it_is_stamped_as_it_is_sent():
    assert send(new_clock(), 30, rate_hz=RATE_HZ / 2)[1][-1] > 5


def test_losses_too_small_to_be_gaps_are_counted():
    clock = new_clock()
    for first in range(0, 100 * RATE_HZ, 4 * RATE_HZ):
        taken = np.arange(first, first + 4 * RATE_HZ - 16) / RATE_HZ
        assert clock.push(BOOTED_S + taken, taken[-1], True)[1] == []
    assert clock.slipped_s == pytest.approx(3, abs=1.3)


@pytest.mark.parametrize("elsewhere", [False, True])
def test_a_streams_age_is_known_on_this_host_and_on_another(amplifier, name, elsewhere):
    before_s = time.monotonic()
    amplifier(synthetic(name))
    sighting = until(lambda: [it for it in search() if it.name == name])[0]
    age_s = running_s(replace(sighting, hostname=name) if elsewhere else sighting)
    assert 0.9 < age_s < time.monotonic() - before_s + 0.1


@pytest.mark.parametrize("late_s", [0, 10])
def test_a_stream_that_has_run_for_hours_is_as_late_as_it_is_at_the_first_connection(late_s):
    _, measured_s = send(new_clock(), 10, lambda _: late_s, start_s=6 * 3600)
    assert measured_s == pytest.approx(late_s, abs=2.5)
