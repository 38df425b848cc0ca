"""Signals that once left a bed quiet and green, each over real LSL against a real monitor."""

import io
import json
import struct

import edfio
import pytest

from tests.support.amplifier import synthetic
from tests.support.processes import patched, until

LEFT = {"Fp1", "F7", "T7", "P7", "O1", "F3", "C3", "P3"}
IMPATIENT = {"alarms": {"confirm_after_s": 30, "unheard_after_s": 999}}


@pytest.mark.parametrize("stop", ["lose@40+60", "flat@40+60"])
def test_an_acknowledged_seizure_sounds_again_when_the_signal_returns_in_it(one_bed, stop):
    monitor = one_bed(stop, seizure_at=5, seizure_s=200, speed=8)
    seizure = monitor.acknowledge("seizure")
    until(lambda: monitor.alarm("seizure")["details"].get("signal_lost"))
    again = monitor.alarm("seizure", state="active")
    assert (again["id"], again["sounding"]) == (seizure["id"], True)
    assert monitor.bed()["time_t"] - seizure["details"]["onset_t"] < 200


def test_a_blind_side_sounds_though_one_electrode_was_acknowledged(one_bed):
    monitor = one_bed("infinite", "left-off@30", speed=6)
    seen = monitor.acknowledge("electrodes_off")
    seen_seq = monitor.get("/events")[-1]["seq"]
    assert (seen["priority"], seen["details"]["channels"]) == ("low", ["Fp1"])
    alarm = monitor.alarm("electrodes_off", state="active")
    assert (alarm["priority"], set(alarm["details"]["channels"])) == ("medium", LEFT)
    bed = monitor.bed()
    assert bed["blind_sides"] == ["left"] and "left side is blind" in bed["reason"]
    late = monitor.http.post(f"/alarms/{alarm['id']}/acknowledge", params={"seen": seen_seq})
    assert (late.status_code, monitor.alarm("electrodes_off")["sounding"]) == (409, True)


def test_a_twin_is_not_taken_for_the_next_child(new_monitor, amplifier, name):
    first = amplifier(synthetic(name))
    monitor = new_monitor(beds=[{"id": "bed", "stream": name}]).start()
    monitor.in_state("monitoring")
    twin = amplifier(synthetic(name))
    monitor.alarm("stream_conflict")
    monitor.post("/beds/bed/discharge")
    first.stop()
    until(lambda: len(monitor.get("/beds/bed/streams")) == 1)
    stay = monitor.post("/beds/bed/admit")["stay"]
    assert "twin remains" in monitor.alarm("stream_conflict", stay=stay)["message"]
    assert twin.senders[0].started is None
    monitor.post("/beds/bed/streams", uid=monitor.get("/beds/bed/streams")[0]["uid"])
    monitor.in_state("monitoring")


def test_eeg_after_a_long_flat_line_is_marked_until_someone_confirms(one_bed):
    monitor = one_bed("flat@5+40", seizure_at=50, speed=10, sections=IMPATIENT)
    monitor.alarm("confirm_patient")
    assert "not confirmed" in monitor.alarm("seizure")["message"]
    assert monitor.bed()["unconfirmed"]
    marked = [it.get("unconfirmed", False) for it in monitor.scored(60)]
    assert marked == sorted(marked) and marked.index(True) in (45, 46)
    frames = monitor.http.get(
        "/beds/bed/eeg", params={"from_t": monitor.scored(1)[50]["t"]}
    ).content
    assert json.loads(frames[4 : 4 + struct.unpack_from("<I", frames)[0]])["unconfirmed"]
    edf = edfio.read_edf(io.BytesIO(monitor.http.get("/beds/bed/export.edf").content))
    assert "patient not confirmed" in [it.text for it in edf.annotations]
    assert "nobody has confirmed" in monitor.http.get("/beds/bed/report").text
    assert "Patient not confirmed" in monitor.http.get("/beds/bed/events.csv").text
    assert not monitor.post("/beds/bed/confirm")["unconfirmed"]
    assert not any("unconfirmed" in it for it in monitor.scored(60))


def test_old_or_patchy_eeg_alarms_and_stays_alarming_through_a_restart(
    new_monitor, amplifier, name
):
    faults = {
        "behind": ["behind"],
        "late": ["late"],
        "patchy": [f"lose@{at}+2.5" for at in range(1, 200, 9)],
    }
    amplifier(*(synthetic(f"{name}-{bed}", *faults[bed]) for bed in faults))
    monitor = new_monitor(beds=[{"id": it, "stream": f"{name}-{it}"} for it in faults]).start()
    lags = [monitor.alarm("lag", bed=bed) for bed in ("behind", "late")]
    assert monitor.alarm("cannot_assess", bed="patchy")
    monitor.stop()
    monitor.scored(len(monitor.start().scored(1, "behind")) + 3, "behind")
    for alarm in lags:
        bed = monitor.bed(alarm["bed"])
        assert (bed["state"], bed["probability"]) == ("cannot_assess", None)
        assert bed["lag_s"] > 9
        assert monitor.alarms(bed=alarm["bed"], state="active")[-1]["id"] == alarm["id"]
    assert not monitor.alarms(kind="wrong_rate")


def test_burden_leaves_out_the_lulls_of_a_merged_alarm(one_bed):
    """12 s in every 30 is 40%. Each seizure settles about 2 s longer than it was."""
    monitor = one_bed(seizure_at=5, seizure_s=12, seizure_every_s=30, speed=100)
    scores = monitor.scored(700)
    assert sum(it["alarm"] for it in scores) > 0.8 * len(scores)
    assert 0.33 <= monitor.bed()["burden_5min"] <= 0.55
    assert not monitor.alarms(kind="status_epilepticus")
    report = monitor.http.get("/beds/bed/report").text
    assert 33 <= float(report.partition("Seizure burden</td><td>")[2].partition("%")[0]) <= 55


def test_eeg_at_an_empty_bed_alarms_until_someone_is_admitted(new_monitor, amplifier, name):
    amplifier(synthetic(name))
    monitor = new_monitor(beds=[{"id": "bed", "stream": name}])
    monitor.start(patched("from monitor.rules import stay\nstay.UNADMITTED_S = 3"))
    stay = monitor.post("/beds/bed/discharge")["stay"]
    assert monitor.alarm("not_admitted")["sounding"]
    assert monitor.get("/beds/bed/scores", stay=stay) == []
    monitor.post("/beds/bed/admit")
    assert monitor.alarm("not_admitted")["state"] == "ended"
