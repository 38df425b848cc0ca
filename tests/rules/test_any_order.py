"""Two beds, through any order of faults, twins, seizures, actions, stops and failed writes.

EEGMON_SEQUENCES and EEGMON_SEED ask for more sequences, or others.
"""

import logging
import os
from itertools import count

from hypothesis import seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, precondition, rule

from monitor.rules import events
from monitor.rules.values import Limits
from tests.rules.amplifiers import FAULTS, SEIZURES, Amplifier
from tests.rules.truth import CONFIRM_AFTER_S, ESCALATE_AFTER_S, NEVER, Heard, Truth
from tests.rules.ward import Ward

BED_IDS = ("a", "b")
BEDS = st.sampled_from(("a", *BED_IDS))
WAITS = st.sampled_from((0, 0, 1, 2, 4, 7, 7, 12, 12, 26, 26, 45, 70))
ONE_OF = st.integers(0, 5)


@seed(int(os.environ.get("EEGMON_SEED", "1")))
class AnyOrder(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        logging.getLogger("monitor.ward.runner").setLevel(logging.WARNING)
        self.beds, self.children = {}, (f"child {number}" for number in count())
        self.restarting, self.restarted_s = False, NEVER
        self.ward = Ward(BED_IDS, Limits(ESCALATE_AFTER_S, CONFIRM_AFTER_S, 20), self.hear)
        self.clock = self.ward.clock
        self.beds = {it: Truth(it, self.clock) for it in BED_IDS}

    def hear(self, event):
        if event.alarm and not self.restarting:
            self.beds[event.alarm.bed].hear(event.change, event.alarm)

    def live(self, seconds):
        self.check()
        for _ in range(seconds):
            self.second()

    def second(self):
        self.clock.advance(1)
        sending = {it.id: self.send(it) for it in self.beds.values()}
        with self.ward.runner.turn():
            arrived = {it: self.ward.wires[it].tick(sending[it]) for it in BED_IDS}
        for truth in self.beds.values():
            wire, shown = self.ward.wires[truth.id], self.ward.shown(truth.id)
            if truth.patient is None and shown.stay.ended_at is None:
                self.check_watched_under_no_name(truth, shown)
                continue
            truth.receive(wire.amplifier, arrived[truth.id], wire.t, shown)
            truth.check(shown)
            if len(wire.found) > 1:
                truth.ambiguous |= set(wire.found)
                truth.had_twins = True

    def send(self, truth):
        sent = {it: it.send(self.clock.true_s) for it in truth.amplifiers}
        return {it: what for it, what in sent.items() if it.fault != "off"}

    def check(self):
        for truth in self.beds.values():
            truth.check(self.ward.shown(truth.id))
        heard = {it.alarm.id: it.alarm for bed in self.beds.values() for it in bed.alarms.values()}
        assert heard == {it.id: it for it in self.ward.runner.told[1]}

    def check_watched_under_no_name(self, truth, shown):
        assert truth.may_have_been_admitted and shown.stay.patient == ""
        truth.begin("")
        truth.untroubled, truth.owes_confirmation = False, True

    def trouble(self, bed):
        truth = self.beds[bed]
        truth.untroubled, truth.changed_s = False, self.clock.true_s
        return truth

    @rule(bed=BEDS, fault=st.sampled_from(FAULTS), then_s=WAITS)
    def fault(self, bed, fault, then_s):
        self.trouble(bed).amplifiers[0].set_fault(fault)
        self.live(then_s)

    @rule(bed=BEDS, then_s=WAITS)
    def mend(self, bed, then_s):
        if self.beds[bed].amplifiers[0].fault:
            self.trouble(bed).amplifiers[0].set_fault(None)
        self.live(then_s)

    @rule(bed=BEDS, fault=st.sampled_from(("flat", "silent", "off")), away_s=WAITS, then_s=WAITS)
    def absence(self, bed, fault, away_s, then_s):
        """Given the time, the amplifier is moved to another child."""
        truth = self.trouble(bed)
        amplifier = truth.amplifiers[0]
        amplifier.set_fault(fault)
        self.live(away_s)
        if away_s > CONFIRM_AFTER_S + 5 and truth.own == amplifier.stream:
            amplifier.child = next(self.children)
        self.trouble(bed).amplifiers[0].set_fault(None)
        self.live(then_s)

    @rule(bed=BEDS, seizure=st.sampled_from((*SEIZURES, None)), then_s=WAITS)
    def seize(self, bed, seizure, then_s):
        for amplifier in self.trouble(bed).amplifiers:
            amplifier.seizure = seizure
        self.live(then_s)

    @rule(bed=BEDS, source_id=st.sampled_from(("amp", "another")), then_s=WAITS)
    def twin(self, bed, source_id, then_s):
        """It is seen beside the bed's own, or else nothing could tell the two apart."""
        truth = self.trouble(bed)
        if len(truth.amplifiers) == 1 and truth.amplifiers[0].fault != "off":
            truth.amplifiers.append(Amplifier(bed, source_id, next(self.children)))
            self.live(4)
        elif len(truth.amplifiers) == 2:
            truth.amplifiers[1].start()
            self.live(4)
        self.live(then_s)

    @precondition(lambda self: any(len(it.amplifiers) > 1 for it in self.beds.values()))
    @rule(which=st.integers(0, 1), then_s=WAITS)
    def one_twin_goes(self, which, then_s):
        bed = next(it.id for it in self.beds.values() if len(it.amplifiers) > 1)
        del self.trouble(bed).amplifiers[which]
        self.live(then_s)

    @rule(bed=BEDS, which=ONE_OF, then_s=WAITS)
    def choose(self, bed, which, then_s):
        truth = self.beds[bed]
        amplifier = truth.amplifiers[which % len(truth.amplifiers)]
        if truth.open("stream_conflict") and amplifier.stream in self.ward.wires[bed].found:
            amplifier.child = self.trouble(bed).patient
            truth.own, truth.starts = amplifier.stream, []
            if amplifier is not self.ward.wires[bed].amplifier:
                truth.reconnect(self.clock.true_s)
            self.ward.tell(bed, events.Choose(amplifier.stream.uid))
            self.live(2)
        self.live(then_s)

    @precondition(lambda self: any(it.alarms for it in self.beds.values()))
    @rule(which=ONE_OF, then_s=WAITS)
    def acknowledge(self, which, then_s):
        alarms = [(bed, it) for bed in self.beds.values() for it in bed.alarms.values()]
        truth, heard = alarms[which % len(alarms)]
        before = [it.alarm for _, it in alarms if it is not heard]
        if heard.alarm.state != "acknowledged":
            heard.acknowledged_s = self.clock.true_s
            truth.see(heard)
        self.ward.tell(truth.id, events.Acknowledge(heard.alarm.id, "nurse"))
        assert not heard.alarm.sounding
        assert before == [it.alarm for _, it in alarms if it is not heard]
        self.live(then_s)

    @precondition(lambda self: any(it.alarms for it in self.beds.values()))
    @rule(bed=BEDS, seconds=st.sampled_from((0, 30, 120)), then_s=WAITS)
    def pause(self, bed, seconds, then_s):
        self.expect_pause(bed, seconds)
        self.ward.tell(bed, events.Pause(seconds))
        self.live(then_s)

    def expect_pause(self, bed, seconds):
        for heard in self.beds[bed].alarms.values():
            heard.paused_until_s = self.clock.true_s + seconds
            self.beds[bed].see(heard)

    @rule(bed=BEDS, then_s=WAITS)
    def admit(self, bed, then_s):
        truth = self.beds[bed]
        truth.begin(next(self.children))
        truth.amplifiers[0].child = truth.patient
        first = truth.amplifiers[0]
        truth.untroubled = not (first.fault or first.seizure or truth.had_twins)
        self.ward.tell(bed, events.Admit(truth.patient, 4.0))
        assert not truth.alarms
        self.live(then_s)

    @rule(bed=BEDS, then_s=WAITS)
    def discharge(self, bed, then_s):
        self.beds[bed].begin(None)
        self.ward.tell(bed, events.Discharge())
        assert not self.beds[bed].alarms
        self.live(then_s)

    @rule(bed=BEDS, seconds=st.sampled_from((0, 10, 40)), then_s=WAITS)
    def standby(self, bed, seconds, then_s):
        truth = self.beds[bed]
        if seconds and truth.patient is not None:
            truth.standby_until_s = self.clock.true_s + seconds
            truth.breaks += 1
            truth.watch_anew(0)
            self.expect_pause(bed, seconds)
            self.ward.tell(bed, events.StartStandby(seconds))
        elif truth.patient is not None and not truth.watched:
            truth.standby_until_s = NEVER
            truth.watch_anew(4)
            self.expect_pause(bed, 0)
            self.ward.tell(bed, events.Resume())
        self.live(then_s)

    @precondition(lambda self: any(it.open("confirm_patient") for it in self.beds.values()))
    @rule(then_s=WAITS)
    def confirm(self, then_s):
        truth = next(it for it in self.beds.values() if it.open("confirm_patient"))
        for amplifier in truth.amplifiers:
            if amplifier.stream == truth.own or len(truth.amplifiers) == 1:
                amplifier.child = truth.patient
        truth.owes_confirmation = truth.may_have_been_admitted = False
        self.ward.tell(truth.id, events.Confirm())
        assert not truth.open("confirm_patient")
        self.live(then_s)

    @rule(seconds=st.sampled_from((130, 310, 620)), rarely=st.integers(0, 3))
    def a_long_time_passes(self, seconds, rarely):
        self.live(seconds if rarely == 3 else 3)

    @rule(leap_s=st.sampled_from((7200, -7200, 3e7)))
    def the_wall_clock_leaps(self, leap_s):
        self.clock.wall_s += leap_s

    @rule(failing=st.booleans())
    def the_disk(self, failing):
        self.ward.disk.failing = failing
        self.live(2)

    @rule(
        how=st.sampled_from(("clean", "kill", "clean", "kill", "reboot", "power cut")),
        down_s=st.sampled_from((1, 5, 5, 40, 400)),
        leap_s=st.sampled_from((0, 7200, -7200)),
        then_s=WAITS,
    )
    def restart(self, how, down_s, leap_s, then_s):
        clean, rebooted = how in ("clean", "reboot"), how in ("reboot", "power cut")
        lossy = self.ward.disk.failing
        self.ward.stop(clean)
        stopped_s = self.clock.true_s
        self.clock.advance(down_s)
        self.clock.wall_s += leap_s
        self.restarting = True
        self.ward.disk.failing = False
        self.ward.start(rebooted)
        self.restarting = False
        # A kill can forget that the stream was back, and a second search gets no more time.
        too_soon = not clean and stopped_s - self.restarted_s < 6
        self.restarted_s = self.clock.true_s
        for truth in self.beds.values():
            truth.reconnect(stopped_s)
            self.after_restart(truth, lossy, stopped_s, rebooted)
            truth.untroubled &= down_s < 10 and not (lossy or rebooted or too_soon)
            if not clean:
                truth.may_lose_since(stopped_s - 2)
            if rebooted:
                truth.t_offset_s, truth.starts = None, []
        self.second()
        self.live(then_s)

    def after_restart(self, truth, lossy, stopped_s, rebooted):
        truth.changed_s = self.clock.true_s
        down_s = self.clock.true_s - stopped_s  # the alarms still say what was so at the stop
        truth.facts_s = {fact: at_s + down_s for fact, at_s in truth.facts_s.items()}
        told = {it.id: it for it in self.ward.runner.told[1] if it.bed == truth.id}
        if not lossy:
            for heard in truth.alarms.values():
                if heard.alarm.category == "physiological":
                    assert told[heard.alarm.id].details == heard.alarm.details
        self.take_over(truth, told, lossy)
        shown, asks = self.ward.shown(truth.id), bool(truth.open("confirm_patient"))
        truth.may_have_been_admitted = asks
        if shown.tile.state != "standby" and truth.standby_until_s > stopped_s:
            assert truth.watched or asks or lossy or rebooted
            truth.standby_until_s = NEVER
            truth.watch_anew(11)
        if lossy:
            self.check_what_was_said_was_done(truth, shown, asks)

    def take_over(self, truth, told, lossy):
        now_s = self.clock.true_s
        known = truth.alarms
        truth.alarms = {key: known.get(key, Heard(it, now_s, now_s)) for key, it in told.items()}
        for key, heard in truth.alarms.items():
            if (heard.alarm.state, told[key].state) == ("acknowledged", "active"):
                heard.unanswered_s = now_s
            heard.alarm = told[key]
            if lossy:  # it is as it was some time ago
                heard.acknowledged_s = heard.unanswered_s = now_s
                heard.paused_until_s = now_s + 120
                truth.see(heard)

    def check_what_was_said_was_done(self, truth, shown, asks):
        """Rule 4. Staff then set the bed right, since the test cannot know what else was lost."""
        patient = None if shown.stay.ended_at else shown.stay.patient
        assert patient == truth.patient or asks
        assert shown.tile.state != "standby" or not truth.watched
        if asks:  # it may have lost a twin too, so staff take away an amplifier that is off
            truth.ambiguous = set()
            running = [it for it in truth.amplifiers if it.fault != "off"]
            truth.amplifiers = running or truth.amplifiers
        if truth.patient is None:
            truth.begin(None)
            self.ward.tell(truth.id, events.Discharge())
            return
        truth.begin(next(self.children))
        for amplifier in truth.amplifiers:
            amplifier.child = truth.patient
        truth.untroubled = False
        self.ward.tell(truth.id, events.Admit(truth.patient, 4.0))


TestAnyOrder = AnyOrder.TestCase
TestAnyOrder.settings = settings(
    max_examples=int(os.environ.get("EEGMON_SEQUENCES", "150")),
    stateful_step_count=14,
    report_multiple_bugs=False,
)
