import json
import signal
import socket
import subprocess

import httpx
import psutil
import pytest

from tests.support.amplifier import synthetic
from tests.support.processes import EEGMON, eegmon, environment, until
from tests.support.recordings import eeg, write_edf


def test_the_demo_alarms_has_a_past_and_ctrl_c_leaves_nothing_behind():
    with subprocess.Popen(
        [*EEGMON, "demo", "--port", "0"], stdout=subprocess.PIPE, text=True, env=environment()
    ) as demo:
        try:
            api = f"{demo.stdout.readline().split()[-1]}/api/v1"

            def get(path):
                return httpx.get(f"{api}/{path}", timeout=60).json()

            (alarm,) = until(lambda: get("alarms?kind=seizure&state=active"))
            assert alarm["details"]["stream_s"] <= 25
            assert [it["simulated"] for it in get("beds")] == [True] * 5
            assert any("history is complete" in line for line in demo.stdout)
            check_the_past(get)
            assert any("earlier pilot" in line for line in demo.stdout)
            assert all(
                it["low"] is not None for it in get("validation")["results"]["overall"].values()
            )
            children = psutil.Process(demo.pid).children()
        finally:
            demo.send_signal(signal.SIGINT)
        assert demo.wait(20) == 0
    assert psutil.wait_procs(children, 5)[1] == []


def test_the_demo_of_a_station_joins_its_monitors_and_ctrl_c_leaves_no_process(capfd):
    command = [*EEGMON, "demo", "--monitors", "2", "--beds", "1", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment()) as demo:
        try:
            beds = f"{demo.stdout.readline().split()[-1]}/api/v1/beds"
            until(lambda: sum(it["channels"] > 0 for it in httpx.get(beds, timeout=60).json()) == 2)
            children = psutil.Process(demo.pid).children(recursive=True)
            assert "nats-server" in [child.name() for child in children]
        finally:
            demo.send_signal(signal.SIGINT)
        assert demo.wait(30) == 0
    assert psutil.wait_procs(children, 5)[1] == []
    assert "Traceback" not in capfd.readouterr().err


def check_the_past(get):
    cluster, coma, discharges, false = (get(f"beds/bed-{n}/events") for n in (1, 2, 3, 4))
    assert [it["kind"] for it in cluster][:9] == [*["unreviewed"] * 7, "drug", "unreviewed"]
    assert cluster[8]["onset_t"] - cluster[7]["onset_t"] > 3600
    assert all(it["alarm"]["details"]["simulated"] for it in cluster if it["alarm"])
    assert ([it["kind"] for it in coma], discharges) == (["drug"], []) and len(false) >= 5
    assert "burst_suppression" in {it["kind"] for it in get("beds/bed-2/patterns")}
    assert ("lpd", "right") in {(it["kind"], it["side"]) for it in get("beds/bed-3/patterns")}


def test_detect_mirrors_a_folder_and_one_bad_file_costs_only_itself(tmp_path):
    write_edf(tmp_path / "in/sub-1/eeg/a_eeg.edf", eeg(60, 10))
    write_edf(tmp_path / "in/b.EDF", 0 * eeg())
    (tmp_path / "in/broken.edf").write_text("not EEG")
    done = eegmon("detect", tmp_path / "in", "--out", tmp_path / "out", "--report")
    assert (
        done.returncode == 1 and done.stderr.count("eegmon:") == 1 and "broken.edf" in done.stderr
    )
    written = {
        path.relative_to(tmp_path / "out").as_posix(): path.read_text()
        for path in (tmp_path / "out").rglob("*.*")
    }
    assert written.keys() == {
        f"{stem}_{it}"
        for stem in ("sub-1/eeg/a", "b")
        for it in ("events.tsv", "scores.tsv", "patterns.tsv", "report.html")
    } | {"recordings.tsv", "patients.tsv"}
    ((onset, _, kind, *_, duration),) = (
        line.split("\t") for line in written["sub-1/eeg/a_events.tsv"].splitlines()[1:]
    )
    assert (kind, duration) == ("sz", "60.00") and 8 <= float(onset) <= 20
    assert written["b_scores.tsv"].splitlines()[:2] == ["time\tprobability\talarm", "1\tn/a\t0"]
    assert "cannot assess" in done.stdout
    assert written["sub-1/eeg/a_report.html"].count("<svg") == 2


def test_detect_never_overwrites_labels(tmp_path):
    write_edf(tmp_path / "a_eeg.edf", eeg())
    (tmp_path / "a_events.tsv").write_text("mine")
    assert eegmon("detect", tmp_path, "--out", tmp_path).returncode == 1
    assert (tmp_path / "a_events.tsv").read_text() == "mine"


def test_inspect_says_what_is_used_and_why_not(tmp_path):
    path = write_edf(tmp_path / "a.edf", eeg()[:, :3], ["C3", "P3", "ECG"])
    found = json.loads(eegmon("inspect", path, "--json").stdout)
    assert found["duration_s"] == 20
    assert [(it["used"], it["why_not"]) for it in found["channels"]] == [
        (True, None),
        (True, None),
        (False, "ECG, not EEG"),
    ]
    assert found["channels"][0]["std_uv"] == pytest.approx(eeg()[:, 0].std(), rel=1e-3)


def test_a_preview_does_not_use_up_a_waiting_replay(tmp_path, new_monitor, name):
    samples = eeg()
    command = [*EEGMON, "replay", write_edf(tmp_path / "a.edf", samples), "--name", name]
    with subprocess.Popen([*command, "--speed", "4"], env=environment()) as replay:
        try:
            monitor = new_monitor().start()
            (stream,) = until(lambda: monitor.get("/streams"))
            assert monitor.http.post(
                f"/streams/{stream['uid']}/preview", json={"stream": name}
            ).content
            monitor.http.put("/beds/bed/settings", json={"stream": name})
            monitor.scored(len(samples) // 256)
        finally:
            replay.terminate()


def test_streams_lists_what_replay_and_an_amplifier_send(tmp_path, amplifier, name):
    amplifier(synthetic(f"{name}-emotiv", profile="emotiv"))
    command = [*EEGMON, "replay", write_edf(tmp_path / "a.edf", eeg()), "--name", name, "--loop"]
    with subprocess.Popen(command, env=environment()) as replay:
        try:
            listed = until(
                lambda: (
                    f"{name}: 19 channels at 256 Hz, simulated"
                    in (text := eegmon("streams").stdout)
                    and text
                )
            )
            assert "left out: Counter: a counter or clock" in listed
        finally:
            replay.terminate()
        assert replay.wait(20) == 0


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("serve --config absent.toml", "absent.toml"),
        ("serve --config a.edf", "not valid TOML"),
        ("detect absent.edf --out out", "no such file"),
        ("detect a.edf --out out --model a.edf", "not an ONNX model"),
        ("detect a.edf --out a.edf", "a.edf"),
        ("demo --port {busy}", "cannot listen on port"),
        ("replay a.edf --name x --speed 0", "--speed"),
        ("replay a.edf --name x --fault dye", "try die@"),
        ("backup copy", "no monitor has stored"),
    ],
)
def test_bad_input_gets_one_clear_line(tmp_path, command, words):
    write_edf(tmp_path / "a.edf", eeg())
    with socket.create_server(("127.0.0.1", 0)) as busy:
        done = eegmon(*command.format(busy=busy.getsockname()[1]).split(), cwd=tmp_path)
    assert done.returncode and done.stderr.count("\n") == 1 and words in done.stderr


def test_help_imports_nothing_heavy():
    command = [EEGMON[0], "-X", "importtime", *EEGMON[1:], "--help"]
    done = subprocess.run(command, capture_output=True, text=True, env=environment(), check=True)
    assert "monitor.cli" in done.stderr and "numpy" not in done.stderr
