"""A taught model's life on a live bed."""

import numpy as np

from monitor.bundled import SHIPPED_MODEL
from monitor.cli.main import main
from monitor.record.mark import Mark
from monitor.storage.folder import DataFolder
from monitor.storage.marks import Marks
from tests.support.child import child, sending, write_labelled
from tests.support.processes import ROOT, patched, until

PATH = "/beds/bed/learning"


def answered(monitor):
    return until(lambda: (it := monitor.get(PATH))["state"] != "learning" and it)


def audited(monitor):
    return [(it["who"], it["action"]) for it in monitor.get("/audit") if "taught" in it["action"]]


def test_a_taught_model_survives_a_restart_and_ends_with_its_mark_or_its_child(
    new_monitor, amplifier, name, model
):
    first = amplifier(sending(name, child(300, subtle=(40, 240)), 100))
    monitor = new_monitor(beds=[{"id": "bed", "stream": name}]).start()
    first_t = monitor.scored(290)[0]["t"]
    first.stop()
    assert (monitor.alarms(kind="seizure"), answered(monitor)["state"]) == ([], "idle")

    def turn_on():
        mark = monitor.post(
            "/beds/bed/marks", kind="seizure", onset_t=first_t + 40, end_t=first_t + 60
        )
        offer = answered(monitor)["offer"]
        assert not monitor.bed()["taught"]
        assert monitor.http.put(PATH, json={"offer": "stale"}).status_code == 409
        monitor.http.put(PATH, json={"offer": offer}).raise_for_status()
        until(lambda: monitor.bed()["taught"])
        return mark, offer

    mark, _ = turn_on()
    assert [it["kind"] for it in monitor.get("/beds/bed/events")] == ["seizure"]
    assert monitor.get("/beds/bed/events", suggested=True)[1]["kind"] == "suggested"
    monitor.http.delete(f"/beds/bed/marks/{mark['id']}").raise_for_status()
    until(lambda: not monitor.bed()["taught"])
    assert "removed or changed" in monitor.get(PATH)["notice"]
    assert monitor.get("/beds/bed/events", suggested=True) == []

    _, offer = turn_on()
    monitor.stop(kill=True)
    amplifier(sending(name, np.tile(child(60, subtle=(20,)), (20, 1)), 30))
    monitor.start()

    def heard():
        if monitor.bed()["unconfirmed"]:
            monitor.post("/beds/bed/confirm")
        return monitor.alarms(kind="seizure")

    assert until(heard)[-1]["details"]["model_sha256"] == offer != model.sha256

    monitor.seeing_all("/beds/bed/admit", patient="Another")
    monitor.scored(70)
    bed = monitor.bed()
    assert (bed["taught"], monitor.alarms(kind="seizure", stay=bed["stay"])) == (False, [])
    assert (monitor.get(PATH)["state"], monitor.get(PATH)["on"]) == ("idle", False)
    assert audited(monitor) == [
        ("local", "taught_on"),
        ("eegmon", "taught_off"),
        ("local", "taught_on"),
    ]


def test_a_taught_model_in_the_config_serves_one_child(new_monitor, amplifier, name, tmp_path):
    path = write_labelled(tmp_path / "ann.edf", child(300, subtle=(40, 240)), [40, 240])
    assert main(["learn", str(path), "--out", str(tmp_path / "ann.onnx")]) == 0
    amplifier(sending(name, np.tile(child(60, subtle=(20,)), (30, 1)), 30))
    monitor = new_monitor(beds=[{"id": "bed", "stream": name, "model": "ann.onnx"}]).start()
    assert monitor.alarm("seizure") and until(lambda: monitor.bed()["taught"])
    monitor.seeing_all("/beds/bed/admit", patient="Another")
    monitor.scored(70)
    bed = monitor.bed()
    assert (bed["taught"], monitor.alarms(kind="seizure", stay=bed["stay"])) == (False, [])
    assert 'only for the child "ann"' in monitor.get(PATH)["summary"][0]
    monitor.stop()
    (tmp_path / "data/eegmon.db").write_bytes(b"damaged" * 1000)
    monitor.start().scored(30)
    assert (monitor.get(PATH)["state"], monitor.get(PATH)["on"]) == ("offered", False)


def test_a_model_that_loses_a_confirmed_seizure_does_not_stay_on(
    new_monitor, amplifier, name, tmp_path
):
    path = write_labelled(tmp_path / "ann.edf", child(200, shaking=(40, 140)), [])
    assert main(["learn", str(path), "--out", str(tmp_path / "ann.onnx")]) == 0
    amplifier(sending(name, child(200, shaking=(40, 140)), 100))
    monitor = new_monitor(beds=[{"id": "bed", "stream": name, "model": "ann.onnx"}]).start()
    first_t = monitor.scored(190)[0]["t"]
    until(lambda: monitor.bed()["taught"])
    monitor.post("/beds/bed/marks", kind="seizure", onset_t=first_t + 140, end_t=first_t + 160)
    until(lambda: not monitor.bed()["taught"])
    assert "loses a seizure" in monitor.get(PATH)["notice"]


def test_a_new_general_model_brings_a_new_offer(new_monitor, amplifier, name, tmp_path):
    general = tmp_path / "general.onnx"
    general.write_bytes((ROOT / "tests/releases/0.1.0/model.onnx").read_bytes())
    sender = amplifier(sending(name, child(300, subtle=(40, 240)), 100))
    monitor = new_monitor(beds=[{"id": "bed", "stream": name, "model": general.name}]).start()
    first_t = monitor.scored(290)[0]["t"]
    sender.stop()
    monitor.post("/beds/bed/marks", kind="seizure", onset_t=first_t + 40, end_t=first_t + 60)
    monitor.http.put(PATH, json={"offer": answered(monitor)["offer"]}).raise_for_status()
    until(lambda: monitor.bed()["taught"] and not monitor.bed()["offer"])
    monitor.stop()
    general.write_bytes(SHIPPED_MODEL.read_bytes())
    monitor.start()
    until(lambda: monitor.bed()["offer"])
    assert monitor.get(PATH)["on"]


ENDLESS = """
import time
from monitor.ward import learning, learning_job
learning._TURN_S, ask = 0.5, learning_job.LearningJob._ask
learning_job.LearningJob._ask = lambda self, job, task: (
    ask(self, job, task) if len(task.verdicts) == 1 else ask(self, time.sleep, 600)
)
"""


def test_a_bed_whose_learning_takes_long_holds_up_no_other(new_monitor, name):
    beds = [{"id": bed, "stream": name + bed} for bed in ("long", "bed")]
    monitor = new_monitor(beds=beds).start(patched(ENDLESS))
    marks = Marks(DataFolder(monitor.folder / "data"))  # as if their EEG had been pruned
    for number, (bed, t) in enumerate((("long", 30), ("long", 60), ("bed", 60))):
        marks.save(
            Mark(str(number), monitor.bed(bed)["stay"], "seizure", t, t + 9, "", None, "", "")
        )
    assert answered(monitor)["state"] == "withheld"
    assert monitor.get("/beds/long/learning")["state"] == "learning"
