"""What each release stored still opens whole. Never rewrite a release's folder."""

import base64
import json
import shutil
import tomllib
from pathlib import Path

import pytest

from eegmon import Detector
from monitor.detection.model import Model
from monitor.eeg.electrodes import STANDARD_19
from monitor.link import messages
from tests.releases.messages import as_plain
from tests.releases.record import eeg_digest, sign_in
from tests.support.processes import eegmon, until
from tests.support.recordings import eeg, write_edf

RELEASES = sorted(Path(__file__).parent.glob("*.*.*/"))


def holds(now, then):
    """Later releases may add fields, and an alarm that nobody answered escalates."""
    if isinstance(then, dict):
        may_escalate = then.get("state") in ("active", "latched") and not then.get("escalated")
        kept = (key for key in then if not (key == "escalated" and may_escalate))
        return all(key in now and holds(now[key], then[key]) for key in kept)
    if isinstance(then, list):
        return len(now) == len(then) and all(map(holds, now, then))
    return now == then


def move_webhook(folder, url):
    """The old receiver's port is not ours now. What it was owed must reach the new one."""
    config = (folder / "eegmon.toml").read_text()
    old = tomllib.loads(config)["webhooks"][0]["url"]
    (folder / "eegmon.toml").write_text(config.replace(old, url))


@pytest.fixture(params=RELEASES, ids=lambda it: it.name)
def release(request, tmp_path):
    shutil.copytree(request.param, tmp_path, dirs_exist_ok=True)
    return tmp_path


def test_the_data_folder_and_config_open(release, new_monitor, receiver):
    expected, pager = json.loads((release / "expected.json").read_text()), receiver()
    monitor = new_monitor()
    move_webhook(release, pager.url)
    monitor.write_config = lambda: monitor.config
    sign_in(monitor.start())

    assert (monitor.bed()["patient"], monitor.bed()["age_years"]) == ("Synthetic", 4)
    assert holds(monitor.alarm("seizure"), expected["seizure"])
    assert eeg_digest(monitor, expected["span"]) == expected["eeg"]
    for route, then in expected["routes"].items():
        now = monitor.get(route, **expected["span"])
        if route.endswith("/trends"):  # burden is not stored, but follows the marks
            assert len(now.pop("burden")) == len(then.pop("burden"))
        if route in ("/events", "/audit"):
            assert then and all(any(holds(new, old) for new in now) for old in then), route
        else:
            assert then and holds(now, then), route
    assert expected["seizure"]["id"] in json.dumps(until(pager.accepted))

    if not (release / "taught.onnx").exists():  # the first release's archive was not packed
        until(lambda: "the archive is upgraded" in monitor.log.read_text())
        assert eeg_digest(monitor, expected["span"]) == expected["eeg"]


@pytest.mark.parametrize("folder", RELEASES[1:], ids=lambda it: it.name)
def test_a_taught_model_scores_as_it_did_and_knows_its_general_model(folder):
    scores = Detector(STANDARD_19, 256, model=folder / "taught.onnx").push(eeg(40, 20))
    then = json.loads((folder / "taught.json").read_text())
    assert [score.probability for score in scores] == pytest.approx(then, abs=1e-3)
    assert Model(folder / "taught.onnx").general.sha256 == Model(folder / "model.onnx").sha256


@pytest.mark.parametrize("folder", RELEASES[1:], ids=lambda it: it.name)
def test_messages_between_monitor_and_station_read_as_they_were_sent(folder):
    for decoder, payload, then in json.loads((folder / "messages.json").read_text()):
        message = getattr(messages, decoder).decode(messages.unpack(base64.b64decode(payload)))
        assert holds(as_plain(message), then)


def test_the_model_still_finds_a_seizure(release):
    path = write_edf(release / "night.edf", eeg(60, 20))
    done = eegmon("detect", path, "--model", release / "model.onnx", "--out", release / "out")
    assert "1 seizure" in done.stdout + done.stderr
