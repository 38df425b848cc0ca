"""Every result says what it rests on, through the commands themselves."""

import csv
import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from epilepsy2bids.annotations import Annotations
from scipy.signal import resample_poly

from monitor.cli.main import main
from monitor.eeg.electrodes import STANDARD_19
from monitor.eeg.montage import montage_of
from monitor.files.open import open_recording
from monitor.files.survey import survey
from monitor.ingest.survey import reach_of
from tests.support.recordings import eeg, write_edf

HOSPITAL_FILES = Path(__file__).parents[3] / "shared/data/hospital-files"


@pytest.fixture
def run(capsys, tmp_path):
    def command(name, path, *more):
        status = main([name, str(path), "--out", str(tmp_path / "out"), *more])
        return status, *capsys.readouterr()

    return command


def scores(folder):
    (path,) = folder.rglob("*_scores.tsv")
    values = np.loadtxt(path, skiprows=1, usecols=1)
    path.unlink()
    next(folder.rglob("*_events.tsv")).unlink()
    return values


def test_a_result_on_a_part_of_the_file_is_never_bare(run, tmp_path):
    labels = ["C3", "P3", *(f"X{n}" for n in range(17))]
    status, out, _ = run("detect", write_edf(tmp_path / "a.edf", eeg(), labels), "--report")
    for text in (out, (tmp_path / "out/a_report.html").read_text()):
        assert "1 of 18 pairs, none on the right" in text
        assert re.search("left out 17 channels, X0 to X16.*--channels", text)
    assert (status, out.count("\n")) == (3, 1)
    assert re.search("0 seizures in 20 s.*100% of the time.*INCOMPLETE", out)


def test_a_second_set_of_the_same_electrodes_is_named(run, tmp_path):
    labels = [f"{name}-{reference}" for reference in ("Ref", "AV") for name in STANDARD_19]
    out = run("detect", write_edf(tmp_path / "a.edf", np.tile(eeg(), 2), labels))[1]
    inspected = survey(open_recording(tmp_path / "a.edf"))["left_out"]
    live = reach_of(montage_of(labels, 256)).left_out
    assert all("left out 19 channels, Fp1-AV to O2-AV" in it for it in (out, inspected, live))


def test_flat_electrodes_and_flat_time_are_not_counted_as_read(run, tmp_path):
    samples = eeg().copy()
    samples[:, STANDARD_19.index("Fz")], samples[15 * 256 :] = 0, 0
    out = run("detect", write_edf(tmp_path / "a.edf", samples))[1]
    assert re.search("75% of the time; 17 of 18 pairs.*Fz-Cz.*5 s that were recorded.*flat", out)


@pytest.mark.parametrize("command", ["detect", "evaluate", "learn"])
def test_a_damaged_file_gives_what_it_has_and_fails(run, tmp_path, command):
    path = write_edf(tmp_path / "in/a.edf", eeg(90, 45))
    path.write_bytes(path.read_bytes()[: -20 * 256 * 19 * 2])
    path.with_name("a_events.tsv").write_text("onset,duration,eventType\n45,25,sz\n60,3,napad\n")
    status, out, _ = run(command, path.parent)
    assert status == 1
    assert re.search(
        "18 of 18 pairs.*INCOMPLETE.*90 records, and the file holds 70", out, re.DOTALL
    )
    assert re.search("1 seizure in|1 of 1", out)
    assert ('"napad"' in out) == (command != "detect")
    if command == "evaluate":
        basis = json.loads((tmp_path / "out/results.json").read_text())["basis"]
        assert (basis["mean_pairs"], len(basis["incomplete"])) == (18, 1)
        assert "napad" in (tmp_path / "out/report.html").read_text()


def test_10_khz_scores_as_256_hz_does(run, tmp_path):
    samples = eeg(30, 10)
    run("detect", write_edf(tmp_path / "a.edf", samples))
    expected = scores(tmp_path / "out")
    fast = resample_poly(samples, 625, 16, axis=0)
    run("detect", write_edf(tmp_path / "b.edf", fast, rate_hz=10_000))
    assert expected.max() > 0.9
    np.testing.assert_allclose(scores(tmp_path / "out"), expected, atol=0.1)


def test_one_real_seizure_in_the_shapes_of_many_hospitals(run, real_data, tmp_path):
    if not HOSPITAL_FILES.exists():
        pytest.skip("the script that writes them is not here")
    subprocess.run([sys.executable, HOSPITAL_FILES, real_data, tmp_path], check=True)
    run("detect", tmp_path / "clean.edf")
    clean = scores(tmp_path / "out")
    named = {
        "xdf-bad-chunk.xdf": (1, "1 seizure in 49 s.*damaged"),
        "brainvision-undated.vhdr": (0, r"break.* 5\.0 s"),
        "events-onset-only": (0, "no duration"),
    }
    cases = list(csv.DictReader((tmp_path / "cases.tsv").read_text().splitlines(), delimiter="\t"))
    for case in cases:
        options = re.findall(r"(--channels) (\S+)", case["right"])
        status, out, err = run(case["command"], tmp_path / case["path"], *sum(options, ()))
        if case["path"] in named:
            assert status == named[case["path"]][0], case
            assert re.search(named[case["path"]][1], out + err), case
        elif case["command"] == "evaluate":
            assert (status, "1 of 1" in out, "INCOMPLETE" in out) == (0, True, False), case
        else:
            assert (status, "18 of 18 pairs" in out, out.count("\n")) == (0, True, 1), case
            assert abs(scores(tmp_path / "out") - clean).max() < 0.1, case
        shutil.rmtree(tmp_path / "out")
    assert len(cases) == 23


@pytest.mark.parametrize(
    ("flat_s", "electrodes", "gain", "status", "background_s"),
    [
        (0, [], 1, 0, 100),
        (100, ["O1"], 1, 0, 100),
        (100, ["O1", "F4"], 1, 3, 100),
        (40, STANDARD_19, 1, 3, 60),
        (100, STANDARD_19, 1, 3, 0),
        (0, [], 0.02, 3, 0),
    ],
)
def test_what_was_not_assessed_is_no_background_and_the_exit_status_tells(
    tmp_path, flat_s, electrodes, gain, status, background_s
):
    samples = gain * eeg(100)
    samples[: flat_s * 256, [STANDARD_19.index(name) for name in electrodes]] = 0
    path = write_edf(tmp_path / "a.edf", samples)
    assert main(["detect", str(path), "--out", str(tmp_path)]) == status
    rows = Annotations.loadTsv(tmp_path / "a_events.tsv").events
    assert sum(row["duration"] for row in rows) == pytest.approx(background_s, abs=3)
    assert all(row["onset"] + row["duration"] == 100 for row in rows)
