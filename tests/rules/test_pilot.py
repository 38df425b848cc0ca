from monitor.rules import alarm_list, events
from monitor.rules.bed_state import MoveIn
from tests.rules.script import TARGET, Bed


def pilot(bed, on=True):
    return bed.tell(events.Configure(TARGET, "first.onnx", pilot=on))


def told(bed):
    return [alarm.kind for alarm in alarm_list.told(bed.state.alarms)]


def test_a_pilots_findings_are_silent_and_its_tile_is_the_same_through_them(bed):
    calm = pilot(bed).tile
    assert calm[0] == "waiting" and "not monitored" in calm[1]
    assert bed.seize(620).tile == calm
    assert bed.kinds == ["seizure", "status_epilepticus"] and told(bed) == []
    assert all(it.is_silent and not (it.sounding or it.escalated) for it in bed.alarms.values())
    assert bed.eeg(30).alarm("seizure").state == "ended"


def test_a_fault_sounds_in_a_pilot_and_says_so(bed):
    fault = pilot(bed).seize(10).wait(10).alarm("no_signal")
    assert told(bed) == ["no_signal"] and fault.sounding and fault.details == {"pilot": True}
    assert pilot(bed, False).alarm("no_signal").details == {}


def test_a_seizure_sounds_the_moment_that_its_bed_goes_live(bed):
    silent = pilot(bed).seize(200).restart(1).attach().seize(5).alarm("seizure")
    (news,) = pilot(bed, False).logged
    assert (news.change, news.alarm.id) == ("alarm.started", silent.id)
    assert news.alarm.sounding and not news.alarm.is_silent and bed.tile[0] == "seizure"


def test_a_pilot_silences_no_alarm_that_has_sounded(bed):
    assert pilot(bed.seize(10)).seize(5).eeg(30).alarm("seizure").state == "latched"
    assert bed.seize(10).alarm("seizure").is_silent and told(bed) == ["seizure"]


def test_a_seizure_that_sounded_before_the_pilot_goes_on_to_status(bed):
    assert told(pilot(bed.seize(10)).seize(600)) == ["seizure", "status_epilepticus"]


def test_a_stay_keeps_its_times_in_a_pilot_through_a_move(bed):
    from_t = pilot(bed).now_t
    live = Bed().leap(40).tell(MoveIn(bed.eeg(30).state))
    assert bed.stays[-1].is_in_pilot and live.stays[-1].pilot_times == ((from_t, live.now_t),)
