import re

import mne
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import eegmon
from monitor.eeg.electrodes import STANDARD_19
from monitor.storage.folder import DataFolder
from monitor.training.dataset import find_items
from tests.support.cohort import START_T, store
from tests.support.processes import ROOT
from tests.support.processes import eegmon as run
from tests.support.recordings import eeg, write_data_set, write_edf


def test_the_documented_example_finds_a_seizure_in_an_mne_raw(tmp_path, monkeypatch):
    write_edf(tmp_path / "recording.edf", eeg(60, 10))
    monkeypatch.chdir(tmp_path)
    names = {}
    with mne.use_log_level("error"):
        for code in re.findall(
            r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL
        ):
            exec(code, names)
    pyplot.close("all")
    (seizure,) = names["detector"].seizures
    assert 10 < seizure.alarm_s <= 25
    assert [it.time_s for it in names["scores"]] == list(range(1, 61))


def test_analyse_gives_what_detect_writes_from_a_path_a_raw_or_a_stay(tmp_path, model):
    unit = write_data_set(tmp_path / "unit", patients=2)
    write_edf(unit / "sub-p0/second.edf", np.zeros((256 * 20, 19)))
    (unit / "=broken.edf").write_text("no EEG")
    assert run("detect", unit, "--out", tmp_path / "out", "--trends").returncode == 1
    item = find_items([unit], print)[0]
    stem = tmp_path / "out/sub-p0/eeg/sub-p0_run-01"
    events, scores, trends = (
        pd.read_csv(f"{stem}_{name}.tsv", sep="\t") for name in ("events", "scores", "trends")
    )
    folder = DataFolder(tmp_path / "data")
    folder.prepare()
    store(folder, item, model, START_T)
    raw = mne.io.read_raw_edf(item.path, verbose="error")
    for result in (*map(eegmon.analyse, (item.path, raw)), eegmon.analyse(folder.path, bed="bed")):
        assert result.seizures[["onset_s", "duration_s"]].values.tolist() == [
            [events["onset"][0], events["duration"][0]]
        ]
        assert np.allclose(result.scores["probability"], scores["probability"], atol=1e-5)
        assert list(result.trends) == list(trends)
        assert np.allclose(result.trends, trends, atol=0.1, equal_nan=True)
        assert result.quality["usable_share"].tolist() == [1] * 18
    assert "PILOT" in result.warnings[0]
    assert "seizure" in raw.set_annotations(result.annotations()).annotations.description
    pyplot.close(result.plot())

    recordings, patients = (
        pd.read_csv(tmp_path / f"out/{name}.tsv", sep="\t", index_col=0)
        for name in ("recordings", "patients")
    )
    assert recordings["seizures"].isna().sum() == 2 and "'=broken.edf" in recordings.index
    own = patients.loc["p0"]
    assert (own["recordings"], own["seizures"], own["reliable"]) == (2, 1, "no")
    assert own["burden"] == pytest.approx(events["duration"][0] / 90, abs=1e-4)
    assert own["hours_assessed"] == 90 / 3600 and patients.loc["p1", "reliable"] == "yes"


def test_misuse_is_explained():
    with pytest.raises(eegmon.EegmonError, match=r"not \(samples, 19\)"):
        eegmon.Detector(STANDARD_19, 256).push(np.zeros((19, 512)))
    with pytest.raises(eegmon.EegmonError, match="outside 100 to 16384 Hz"):
        eegmon.Detector(STANDARD_19, 50)


def test_a_gap_is_not_assessed():
    assert eegmon.Detector(["EEG"], 125).skip(1.5) == [
        eegmon.Score(1, None, False),
        eegmon.Score(2, None, False),
    ]


def test_a_detector_says_what_it_reads():
    head = eegmon.Detector(["C3", "P3", "C4", "P4", "X1"], 256).head
    assert head.startswith("2 of 18 pairs; left out X1")
