"""A patient's course: seizures, deafness, standby, discharge, and beds that change."""

import io
import re
import time
import zipfile
from datetime import UTC, datetime, timedelta

import edfio
import numpy as np

from monitor.training.dataset import find_items
from tests.support.amplifier import synthetic
from tests.support.processes import eegmon, until, with_wall_clock_ahead
from tests.support.recordings import eeg


def test_repeated_seizures_each_alarm_and_add_up_to_status(one_bed):
    monitor = one_bed(seizure_at=20, seizure_s=100, seizure_every_s=160, speed=150)
    assert monitor.alarm("status_epilepticus")["priority"] == "high"
    assert len(monitor.alarms(kind="seizure")) >= 7
    assert monitor.bed()["seizure_s_60min"] >= 720
    oldest = monitor.alarms(kind="seizure")[-1]
    assert (oldest["state"], oldest["sounding"]) == ("latched", True)
    assert monitor.post(f"/alarms/{oldest['id']}/acknowledge")["state"] == "ended"
    newest, second = monitor.alarms(kind="seizure", limit=2)
    assert monitor.alarms(kind="seizure", limit=1, before=newest["id"])[0]["id"] == second["id"]


def test_a_bed_that_goes_deaf_in_a_seizure_has_not_recovered(one_bed):
    monitor = one_bed("die@30", seizure_at=5, speed=10)
    monitor.in_state("no_signal")
    alarm = until(lambda: (it := monitor.alarm("seizure"))["details"].get("signal_lost") and it)
    assert (alarm["state"], alarm["cleared_at"]) == ("active", None)
    monitor.stop(kill=True)
    monitor.start(with_wall_clock_ahead(7200)).in_state("no_signal")
    time.sleep(1)
    assert monitor.alarm("seizure") == alarm
    assert [it["kind"] for it in monitor.alarms()] == ["no_signal", "seizure"]


def test_a_new_patient_inherits_nothing(one_bed):
    monitor = one_bed(seizure_at=5, seizure_s=30, seizure_every_s=9999, speed=10)
    monitor.scored(70)
    before = monitor.bed()
    assert before["burden_5min"] > 0
    assert not monitor.seeing_all("/beds/bed/discharge")["occupied"]
    assert {it["state"] for it in monitor.alarms()} == {"ended"}
    assert monitor.get("/beds/bed/scores") == []
    admitted = monitor.post("/beds/bed/admit", patient="N. N.", age_years=0.5)
    assert "not validated" in admitted["notice"]
    monitor.in_state("monitoring")
    assert (monitor.bed()["burden_60min"], monitor.get("/beds/bed/events")) == (0, [])
    assert not any(monitor.get("/beds/bed/trends")["alarm"])
    assert len(monitor.get("/beds/bed/events", stay=before["stay"])) == 1
    assert [(it["who"], it["action"]) for it in monitor.get("/audit", limit=2)] == [
        ("local", "admit"),
        ("local", "discharge"),
    ]
    assert "N. N." not in monitor.log.read_text()


def test_standby_is_quiet_and_ends_by_itself(one_bed):
    monitor = one_bed("flat")
    monitor.alarm("cannot_assess")
    assert monitor.post("/beds/bed/standby", minutes=0.05, reason="care")["state"] == "standby"
    assert {it["state"] for it in monitor.alarms()} == {"ended"}
    assert monitor.alarm("cannot_assess", state="active")


def test_beds_are_added_and_changed_while_others_go_on_and_survive_a_restart(
    one_bed, amplifier, name
):
    monitor = one_bed()
    monitor.scored(1)
    amplifier(synthetic(f"{name}-2"))
    assert monitor.http.put("/beds/new/settings", json={"stream": name}).status_code == 409
    monitor.http.put("/beds/new/settings", json={"stream": f"{name}-2"}).raise_for_status()
    monitor.http.put(
        "/beds/bed/settings", json={"stream": name, "sensitivity": "specific"}
    ).raise_for_status()
    monitor.scored(2, "new")
    assert set(np.diff([it["t"] for it in monitor.scored(3)])) == {1}
    assert monitor.stop() == 0
    assert [(it["id"], it["sensitivity"]) for it in monitor.start().get("/beds")] == [
        ("bed", "specific"),
        ("new", "balanced"),
    ]
    monitor.stop()
    monitor.sections["beds"][0]["sensitivity"] = "sensitive"
    assert monitor.start().bed()["sensitivity"] == "sensitive"


def test_stored_eeg_exports_backs_up_and_trains(one_bed, tmp_path):
    monitor = one_bed("lose@60+4", seizure_at=20, seizure_s=25, speed=20)
    first_t = monitor.scored(100)[0]["t"]
    (entry,) = monitor.get("/beds/bed/events")
    note = "=1+1 <script>"
    monitor.post("/beds/bed/marks", kind="drug", onset_t=first_t + 50, note=note)
    monitor.post(
        "/beds/bed/marks",
        kind="seizure",
        alarm=entry["id"],
        onset_t=first_t + 20,
        end_t=first_t + 45,
    )

    edf = edfio.read_edf(
        monitor.http.get(
            "/beds/bed/export.edf", params={"from_t": first_t, "to_t": first_t + 90}
        ).content
    )
    sent = eeg(90, 20)[:, 3]
    for span in (slice(0, 60 * 256), slice(64 * 256, None)):
        np.testing.assert_allclose(edf.get_signal("F3").data[span], sent[span], atol=0.05)
    assert [(it.onset, it.duration, it.text[:7]) for it in edf.annotations] == [
        (20, 25, "seizure"),
        (50, 0, "drug: ="),
        (60, 4, "no data"),
    ]

    span = {"from_t": first_t, "to_t": first_t + 60}
    bdf = edfio.read_bdf(monitor.http.get("/beds/bed/export.bdf", params=span).content)
    np.testing.assert_allclose(bdf.get_signal("F3").data, sent[: 60 * 256], atol=0.001)

    zipfile.ZipFile(io.BytesIO(monitor.http.get("/beds/bed/training.zip").content)).extractall(
        tmp_path / "own"
    )
    (item,) = find_items([tmp_path / "own"], print)
    assert [(it.onset_s, it.end_s) for it in item.seizures] == [(20, 45)]
    assert f"'{note}" in monitor.http.get("/beds/bed/events.csv").text
    report = monitor.http.get("/beds/bed/report").text
    assert "&lt;script&gt;" in report and "<script" not in report and "25 s" in report
    assert "18 of 18 pairs" in report

    assert eegmon("backup", tmp_path / "copy", "--config", monitor.config).returncode == 0
    (tmp_path / "copy.toml").write_text('[server]\ndata_dir = "copy"')
    assert (
        eegmon(
            "export", "bed", "--out", tmp_path / "all.edf", "--config", tmp_path / "copy.toml"
        ).returncode
        == 0
    )
    again = eegmon("export", "bed", "--out", tmp_path / "all.edf", "--config", monitor.config)
    assert again.returncode and "exists already" in again.stderr
    assert edfio.read_edf(tmp_path / "all.edf").duration >= 100


def test_an_export_has_the_bedsides_time_and_says_whose_it_is_or_nothing_of_that(
    new_monitor, amplifier, name
):
    monitor = new_monitor(beds=[{"id": "bed", "stream": name}]).start(TZ="IST-5:30")
    stay = monitor.post("/beds/bed/admit", patient="Zoë 王", patient_id="MRN 7", age_years=4)[
        "stay"
    ]
    amplifier(synthetic(name, speed=20))
    first_t = monitor.scored(30)[0]["t"]
    for kind in ("drug", "artifact"):
        mark = {"kind": kind, "onset_t": first_t + 5, "end_t": first_t + 9, "note": "Zoë's mother"}
        monitor.post("/beds/bed/marks", **mark)

    def export(rest, **query):
        return monitor.http.get(f"/beds/bed/{rest}", params=query).raise_for_status()

    local = datetime.fromtimestamp(first_t, UTC) + timedelta(hours=5.5)
    named = edfio.read_edf(export("export.edf").content)
    assert (named.startdate, named.starttime) == (local.date(), local.time())
    assert named.recording.additional == ("identified", "UTC+05:30", "bed")
    assert (named.patient.code, named.patient.name) == ("MRN_7", "Zoe_?")
    assert "Zoë 王" in named.annotations[0].text and "MRN 7" in export("events.csv").text

    anonymous, for_training = export("export.edf", anonymous=True), export("training.zip")
    archive = zipfile.ZipFile(io.BytesIO(for_training.content))
    for content in (anonymous.content, archive.read(archive.namelist()[0])):
        edf = edfio.read_edf(content)
        said = f"{content[:256]} {edf.annotations} {archive.namelist()} {for_training.headers}"
        assert "Startdate X" in said and "de-identified" in said and "artifact" in said
        assert not re.search(f"Zo|MRN|mother|{stay}|{local:%d.%m.%y}", said)
    labels = archive.read(archive.namelist()[1]).decode().splitlines()[1:]
    assert [row.split("\t")[:3] for row in labels] == [["5.00", "4.00", "bckg"]]


def test_correcting_a_name_does_not_erase_the_age(one_bed):
    monitor = one_bed()

    def age_after(**patient):
        return monitor.http.put("/beds/bed/patient", json=patient).json()["age_years"]

    assert age_after(patient="Ann", age_years=0.1) == age_after(patient="Anne") == 0.1
    assert age_after(patient="Anne", age_years=None) is None
