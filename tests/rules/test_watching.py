"""Rule 1: watched or alarming."""

import pytest

from monitor.rules import events
from monitor.rules.effects import Disconnect

NOTHING = 'nothing is arriving from stream "amp"'
LOST = "samples keep being lost; check the network and the amplifier"
PATCHY = "under 80% of a minute was assessed: "
LEFT = {"bad_electrodes": ("F7", "T7"), "blind_sides": ("left",)}


def test_a_healthy_bed_raises_nothing(bed):
    assert (bed.eeg(400).news, bed.tile) == ([], ("monitoring", None))


def test_a_new_bed_waits_30_s_for_its_stream(new_bed):
    assert (new_bed.wait(29).kinds, new_bed.tile) == ([], ("waiting", 'looking for stream "amp"'))
    assert (new_bed.wait(1).kinds, new_bed.tile) == (["no_signal"], ("no_signal", NOTHING))
    assert new_bed.attach().flawed(1).kinds == ["cannot_assess"]


def test_first_samples_get_5_s_to_make_a_second(new_bed):
    assert (new_bed.attach().samples(6).kinds, new_bed.tile) == ([], ("waiting", None))
    assert (new_bed.samples(1).kinds, new_bed.tile) == (["cannot_assess"], ("cannot_assess", LOST))


def test_silence_alarms_after_3_s_and_until_a_second_is_scored(bed):
    assert bed.wait(2).kinds == []
    assert (bed.wait(1).alarm("no_signal").message, bed.tile) == (NOTHING, ("no_signal", NOTHING))
    assert bed.wait(60).samples(2).kinds == ["no_signal"]
    assert (bed.eeg(1).kinds, bed.tile) == ([], ("monitoring", None))
    assert len(bed.eeg(60).alarms) == 1


def test_samples_that_come_back_and_make_no_second_cannot_be_assessed(bed):
    assert bed.wait(5).samples(5).kinds == ["no_signal"]
    assert bed.samples(1).kinds == ["cannot_assess"]


def test_samples_that_stop_again_leave_the_alarm_standing(bed):
    assert bed.wait(5).samples(1).wait(10).samples(4).kinds == ["no_signal"]
    assert bed.restart(2).wait(1).kinds == ["no_signal"]


def test_a_slow_simulator_gets_longer_for_its_second(new_bed):
    assert new_bed.attach(speed=0.5).eeg(1).samples(10).kinds == []
    assert new_bed.samples(1).kinds == ["cannot_assess"]


def test_a_fast_simulator_gets_no_less(new_bed):
    assert new_bed.attach(speed=10).eeg(1).samples(5).kinds == []
    assert new_bed.samples(1).kinds == ["cannot_assess"]


def test_eeg_is_late_from_5_s_and_fresh_again_under_4(bed):
    late = "the EEG is more than 5 s old, and is not live"
    assert bed.eeg(1, poll={"lag_s": 4.9}).kinds == []
    assert (bed.eeg(1, poll={"lag_s": 5}).kinds, bed.tile) == (["lag"], ("cannot_assess", late))
    assert bed.eeg(600, poll={"lag_s": 4}).alarm("lag").message == late
    assert bed.eeg(1, poll={"lag_s": 3.9}).kinds == []


def test_the_time_since_samples_arrived_adds_to_their_age(bed):
    assert bed.leap(1).tell(events.Polled(bed.heard_s, lag_s=3.5)).kinds == []
    assert bed.leap(1).tell(events.Polled(bed.heard_s, lag_s=3.5)).kinds == ["lag"]


def test_lag_stands_until_fresh_eeg_is_assessed_or_another_alarm_takes_its_place(bed):
    assert bed.eeg(2, poll={"lag_s": 9}).restart(40).attach().flawed(4).kinds == ["lag"]
    assert bed.flawed(1).kinds == ["cannot_assess"]


def test_a_late_stream_that_stops_is_no_signal(bed):
    assert bed.eeg(2, poll={"lag_s": 9}).wait(3).kinds == ["no_signal"]


def test_a_wrong_rate_gives_both_rates_and_scoring_goes_on(bed):
    alarm = bed.eeg(1, poll={"wrong_rate": events.WrongRate(256.0, 200)}).alarm("wrong_rate")
    assert alarm.message == "the stream declares 256 Hz, but 200 Hz arrives"
    assert alarm.details == {"declared_hz": 256, "arriving_hz": 200}
    assert bed.tile == ("monitoring", None)
    assert bed.leap(1).tell(events.Polled()).kinds == ["wrong_rate"]
    assert bed.eeg(1).kinds == []


def test_5_flawed_seconds_in_a_row_alarm_and_5_good_ones_end_it(bed):
    assert (bed.flawed(4).kinds, bed.tile) == ([], ("cannot_assess", "flat"))
    assert bed.flawed(1).alarm("cannot_assess").message == "flat"
    assert (bed.flawed(60).eeg(4).kinds, bed.tile) == (["cannot_assess"], ("cannot_assess", "flat"))
    assert (bed.eeg(1).kinds, bed.tile) == ([], ("monitoring", None))


def test_flawed_seconds_and_then_a_broken_connection_alarm_in_5_s(bed):
    bed.flawed(4, "mains").heard_s = None
    assert bed.wait(2).alarm("cannot_assess").message == "mains"


def test_a_flaw_that_is_over_is_not_blamed_for_lost_samples(bed):
    assert bed.flawed(2).eeg(1).samples(6).alarm("cannot_assess").message == LOST


@pytest.mark.parametrize(
    ("lose", "cause"),
    [
        (lambda bed: bed.flawed(1, "pop"), "pop"),
        (lambda bed: bed.wait(1), LOST),
        (lambda bed: bed.eeg(1, poll={"slipped_s": 1}), LOST),
    ],
)
def test_under_80_percent_of_a_minute_alarms_however_it_is_lost(bed, lose, cause):
    for _ in range(12):
        lose(bed).eeg(2)
    assert bed.kinds == []
    assert lose(bed).eeg(1).alarm("cannot_assess").message == PATCHY + cause
    assert bed.eeg(8).tile == ("cannot_assess", PATCHY + cause)
    assert bed.eeg(30).kinds == []


def test_exactly_80_percent_raises_nothing(bed):
    for _ in range(40):
        bed.flawed(1).eeg(4)
    assert bed.news == []


def test_a_long_gap_that_passed_in_a_moment_counts_as_lost(bed):
    bed.t += 100
    assert bed.eeg(47).kinds == ["cannot_assess"]
    assert bed.eeg(1).kinds == []


def test_half_a_recovery_is_still_an_alarm(bed):
    bed.flawed(5)
    for _ in range(13):
        bed.eeg(1).flawed(1, "pop")
    assert (bed.count("cannot_assess"), bed.alarm("cannot_assess").message) == (1, PATCHY + "pop")


def test_an_electrode_that_is_bad_for_8_s_of_10_is_named(bed):
    assert bed.eeg(7, bad_electrodes=("Cz",)).eeg(3).kinds == []
    assert bed.eeg(8, bad_electrodes=("Cz", "Pz")).eeg(1).kinds == []
    alarm = bed.eeg(1).alarm("electrodes_off")
    assert (alarm.message, alarm.priority) == ("no usable signal from Cz, Pz", "low")
    assert (alarm.details, bed.tile) == ({"channels": ["Cz", "Pz"]}, ("monitoring", None))
    assert bed.eeg(10, bad_electrodes=("Pz", "Cz")).alarm("electrodes_off") == alarm
    assert bed.eeg(10).kinds == []


def test_a_side_is_blind_after_8_s_and_until_it_is_seen_for_10(bed):
    blind = "the left side is blind: no usable signal from F7, T7"
    assert bed.eeg(7, **LEFT).kinds == []
    alarm = bed.eeg(1, **LEFT).alarm("electrodes_off")
    assert (alarm.message, alarm.priority, bed.tile) == (blind, "medium", ("monitoring", blind))
    assert "blind" in bed.eeg(22, **LEFT).eeg(9).tile[1]
    assert (bed.eeg(1).kinds, bed.tile) == ([], ("monitoring", None))
    assert bed.eeg(1, **LEFT).eeg(5).kinds == []


def test_sides_that_are_seen_for_under_80_percent_are_blind(bed):
    for _ in range(12):
        bed.eeg(1, blind_sides=("left", "right")).eeg(1)
    assert bed.kinds == []
    message = bed.eeg(1, blind_sides=("left", "right")).alarm("electrodes_off").message
    assert message == "both sides are blind: no usable signal from some electrodes"


def test_electrodes_are_not_named_while_nothing_can_be_assessed(bed):
    assert bed.eeg(10, bad_electrodes=("Cz",)).flawed(5).kinds == ["cannot_assess"]


def test_a_failure_drops_the_connection_and_shows_for_10_s(bed):
    bed.tell(events.Failed("oops"))
    assert (bed.orders, bed.tile) == ([Disconnect()], ("cannot_assess", "oops"))
    assert bed.attach().eeg(9).alarm("bed_failed").message == "oops"
    assert bed.kinds == ["bed_failed"]
    assert bed.eeg(1).kinds == []


def test_a_fault_that_flaps_is_held_ever_longer_and_is_no_storm(bed):
    assert bed.wait(4).eeg(1).kinds == []
    assert bed.eeg(100).wait(4).alarm("no_signal").message == NOTHING
    assert (bed.eeg(30).kinds, bed.tile) == (
        ["no_signal"],
        ("monitoring", f"on and off: {NOTHING}"),
    )
    assert bed.eeg(1).kinds == []
    told = len(bed.eeg(100).wait(4).eeg(1).acknowledge("no_signal").news)
    for _ in range(20):
        bed.eeg(20).wait(4)
    assert (len(bed.news), bed.count("no_signal")) == (told, 3)
    assert bed.eeg(120).kinds == ["no_signal"]
    assert bed.eeg(1).kinds == []


@pytest.mark.parametrize(("well_s", "held"), [(117, ["no_signal"]), (118, [])])
def test_a_fault_is_a_relapse_within_2_minutes(bed, well_s, held):
    assert bed.wait(4).eeg(well_s).wait(4).eeg(1).kinds == held


def test_a_flapping_fault_that_comes_to_stay_sounds_again(bed):
    bed.wait(4).eeg(5).wait(4).eeg(5).acknowledge("no_signal")
    assert not bed.wait(32).alarm("no_signal").sounding
    assert (bed.wait(1).alarm("no_signal").sounding, bed.alarm("no_signal").message) == (
        True,
        NOTHING,
    )
    assert bed.acknowledge("no_signal").eeg(5).wait(33).alarm("no_signal").sounding


def test_a_restart_forgets_the_last_score_and_forgives_no_silence(bed):
    assert bed.restart(1).attach().samples(1).tile == ("waiting", None)
    assert bed.wait(3).samples(1).restart(1).attach().samples(1).kinds == ["no_signal"]
