"""A stay's record on a real monitor: marks, the report, exports, the morning read and history."""

import csv
import io
import re
import time

import edfio
import mne
import pytest

from tests.support.amplifier import endless_seizure
from tests.support.child import child, sending
from tests.support.past import give_a_past, recording_of
from tests.support.processes import until

MARKS = "/beds/bed/marks"


def beds(*names):
    return [{"id": name, "name": f"Cot {name}", "stream": f"absent-{name}"} for name in names]


def past(seconds, **events):
    return recording_of(lambda: [child(seconds, **events)], seconds)


def rows_of(page):
    return dict(re.findall(r"<tr><td>([^<]*)</td><td>([^<]*)</td></tr>", page))


def test_tile_trend_report_and_exports_follow_two_readers_marks(new_monitor, tmp_path):
    monitor = new_monitor(beds=beds("bed")).start()
    monitor.http.put(
        "/beds/bed/patient", json={"patient": "Zoë <b>", "patient_id": "MRN7", "age_years": 4}
    )
    t = give_a_past(monitor, bed=past(240, obvious=(60, 140)))["bed"]
    assert until(lambda: monitor.bed()["seizure_count"]) == 2
    for name, role in (("ann", "clinician"), ("bob", "clinician"), ("wall", "viewer")):
        monitor.add_user(name, role)
    ann, bob, wall = map(monitor.token, ("ann", "bob", "wall"))

    def mark(who, kind, onset_s, end_s=None, **more):
        body = {"kind": kind, "onset_t": t + onset_s, "end_t": end_s and t + end_s} | more
        return monitor.http.post(MARKS, json=body, headers=who)

    monitor.http.headers.update(ann)
    first, second = (it["alarm"] for it in monitor.get("/beds/bed/seizures"))
    mark(ann, "artifact", 60, 80, alarm=first)
    mark(ann, "seizure", 140, 160, alarm=second, note="eyes deviate")
    mark(bob, "seizure", 144, 164, alarm=second, note="later onset")
    for _ in range(2):
        mark(ann, "seizure", 200, 210)
        mark(ann, "drug", 180, note="Midazolam")
    mark(bob, "seizure", 205, 212)
    mark(ann, "unsure", 20, 30)
    listed = monitor.get("/beds/bed/seizures")
    assert [(it["onset_t"] - t, it["end_t"] - t, it["state"], it["who"]) for it in listed] == [
        (20, 30, "unsure", ["ann"]),
        (140, 164, "confirmed", ["ann", "bob"]),
        (200, 212, "confirmed", ["ann", "bob"]),
    ]
    bed = monitor.bed()
    assert bed["seizure_count"] == 2
    assert bed["burden_5min"] == bed["burden_60min"] == pytest.approx(36 / 240, abs=0.002)
    trend = [it for it in monitor.get("/beds/bed/trends")["burden"] if it is not None]
    assert trend[-1] == pytest.approx(bed["burden_5min"], abs=0.002) and not any(trend[:30])

    for onset_s, end_s, why in (
        (-60, 5, "before the admission"),
        (230, 9999, "in the future"),
        (241, 242, "no EEG"),
    ):
        refusal = mark(ann, "seizure", onset_s, end_s)
        assert refusal.status_code == 409 and why in refusal.json()["detail"]
    assert mark(ann, "drug", 9999).status_code == mark(ann, "read", 9999).status_code == 409

    mark(bob, "read", 190, note="One focal seizure.")
    monitor.post("/beds/bed/standby")
    time.sleep(3)
    page = monitor.http.get("/beds/bed/report", params={"utc_offset_min": 60}).text
    rows = rows_of(page)
    assert (rows["Patient"], rows["Hospital ID"], rows["Bed"]) == (
        "Zoë &lt;b&gt;",
        "MRN7",
        "Cot bed",
    )
    assert rows["Age"] == "4 years" and rows["Now"].startswith("On standby")
    assert re.fullmatch(r"\d\d \w{3} 20\d\d [\d:]{8} UTC\+01:00", rows["Admitted"])
    assert "100%" not in rows["Watched"] and re.search(r"[2-9] s on standby", rows["Not watched"])
    assert rows["Seizures"].startswith("2: 2 confirmed") and "1 unsure" in rows["Seizures"]
    assert rows["Seizure burden"].startswith("15%: 36 s of")
    assert rows["Highest burden in 60 minutes"].startswith(rows["Seizure burden"])
    assert re.search(r"Midazolam</td><td>13%: 24 s of .*?<td>20%: 12 s of 1 min watched", page)
    assert page.count("Midazolam</td>") == 1
    assert all(
        it in page for it in ("One focal seizure.", "bob read up to", "eyes deviate", "later onset")
    )
    assert "MRN7" not in monitor.http.get("/beds/bed/report", headers=wall).text

    (news,) = monitor.get("/handover")["children"]
    assert (news["read"]["who"], news["new"]["confirmed"], news["stay_count"]) == ("bob", 1, 2)
    assert "MRN7" not in monitor.http.get("/handover", headers=wall).text
    assert monitor.http.get("/stays?search=MRN7", headers=wall).json()["stays"] == []

    export = monitor.http.get("/beds/bed/export.edf", params={"from_t": t + 130, "to_t": t + 220})
    assert "eeg-Cot_bed-Zoe_b-MRN7-" in export.headers["content-disposition"]
    (tmp_path / "a.edf").write_bytes(export.content)
    raw = mne.io.read_raw_edf(tmp_path / "a.edf", verbose="error")
    seizures = [it for it in raw.annotations if it["description"].startswith("seizure")]
    assert [(it["onset"], it["duration"]) for it in seizures] == [(10, 24), (70, 12)]
    assert (
        raw.duration == 90
        and "Cot_bed" in edfio.read_edf(export.content).local_recording_identification
    )
    wide = monitor.http.get("/beds/bed/export.bdf", params={"from_t": t + 130, "to_t": t + 220})
    (tmp_path / "a.bdf").write_bytes(wide.content)
    deep = mne.io.read_raw_bdf(tmp_path / "a.bdf", verbose="error")
    assert list(deep.annotations.description) == list(raw.annotations.description)
    sent = child(240, obvious=(60, 140))[130 * 256 : 220 * 256]
    assert abs(deep.get_data().T * 1e6 - sent).max() < 0.01
    table = list(csv.DictReader(io.StringIO(monitor.http.get("/beds/bed/events.csv").text)))
    both = next(row for row in table if row["kind"] == "seizure")
    assert both["marked_by"] == "ann; bob" and both["opinions"].count("for 20 s") == 2


@pytest.mark.parametrize("kind", ["seizure", "artifact"])
def test_a_verdict_on_a_seizure_that_goes_on_takes_nothing_of_its_rest(
    new_monitor, amplifier, name, kind
):
    amplifier(endless_seizure(name, speed=10))
    monitor = new_monitor(beds=[{"id": "bed", "stream": name}]).start()
    (early,) = until(lambda: monitor.get("/beds/bed/seizures"))
    onset_t, end_t = early["onset_t"], early["end_t"]
    monitor.post(MARKS, kind=kind, onset_t=onset_t, end_t=end_t, alarm=early["alarm"])
    until(lambda: monitor.bed()["time_t"] > end_t + 60)
    (later,) = monitor.get("/beds/bed/seizures")
    expected = (onset_t, "confirmed") if kind == "seizure" else (end_t, "unreviewed")
    assert (later["onset_t"], later["state"]) == expected
    assert later["end_t"] > end_t + 40 and later["going_on"]
    assert (monitor.bed()["state"], monitor.bed()["seizure_count"]) == ("seizure", 1)
    assert monitor.http.get("/beds/bed/training.zip").status_code == 200


def test_a_child_keeps_their_record_and_taught_model_in_another_bed_and_can_always_be_found(
    new_monitor, amplifier, name
):
    monitor = new_monitor(beds=[*beds("bed", "taken"), {"id": "next", "stream": name}]).start()
    for bed, patient in (("bed", "Émile Roy"), ("taken", "Kim")):
        monitor.http.put(
            f"/beds/{bed}/patient", json={"patient": patient, "patient_id": f"{bed}-1"}
        )
    t = give_a_past(monitor, bed=past(300, subtle=(40, 240)))["bed"]
    monitor.post(MARKS, kind="seizure", onset_t=t + 40, end_t=t + 60)
    offer = until(lambda: monitor.get("/beds/bed/learning")["offer"])
    monitor.http.put("/beds/bed/learning", json={"offer": offer}).raise_for_status()
    stay = monitor.bed()["stay"]

    assert monitor.http.post("/beds/bed/move", json={"to": "taken"}).status_code == 409
    moved = monitor.post("/beds/bed/move", to="next")
    assert (moved["stay"], moved["patient"], moved["seizure_count"]) == (stay, "Émile Roy", 1)
    assert not monitor.bed()["occupied"] and not monitor.bed()["taught"]
    monitor.stop(kill=True)
    amplifier(sending(name, child(60, subtle=(20,)), 30))
    monitor.start()
    assert monitor.alarm("seizure")["details"]["model_sha256"] == offer
    until(lambda: len(monitor.get("/beds/next/seizures")) == 2)
    assert [it["bed"]["id"] for it in monitor.get("/handover")["children"]] == ["next", "taken"]

    monitor.seeing_all("/beds/next/move", to="bed")
    assert monitor.get("/beds/bed/stays")[0]["ended_at"] is None
    monitor.seeing_all("/beds/bed/discharge")
    monitor.http.delete("/beds/bed").raise_for_status()
    for search in ("roy, emile", "BED-1"):
        (found,) = monitor.get("/stays", search=search)["stays"]
        assert (found["id"], found["bed"]) == (stay, "bed") and found["ended_at"]
    assert len(monitor.get("/beds/bed/seizures", stay=stay)) == 2
    assert monitor.get("/beds/next/stays")[0]["simulated"]
    assert "Discharged" in rows_of(monitor.http.get("/beds/bed/report", params={"stay": stay}).text)
