"""Every study, on a user's own small data set of synthetic EEG."""

import json

import numpy as np
import pytest

from monitor.files.events import Event, events_path, format_events
from monitor.files.open import AS_DECLARED
from monitor.studies.data import Setting
from monitor.studies.methods import bonn_network, cascade_network
from monitor.studies.runner import STUDIES, apply_study, run_study
from tests.support.amplifier import synthetic
from tests.support.processes import eegmon
from tests.support.recordings import eeg, write_data_set, write_edf


def ran(name, data, out):
    run_study(STUDIES[name], Setting(data), out)
    assert "<img" in (out / "report.html").read_text()
    return json.loads((out / "results.json").read_text())


@pytest.mark.parametrize("name", ["bonn-network", "cascade-network", "band-power-anfis"])
def test_a_study_learns_classes_from_folders_and_applies_them(tmp_path, monkeypatch, name):
    for study in (bonn_network, cascade_network):
        monkeypatch.setattr(study, "_SPLITS", 10)

    def at_the_focus(seed):
        samples = eeg(36, 12, seed)
        gains = samples[-12 * 256 :].std(axis=0) / samples[: 12 * 256].std(axis=0)
        return samples[:, np.argsort(gains)[-2:]]

    for seed in range(12):
        normal, _, seizing = np.split(at_the_focus(seed), 3)
        for label, samples in (("normal", normal), ("seizing", seizing)):
            write_edf(tmp_path / "data" / label / f"{seed}.edf", samples, ["C3", "Cz"])
    results = ran(name, tmp_path / "data", tmp_path)
    assert min(results["accuracy"], results["strict_accuracy"]) > 0.75
    new = write_edf(tmp_path / "new.edf", at_the_focus(99), ["C3", "Cz"])
    first, _, last = apply_study(tmp_path, new, AS_DECLARED)
    assert (first["class"], last["class"], last["onset"]) == ("normal", "seizing", 24)


def test_a_personal_svm_runs_live_as_its_beds_model(tmp_path, new_monitor, amplifier, name):
    results = ran("wavelet-svm", write_data_set(tmp_path / "data", 1), tmp_path / "svm")
    assert results["accuracy"] > 0.9
    amplifier(synthetic(name, seizure_at=30, seizure_s=25, speed=15))
    monitor = new_monitor(beds=[{"id": "bed", "stream": name, "model": "svm/model.onnx"}]).start()
    assert 30 < monitor.alarm("seizure")["details"]["stream_s"] < 45


def test_transients_trains_on_a_users_marks_and_lists_new_ones(tmp_path):
    def with_spikes(path, seed):
        samples, times = eeg(30, seed=seed)[:, [8, 13]].copy(), np.arange(2, 28, 2)
        samples[:, 0] -= 220 * np.exp(
            -(((np.arange(len(samples))[:, None] / 256 - times) / 0.012) ** 2)
        ).sum(axis=1)
        samples[:, 0] += 110 * np.exp(-(((np.arange(len(samples)) / 256 % 2 - 1.2) / 0.06) ** 2))
        write_edf(path, samples, ["C3", "P3"])
        events_path(path).write_text(
            format_events([Event(it, 0, "spike", None, ("C3",)) for it in times], 30, None)
        )
        return path

    for seed in range(8):
        with_spikes(tmp_path / f"data/sub-{seed}/sub-{seed}_eeg.edf", seed)
    results = ran("transients", tmp_path / "data", tmp_path)
    assert (
        not results["semi_synthetic"] and min(results["sensitivity"], results["specificity"]) > 0.9
    )
    listed = eegmon(
        "study", "apply", tmp_path, with_spikes(tmp_path / "new.edf", 50)
    ).stdout.splitlines()
    assert {round(float(line.split()[0])) for line in listed[1:]} >= set(range(2, 28, 2))
    assert len(listed) < 20


@pytest.mark.parametrize(("name", "least"), [("bonn-network", 0.78), ("cascade-network", 0.95)])
def test_the_bonn_studies_reach_their_figures(real_data, tmp_path, name, least):
    assert ran(name, real_data / "bonn", tmp_path)["accuracy"] >= least
    (found,) = apply_study(tmp_path, real_data / "bonn/S/S001.txt", AS_DECLARED)
    assert found["class"] == "S"
