"""Who holds a name, when a lost monitor sounds, and what a filter takes; on a fake clock."""

from dataclasses import replace

import pytest

from monitor.alarms.event import Origin
from monitor.notify.destination import Filter
from monitor.rules import station
from monitor.rules.events import Acknowledge
from monitor.rules.station import Looked
from monitor.rules.values import Limits, Now
from monitor.station.claim import Claim
from tests.notify.events import event


def hear(claim, run, now_s, identity="here", late_s=0):
    return claim.hear(identity, run, "host", now_s - late_s, now_s)


def test_a_restart_takes_the_name_over_although_old_statuses_are_still_arriving():
    claim = Claim("here", "old", 0)
    assert [hear(claim, "old", 10), hear(claim, "new", 11)] == ["holder", "wait"]
    assert hear(claim, "old", 12, late_s=1.5) == "holder"
    assert hear(claim, "new", 15) == "holder" and claim.rivals(15) == ()


@pytest.mark.parametrize("identity", ["here", "elsewhere"])
def test_a_twin_stays_refused_when_the_first_falls_silent(identity):
    claim = Claim("here", "first", 0)
    for now_s in (1, 2):
        hear(claim, "first", now_s)
        hear(claim, "twin", now_s + 0.5, identity)
    assert hear(claim, "twin", 600, identity) == "refused"
    assert claim.rivals(601) == ("host",) and not claim.accepts(identity, "twin")
    assert hear(claim, "first restarted", 602) == "holder"


def test_a_lost_monitor_sounds_again_for_each_alarm_of_its_own_that_nobody_has_seen():
    watch, limits = station.new_watch("east"), Limits(120, 120, 20)

    def tell(happening, now_s):
        nonlocal watch
        watch, _ = station.step(watch, happening, Now(now_s, now_s), limits)
        return [(alarm.kind, alarm.monitor, alarm.sounding) for alarm in station.told(watch)]

    assert tell(Looked("no word", awaited=True), 1) == []
    assert tell(Looked("no word", sounding=("a",)), 6) == [("monitor_lost", "east", True)]
    tell(Acknowledge(station.told(watch)[0].id, "ann"), 7)
    assert tell(Looked("no word", sounding=("a",)), 8) == [("monitor_lost", "east", False)]
    assert tell(Looked("no word", sounding=("a", "b")), 9) == [("monitor_lost", "east", True)]
    assert tell(Looked(), 10) == []


@pytest.mark.parametrize(
    ("beds", "passed"),
    [
        ((), [True, True, True, True, True]),
        (("east:*",), [True, True, True, False, True]),
        (("east:1",), [True, False, True, False, True]),
        (("west:1",), [False, False, False, True, True]),
    ],
)
def test_a_filter_takes_its_beds_their_monitors_and_the_station_itself(beds, passed):
    places = [("east", "east:1"), ("east", "east:2"), ("east", None), ("west", None), (None, None)]
    usual = event(1, "a")
    events = [
        replace(usual, bed=bed, alarm=replace(usual.alarm, bed=bed, monitor=monitor))
        for monitor, bed in places
    ]
    assert [Filter(beds).passes(it) for it in events] == passed


def test_what_a_station_says_of_a_monitors_alarm_is_no_repeat_of_what_the_monitor_said():
    theirs = event(7, "a")
    its_own = replace(theirs, alarm=replace(theirs.alarm, monitor="east"))
    copied = replace(its_own, seq=3, origin=Origin(7, theirs.at))
    assert copied.key == theirs.key != its_own.key
