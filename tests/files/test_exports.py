"""The makers' exports that we parse ourselves: as people save them, and damaged."""

import json
import re

import mne.io.persyst  # noqa: F401 - so that its import is not counted as a reader's memory
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.errors import EegmonError
from monitor.files.open import open_eeg, open_recording
from monitor.files.survey import survey
from tests.support.caps import capped
from tests.support.exports import natus_rows, nihon_kohden_rows, write_brainvision, xdf_chunks
from tests.support.recordings import eeg

LABELS = ["C3", "P3", "O1"]
VALUES = eeg(4)[:, :3].astype(float).round(1)
ROWS = {"natus": natus_rows(VALUES, LABELS), "nihon kohden": nihon_kohden_rows(VALUES, LABELS)}


def joined(rows, separator="\t", decimal="."):
    cells = ([re.sub(r"(?<=\d)\.(?=\d)", decimal, cell) for cell in row] for row in rows)
    return "".join(separator.join(row) + "\r\n" for row in cells)


SAVED = {
    "utf-16": lambda rows: joined(rows).encode("utf-16"),
    "byte-order mark": lambda rows: joined(rows).encode("utf-8-sig"),
    "spaces": lambda rows: joined(rows, "  ").encode(),
    "commas": lambda rows: joined(rows, ",").encode(),
    "decimal commas": lambda rows: joined(rows, "\t", ",").encode(),
    "spaces and decimal commas": lambda rows: joined(rows, " ", ",").encode(),
    "semicolons": lambda rows: joined([[*row, "", ""] for row in rows], ";", ",").encode(),
    "quoted": lambda rows: joined([[f'"{it}"' for it in row] for row in rows], ",", ",").encode(),
    "title rows": lambda rows: joined([["Ger\u00e4t 3"], [], *rows, []]).encode("cp1252"),
    "lower case": lambda rows: joined(rows).lower().encode(),
}


def saved(folder, content, name="export.txt"):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / name


def read(path):
    recording, montage = open_eeg(path)
    blocks = recording.read_uv(montage.inputs)
    return recording, montage, np.concatenate([block.samples for block in blocks])


@pytest.mark.parametrize("maker", ROWS)
@pytest.mark.parametrize("form", SAVED)
def test_a_text_export_reads_the_same_however_it_was_saved(tmp_path, form, maker):
    recording, montage, values = read(saved(tmp_path, SAVED[form](ROWS[maker])))
    assert (montage.names, montage.rate_hz) == (["C3-P3", "P3-O1"], 256)
    assert (recording.damage, recording.warnings) == ([], ())
    np.testing.assert_allclose(values, VALUES, atol=1e-6)


@pytest.mark.parametrize("maker", ROWS)
def test_a_text_export_that_is_cut_short_says_so(tmp_path, maker):
    recording, _, values = read(saved(tmp_path, joined(ROWS[maker][:-900])))
    assert len(values) == 124
    assert re.search("124 of its 1024 samples|ends 4 s before", recording.damage[0])


def test_natus_columns_go_by_the_header_whatever_they_hold(tmp_path):
    rows = natus_rows(VALUES, LABELS)
    for row in rows[7:]:
        row[2], row[-1] = "0", "1"
    values = read(saved(tmp_path, joined([*rows, ["End of export"]])))[2]
    np.testing.assert_allclose(values, VALUES * [0, 1, 1], atol=1e-6)


def test_natus_breaks_and_saturation_are_kept(tmp_path):
    rows = natus_rows(VALUES, LABELS, counts=[*range(512), *range(2688, 3200)])
    rows[7 + 100][3] = "AMPSAT"
    rows.insert(7 + 512, ["--- BREAK IN DATA ---"])
    recording, _, values = read(saved(tmp_path, joined(rows)))
    assert (survey(recording)["gaps_s"], recording.damage) == ([[2, 10.5]], [])
    assert np.argwhere(np.isnan(values)).tolist() == [[100, 1]]


@pytest.mark.parametrize(
    ("interval_us", "rate_hz"),
    [("488", 2048), ("976", 1024), ("977", 1024), ("1953", 512), ("500", 2000), ("5760", 173.6111)],
)
def test_brainvision_gives_the_rate_that_was_meant(tmp_path, interval_us, rate_hz):
    path = write_brainvision(tmp_path / "a.vhdr", VALUES, LABELS, interval_us=interval_us)
    assert read(path)[1].rate_hz == rate_hz


def test_brainvision_offset_durations_and_an_undated_break(tmp_path):
    markers = ["New Segment,,1,1,0", "Comment,a\\1 b,257,512,0", "New Segment,,641,1,0"]
    path = write_brainvision(tmp_path / "a.vhdr", VALUES, LABELS, markers, offset=101)
    recording, _, values = read(path.with_suffix(".eeg"))
    assert survey(recording)["annotations"] == [[1, 2, "a, b"]]
    assert re.search(r"break.* 2\.5 s", recording.warnings[0])
    assert np.isnan(values[640:700]).all()
    np.testing.assert_allclose(values[:640], VALUES[:640])
    np.testing.assert_allclose(values[710:], VALUES[710:])


@pytest.mark.parametrize("kept_bytes", [3000, 3001])
def test_brainvision_data_that_is_cut_short_is_damaged(tmp_path, kept_bytes):
    path = write_brainvision(tmp_path / "a.vhdr", VALUES, LABELS, ["Comment,x,900,1,0"])
    saved(tmp_path, path.with_suffix(".eeg").read_bytes()[:kept_bytes], "a.eeg")
    assert "cut short" in read(path)[0].damage[0]


@pytest.mark.parametrize(
    "spoil",
    [
        lambda chunk: b"\x04\xff\xff\xff\x00" + chunk[5:],
        lambda chunk: chunk[:5] + b"\x09" + chunk[6:],
        lambda chunk: chunk[:7] + b"\x09" + chunk[8:],
        lambda chunk: chunk[:12] + b"\xff\xff\xff\x7f" + chunk[16:],
        lambda chunk: bytes(len(chunk)),
        lambda chunk: chunk[:-1000],
        lambda chunk: b"",
    ],
)
def test_a_damaged_xdf_chunk_costs_only_itself(tmp_path, spoil):
    chunks = xdf_chunks(VALUES, LABELS)
    chunks[2] = spoil(chunks[2])
    recording, _, values = read(saved(tmp_path, b"".join(chunks), "a.xdf"))
    assert "768 of its 1024 samples" in recording.damage[-1]
    assert survey(recording)["gaps_s"] == [[1, 2]]
    np.testing.assert_allclose(values, np.delete(VALUES, slice(256, 512), 0), atol=1e-4)


def test_an_xdf_that_ends_between_chunks_is_damaged(tmp_path):
    path = saved(tmp_path, b"".join(xdf_chunks(VALUES, LABELS)[:3]), "a.xdf")
    assert "cut short" in open_recording(path).damage[0]


LAYOUT = (
    "[FileInfo] SamplingRate=256 Calibration=0.1 WaveformCount=3 DataType=0 [ChannelMap] C3=1 P3=2 "
    "O1=3 [SampleTimes] 0=5.0 10=9.0 [Comments] 0.01,0,0,1,x"
)
SCRAPS = st.binary(max_size=4) | st.sampled_from(
    [b"999999999", b"0", b"-1", b"1e999", b"1e-20", b"nan", b"\n", b",", b'"', b"\0", b"\xff" * 4]
)


@pytest.mark.parametrize(
    "name", ["natus.txt", "nk.m00", "a.xdf", "p.lay", "a.vhdr", "a.vmrk", "sub-1_channels.tsv"]
)
@settings(max_examples=120)
@given(changes=st.lists(st.tuples(st.integers(0, 420), st.integers(0, 5), SCRAPS), max_size=4))
def test_a_mutated_header_gives_data_or_a_clear_error(tmp_path, name, changes):
    markers = ["New Segment,,1,1,0,20000101120000000000", "New Segment,,9,1,0,20000101120001000000"]
    for stem in ("a", "sub-1_eeg"):
        write_brainvision(tmp_path / f"{stem}.vhdr", VALUES[:20], LABELS, markers)
    saved(tmp_path, joined(ROWS["natus"][:20]), "natus.txt")
    saved(tmp_path, joined(ROWS["nihon kohden"][:20], " "), "nk.m00")
    saved(tmp_path, b"".join(xdf_chunks(VALUES[:100], LABELS, 100)), "a.xdf")
    saved(
        tmp_path, "name\ttype\tunits\nC3\tEEG\tmV\nP3\tEEG\tmV\nO1\tEEG\tV\n", "sub-1_channels.tsv"
    )
    saved(tmp_path, bytes(120), "p.dat")
    saved(tmp_path, LAYOUT.replace(" ", "\n"), "p.lay")
    content = bytearray((tmp_path / name).read_bytes())
    for at, length, scrap in changes:
        content[at % len(content) : at % len(content) + length] = scrap
    path = saved(tmp_path, content, name)
    path = path.with_name("sub-1_eeg.vhdr") if path.suffix == ".tsv" else path
    with capped():
        try:
            assert json.dumps(survey(open_recording(path)), allow_nan=False)
        except EegmonError as error:
            assert path.name in str(error)
