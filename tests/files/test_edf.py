import json

import edfio
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.errors import EegmonError
from monitor.files.open import open_eeg, open_recording
from monitor.files.survey import survey
from tests.support.caps import capped
from tests.support.recordings import eeg, write_edf

LABELS = ["C3", "P3", "O1"]
UNIT, LOW, HIGH, COUNT = (256 + 4 * offset for offset in (96, 104, 112, 216))


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    path = tmp_path_factory.mktemp("edf") / "clean.edf"
    return write_edf(
        path, eeg(6)[:, :3], LABELS, annotations=[edfio.EdfAnnotation(4.5, None, "here")]
    )


def patched(clean, *changes, cut=None):
    content = bytearray(clean.read_bytes()[:cut])
    for at, text in changes:
        content[at : at + len(text)] = text
    path = clean.with_name("patched.edf")
    path.write_bytes(content)
    return path


def microvolts(path):
    return np.concatenate([block.samples for block in open_recording(path).read_uv([0, 1, 2])])


def test_values_equal_edfio(clean):
    np.testing.assert_allclose(
        microvolts(clean).T, [it.data for it in edfio.read_edf(clean).signals], atol=1e-6
    )


@pytest.mark.parametrize(
    "change",
    [
        (236, b"-1      "),
        (236, b"99999999"),
        (236, b"junk    "),
        (8, b"J\xf6rg"),
        (168, b"99.99.xx"),
        (184, b"0       "),
        (UNIT, b"\xb5V"),
        (UNIT, b"\xc2\xb5V"),
        (244, b"1,0\0\0\0\0\0"),
    ],
)
def test_a_blemish_costs_nothing(clean, change):
    np.testing.assert_array_equal(microvolts(patched(clean, change)), microvolts(clean))


def test_units_and_inverted_ranges_are_applied(clean):
    changed = microvolts(
        patched(clean, (UNIT, b"mV"), (LOW + 8, b"3000    "), (HIGH + 8, b"-3000   "))
    )
    np.testing.assert_allclose(changed, microvolts(clean) * [1000, -1, 1], atol=1e-6)


def test_a_last_record_cut_short_is_left_out_as_damage(clean):
    recording = open_recording(patched(clean, cut=-100))
    assert recording.duration_s == 5
    assert "cut short" in recording.damage[-1]


def test_one_bad_channel_does_not_cost_the_others(clean):
    assert open_eeg(patched(clean, (HIGH, b"-3000   ")))[1].names == ["P3-O1"]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ((252, b"9999"), "limit of 512"),
        ((COUNT, b"99999999"), "limit"),
        ((252, b"400 "), "ends inside its header"),
    ],
)
def test_a_header_that_claims_too_much_is_refused(clean, change, words):
    with pytest.raises(EegmonError, match=words):
        open_recording(patched(clean, change))


def test_gaps_of_edf_d_stay_gaps(clean):
    content = (
        clean.read_bytes()
        .replace(b"EDF+C", b"EDF+D")
        .replace(b"+5\x14\x14", b"+9\x14\x14")
        .replace(b"+4\x14\x14", b"+8\x14\x14")
    )
    clean.with_name("gap.edf").write_bytes(content)
    found = survey(open_recording(clean.with_name("gap.edf")))
    assert (found["duration_s"], found["gaps_s"]) == (6, [[4, 8]])


@settings(max_examples=300)
@given(
    st.lists(
        st.tuples(
            st.integers(0, 1279) | st.sampled_from([184, 192, 236, 244, 252, LOW, HIGH, COUNT]),
            st.binary(max_size=8)
            | st.sampled_from(
                [b"0       ", b"-1      ", b"1e300   ", b"nan     ", b"1e-9    ", b"EDF+D", b"\xff"]
            ),
        ),
        max_size=4,
    ),
    st.none() | st.integers(0, 4000),
)
def test_a_damaged_file_gives_data_or_a_clear_error(clean, changes, cut):
    path = patched(clean, *changes, cut=cut)
    with capped():
        try:
            assert json.dumps(survey(open_recording(path)), allow_nan=False)
        except EegmonError as error:
            assert "patched.edf" in str(error)


@pytest.mark.parametrize(("more", "damaged"), [(b"\r7", True), (bytes(9), False)])
def test_bytes_beyond_the_records_are_damage_unless_they_are_padding(clean, more, damaged):
    assert bool(open_recording(patched(clean, (10**6, more))).damage) == damaged


def test_a_count_that_was_never_written_is_no_damage(clean):
    assert not open_recording(patched(clean, (236, b"-1      "))).damage


def test_garbled_records_are_named_and_not_passed_on(clean):
    at = clean.read_bytes().index(b"+3\x14\x14")
    recording = open_recording(patched(clean, (at - 900, bytes(range(100, 200)) * 10)))
    values = np.concatenate([block.samples for block in recording.read_uv([0])])
    assert np.isnan(values.reshape(6, -1)).all(axis=1).tolist() == [0, 0, 0, 1, 0, 0]
    assert recording.damage == ["some records are garbled, first at 3 s"]


def test_an_annotation_in_latin_1_is_read(clean):
    at = clean.read_bytes().index(b"here")
    assert open_recording(patched(clean, (at, b"h\xe9"))).annotations()[0].text == "h\u00e9re"
