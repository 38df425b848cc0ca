import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.eeg.labels import parse_label
from monitor.errors import EegmonError
from monitor.files.chbmit import read_summary
from monitor.files.open import open_recording
from monitor.files.survey import survey

WITH_ELECTRODES_BEYOND_THE_19 = ("edf/persyst_duplicate_labels.edf", "muse/muselsl_record.csv")


@pytest.mark.parametrize("number", range(37))
def test_real_files_give_their_expected_values(real_data, number):
    expected = json.loads((real_data / "formats/expected.json").read_text())["files"][number]
    path = real_data / "formats" / expected["file"]
    reference = expected.get("reference_channel_without_zero_row", expected["reference_channel"])
    if reference is None:
        with pytest.raises(EegmonError, match=r"no (usable )?EEG"):
            open_recording(path)
        return
    recording = open_recording(path)
    found, channel = survey(recording), recording.channels[reference["index"]]
    values = (
        np.concatenate([block.samples for block in recording.read([reference["index"]])])[:, 0]
        * channel.to_uv
    )
    assert len(values) == reference["n_samples"]
    assert values[:5] == pytest.approx(reference["first5_uV"], abs=0.01)
    assert found["channels"][reference["index"]]["std_uv"] == pytest.approx(
        reference["std_uV"], rel=1e-3
    )
    assert {it.rate_hz for it in recording.channels} == set(expected["sampling_rates_hz"])
    labels = expected["channel_labels"] or []
    assert [it.label for it in recording.channels][: len(labels)] == labels
    if "duration_note" not in expected:
        assert found["duration_s"] == pytest.approx(expected["duration_s"], abs=0.005)
    assert found["gaps_s"] == expected.get("gaps_start_end_s", found["gaps_s"])
    usable = (
        expected["has_10_20_scalp_electrodes"] or expected["file"] in WITH_ELECTRODES_BEYOND_THE_19
    )
    assert (found["problem"] is None) == usable
    assert all(parse_label(it["label"]) for it in found["channels"] if it["used"])


@pytest.mark.parametrize(
    ("name", "resumes_s"),
    [
        ("brainvision/test_CA_208_amp_disconnection.vhdr", 12.42),
        ("xdf/clock_resets.xdf", 411.69),
        ("derived/nihon_kohden_style_edfplusd.edf", 65),
    ],
)
def test_time_is_right_after_a_real_gap(real_data, name, resumes_s):
    ((_, end_s),) = survey(open_recording(real_data / "formats" / name))["gaps_s"]
    assert end_s == pytest.approx(resumes_s, abs=0.01)


def test_an_annotation_glued_to_a_record_time_is_found(real_data):
    recording = open_recording(real_data / "formats/derived/nihon_kohden_style_edfplusd.edf")
    assert [(it.onset_s, it.text) for it in recording.annotations()] == [(66.5, "after gap")]


def test_eeg_that_biosemi_calls_invalid_is_not_passed_on(real_data):
    for name, invalid in (("cms_out_of_range", True), ("64ch_status", False)):
        block = next(open_recording(real_data / f"formats/bdf/biosemi_{name}.bdf").read_uv([0, 1]))
        assert np.isnan(block.samples).all() == invalid


def test_all_chbmit_summaries_parse_to_198_seizures(real_data):
    summaries = [read_summary(path) for path in (real_data / "chbmit-summaries").glob("*.txt")]
    assert (len(summaries), sum(len(found) for it in summaries for found in it.values())) == (
        24,
        198,
    )


@given(
    st.sampled_from(["xdf/minimal.xdf", "brainvision/test.vhdr"]),
    st.lists(st.tuples(st.integers(0, 1900), st.binary(max_size=3)), max_size=5),
)
def test_damaged_xdf_and_brainvision_give_data_or_a_clear_error(real_data, tmp_path, name, changes):
    source = real_data / "formats" / name
    content = bytearray(source.read_bytes())
    for at, scrap in changes:
        content[at : at + len(scrap)] = scrap
    (tmp_path / source.name).write_bytes(content)
    (tmp_path / "test.eeg").write_bytes(bytes(6400))
    try:
        assert survey(open_recording(tmp_path / source.name))["channels"]
    except EegmonError as error:
        assert source.name in str(error)
