import json
import shutil

import numpy as np
import pytest

from monitor.detection.context import Context, places_of
from monitor.detection.model import Model
from monitor.dsp.path import SignalPath
from monitor.eeg.electrodes import STANDARD_19
from monitor.eeg.montage import montage_of
from monitor.files.events import Event
from monitor.training import measures
from monitor.training.crops import FEATURES, gather
from monitor.training.dataset import Item, Rating, find_items
from monitor.training.evaluate import cross_validated, split
from monitor.training.fit import fit
from monitor.training.network import forward
from monitor.training.outcome import Outcome
from monitor.training.thresholds import tune
from tests.support.processes import eegmon
from tests.support.recordings import eeg, write_data_set, write_edf


def quietly(_):
    pass


@pytest.fixture(scope="module")
def data_set(tmp_path_factory):
    return write_data_set(tmp_path_factory.mktemp("sets") / "unit")


def test_the_onnx_output_equals_the_trained_networks_and_training_is_seeded(data_set):
    items = find_items([data_set], pytest.fail)
    fitted, again = (fit(items, gather(items, 3, 0.3, quietly), 3, 0.03, quietly) for _ in range(2))
    assert fitted.to_onnx() == again.to_onnx()
    montage, samples = montage_of(STANDARD_19, 256), eeg(30, 10, seed=9).copy()
    samples[1000:3000, 4] = 0
    seconds = SignalPath(montage).push(samples)
    ours = Model(fitted.to_onnx()).score(
        Context(fitted.info, montage.derivations).push(seconds.features, seconds.flaws)
    )
    features, usable = (
        seconds.features[:, :, : len(FEATURES)].swapaxes(0, 1)[None],
        (seconds.flaws.T == 0)[None] * 1.0,
    )
    odds = [
        forward(
            it.layers, (features - it.mean) / it.scale, usable, places_of(montage.derivations)[None]
        )
        for it in fitted.members
    ]
    np.testing.assert_allclose(
        ours.probability, 1 / (1 + np.exp(-np.mean(odds, axis=0)[0])), atol=1e-4
    )
    assert np.ptp(ours.probability) > 0.2


def test_nothing_of_a_left_out_patient_reaches_their_model(data_set):
    items = find_items([data_set], pytest.fail)
    sets, crops = split(items, "patient", 4, 0)[:1], gather(items, 0, 0.3, quietly)
    (before,) = cross_validated(items, sets, crops, 0, 0.01, quietly)
    theirs = crops.person == sets[0][0].person
    crops.features[theirs], crops.ictal[theirs] = 7, True
    assert list(cross_validated(items, sets, crops, 0, 0.01, quietly)) == [before]
    assert not Model(before).info.knows(sets[0][0].person)


def test_train_then_evaluate_warns_of_seen_patients_and_writes_its_report(data_set, tmp_path):
    trained = eegmon(
        "train", data_set, "--out", tmp_path / "m.onnx", "--effort", "0.1", "--exclude", "p3"
    )
    assert trained.returncode == 0, trained.stderr
    done = eegmon(
        "evaluate", data_set, "--model", tmp_path / "m.onnx", "--out", tmp_path, "--stress"
    )
    assert "trained on 3 of these patients" in done.stderr
    results = json.loads((tmp_path / "results.json").read_text())
    assert results["patients"]["unit/p3"]["auc"] > 0.8
    assert "signal x 3" in results["stress"]["sensitivity"]
    assert "flatter" in (tmp_path / "report.html").read_text()


def test_chbmit_is_read_as_physionet_ships_it(tmp_path):
    write_edf(tmp_path / "chb21/chb21_01.edf", eeg())
    for name in ("chb21_02.edf", "chb21_03.edf"):
        shutil.copy(tmp_path / "chb21/chb21_01.edf", tmp_path / "chb21" / name)
    (tmp_path / "chb21/chb21-summary.txt").write_text(
        "File Name: chb21_01.edf\nNumber of Seizures in File: 0\n\nFile Name: chb21_02.edf\n"
        "Number of Seizures in File: 1\nSeizure 1 Start Time:  3 seconds\nSeizure 1 End Time: 15 seconds\n"
    )
    skipped = []
    items = find_items([tmp_path], skipped.append)
    assert [(it.patient, it.seizures) for it in items] == [
        ("chb01", ()),
        ("chb01", (Event(3, 12),)),
    ]
    assert len(skipped) == 1 and "chb21_03" in skipped[0]


def outcome(
    patient, seizures=(), high=(), unknown=(), seconds=3600, channels=18, level=0.99, **more
):
    probability = np.full(seconds, 0.01)
    for spans, value in ((high, level), (unknown, np.nan)):
        for start, end in spans:
            probability[start:end] = value
    events = tuple(Event(start, end - start) for start, end in seizures)
    return Outcome(Item(None, "set", patient, seconds, channels, events, **more), probability, 1.0)


def test_figures_on_a_case_whose_answer_is_known():
    figures = measures.all_figures(
        [
            outcome(
                "a",
                [(100, 130), (1000, 1030), (2000, 2005)],
                high=[(104, 130), (1032, 1040), (3000, 3010)],
            ),
            outcome("b", [(100, 130)], unknown=[(90, 140)]),
            outcome("c", high=[(20, 25)], seconds=50, rating=Rating(20, 30, False)),
        ]
    )
    assert (figures["sensitivity"], figures["median_delay_s"], figures["false_alarms"]) == (
        0.25,
        6,
        1,
    )
    assert figures["background_hours"] * 3600 == pytest.approx(3600 - 65 - 360 + 3600 - 160)
    assert figures["szcore"]["event"]["sensitivity"] == pytest.approx(1 / 3)
    assert figures["rated_clips"]["others_that_alarm"] == 1
    assert figures["cannot_assess_share"] == pytest.approx(50 / 7250)
    assert measures.poisson_interval(0) == (0, pytest.approx(3.689, abs=1e-3))


def test_thresholds_allow_for_chance_and_one_channel_does_not_raise_them():
    # Poisson tables, at 95%: means of 0.25, 1 and 2 stay within 1, 3 and 5.
    hours = [outcome("a", high=[(9, 19)], level=level) for level in (0.97, 0.9, 0.85, 0.72)]
    one_channel = outcome("b", high=[(9, 19), (99, 109)], level=0.9, channels=1)
    thresholds, penalty = tune([*hours, one_channel])
    assert thresholds == {"sensitive": -0.75, "balanced": 0.95, "specific": 2.2}
    assert penalty == pytest.approx(1.25)


def test_an_alarm_that_never_stops_breaks_every_budget():
    thresholds, _ = tune([outcome("a", high=[(0, 3600)], level=0.9)])
    assert set(thresholds.values()) == {2.2}
