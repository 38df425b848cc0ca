from itertools import count

import pytest
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule

from monitor.alarms.alarm import KINDS, Condition
from monitor.alarms.book import AlarmBook
from monitor.alarms.burden import Burden


class Clock:
    steady, wall = 0.0, 1.8e9

    def monotonic(self):
        return self.steady

    def time(self):
        return self.wall


class Desk:
    def __init__(self):
        self.clock, self._ids = Clock(), map(str, count())
        self.restart(())

    def restart(self, alarms):
        self.book = AlarmBook(self.clock, lambda: next(self._ids), 120, alarms)

    def report(self, kind, bed="a"):
        self.book.report(bed, None, kind, Condition("why"))
        return self.book.present(bed)[kind].id

    def wait(self, seconds):
        self.clock.steady += seconds
        self.book.tick()

    def states(self):
        return [(it.kind, it.state, it.sounding) for it in self.book.alarms]


@pytest.fixture
def desk():
    return Desk()


def test_a_seizure_latches_until_acknowledged_and_a_technical_alarm_does_not(desk):
    seizure = desk.report("seizure")
    desk.report("no_signal")
    for kind in ("seizure", "no_signal"):
        desk.book.clear("a", kind)
    assert desk.states() == [("seizure", "latched", True)]
    assert desk.book.acknowledge(seizure, "nurse").state == "ended"


def test_an_acknowledged_seizure_sounds_again_at_five_minutes(desk):
    seizure = desk.report("seizure")
    desk.wait(10)
    desk.book.acknowledge(seizure, "nurse")
    desk.wait(289)
    assert desk.states() == [("seizure", "acknowledged", False)]
    desk.wait(1)
    assert desk.states() == [("seizure", "active", True)]


def test_status_epilepticus_sounds_though_the_seizure_was_acknowledged(desk):
    desk.book.acknowledge(desk.report("seizure"), "nurse")
    desk.report("status_epilepticus")
    assert desk.states() == [
        ("seizure", "acknowledged", False),
        ("status_epilepticus", "active", True),
    ]


def test_a_pause_expires_and_hides_no_new_alarm(desk):
    desk.report("no_signal")
    desk.book.pause_audio("a", 60)
    desk.report("seizure")
    assert [it.sounding for it in desk.book.alarms] == [False, True]
    desk.wait(60)
    assert [it.sounding for it in desk.book.alarms] == [True, True]


def test_an_unanswered_alarm_escalates_whatever_the_wall_clock_does(desk):
    desk.report("no_signal")
    desk.clock.wall += 86_400
    desk.wait(119)
    assert (desk.book.alarms[0].escalated, desk.book.alarms[0].priority) == (False, "medium")
    desk.clock.wall -= 10 * 86_400
    desk.wait(1)
    assert (desk.book.alarms[0].escalated, desk.book.alarms[0].priority) == (True, "high")


def burden_after(seconds, ictal_s, every_s):
    burden = Burden()
    for time_s in range(1, seconds + 1):
        onset_s = (time_s - 1) // every_s * every_s
        burden.add(time_s, (onset_s, time_s) if time_s - onset_s <= ictal_s else None)
    return burden


def test_status_is_ten_continuous_minutes_or_a_fifth_of_an_hour():
    assert [burden_after(it, 9999, 9999).in_status for it in (599, 600)] == [False, True]
    assert [burden_after(3600, it, 300).in_status for it in (59, 60)] == [False, True]


def test_burden_is_the_ictal_share_of_its_window():
    burden = burden_after(7200, 30, 1200)
    assert (burden.share(7200, 300), burden.share(7200, 3600)) == (0, 90 / 3600)
    assert burden_after(100, 30, 1200).share(100, 300) == 0.1


BEDS, SOME_KINDS = (
    st.sampled_from("ab"),
    st.sampled_from(["seizure", "status_epilepticus", "no_signal", "electrodes_off"]),
)


class AnyOrderOfEvents(RuleBasedStateMachine):
    """A listener who has only the changes must always know the truth, and miss no seizure."""

    def __init__(self):
        super().__init__()
        self.desk, self.causes, self.heard, self.excused = Desk(), set(), {}, set()
        self.paused_until, self.answered_at = {}, {}

    @rule(bed=BEDS, kind=SOME_KINDS)
    def report(self, bed, kind):
        self.desk.report(kind, bed)
        self.causes.add((bed, kind))

    @rule(bed=BEDS, kind=SOME_KINDS)
    def clear(self, bed, kind):
        self.desk.book.clear(bed, kind)
        self.causes.discard((bed, kind))

    @precondition(lambda self: self.heard)
    @rule(data=st.data())
    def acknowledge(self, data):
        chosen = data.draw(st.sampled_from(sorted(self.heard)))
        self.desk.book.acknowledge(chosen, "nurse")
        self.excused.add(chosen)
        self.answered_at[chosen] = self.desk.clock.steady

    @rule(bed=BEDS, seconds=st.sampled_from([0, 30, 120]))
    def pause(self, bed, seconds):
        self.desk.book.pause_audio(bed, seconds)
        self.paused_until |= {
            it.id: self.desk.clock.steady + seconds for it in self.desk.book.alarms if it.bed == bed
        }

    @rule(seconds=st.sampled_from([1, 60, 301, 1000]), leap=st.sampled_from([0, -1e6, 1e6]))
    def wait(self, seconds, leap):
        self.desk.clock.wall += leap
        self.desk.wait(seconds)
        self.desk.wait(0)

    @rule(bed=BEDS)
    def discharge(self, bed):
        self.excused |= {it.id for it in self.desk.book.alarms if it.bed == bed}
        self.desk.book.close_bed(bed, "discharge")
        self.causes = {cause for cause in self.causes if cause[0] != bed}

    @rule()
    def restart(self):
        self.desk.restart(self.desk.book.alarms)
        self.answered_at = dict.fromkeys(self.answered_at, self.desk.clock.steady)

    @invariant()
    def changes_add_up_to_the_open_alarms(self):
        while self.desk.book.changes:
            change, alarm = self.desk.book.changes.pop(0)
            assert (change == "alarm.started") == (alarm.id not in self.heard)
            assert change == "alarm.started" or self.heard[alarm.id].state != "ended"
            assert (
                change != "alarm.ended" or alarm.category == "technical" or alarm.id in self.excused
            )
            self.heard[alarm.id] = alarm
        assert [it for it in self.heard.values() if it.state != "ended"] == self.desk.book.alarms

    @invariant()
    def every_cause_has_one_alarm_and_silence_is_always_limited(self):
        alarms, now = self.desk.book.alarms, self.desk.clock.steady
        assert sorted((it.bed, it.kind) for it in alarms if it.state != "latched") == sorted(
            self.causes
        )
        for it in alarms:
            if it.state == "acknowledged":
                assert now - self.answered_at[it.id] < (KINDS[it.kind].remind_s or float("inf"))
            else:
                assert it.sounding or now < self.paused_until[it.id]


TestAnyOrderOfEvents = AnyOrderOfEvents.TestCase
