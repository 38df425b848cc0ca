"""Rules 3 and 4: whose EEG it is, and who is in the bed."""

import dataclasses

import pytest
from msgspec.structs import asdict, replace

from monitor.alarms.stay import Stay
from monitor.errors import EegmonError
from monitor.rules import events
from monitor.rules.bed import essentials
from monitor.rules.effects import Connect, Disconnect, ScoreAfresh
from tests.rules.script import OWN, SETUP, TARGET, TWIN, WALL_S, Bed

T = int(WALL_S) + 10
AWAY = "there was no EEG for a while; is this the same patient?"
BOTH = '2 streams are named "amp" (on cart-1, cart-2)'
REMAINS = 'stream "amp" has gone and its twin remains. Is that this patient?'
ADMIT = events.Admit("N. N.", 4.0)
TWINS_SETUP = replace(SETUP, hostname="cart-2", source_id="sn2")


def again(stream):
    return replace(stream, uid=f"{stream.uid} again")


def conflict(bed):
    return "stream_conflict" in bed.kinds and bed.alarm("stream_conflict").message


ABSENCES = {
    "silent": lambda bed, seconds: bed.wait(seconds),
    "flat": lambda bed, seconds: bed.flawed(seconds),
    "held back": lambda bed, seconds: bed.samples(seconds),
    "stopped": lambda bed, seconds: bed.restart(seconds).attach(),
    "on standby": lambda bed, seconds: bed.tell(events.StartStandby(seconds)).flawed(seconds),
}


@pytest.mark.parametrize("how", ABSENCES)
def test_after_over_2_minutes_without_real_eeg_someone_must_confirm(bed, how):
    assert "confirm_patient" not in ABSENCES[how](bed, 120).eeg(10).kinds
    assert "confirm_patient" not in ABSENCES[how](bed, 121).kinds
    assert bed.eeg(1).alarm("confirm_patient").message == AWAY
    assert bed.stays[-1].unconfirmed_from_t == bed.t - 1
    assert {"confirm_patient", "seizure"} <= set(bed.seize(2).kinds)
    assert "confirm_patient" not in bed.tell(events.Confirm()).eeg(1).kinds
    assert bed.stays[-1].unconfirmed_from_t is None


def test_absence_is_counted_in_the_eegs_time_too(bed):
    bed.t += 121
    assert "confirm_patient" in bed.eeg(1).kinds


def test_eeg_that_comes_in_bunches_is_no_absence(new_bed):
    new_bed.attach()
    for _ in range(100):
        new_bed.leap(2.9).eeg(1)
    assert "confirm_patient" not in new_bed.kinds


@pytest.mark.parametrize(("real_s", "asks"), [(1, True), (6, True), (7, False)])
def test_a_moment_of_eeg_does_not_wipe_out_an_absence(bed, real_s, asks):
    assert ("confirm_patient" in bed.flawed(100).eeg(real_s).flawed(100).eeg(1).kinds) == asks


def test_a_second_absence_keeps_the_first_ones_mark(bed):
    assert bed.wait(121).eeg(5).wait(121).eeg(1).stays[-1].unconfirmed_from_t == T + 121


def test_standby_with_the_child_on_the_amplifier_is_no_absence(bed):
    assert (bed.tell(events.StartStandby(900)).eeg(899).tile, bed.orders) == (("standby", None), [])
    assert (bed.eeg(1).tile, bed.orders) == (("waiting", None), [ScoreAfresh()])
    assert (bed.eeg(5).tile, bed.news) == (("monitoring", None), [])


def test_standby_is_quiet_and_what_is_still_wrong_alarms_after_it(bed):
    bed.wait(121).eeg(1).wait(4).tell(events.StartStandby(60))
    assert (bed.wait(30).restart(10).wait(19).kinds, bed.tile[0]) == ([], "standby")
    assert bed.wait(3).kinds == ["confirm_patient"]
    assert bed.wait(1).kinds == ["confirm_patient", "no_signal"]


@pytest.mark.parametrize(
    ("naming", "wait_s", "asks"),
    [
        (None, 999, False),
        (ADMIT, 125, False),
        (ADMIT, 126, True),
        (events.Describe("N.", 1.0), 126, True),
    ],
)
def test_the_wait_for_a_named_childs_first_eeg_is_an_absence(new_bed, naming, wait_s, asks):
    new_bed.tell(naming or events.Tick()).wait(wait_s)
    assert ("confirm_patient" in new_bed.attach().eeg(1).kinds) == asks


def test_naming_the_child_does_not_shorten_an_absence(bed):
    bed.wait(100).tell(events.Describe("N. N.", 2.0))
    assert (bed.stays[-1].patient, bed.stays[-1].age_years) == ("N. N.", 2)
    assert "confirm_patient" in bed.wait(21).eeg(1).kinds


def test_a_new_child_inherits_nothing(bed):
    first = bed.wait(121).seize(30).wait(3).stays[-1]
    bed.tell(ADMIT)
    assert (bed.kinds, bed.orders, bed.tile[0]) == ([], [Disconnect(), ScoreAfresh()], "waiting")
    assert {bed.alarm(it).details["ended_by"] for it in ("seizure", "no_signal")} == {"discharge"}
    ended, begun = bed.stays[-2:]
    assert ended == dataclasses.replace(first, ended_at="2027-01-15T08:02:44.000Z", stream=None)
    assert begun == Stay(begun.id, "bed", ended.ended_at, None, "N. N.", 4)
    assert (len(begun.id), begun.id != first.id, bed.state.time_t) == (12, True, None)
    assert bed.wait(29).kinds == []
    assert bed.wait(1).alarm("no_signal").stay == begun.id
    assert bed.attach(TWIN, TWINS_SETUP).eeg(1).ictal_s() == 0
    assert (bed.tile[0], bed.stays[-1].stream) == ("monitoring", asdict(TWINS_SETUP))


def test_the_model_belongs_to_the_stay(bed):
    assert bed.state.stay.admission.model == "first.onnx"
    assert bed.tell(events.Configure(TARGET, "first.onnx")).orders == []
    assert bed.tell(events.Configure(TARGET, "second.onnx")).orders == [ScoreAfresh()]
    assert bed.state.stay.admission.model == "second.onnx"
    assert bed.tell(ADMIT).state.stay.admission.model == "second.onnx"


def test_an_empty_bed_is_quiet_and_refuses_care(bed):
    recorded = len(bed.tell(events.Discharge()).stays)
    assert (bed.wait(999).kinds, bed.tile) == ([], ("waiting", "the bed is empty"))
    for care in (events.Describe("N.", 1.0), events.StartStandby(60)):
        with pytest.raises(EegmonError, match=r"^bed is empty; admit a patient first$"):
            bed.tell(care)
    bed.tell(events.Resume()).tell(events.Discharge()).attach().seize(10)
    assert (bed.kinds, bed.tile[1], len(bed.stays)) == ([], "the bed is empty", recorded)


def test_real_eeg_at_an_empty_bed_alarms_after_2_minutes(bed):
    bed.tell(events.Discharge()).attach().flawed(300).eeg(100).wait(31).eeg(60).wait(29)
    assert bed.eeg(31).kinds == []
    message = bed.eeg(1).alarm("not_admitted").message
    assert message == "EEG is arriving but is not monitored; admit the patient"
    assert bed.wait(30).kinds == ["not_admitted"]
    assert bed.wait(1).kinds == []
    assert bed.eeg(10).restart(600).wait(5).kinds == []
    assert bed.attach().eeg(1).restart(600).wait(30).kinds == ["not_admitted"]
    assert bed.wait(1).kinds == []


def test_an_empty_bed_listens_to_any_amplifier(bed):
    bed.tell(events.Discharge()).attach().tell(events.Disconnected())
    assert bed.attach(TWIN, TWINS_SETUP).orders == []
    assert bed.search(TWIN).tell(ADMIT).search(TWIN).orders == [Connect("twin")]


def test_twins_at_an_empty_bed_are_not_read_but_count_as_eeg(bed):
    assert bed.tell(events.Discharge()).search(OWN, TWIN).orders == []
    for _ in range(121):
        bed.search(OWN, TWIN).wait(1)
    assert bed.kinds == ["not_admitted"]


def test_a_bed_follows_its_own_amplifier_back(bed):
    assert bed.tell(events.Disconnected()).leap(1).search(again(OWN)).orders == [
        Connect("own again")
    ]
    assert bed.search(TWIN).orders == []
    assert (bed.tell(events.Connected(SETUP)).eeg(1).news, bed.tile[0]) == ([], "monitoring")


def test_a_search_from_before_a_change_is_not_believed(bed):
    bed.tell(events.Disconnected()).tell(events.Searched(bed.steady_s - 1, (OWN, again(OWN))))
    assert (bed.kinds, bed.search(again(OWN)).orders) == ([], [Connect("own again")])


def test_a_pulled_cable_is_let_go_only_for_another_stream(bed):
    assert bed.search(again(OWN)).orders == []
    assert bed.wait(5).search().orders == bed.search(OWN).orders == []
    assert bed.search(again(OWN)).orders == [Connect("own again")]
    assert bed.tell(events.Connected(SETUP)).leap(2).search(OWN).orders == []
    assert bed.leap(1).search(OWN).orders == [Connect("own")]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"hostname": "cart-7"}, 'from another host: "cart-7", not "cart-1"'),
        ({"source_id": "sn7"}, 'with another source id: "sn7", not "sn1"'),
        ({"rate_hz": 250.0}, "with another rate: 250 Hz, not 256 Hz"),
        ({"channels": (("C3", "uV"),)}, "with other channels (1 now, 2 before)"),
    ],
)
def test_a_stream_that_returns_changed_waits_for_a_person(bed, change, words):
    changed = replace(SETUP, **change)
    assert bed.tell(events.Disconnected()).attach(again(OWN), changed).orders == [Disconnect()]
    message = f'stream "amp" is back {words}. Is it this patient?'
    assert bed.wait(20).search(again(OWN)).orders == []
    assert (conflict(bed.wait(8).search()), bed.tile) == (message, ("no_signal", message))
    bed.search(again(OWN)).tell(events.Choose("own again")).tell(events.Connected(changed))
    assert (bed.eeg(1).kinds, bed.stays[-1].stream) == ([], asdict(changed))


def test_a_stream_that_is_refused_is_tried_again_only_if_something_has_changed(new_bed):
    reason = 'stream "amp" carries text'
    new_bed.search(OWN).tell(events.Refused("carries text"))
    assert (new_bed.wait(60).search(OWN).orders, new_bed.kinds) == ([], ["stream_refused"])
    assert new_bed.tile == ("cannot_assess", reason)
    assert new_bed.restart(5).search(OWN).orders == [Connect("own")]
    assert (new_bed.kinds, new_bed.count("stream_refused")) == (["stream_refused"], 1)
    new_bed.acknowledge("stream_refused").tell(events.Refused("has no labels"))
    assert new_bed.alarm("stream_refused").sounding
    assert new_bed.wait(8).search().kinds == ["stream_refused"]
    assert new_bed.wait(1).search().kinds == ["no_signal"]


def test_news_of_a_connection_that_was_called_off_is_ignored(new_bed):
    before = new_bed.state
    assert new_bed.tell(events.Connected(SETUP, True)).tell(events.Refused("no")).state == before


def test_a_twin_is_a_conflict_and_the_bed_stays_on_the_first(bed):
    message = f"{BOTH}; the bed stays on the first. Choose which is right"
    assert (conflict(bed.search(OWN, TWIN)), bed.orders) == (message, [])
    assert (bed.tile[0], bed.stays[-1].twins) == ("monitoring", ["twin"])
    assert bed.restart(2).search(TWIN, OWN).orders == [Connect("own")]
    assert conflict(bed.tell(events.Connected(SETUP)).search(OWN, TWIN).eeg(8).search(OWN))
    assert (conflict(bed.eeg(1).search(OWN)), bed.count("stream_conflict")) == (False, 1)
    assert bed.tell(events.Disconnected()).search(again(OWN)).orders == [Connect("own again")]


@pytest.mark.parametrize("left", [TWIN, again(TWIN)])
@pytest.mark.parametrize("between", [events.Disconnected(), events.Discharge(), ADMIT])
def test_a_twin_is_never_taken_unaided(bed, between, left):
    bed.search(OWN, TWIN).acknowledge("stream_conflict").tell(between)
    assert bed.search(left).orders == []
    if between == events.Discharge():
        bed.tell(ADMIT).restart(1).search(left)
    assert (conflict(bed), bed.alarm("stream_conflict").sounding, bed.orders) == (REMAINS, True, [])


def test_the_first_of_two_is_ambiguous_for_the_next_child(bed):
    assert conflict(bed.search(OWN, TWIN).eeg(9).search(OWN).tell(ADMIT).search(OWN)) == REMAINS


def test_twins_from_the_start_are_both_left_alone(new_bed):
    message = f"{BOTH}. Choose which is right"
    assert (new_bed.search(OWN, TWIN).orders, new_bed.tile) == ([], ("waiting", message))
    assert conflict(new_bed.search(OWN)) == REMAINS


def test_choosing_the_first_settles_it_until_another_twin_comes(bed):
    bed.search(OWN, TWIN).tell(events.Choose("own"))
    assert (bed.orders, bed.search(OWN, TWIN).kinds, bed.tile[0]) == ([], [], "monitoring")
    assert conflict(bed.search(OWN, TWIN, again(TWIN))).startswith("3 streams")
    assert bed.tell(events.Choose("own")).kinds == []
    assert conflict(bed.tell(events.Disconnected()).search(TWIN, again(OWN))) == REMAINS
    assert conflict(bed.tell(events.Disconnected()).search(TWIN)) == REMAINS


def test_choosing_the_twin_moves_to_it_and_makes_the_first_the_stranger(bed):
    bed.seize(5).acknowledge("seizure").search(OWN, TWIN).tell(events.Choose("twin"))
    assert (bed.orders, bed.tile[0]) == ([Connect("twin")], "waiting")
    assert "admit anew" in bed.alarm("confirm_patient").message
    assert bed.stays[-1].unconfirmed_from_t == 0
    bed.tell(events.Confirm()).acknowledge("seizure")
    assert bed.tell(events.Connected(TWINS_SETUP)).search(OWN, TWIN).seize(2).kinds == ["seizure"]
    assert bed.alarm("seizure").sounding
    assert conflict(bed.tell(events.Disconnected()).search(OWN)) == REMAINS


def test_a_stream_that_was_chosen_and_has_gone_is_not_replaced_by_a_stranger(new_bed):
    new_bed.search(OWN, TWIN).tell(events.Choose("own")).tell(events.Disconnected())
    new_bed.search(replace(OWN, uid="third", hostname="cart-3"))
    assert conflict(new_bed) == 'stream "amp" is not the one that was chosen. Is it this patient?'
    with pytest.raises(EegmonError, match=r"^that stream is no longer in reach$"):
        new_bed.tell(events.Choose("own"))
    assert new_bed.search(again(OWN)).orders == [Connect("own again")]
    with pytest.raises(EegmonError):
        new_bed.restart(1).tell(events.Choose("own again"))


def test_a_sender_that_had_a_double_is_trusted_once_it_is_chosen_alone_in_a_later_stay(bed):
    double, third = replace(OWN, uid="double"), again(OWN)
    bed.search(OWN, double).tell(events.Choose("own")).tell(events.Disconnected())
    assert conflict(bed.search(third)) == REMAINS
    bed.tell(ADMIT).search(third).tell(events.Choose(third.uid)).tell(events.Connected(SETUP))
    assert bed.tell(events.Disconnected()).search(again(third)).orders == [
        Connect(again(third).uid)
    ]


def test_a_bed_set_to_another_stream_asks(bed):
    other = events.Stream("other", "amp-2", "cart-2", "sn2")
    assert bed.tell(events.Configure(events.Target("amp-2"), "first.onnx")).orders == [Disconnect()]
    assert bed.attach(other, TWINS_SETUP).eeg(1).kinds == ["confirm_patient"]
    assert "another stream" in bed.alarm("confirm_patient").message
    assert (bed.stays[-1].unconfirmed_from_t, bed.tile[0]) == (T, "monitoring")
    assert '"amp-2"' in bed.wait(3).alarm("no_signal").message


@pytest.mark.parametrize(
    ("target", "asks"),
    [
        (events.Target("amp", "CART-1", "sn1"), False),
        (events.Target("amp", None, "sn1"), False),
        (events.Target("amp", "cart-2"), True),
        (events.Target("amp", None, "sn2"), True),
    ],
)
def test_narrowing_the_settings_to_the_childs_own_stream_does_not_ask(bed, target, asks):
    assert ("confirm_patient" in bed.tell(events.Configure(target, None)).kinds) == asks


def test_a_bed_with_no_child_on_a_stream_can_be_set_freely(new_bed, bed):
    other = events.Configure(events.Target("amp-2"), None)
    assert (
        new_bed.tell(other).kinds == bed.tell(events.Discharge()).attach().tell(other).kinds == []
    )


def test_other_settings_read_the_stream_anew(bed):
    assert bed.tell(events.Configure(TARGET, "first.onnx", reconnect=True)).orders == [Disconnect()]
    assert bed.attach().eeg(1).news == []


def test_a_removed_bed_ends_its_alarms(bed):
    assert bed.seize(5).wait(3).tell(events.Remove()).kinds == []
    assert {bed.alarm(it).details["ended_by"] for it in ("seizure", "no_signal")} == {"removal"}


def test_a_bed_that_may_have_lost_something_asks_and_leaves_standby(bed):
    bed.tell(events.StartStandby(900)).restart(5, in_doubt=True, stored_t=T + 600)
    assert (bed.kinds, bed.tile[0]) == (["confirm_patient"], "waiting")
    assert "may have lost an admission" in bed.alarm("confirm_patient").message
    assert bed.stays[-1].unconfirmed_from_t == T


def test_an_empty_bed_that_may_have_lost_an_admission_asks_and_watches_any_eeg(bed):
    bed.tell(events.Discharge()).restart(5, in_doubt=True, stored_t=T).attach().flawed(9)
    assert (bed.kinds, bed.tile[1], bed.state.time_t) == (
        ["confirm_patient"],
        "the bed is empty",
        None,
    )
    assert bed.eeg(1).attach().seize(2).kinds == ["confirm_patient", "seizure"]
    assert "may have lost an admission" in bed.alarm("confirm_patient").message
    assert (bed.stays[-1].patient, bed.stays[-1].unconfirmed_from_t) == ("", 0)


@pytest.mark.parametrize(
    "change",
    [
        lambda bed: bed.tell(ADMIT),
        lambda bed: bed.tell(events.Discharge()),
        lambda bed: bed.tell(events.Describe("N.", None)),
        lambda bed: bed.tell(events.StartStandby(60)),
        lambda bed: bed.search(OWN, TWIN),
        lambda bed: bed.wait(121).eeg(1),
    ],
)
def test_what_must_not_be_lost_is_among_a_beds_essentials(bed, change):
    before = essentials(bed.state)
    assert essentials(bed.seize(5).restart(1).attach().state) == before
    assert essentials(change(bed).state) != before


def test_the_stream_that_was_passed_over_is_not_taken_when_the_chosen_one_goes(bed):
    bed.search(OWN, TWIN).tell(events.Choose("twin")).tell(events.Connected(TWINS_SETUP)).eeg(1)
    bed.tell(events.Disconnected()).search(again(OWN))
    assert (bed.orders, conflict(bed)) == ([], REMAINS)


def test_a_twin_can_be_chosen_straight_after_an_admission(bed):
    assert bed.search(OWN, TWIN).tell(ADMIT).tell(events.Choose("twin")).orders == [Connect("twin")]


def test_admissions_at_one_moment_are_different_stays(bed):
    assert len({bed.tell(ADMIT).stays[-1].id for _ in range(3)}) == 3
    assert bed.state.stay.admission.model == "first.onnx"


def test_a_restart_takes_the_later_of_the_states_time_and_the_archives(bed):
    assert bed.restart(1, stored_t=T - 5).state.time_t == T
    assert bed.restart(1, stored_t=T + 2).state.time_t == T + 2


@pytest.mark.parametrize("ending", [events.Resume(), events.Restarted(in_doubt=True)])
def test_a_standby_that_ends_early_with_no_signal_alarms(bed, ending):
    bed.tell(events.StartStandby(600)).wait(10).tell(ending)
    assert "no_signal" not in bed.wait(2).kinds
    assert "no_signal" in bed.wait(1).kinds


@pytest.mark.parametrize(
    "change", [events.StartStandby(60), events.Configure(events.Target("x"), None)]
)
def test_a_fault_that_is_being_held_ends_with_standby_or_another_stream(bed, change):
    assert bed.wait(3).eeg(10).wait(3).eeg(10).kinds == ["no_signal"]
    assert "no_signal" not in bed.tell(change).kinds


def test_a_stream_that_answers_searches_and_stays_mute_for_10_s_is_connected_anew():
    bed = Bed().attach().eeg(5).wait(60).search()
    assert bed.search(OWN).orders == bed.wait(9).search(OWN).orders == []
    assert bed.eeg(2).search(OWN).wait(5).search(OWN).wait(9).search(OWN).orders == []
    assert bed.wait(1).search().orders == []
    assert bed.search(OWN).orders == [Connect("own")]


def test_a_twin_that_was_chosen_alone_is_trusted_only_from_its_next_start(bed):
    bed.search(OWN, TWIN).tell(ADMIT).search(TWIN).tell(events.Choose(TWIN.uid))
    assert bed.tell(events.Connected(SETUP)).eeg(2).kinds == []
    assert bed.tell(ADMIT).search(TWIN).kinds == ["stream_conflict"]
    assert bed.search(replace(TWIN, uid="again")).orders == [Connect("again")]


def test_the_first_real_eeg_of_a_nameless_bed_is_stored_at_once():
    bed = Bed().attach().flawed(5)
    assert essentials(bed.state) != essentials(bed.eeg(1).state)
