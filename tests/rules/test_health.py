"""The alarms of the monitor as a whole."""

import pytest

from monitor.encoding import from_json, to_json
from monitor.rules import events, health
from monitor.rules.health import Health
from monitor.rules.values import Now
from tests.rules.script import LIMITS


class Monitor:
    def __init__(self):
        self.state, self.now_s, self.alarms = health.Health(faults={}), 1000.0, {}

    def tell(self, event):
        self.state, news = health.step(self.state, event, Now(self.now_s, 1.8e9), LIMITS)
        self.alarms |= {it.alarm.kind: it.alarm for it in news}
        self.alarms = {kind: it for kind, it in self.alarms.items() if it.state != "ended"}
        return self.alarms

    def check(self, seconds=1, **facts):
        for _ in range(seconds):
            self.now_s += 1
            self.tell(events.Checked(**facts))
        return self.alarms

    def restart(self):
        self.state = from_json(to_json(self.state), Health)
        self.tell(events.Restarted())

    def acknowledge(self, kind):
        self.tell(events.Acknowledge(self.alarms[kind].id, "nurse"))


def failing(**why):
    return tuple(events.ReaderFault("webhook_failing", *each) for each in why.items())


@pytest.fixture
def monitor():
    return Monitor()


def test_a_stalled_engine_and_shedding_alarm(monitor):
    assert monitor.check(60) == {}
    (alarm,) = monitor.check(engine_ticks=False, shedding=True).values()
    assert (alarm.kind, alarm.bed, alarm.stay, alarm.priority) == (
        "engine_stalled",
        None,
        None,
        "high",
    )
    assert alarm.message == "no bed is being monitored; restart eegmon if this goes on"
    (alarm,) = monitor.check(shedding=True).values()
    assert (
        alarm.message
        == "the monitor is behind; it scores, but leaves out traces, trends and patterns"
    )
    assert monitor.check(120, shedding=True)["lag"].escalated


def test_storage_is_failing_until_it_has_worked_for_5_s(monitor):
    assert monitor.check(storage_problem="locked")["storage_failing"].message == "locked"
    monitor.acknowledge("storage_failing")
    assert not monitor.check(4)["storage_failing"].sounding
    assert monitor.check(storage_problem="full")["storage_failing"].sounding
    assert monitor.check(5) == {}


def test_another_failing_webhook_sounds_again_but_another_error_does_not(monitor):
    monitor.check(reader_faults=failing(pager="refused"))
    monitor.acknowledge("webhook_failing")
    assert not monitor.check(reader_faults=failing(pager="503"))["webhook_failing"].sounding
    alarm = monitor.check(reader_faults=failing(pager="503", chat="404"))["webhook_failing"]
    assert (alarm.sounding, alarm.message) == (True, "pager: 503; chat: 404")
    monitor.restart()
    assert monitor.check(17) == {"webhook_failing": alarm}
    assert monitor.check() == {}


def test_nobody_is_listening_after_20_s_restart_or_not(monitor):
    monitor.check(15, unheard=("a",))
    assert monitor.check() == monitor.check(10, unheard=("a",)) == {}
    monitor.restart()
    assert monitor.check(10, unheard=("a",)) == {}
    alarm = monitor.check(unheard=("a",))["nobody_listening"]
    assert alarm.message == "no display can sound and no webhook would deliver a seizure alarm"
    monitor.acknowledge("nobody_listening")
    alarm = monitor.check(unheard=("a", "b"))["nobody_listening"]
    assert (alarm.sounding, alarm.details) == (True, {"beds": ["a", "b"]})
    assert (monitor.check(), monitor.state.unheard) == ({}, ())


def test_each_alarm_is_announced_once_and_none_hides_another(monitor):
    monitor.check(storage_problem="full", reader_faults=failing(pager="503"))
    monitor.restart()
    assert monitor.check().keys() == {"storage_failing", "webhook_failing"}
    assert health.step(monitor.state, events.Tick(), Now(monitor.now_s, 1.8e9), LIMITS)[1] == []


def test_a_bed_whose_blindness_nobody_would_hear_of_is_unheard_and_losing_more_sounds(monitor):
    alarm = monitor.check(21, unheard=("a",), unheard_kinds=("lag", "no_signal"))[
        "nobody_listening"
    ]
    assert alarm.message.endswith("would deliver that a bed is blind (lag, no_signal)")
    monitor.acknowledge("nobody_listening")
    alarm = monitor.check(unheard=("a",), unheard_kinds=("lag", "seizure"))["nobody_listening"]
    assert alarm.sounding and alarm.message.endswith("a seizure alarm")


@pytest.mark.parametrize(
    ("kind", "fact", "first", "second", "words"),
    [
        (
            "thread_stopped",
            "stopped",
            ("a", "hangs"),
            ("b", "has failed"),
            "a hangs; b has failed; ",
        ),
        (
            "storage_damaged",
            "set_aside",
            "a",
            "b-signals.db",
            "earlier EEG and trends are gone; move a, b",
        ),
        ("settings_clash", "clashes", "a and b", "c and d", "a and b; c and d"),
    ],
)
def test_each_further_part_that_fails_is_named_and_sounds(
    monitor, kind, fact, first, second, words
):
    assert monitor.check(**{fact: (first,)}).keys() == {kind}
    monitor.acknowledge(kind)
    assert not monitor.check(**{fact: (first,)})[kind].sounding
    alarm = monitor.check(**{fact: (first, second)})[kind]
    assert alarm.sounding and alarm.message.startswith(words)
    assert monitor.check() == {}
