"""From the marks on a stay's stored EEG to what is offered."""

import re

import pytest

from monitor.alarms.stay import Stay
from monitor.eeg.electrodes import STANDARD_19
from monitor.errors import EegmonError
from monitor.learning.offer import learn_stay
from monitor.learning.task import Task
from monitor.record.mark import Mark
from monitor.review.history import History
from monitor.storage import schema
from monitor.storage.archive import Layout, Second
from monitor.storage.folder import DataFolder
from monitor.storage.marks import Marks, Verdict
from monitor.storage.packing import compile_packing
from monitor.storage.recorder import Portion, Recorder
from monitor.storage.writer import Writer
from monitor.supervisor import Supervisor
from tests.support.child import EVENT_S, child

FIRST_T = 1_800_000_000


@pytest.fixture
def learn(tmp_path, model):
    """Stores a child's EEG, and gives a function of the marks."""
    folder = DataFolder(tmp_path / "data")
    folder.prepare()
    compile_packing()

    def store(samples):
        writer = Writer(folder, schema.SIGNALS, Supervisor(), 2**30)
        layout = Layout(tuple(STANDARD_19), 256)
        seconds = [
            Second(FIRST_T + at, layout, second, bytes(18))
            for at, second in enumerate(samples.reshape(-1, 256, 19))
        ]
        Recorder(writer).add([Portion("stay", seconds)], 0)
        writer.close()
        return answer

    def answer(seizures=(), artifacts=(), **stay):
        marks = Marks(folder)
        for mark in marks.of("stay"):
            marks.delete("stay", mark.id)
        for kind, onsets in (("seizure", seizures), ("artifact", artifacts)):
            for t in (FIRST_T + at_s for at_s in onsets):
                marks.save(Mark(f"{kind}{t}", "stay", kind, t, t + EVENT_S, "", None, "", ""))
        history = History(folder, "stay", Stay("stay", "bed", "", **stay))
        verdicts = marks.verdicts(["stay"])["stay"]
        return learn_stay(Task(history, verdicts, "balanced", model.content, None))

    return store


def test_the_offer_labels_its_figures_and_lists_what_was_missed_most_alike_first(learn):
    samples = child(720, subtle=(40, 240, 340, 600), obvious=(500,), shaking=(140,))
    answer = learn(samples)(seizures=(40, 240, 340), artifacts=(140,))
    assert answer.model
    assert answer.summary[:2] == (
        "On the marks that taught it: finds 3 of 3 confirmed seizures (the general model finds 0); "
        "drops 1 of 1 rejected alarm.",
        "On marks left out of its teaching: finds 3 of 3 confirmed seizures "
        "(the general model finds 0).",
    )
    assert answer.summary[2].startswith("Finds 2 more events in 12 min of stored EEG")
    alike, other = answer.suggestions
    assert (alike.onset_t - FIRST_T, other.onset_t - FIRST_T) == pytest.approx((600, 500), abs=4)
    assert alike.likeness > 0.5 > other.likeness


def test_eeg_that_may_be_another_childs_is_not_searched(learn):
    answer = learn(child(300, subtle=(40, 240)))
    assert len(answer(seizures=(40,)).suggestions) == 1
    assert not answer(
        seizures=(40,), unconfirmed=True, unconfirmed_from_t=FIRST_T + 200
    ).suggestions


def test_a_model_that_loses_a_confirmed_seizure_is_not_offered(learn, tmp_path, model):
    learn(child(200, shaking=(40, 140)))
    history = History(DataFolder(tmp_path / "data"), "stay", None)
    too_short_to_teach = Verdict(True, FIRST_T + 155, FIRST_T + 156)
    verdicts = Verdict(False, FIRST_T + 40, FIRST_T + 60), too_short_to_teach
    answer = learn_stay(Task(history, verdicts, "balanced", model.content, None))
    assert answer.model is None
    assert answer.summary[0] == "Not offered: it would lose 1 confirmed seizure."


def test_an_alarm_that_runs_on_far_beyond_a_mark_is_an_event_to_review(learn):
    (found,) = learn(child(500, subtle=(200, 220, 240, 260)))(seizures=(200,)).suggestions
    assert (found.onset_t - FIRST_T, found.end_t - FIRST_T) == pytest.approx((230, 280), abs=6)


@pytest.mark.parametrize(
    ("now", "stands"),
    [
        ((103, 160), True),
        ((50, 300), True),
        ((100, 150), True),
        ((110, 160), False),
        ((145, 200), False),
        ((100, 120), False),
    ],
)
def test_a_mark_stands_through_a_small_correction_only(now, stands):
    assert Verdict(True, 100, 160).is_upheld_by([Verdict(True, *now)]) == stands
    assert not Verdict(True, 100, 160).is_upheld_by([Verdict(False, *now)])


def test_a_model_that_gains_nothing_is_not_offered(learn):
    answer = learn(child(100))(artifacts=(40,))
    assert answer.model is None
    assert "no better than the general model" in answer.summary[0]
    assert "drops" not in answer.summary[1]


def test_the_false_alarms_that_a_wrong_seizure_mark_brings_are_listed_and_summed(learn):
    answer = learn(child(720))(seizures=(100,))
    listed_s = sum(it.end_t - it.onset_t for it in answer.suggestions)
    said = re.search(r"adding alarms on ([\d.]+)%", answer.summary[-1])
    assert float(said[1]) == pytest.approx(100 * listed_s / 720, abs=1)


def test_a_model_that_would_alarm_on_over_a_third_of_the_eeg_is_not_offered(learn):
    answer = learn(child(400, obvious=range(160, 400, 20)))(seizures=(160,))
    assert answer.model is None
    assert answer.summary[0].startswith("Not offered: it would alarm on")


def test_marks_whose_eeg_is_gone_are_told_of(learn):
    answer = learn(child(300, subtle=(40, 240)))
    assert "1 mark taught nothing" in answer(seizures=(-500, 40)).summary[1]
    with pytest.raises(EegmonError, match="no mark has EEG that is still stored"):
        answer(seizures=(-500,))


def test_a_seizure_whose_onset_cannot_be_assessed_teaches_nothing(learn):
    samples = child(300, subtle=(40, 240)).copy()
    samples[239 * 256 : 254 * 256] = 0
    assert "1 mark taught nothing" in learn(samples)(seizures=(40, 240)).summary[1]
