"""What the log is told of stays, and of what raised a seizure."""

from itertools import product

from monitor.rules import bed as rules
from monitor.rules import events
from monitor.rules.values import Now
from tests.rules.script import LIMITS, TARGET, WALL_S, Bed


def changes(bed):
    return [it.change for it in bed.logged]


def test_each_change_of_a_stay_is_logged_once_and_between_its_alarms():
    bed = Bed().attach().seize(5)
    first = bed.alarm("seizure").stay
    bed.tell(events.Admit("Ada", 4.0, "MRN-1"))
    assert changes(bed) == ["alarm.ended", "stay.discharged", "stay.admitted"]
    second = bed.stays[-1].id
    assert [(it.bed, it.stay) for it in bed.logged[1:]] == [("bed", first), ("bed", second)]
    story = [
        (events.Describe("Ada", 4.0), []),
        (events.Describe("Ada", 5.0), ["stay.identified"]),
        (events.Describe("Ada B", 5.0), ["stay.identified"]),
        (events.Describe("Ada B", 5.0, "MRN-2"), ["stay.identified"]),
        (events.StartStandby(60), ["stay.standby"]),
        (events.Resume(), ["stay.resumed"]),
        (events.Discharge(), ["stay.discharged"]),
        (events.Discharge(), []),
    ]
    for event, expected in story:
        assert changes(bed.tell(event)) == expected
        assert all((it.bed, it.stay) == ("bed", second) for it in bed.logged)
    assert changes(bed.tell(events.Admit("", None))) == ["stay.admitted"]


def test_a_patient_id_is_kept_until_it_is_changed_and_never_passes_to_the_next_child():
    bed = Bed()
    story = [
        (events.Admit("Ada", 4.0, "MRN-1"), "MRN-1"),
        (events.Describe("Ada B", 4.0), "MRN-1"),
        (events.Describe("Ada B", 4.0, ""), None),
        (events.Describe("Ada B", 4.0, "MRN-2"), "MRN-2"),
        (events.Admit("Ben", 2.0), None),
    ]
    assert [bed.tell(event).stays[-1].patient_id for event, _ in story] == [it for _, it in story]


def test_a_seizure_keeps_the_model_and_setting_that_raised_it():
    bed = Bed().attach().seize(5, scoring=events.Scoring("first.onnx", "abc", "sensitive"))
    bed.restart(1).attach().seize(5, scoring=events.Scoring("other.onnx", "def", "specific"))
    details = bed.alarm("seizure").details
    named = details["model"], details["model_sha256"], details["sensitivity"]
    assert named == ("first.onnx", "abc", "sensitive")


def test_no_two_alarms_or_stays_share_an_id_across_beds_or_time():
    ids = []
    for bed_id, at_s in product("ab", (0, 1)):
        now = Now(1000.0 + at_s, 1.8e9 + at_s)
        state = rules.new_bed(bed_id, events.Configure(TARGET, None), now)
        ids.append(state.stay.admission.id)
        for event in (events.Admit("", None), events.Failed("broken")) * 2:
            state, effects = rules.step(state, event, now, LIMITS)
            ids += [it.stay for it in effects if getattr(it, "change", "") == "stay.admitted"]
            ids += [it.alarm.id for it in effects if getattr(it, "change", "") == "alarm.started"]
    assert len(set(ids)) == len(ids) == 20


def test_a_stays_time_begins_at_the_time_of_day():
    assert Bed().leap(50).tell(events.Admit("", None)).leap(7).now_t == WALL_S + 57
