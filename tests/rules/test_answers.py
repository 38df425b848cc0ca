"""Rules 2 and 5: what an answer covers, and for how long."""

import pytest

from monitor.rules import events
from tests.rules.script import WALL_S

LEFT = {"bad_electrodes": ("Cz", "F7", "T7"), "blind_sides": ("left",)}


def standing(alarm):
    return alarm.state, alarm.sounding


def test_an_alarm_says_whose_it_is_and_when(bed):
    alarm = bed.wait(3).alarm("no_signal")
    assert (alarm.bed, alarm.stay, len(alarm.id)) == ("bed", bed.stays[0].id, 16)
    assert (alarm.title, alarm.category, alarm.priority) == ("No signal", "technical", "medium")
    assert (standing(alarm), alarm.escalated, alarm.details) == (("active", True), False, {})
    alarm = (
        bed.wait(1).acknowledge("no_signal").wait(1).acknowledge("no_signal").eeg(1).news[-1].alarm
    )
    times = alarm.started_at, alarm.acknowledged_at, alarm.cleared_at
    assert times == tuple(f"2027-01-15T08:00:{second}.000Z" for second in (13, 14, 16))
    assert (standing(alarm), alarm.acknowledged_by) == (("ended", False), "nurse")
    assert [it.change for it in bed.news] == ["alarm.started", "alarm.updated", "alarm.ended"]


def test_a_seizure_latches_until_acknowledged_and_a_technical_alarm_does_not(bed):
    bed.seize(5).wait(4).eeg(200)
    assert (bed.kinds, standing(bed.alarm("seizure"))) == (["seizure"], ("latched", True))
    assert bed.alarm("seizure").escalated
    assert (bed.acknowledge("seizure").kinds, bed.alarm("seizure").acknowledged_by) == ([], "nurse")


def test_an_acknowledgement_is_of_one_alarm(bed):
    bed.seize(5).wait(3).acknowledge("no_signal")
    assert bed.alarm("seizure").sounding
    assert bed.tell(events.Acknowledge("another", "nurse")).alarm("seizure").sounding


@pytest.mark.parametrize("leap_s", [0, 7200, -7200])
def test_an_acknowledged_seizure_sounds_again_at_five_minutes(bed, leap_s):
    bed.seize(2).seize(10).acknowledge("seizure").seize(230)
    bed.wall_s += leap_s
    assert standing(bed.restart(10).attach().seize(49).alarm("seizure")) == ("acknowledged", False)
    assert standing(bed.seize(1).alarm("seizure")) == ("active", True)
    assert not bed.seize(119).alarm("seizure").escalated
    assert bed.seize(1).alarm("seizure").escalated
    assert not bed.acknowledge("seizure").seize(179).alarm("seizure").sounding
    assert (bed.seize(1).alarm("seizure").sounding, bed.alarm("seizure").escalated) == (True, False)


def test_a_second_answer_keeps_the_first(bed):
    alarm_id = bed.seize(2).acknowledge("seizure").seize(300).alarm("seizure").id
    bed.restart(0).attach().tell(events.Acknowledge(alarm_id, "doctor"))
    assert bed.alarm("seizure").answers == [
        {"who": "nurse", "at": "2027-01-15T08:00:12.000Z"},
        {"who": "doctor", "at": "2027-01-15T08:05:12.000Z"},
    ]


def test_a_simulators_speed_shortens_a_seizures_reminder(new_bed):
    new_bed.attach(simulated=True, speed=10).seize(2).acknowledge("seizure")
    assert not new_bed.seize(29).alarm("seizure").sounding
    assert new_bed.seize(1).alarm("seizure").sounding
    assert new_bed.alarm("seizure").details["simulated"]


@pytest.mark.parametrize(
    ("kind", "fault", "reminds"),
    [
        ("lag", {"poll": {"lag_s": 6}}, True),
        ("electrodes_off", LEFT, True),
        ("electrodes_off", {"bad_electrodes": ("Cz",)}, False),
    ],
)
def test_other_alarms_sound_again_at_15_minutes_but_not_for_one_electrode(
    bed, kind, fault, reminds
):
    while kind not in bed.kinds:
        bed.eeg(1, **fault)
    assert not bed.acknowledge(kind).eeg(899, **fault).alarm(kind).sounding
    assert bed.eeg(1, **fault).alarm(kind).sounding == reminds


def test_an_unanswered_alarm_escalates_whatever_the_wall_clock_does(bed):
    bed.wait(3).wall_s += 86_400
    alarm = bed.wait(60).restart(30).wait(29).alarm("no_signal")
    assert (alarm.escalated, alarm.priority) == (False, "medium")
    bed.wall_s -= 10 * 86_400
    alarm = bed.leap(1).tell(events.Tick()).alarm("no_signal")
    assert (alarm.escalated, alarm.priority) == (True, "high")
    assert bed.acknowledge("no_signal").wait(780).alarm("no_signal").priority == "high"


def test_an_alarm_rises_one_priority_and_no_more(bed):
    assert bed.eeg(900, bad_electrodes=("Cz",)).alarm("electrodes_off").priority == "medium"


def test_a_pause_expires_and_hides_no_new_alarm(bed):
    bed.seize(5).tell(events.Pause(60)).wait(3)
    assert [standing(bed.alarm(it)) for it in bed.kinds] == [("active", True), ("active", False)]
    assert standing(bed.eeg(56).alarm("seizure")) == ("latched", False)
    assert bed.eeg(1).alarm("seizure").sounding
    assert not bed.tell(events.Pause(60)).alarm("seizure").sounding
    assert bed.tell(events.Pause(0)).alarm("seizure").sounding


def test_a_pause_does_not_put_off_escalation(bed):
    assert bed.wait(3).tell(events.Pause(600)).wait(120).alarm("no_signal").escalated


WORSE = {
    "another electrode": (
        "electrodes_off",
        {"bad_electrodes": ("Cz",)},
        {"bad_electrodes": ("Pz",)},
    ),
    "a blind side": ("electrodes_off", {"bad_electrodes": LEFT["bad_electrodes"]}, LEFT),
    "30 s late": ("lag", {"poll": {"lag_s": 29}}, {"poll": {"lag_s": 30}}),
    "2 minutes late": ("lag", {"poll": {"lag_s": 119}}, {"poll": {"lag_s": 120}}),
    "another cause": ("cannot_assess", *({"probability": None, "flaw": it} for it in "ab")),
    "another rate": (
        "wrong_rate",
        *({"poll": {"wrong_rate": events.WrongRate(256.0, hz)}} for hz in (230, 190)),
    ),
    "the other side": ("seizure", {"probability": 0.99}, {"probability": 0.99, "side": "right"}),
    "both sides": ("seizure", {"probability": 0.99}, {"probability": 0.99, "side": "bilateral"}),
}


@pytest.mark.parametrize("answer", ["acknowledge", "pause"])
@pytest.mark.parametrize("change", WORSE)
def test_anything_new_or_worse_sounds_again(bed, change, answer):
    kind, seen, worse = WORSE[change]
    bed.eeg(10, **seen)
    bed.acknowledge(kind) if answer == "acknowledge" else bed.tell(events.Pause(600))
    assert not bed.eeg(30, **seen).alarm(kind).sounding
    assert not any(it.worse for it in bed.news)
    assert (bed.eeg(20, **worse).alarm(kind).sounding, bed.count(kind)) == (True, 1)
    assert any(it.worse for it in bed.news)
    assert not bed.acknowledge(kind).eeg(20, **worse).alarm(kind).sounding


def test_a_blind_side_sounds_at_a_higher_priority_and_escalates_anew(bed):
    bed.eeg(10, bad_electrodes=("Cz",)).acknowledge("electrodes_off")
    alarm = bed.eeg(200, bad_electrodes=("Cz",)).eeg(8, **LEFT).alarm("electrodes_off")
    assert (alarm.sounding, alarm.priority) == (True, "medium")
    assert bed.eeg(119, **LEFT).alarm("electrodes_off").priority == "medium"
    assert bed.eeg(1, **LEFT).alarm("electrodes_off").priority == "high"
    alarm = (
        bed.acknowledge("electrodes_off").eeg(20, bad_electrodes=("O2",)).alarm("electrodes_off")
    )
    assert (alarm.sounding, alarm.escalated) == (True, False)


def test_an_answer_about_one_electrode_does_not_cover_the_side_that_was_blind_before(bed):
    one = {"bad_electrodes": ("F7",)}
    bed.eeg(10, **LEFT).tell(events.Pause(20)).eeg(30, **one).acknowledge("electrodes_off")
    assert bed.eeg(20, **one).eeg(8, **LEFT).alarm("electrodes_off").sounding


def test_a_side_that_goes_blind_again_at_once_gets_its_reminder(bed):
    one = {"bad_electrodes": ("F7",)}
    bed.eeg(10, **LEFT).tell(events.Pause(10)).eeg(10, **one).acknowledge("electrodes_off")
    assert not bed.eeg(800, **LEFT).alarm("electrodes_off").sounding
    assert bed.eeg(100, **LEFT).alarm("electrodes_off").sounding


@pytest.mark.parametrize(("lost_s", "percent"), [(2, 50), (3, 30)])
def test_a_patchy_signal_that_gets_worse_sounds_again(bed, lost_s, percent):
    for turn in range(40):
        bed.flawed(lost_s - 1).eeg(1)
        if turn == 30:
            bed.acknowledge("cannot_assess")
    assert not bed.alarm("cannot_assess").sounding
    for _ in range(20):
        bed.flawed(lost_s).eeg(1)
    alarm = bed.alarm("cannot_assess")
    assert (alarm.sounding, alarm.message[:9]) == (True, f"under {percent}%")


def test_a_slow_amplifiers_drift_is_no_gap_at_a_restart(bed):
    for _ in range(300):
        bed.leap(0.5).eeg(1)
    assert bed.restart(5).now_t - bed.t == pytest.approx(0, abs=2)


def test_late_eeg_does_not_set_the_stays_time_back(bed):
    bed.eeg(1, poll={"lag_s": 60}).leap(60).eeg(5, poll={"lag_s": 60})
    assert bed.now_t == bed.t + 60


def test_part_of_a_minute_does_not_cover_all_of_it(bed):
    for _ in range(13):
        bed.flawed(1).eeg(1)
    assert not bed.acknowledge("cannot_assess").flawed(4).alarm("cannot_assess").sounding
    assert bed.flawed(1).alarm("cannot_assess").sounding


def test_a_cause_that_flickers_changes_nothing(bed):
    bed.flawed(5).acknowledge("cannot_assess").flawed(4, "mains").flawed(1).flawed(4, "mains")
    assert len(bed.news) == 2
    assert bed.flawed(1, "mains").alarm("cannot_assess").message == "mains"


@pytest.mark.parametrize(("well_s", "sounds"), [(20, False), (40, True)])
def test_what_was_seen_is_new_again_after_30_s_without_it(bed, well_s, sounds):
    both = {"bad_electrodes": ("Cz", "Pz")}
    bed.eeg(10, **both).acknowledge("electrodes_off").eeg(300, **both)
    bed.eeg(well_s, bad_electrodes=("Cz",))
    assert bed.eeg(10, **both).alarm("electrodes_off").sounding == sounds


def test_a_doubt_about_the_child_voids_earlier_answers(bed):
    bed.eeg(10, **LEFT).acknowledge("electrodes_off")
    assert bed.restart(121).attach().eeg(1, **LEFT).alarm("electrodes_off").sounding
    bed.acknowledge("confirm_patient").wait(121)
    assert not bed.alarm("confirm_patient").sounding
    assert bed.eeg(1).alarm("confirm_patient").sounding


def test_a_restart_gives_a_stream_10_s_and_a_second_restart_no_more(bed):
    assert (bed.restart(60).wait(4).kinds, bed.tile[0]) == ([], "waiting")
    assert bed.restart(3).wait(2).kinds == []
    assert bed.wait(1).kinds == ["no_signal"]


def test_a_restart_is_no_loss_of_signal(bed):
    assert bed.restart(25).attach().samples(3).eeg(5).news == []


def test_a_restart_keeps_a_lag_alarm_as_it_is(bed):
    alarm = bed.eeg(3, poll={"lag_s": 40}).acknowledge("lag").alarm("lag")
    assert bed.restart(5).wait(9).attach().eeg(2, poll={"lag_s": 20}).alarm("lag") == alarm


def test_a_streams_anchor_in_time_outlasts_a_stay_but_not_a_reboot(bed):
    bed.eeg(1, poll={"anchor": (7.0, 9.0)}).eeg(1).tell(events.Admit("N.", 1.0)).restart(1)
    assert (bed.state.timing.uid, bed.state.timing.anchor) == ("own", (7, 9))
    assert bed.restart(1, rebooted=True).state.timing is None


@pytest.mark.parametrize(
    ("leap_s", "how", "now_s"),
    [
        (7200, {}, 40),
        (-7200, {}, 40),
        (0, {"stored_t": int(WALL_S) + 500}, 501),
        (0, {"stored_t": 5}, 40),
        (7200, {"rebooted": True}, 7240),
        (-7200, {"rebooted": True}, 11),
    ],
)
def test_a_stays_time_follows_the_wall_clock_only_over_a_reboot(bed, leap_s, how, now_s):
    bed.wall_s += leap_s
    assert bed.restart(30, **how).now_t == WALL_S + now_s
    assert bed.leap(1000).now_t >= WALL_S + min(now_s, 40) + 999
