import time
from dataclasses import replace

import pytest

from monitor.alarms.alarm import timestamp
from monitor.alarms.event import Origin
from monitor.notify.destination import Delivery
from monitor.notify.page import page_text
from tests.notify.events import AT_S, event

STARTED, LATCHED = (event(1, "a", "seizure", state) for state in ("active", "latched"))


@pytest.fixture(autouse=True)
def in_berlin(monkeypatch):
    monkeypatch.setenv("TZ", "CET-1")
    time.tzset()
    yield
    monkeypatch.undo()
    time.tzset()


@pytest.mark.parametrize(
    ("delivery", "flags"),
    [
        (Delivery(STARTED, STARTED.alarm, wall_s=AT_S + 29), "HIGH"),
        (Delivery(STARTED, STARTED.alarm, wall_s=AT_S + 30), "LATE, HIGH"),
        (Delivery(STARTED, LATCHED.alarm, wall_s=AT_S + 5), "NOW OVER, was HIGH"),
        (Delivery(STARTED, None, wall_s=AT_S + 600), "LATE, NOW OVER, was HIGH"),
        (Delivery(LATCHED, LATCHED.alarm, wall_s=AT_S), "over, not acknowledged"),
        (
            Delivery(STARTED, None, discharged=True, wall_s=AT_S + 600),
            "LATE, OVER, patient discharged",
        ),
        (
            Delivery(LATCHED, LATCHED.alarm, cut_short=True, wall_s=AT_S),
            "END NOT SEEN, not acknowledged",
        ),
    ],
)
def test_a_page_carries_its_time_and_says_if_it_is_late_or_over(delivery, flags):
    expected = f"[{flags}] bed: Seizure. Left. Began 09:00:00. At 2027-01-15 09:00:00 CET."
    assert page_text(delivery) == expected


def test_a_stations_page_has_both_times_on_the_stations_clock():
    copied = replace(STARTED, at=timestamp(AT_S + 3605), origin=Origin(1, timestamp(AT_S + 5)))
    text = page_text(Delivery(copied, copied.alarm, wall_s=AT_S + 3606))
    assert text.endswith("Began 10:00:00. At 2027-01-15 10:00:05 CET.")
