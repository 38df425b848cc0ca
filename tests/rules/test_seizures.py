"""Seizures through lulls and lost signal, and rule 6: burden."""

import pytest

from monitor.rules import events, findings
from tests.rules.script import WALL_S

T = int(WALL_S) + 10
LOST = "On the left. The signal was lost during it, so it may be going on."


def test_a_seizure_alarm_says_when_and_where(bed):
    alarm = bed.eeg(2, 0.9).eeg(1, 0.98765).eeg(12, 0.9).alarm("seizure")
    assert (alarm.message, alarm.priority, bed.tile) == ("On the left.", "high", ("seizure", None))
    where = {"channels": ["T7-P7"], "side": "left", "frequency_hz": 4.5, "simulated": False}
    when = {"onset_t": T, "alarm_t": T + 2, "end_t": T + 2, "stream_s": 12}
    assert (alarm.details, len(bed.news)) == (where | when, 1)
    assert bed.eeg(19).alarm("seizure").cleared_at is None
    ending = {"end_t": T + 15, "peak_probability": 0.988}
    assert (bed.eeg(1).alarm("seizure").details, bed.tile[0]) == (
        where | when | ending,
        "monitoring",
    )


def test_a_second_seizure_is_a_second_alarm(bed):
    first = bed.eeg(2, 0.999).eeg(20).alarm("seizure")
    assert bed.seize(2).eeg(20).alarm("seizure").details["peak_probability"] == 0.99
    assert (bed.kinds, bed.alarms[first.id]) == (["seizure", "seizure"], first)
    assert first.details["peak_probability"] == 0.999


def test_a_seizure_alarms_even_if_its_first_second_was_lost_to_an_error(bed):
    assert bed.seize(3, side=None).alarm("seizure").message == "Its place is not known."


def test_a_side_counts_when_it_is_found_twice_in_a_row(bed):
    bed.seize(2).acknowledge("seizure").seize(10, side="right").seize(10).seize(10, side="right")
    assert not bed.seize(10, side="midline").seize(10, side="right").alarm("seizure").sounding
    alarm = bed.seize(10, side="right").alarm("seizure")
    assert (alarm.message, alarm.details["side"]) == (
        "On the left. Later also on the right.",
        "left",
    )


def test_a_seizure_from_the_midline_can_reach_both_sides(bed):
    message = bed.seize(2, side="midline").seize(20, side="bilateral").alarm("seizure").message
    assert message == "On the midline. Later also on the left and right."


@pytest.mark.parametrize("lose", [lambda bed: bed.wait(3), lambda bed: bed.flawed(5)])
def test_a_seizure_that_is_there_when_the_signal_comes_back_sounds_again(bed, lose):
    alarm = lose(bed.seize(10).acknowledge("seizure")).alarm("seizure")
    assert (alarm.message, alarm.sounding, bed.tile[0] != "seizure") == (LOST, False, True)
    assert (alarm.details["signal_lost"], alarm.details["end_t"]) == (True, T + 10)
    alarm = bed.eeg(5).alarm("seizure")
    assert (alarm.message, alarm.sounding, alarm.details["signal_lost"]) == (
        "On the left.",
        False,
        False,
    )
    alarm = bed.seize(2).alarm("seizure")
    assert (alarm.message, alarm.sounding) == (
        "On the left. Seizing when the signal came back.",
        True,
    )
    assert (alarm.details["signal_lost"], alarm.details["end_t"]) == (False, bed.t)
    assert not bed.acknowledge("seizure").seize(10).alarm("seizure").sounding
    assert lose(bed).seize(2).alarm("seizure").sounding


@pytest.mark.parametrize(("down_s", "sounds"), [(29, False), (30, True)])
def test_a_long_restart_is_a_lost_signal(bed, down_s, sounds):
    bed.seize(2).acknowledge("seizure").restart(down_s).t -= down_s
    assert bed.attach().seize(2).alarm("seizure").sounding == sounds


def test_a_long_gap_in_fast_eeg_is_a_lost_signal(bed):
    bed.seize(10).acknowledge("seizure").t += 60
    assert bed.seize(2).alarm("seizure").sounding


def test_a_lost_signal_stays_lost_through_a_restart(bed):
    alarm = bed.seize(10).wait(3).alarm("seizure")
    assert bed.restart(5).wait(60).alarm("seizure") == alarm


def test_a_seizure_seen_after_ten_blind_minutes_is_a_new_one(bed):
    first = bed.seize(10).acknowledge("seizure").wait(600).alarm("seizure")
    second = bed.seize(2).alarm("seizure")
    assert (bed.alarms[first.id].state, bed.alarms[first.id].details["end_t"]) == (
        "latched",
        T + 10,
    )
    assert (second.sounding, second.details["onset_t"]) == (True, T + 610)
    assert second.message == "On the left. It is not confirmed that this EEG is this patient's."


def test_dips_inside_a_seizure_are_burden_and_do_not_put_off_its_status(bed):
    for _ in range(42):
        bed.seize(7).eeg(7)
    assert (bed.seize(7).kinds, bed.count("seizure"), bed.ictal_s()) == (["seizure"], 1, 595)
    assert bed.eeg(3).seize(2).kinds == ["seizure", "status_epilepticus"]


def test_clear_lulls_inside_one_alarm_are_no_burden_and_no_continuous_seizure(bed):
    for _ in range(71):
        bed.seize(10).eeg(15)
    assert (bed.kinds, bed.count("seizure"), bed.ictal_s(300)) == (["seizure"], 1, 120)
    assert bed.seize(9).kinds == ["seizure"]
    assert bed.seize(1).kinds == ["seizure", "status_epilepticus"]


def test_the_quiet_seconds_that_end_a_seizure_are_no_burden(bed):
    assert bed.seize(10).eeg(20).seize(10).eeg(19).ictal_s() == 20


@pytest.mark.parametrize(("apart_s", "is_status"), [(45, True), (46, False)])
def test_status_goes_on_through_a_short_break_between_alarms(bed, apart_s, is_status):
    bed.seize(300).eeg(apart_s).seize(300)
    assert (bed.count("seizure"), "status_epilepticus" in bed.kinds) == (2, is_status)


def test_status_is_ten_continuous_minutes(bed):
    assert bed.seize(50).eeg(1).seize(548).acknowledge("seizure").kinds == ["seizure"]
    status = bed.seize(1).seize(5).alarm("status_epilepticus")
    assert (
        status.message
        == "10 minutes of nearly continuous seizure, or seizures for 20% of the last hour"
    )
    assert (status.sounding, status.details) == (True, {"alarm_t": T + 600, "simulated": False})
    assert bed.eeg(19).alarm("status_epilepticus").state == "active"
    assert bed.eeg(1).alarm("status_epilepticus").state == "latched"
    assert bed.eeg(5).count("status_epilepticus") == 1


def test_a_newborn_s_status_is_half_of_an_hour(bed):
    assert bed.tell(events.Describe("Baby", 0.01)).seize(1799).kinds == ["seizure"]
    assert "50% of the last hour" in bed.seize(1).alarm("status_epilepticus").message


def test_time_that_was_not_assessed_is_no_burden_and_a_little_does_not_put_off_status(bed):
    assert (bed.seize(300).wait(2).flawed(2).seize(295).kinds, bed.ictal_s()) == (["seizure"], 595)
    assert "status_epilepticus" in bed.seize(1).kinds


def test_a_long_loss_of_signal_neither_adds_to_status_nor_starts_it_anew(bed):
    assert "status_epilepticus" not in bed.seize(300).wait(100).seize(299).kinds
    assert "status_epilepticus" in bed.seize(1).kinds


def test_a_loss_of_signal_late_in_a_seizure_does_not_put_off_status(bed):
    assert "status_epilepticus" not in bed.seize(540).wait(300).seize(59).kinds
    assert "status_epilepticus" in bed.seize(1).kinds


def test_status_keeps_its_reason_when_a_newborn_s_age_is_entered(bed):
    bed.seize(601).tell(events.Describe("Ann", 0)).seize(5)
    assert bed.alarm("status_epilepticus").message.startswith("10 minutes")


def test_status_by_the_hour_ends_a_little_under_where_it_began(bed):
    bed.seize(360).eeg(100).seize(360).eeg(3600 - 820 + 60)
    assert (bed.ictal_s(), bed.alarm("status_epilepticus").state) == (660, "active")
    assert bed.eeg(1).alarm("status_epilepticus").state == "latched"
    assert (bed.eeg(760).ictal_s(), bed.state.burden.spans) == (0, ())


def test_the_seconds_in_which_the_score_climbs_are_no_burden(bed):
    for probability in (0.01, 0.03, 0.1, 0.2, 0.4):
        bed.eeg(1, probability)
    assert (bed.seize(5).ictal_s(), bed.alarm("seizure").details["onset_t"]) == (5, T + 5)


def test_standby_ends_a_seizure_and_status_but_keeps_the_burden(bed):
    bed.seize(610).tell(events.StartStandby(60)).seize(30)
    for kind in ("seizure", "status_epilepticus"):
        assert (bed.alarm(kind).state, bed.alarm(kind).details["ended_by"]) == (
            "latched",
            "standby",
        )
    assert (bed.alarm("seizure").details["end_t"], bed.state.time_t) == (T + 610, T + 610)
    assert bed.tell(events.Resume()).seize(5).ictal_s() == 615
    assert (bed.count("seizure"), bed.count("status_epilepticus")) == (2, 1)


@pytest.mark.parametrize(
    ("event", "why"),
    [
        (events.StartStandby(60), "standby"),
        (events.Discharge(), "discharge"),
        (events.Admit("Ben", 4), "discharge"),
        (events.Remove(), "removal"),
    ],
)
def test_a_seizure_that_we_stop_watching_is_cut_short_and_one_that_ended_is_not(bed, event, why):
    bed.seize(20).eeg(30).seize(20).tell(event)
    ended, cut = {it.alarm.id: it.alarm for it in bed.news if it.alarm.kind == "seizure"}.values()
    assert (ended.details.get("cut_short_by"), cut.details["cut_short_by"]) == (None, why)
    assert cut.message.endswith(f"Monitoring stopped during it ({why}), so it may be going on.")


@pytest.mark.parametrize(
    ("lose", "is_cut_short"),
    [
        (lambda bed: bed.wait(60), True),
        (lambda bed: bed.flawed(60), True),
        (lambda bed: bed.restart(15).attach(), True),
        (lambda bed: bed.flawed(2), False),
        (lambda bed: bed.eeg(12).wait(60), False),
        (lambda bed: bed.wait(60).seize(5), False),
    ],
)
def test_a_seizure_whose_end_falls_in_a_gap_is_cut_short(bed, lose, is_cut_short):
    alarm = lose(bed.seize(20)).eeg(25).alarm("seizure")
    assert (alarm.state, alarm.is_cut_short) == ("latched", is_cut_short)
    assert ("its end was not seen" in alarm.message) == is_cut_short


def test_status_whose_end_falls_in_a_gap_is_cut_short_too(bed):
    assert bed.seize(620).wait(60).eeg(30).alarm("status_epilepticus").is_cut_short


def test_a_standby_says_why_and_its_unanswered_seizure_sounds_again_afterwards(bed):
    bed.seize(20).tell(events.StartStandby(60, "transport")).tell(events.StartStandby(600, "MRI"))
    said = "monitoring stopped during a seizure, which may be going on; standby for MRI"
    assert (bed.eeg(500).tile, bed.alarm("seizure").sounding) == (("standby", said), False)
    assert bed.tell(events.Resume()).alarm("seizure").sounding
    assert bed.eeg(5).tell(events.StartStandby(60)).tile == ("standby", None)
    assert bed.eeg(61).alarm("seizure").sounding


def test_learning_a_side_that_was_unclear_does_not_sound_again_but_a_second_side_does(bed):
    bed.seize(2, side=None).acknowledge("seizure")
    assert not bed.seize(30).alarm("seizure").sounding
    assert bed.seize(30, side="right").alarm("seizure").sounding


def test_a_watch_is_silent_lasts_ten_seconds_and_gives_way_to_any_other_state(bed):
    def is_on_watch():
        return findings.is_on_watch(bed.state, findings.tile(bed.state, bed.steady_s))

    assert not is_on_watch()
    bed.eeg(1, 0.7, suspicious=True).eeg(9)
    assert (is_on_watch(), bed.tile[0], bed.kinds) == (True, "monitoring", [])
    bed.eeg(1)
    assert not is_on_watch()
    bed.eeg(1, 0.7, suspicious=True).wait(4)
    assert (is_on_watch(), bed.tile[0]) == (False, "no_signal")
    bed.seize(8, suspicious=True)
    assert (is_on_watch(), bed.tile[0]) == (False, "seizure")
