"""Tables and events files, as people save them."""

import json
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.errors import EegmonError
from monitor.files.events import Event, format_events, read_events
from monitor.files.marks import marks_from
from monitor.files.open import ReadOptions, open_eeg, open_recording
from monitor.files.survey import survey
from tests.support.caps import capped
from tests.support.recordings import eeg

VALUES = eeg(2)[:500, :3].astype(float).round(2)
TABLE = "time,C3,P3,O1\n" + "".join(
    f"{at / 250:.3f},{a},{b},{c}\n" for at, (a, b, c) in enumerate(VALUES)
)
EVENTS = "onset,duration,eventType\n10.5,20.25,sz\n40.0,2.0,bckg\n50.0,5.5,sz_foc_a\n"

TYPED = ("(5.0)", "5.0-", "\u20135.0", "5.0%")

SAVED = {
    "plain": lambda text: text.encode(),
    "byte-order mark": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-le"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ",").encode(),
    "sep line": lambda text: ("sep=;\n" + text.replace(",", ";")).encode(),
    "title rows": lambda text: ("Ger\u00e4t 3, Station B,,\n,,,\n" + text).encode("cp1252"),
    "empty rows": lambda text: text.replace("\n", "\n\n,,\n").encode(),
    "upper case": lambda text: text.upper().encode(),
    "quoted": lambda text: "\n".join(
        ",".join(f'"{it}"' for it in line.split(",")) for line in text.split()
    ).encode(),
    "spaces": lambda text: text.replace(",", "   ").replace("\n", "\r").encode(),
    "spaces and decimal commas": lambda text: text.replace(",", " ").replace(".", ",").encode(),
    "two pages": lambda text: (text + text.partition("\n")[0] + "\n").encode(),
    "trailing separators": lambda text: text.replace("\n", ",\n").encode(),
}


def saved(folder, content, name="table.csv"):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / name


def values_of(path, **options):
    recording, montage = open_eeg(path, ReadOptions(**options))
    return montage, np.concatenate([block.samples for block in recording.read_uv(montage.inputs)])


@pytest.mark.parametrize("form", SAVED)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, form):
    montage, values = values_of(saved(tmp_path, SAVED[form](TABLE)))
    assert (montage.names, montage.rate_hz) == (["C3-P3", "P3-O1"], 250)
    np.testing.assert_array_equal(values, VALUES)


@pytest.mark.parametrize("form", SAVED)
def test_events_read_the_same_however_they_were_saved(tmp_path, form):
    events = read_events(saved(tmp_path, SAVED[form](EVENTS)))
    assert [(it.onset_s, it.duration_s) for it in marks_from(events).seizures] == [
        (10.5, 20.25),
        (50, 5.5),
    ]


def test_written_events_read_back(tmp_path):
    assert read_events(
        saved(tmp_path, format_events([Event(3, 4, channels=("C3-P3", "P3-O1"))], 9, None))
    ) == [Event(3, 4, channels=("C3-P3", "P3-O1"))]


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("cp1251", "судороги в левой руке"),
        ("cp1250", "drgawki lewej ręki, śpi"),
        ("cp932", "左手のけいれん"),
        ("cp1252", "Säugling, 50 µV"),
        ("cp1252", "niño, convulsão"),
        ("cp932", "発作"),
        ("utf-16-be", "crise épileptique"),
    ],
)
def test_text_in_any_windows_code_page_reads_as_saved(tmp_path, encoding, words):
    path = tmp_path / "a_events.tsv"
    path.write_text(f"onset\tduration\teventType\n20\t10\t{words}\n", encoding)
    assert read_events(path) == [Event(20, 10, words)]


@pytest.mark.parametrize(
    "rest",
    [
        's,s,,\n3,4,sz,"left,\r\nthen ""both""\r\n\r\n5,6"\n9,1,sz,',
        '(sec),[s],text,-\n3,4,sz,"5 inches\n9,1,sz,a "twitch',
        "-,-,,\n3,4,sz,\n9,1,sz,",
        '3,4,sz,"\n9,1,sz,"',
    ],
)
def test_a_row_of_units_and_a_quoted_line_break_lose_no_event(tmp_path, rest):
    path = saved(tmp_path, f"onset,duration,eventType,note\n{rest}\n")
    assert read_events(path) == [Event(3, 4), Event(9, 1)]


def test_a_row_of_other_units_than_seconds_is_refused_for_that(tmp_path):
    with pytest.raises(EegmonError, match='line 2 gives times in "ms"'):
        read_events(saved(tmp_path, "onset,duration,eventType\nms,ms,\n3000,4000,sz\n"))


def test_one_column_takes_its_rate_and_unit_from_the_user(tmp_path):
    path = saved(tmp_path, "12\r\n-3\r\n7\r\n", "Z001.txt")
    assert values_of(path, rate_hz=173.61, unit="mV")[1].ravel().tolist() == [12_000, -3000, 7000]
    with pytest.raises(EegmonError, match="--rate"):
        open_recording(path)


@pytest.mark.parametrize("header", ["time,C3 (mV),P3 [mV],O1_mV", "time,C3,P3,O1\ns,mV,mV,mV"])
def test_units_in_the_header_are_applied(tmp_path, header):
    np.testing.assert_allclose(
        values_of(saved(tmp_path, TABLE.replace("time,C3,P3,O1", header)))[1], VALUES * 1000
    )


def test_a_row_of_dashes_under_the_header_is_not_the_header(tmp_path):
    dashed = TABLE.replace("time,C3,P3,O1", "time,C3,P3,O1\n-,-,--,-")
    np.testing.assert_allclose(values_of(saved(tmp_path, dashed))[1], VALUES)


@pytest.mark.parametrize("error", ["#REF!", "#N/A", "#DIV/0!", "#NAME?"])
def test_a_spreadsheet_error_does_not_hide_a_seizure(tmp_path, error):
    with pytest.raises(EegmonError, match="line 3"):
        read_events(saved(tmp_path, f"onset,duration,eventType\n# a note\n{error},20,sz\n"))


def test_a_jump_in_the_time_column_is_a_gap(tmp_path):
    assert survey(open_recording(saved(tmp_path, TABLE.replace("\n1.", "\n61."))))["gaps_s"] == [
        [1, 61]
    ]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("C3,P3\n" + "1,2\n" * 3 + "1,oops\n" * 9, 'line 5: "oops" is not a number'),
        *((f"C3,P3\n{it},2\n{it},3\n", f'line 2: "{re.escape(it)}" is not') for it in TYPED),
        *((f"{it}\n1.5\n2.5\n", f'line 1: "{re.escape(it)}" is not') for it in TYPED),
        ("C3;P3\n" + "1,5;2,5\n" * 9 + "1.234;2,5\n", 'line 11: "1.234" is ambiguous'),
        ("12,5\n13,25\n", "two columns or one"),
        ("Dear colleague,\nsee attached.\n", "no rows of numbers"),
        (b"PK\x03\x04....", "workbook"),
        ("1," * 600 + "1\n", "limit"),
    ],
)
def test_what_cannot_be_read_names_the_cause(tmp_path, content, words):
    with pytest.raises(EegmonError, match=words):
        open_recording(saved(tmp_path, content), ReadOptions(250))


@pytest.mark.parametrize(
    ("spoilt", "words"),
    [
        ("1.000,oops", '"oops.*" is not a number'),
        ("1.000,1,", "has 5 values"),
        ("\0\0 ", "not text"),
    ],
)
def test_a_damaged_line_costs_only_itself(tmp_path, spoilt, words):
    path = saved(tmp_path, TABLE.replace("\n1.000,", f"\n{spoilt}"))
    (damage,) = open_recording(path).damage
    assert re.search(f"line 252.*{words}", damage)
    values = values_of(path)[1]
    assert np.isnan(values[250, 0])
    np.testing.assert_array_equal(np.delete(values, 250, 0), np.delete(VALUES, 250, 0))


def test_an_electrode_that_starts_late_is_kept(tmp_path):
    path = saved(tmp_path, "C3,P3,O1\n" + "1,2,\n" * 300 + "1,2,3\n")
    assert values_of(path, rate_hz=250)[1][-1].tolist() == [1, 2, 3]


@pytest.mark.parametrize(("rate_hz", "per_second"), [(10_000, 1000), (10_000, 1), (128, 1)])
def test_a_time_column_gives_the_rate(tmp_path, rate_hz, per_second):
    rows = "".join(f"{n * per_second / rate_hz},{n % 7},0\n" for n in range(400))
    assert values_of(saved(tmp_path, "time,C3,P3\n" + rows))[0].rate_hz == rate_hz


def test_a_time_column_that_may_count_samples_is_not_trusted_in_silence(tmp_path):
    rows = "".join(f"{n},{n % 7},0\n" for n in range(400))
    assert "--rate" in open_recording(saved(tmp_path, "time,C3,P3\n" + rows)).warnings[0]
    assert not open_recording(saved(tmp_path, "time (ms),C3,P3\n" + rows)).warnings
    with pytest.raises(EegmonError, match="--rate"):
        open_recording(saved(tmp_path, "Time (samples),C3,P3\n" + rows))


SCRAPS = st.binary(max_size=4) | st.sampled_from(
    [b'"', b"\n", b";", b",", b"1e999", b"nan", b"\0", b"-", b"time", b"%OpenBCI\n"]
)


@settings(max_examples=300)
@given(
    st.sampled_from(list(SAVED)),
    st.lists(st.tuples(st.integers(0, 300), st.integers(0, 9), SCRAPS), max_size=4),
)
def test_damaged_text_gives_data_or_a_clear_error(tmp_path, form, changes):
    for text, read in (
        (TABLE[:400], lambda it: survey(open_recording(it))),
        (EVENTS, lambda it: len(read_events(it))),
    ):
        content = bytearray(SAVED[form](text))
        for at, length, scrap in changes:
            content[at : at + length] = scrap
        with capped():
            try:
                assert json.dumps(read(saved(tmp_path, content)), allow_nan=False)
            except EegmonError as error:
                assert "table.csv" in str(error)
