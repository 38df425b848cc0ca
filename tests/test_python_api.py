import re

import mne
import numpy as np
import pytest

import eegmon
from monitor.eeg.electrodes import STANDARD_19
from tests.support.processes import ROOT
from tests.support.recordings import eeg, write_edf


def test_the_documented_example_finds_a_seizure_in_an_mne_raw(tmp_path, monkeypatch):
    write_edf(tmp_path / "recording.edf", eeg(60, 10))
    monkeypatch.chdir(tmp_path)
    names = {}
    with mne.use_log_level("error"):
        exec(
            re.search(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL)[1],
            names,
        )
    (seizure,) = names["detector"].seizures
    assert 10 < seizure.alarm_s <= 25
    assert [it.time_s for it in names["scores"]] == list(range(1, 61))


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
