import numpy as np
import pytest

from monitor.files.finding import find_recordings
from monitor.files.open import open_eeg
from tests.support.recordings import eeg, write_edf

VALUES = eeg(4)[:, :4]


def described(folder, labels, rows, samples=VALUES, sheet="sub-1/eeg/sub-1_task-a_channels.tsv"):
    path = write_edf(folder / "sub-1/eeg/sub-1_task-a_eeg.edf", samples, labels)
    (folder / sheet).write_text("\n".join(["name type units status", *rows]).replace(" ", "\t"))
    return open_eeg(path)


@pytest.mark.parametrize("sheet", ["sub-1/eeg/sub-1_task-a_channels.tsv", "task-a_channels.tsv"])
def test_the_sheet_gives_names_types_and_bad_channels(tmp_path, sheet):
    rows = ["F3 EEG uV bad", "C3 EEG n/a good", "P3 EEG uV n/a", "O1 ECG uV good"]
    montage = described(tmp_path, ["1", "2", "3", "4"], rows, sheet=sheet)[1]
    assert (montage.names, montage.inputs) == (["C3-P3"], (1, 2))
    assert "marked bad" in montage.why_not(0)


def test_a_sheet_in_another_order_goes_by_name(tmp_path):
    rows = ["C3 EEG uV good", "F3 EEG uV bad", "O1 EEG uV good", "P3 EEG uV good"]
    montage = described(tmp_path, ["F3-LE", "C3-LE", "P3-LE", "O1-LE"], rows)[1]
    assert (montage.inputs, montage.input_labels) == ((1, 2, 3), ["C3-LE", "P3-LE", "O1-LE"])


@pytest.mark.parametrize(("unit", "stored", "to_uv"), [("mV", 1e-2, 1000), ("V", 1, 1)])
def test_the_sheets_unit_counts_unless_the_signal_belies_it(tmp_path, unit, stored, to_uv):
    labels = ["F3", "C3", "P3", "O1"]
    rows = [f"{label} EEG {unit} good" for label in labels]
    recording = described(tmp_path, labels, rows, VALUES * np.float32(stored))[0]
    assert {channel.to_uv for channel in recording.channels} == {to_uv}
    assert "--unit" in recording.warnings[0]


def test_a_recording_shorter_than_its_sidecar_says_is_damaged(tmp_path):
    path = write_edf(tmp_path / "sub-1_eeg.edf", eeg(4))
    path.with_suffix(".json").write_text('{"RecordingDuration": 50}')
    assert "4 s of the 50 s" in open_eeg(path)[0].damage[0]


def test_a_folder_gives_each_recording_once_and_those_that_have_no_reader(tmp_path):
    wanted = "a.vhdr b.EEG c.mff d.e e.edf f_raw-2.fif f_raw.fif g.lay p_stim.csv sub-1/eeg/sub-1_eeg.set".split()  # noqa: SIM905
    others = (
        "a.eeg a.vmrk e.e f_raw-1.fif g.dat c.mff/x.txt dataset_description.json code/x.txt "
        "derivatives/x.edf Sourcedata/x.edf phenotype/x.tsv sub-1/beh/sub-1_beh.tsv"
    )
    for name in [*others.split(), *wanted]:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    (tmp_path / "f_raw.fif").write_text("its next part is f_raw-1.fif")
    assert find_recordings(tmp_path) == [tmp_path / name for name in wanted]
    assert find_recordings(tmp_path / "derivatives") == [tmp_path / "derivatives/x.edf"]
