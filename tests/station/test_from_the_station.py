"""What a user does at a station is done at the bed's monitor."""

import json
import shutil
import struct
import time
from datetime import datetime

import pyedflib

from tests.station.test_outages import frozen
from tests.support.alarm_manager import AlarmManager
from tests.support.amplifier import endless_seizure
from tests.support.processes import messages, patched, until, with_wall_clock_ahead
from tests.support.scripted import Running
from tests.support.station import own_log

BED = "/beds/east:bed"


def header_of(frame):
    return json.loads(frame[4 : 4 + struct.unpack_from("<I", frame)[0]])


def test_a_bed_is_watched_answered_and_reviewed_from_a_station_whose_clock_differs(
    new_monitor, new_station, amplifier, stopping, name, tmp_path
):
    manager = stopping(AlarmManager())
    station = new_station(hl7=[manager.settings(beds=["east:*"], kinds=["seizure"])])
    link = {"url": station.urls, "name": "east", "credential": str(station.enroll("east"))}
    for user, role in (("ann", "clinician"), ("wall", "viewer")):
        station.add_user(user, role)
    station.start().post("/session", name="ann", password="correct horse")
    monitor = new_monitor(
        server={"unit": "PICU East"},
        alarms={"unheard_after_s": 1},
        beds=[{"id": "bed", "stream": name}],
        station=link,
        storage={"max_gb": 1},
    ).start(with_wall_clock_ahead(-7200))
    until(lambda: station.live_monitors())
    admitted = station.post(f"{BED}/admit", patient="Kim", patient_id="4711")
    assert (admitted["id"], admitted["monitor"], admitted["patient"]) == ("east:bed", "east", "Kim")
    amplifier(endless_seizure(name, speed=3))
    alarm = station.alarm("seizure")
    assert abs(station.bed("east:bed")["clock_shift_s"] - 7200) < 5

    report = until(lambda: manager.accepted("seizure"))[0]
    assert report.field("PID", 3)[0] == "4711" and "LATE" not in report.facet(8)
    assert report.field("PV1", 3) == ["PICU East", "", "bed"]
    logged_at = datetime.fromisoformat(station.get("/events")[-1]["at"]).timestamp()
    assert abs(logged_at - time.time()) < 600

    # The receiver's filter lets no lost signal through, so only a display can make up for that.
    until(lambda: monitor.health().json()["unheard_beds"] == 1)
    cookie = {"cookie": f"eegmon_session={station.http.cookies['eegmon_session']}"}
    with station.live(additional_headers=cookie) as live:
        live.send(json.dumps({"type": "subscribe", "beds": ["east:bed"]}))
        frame = until(lambda: isinstance(got := live.recv(30), bytes) and got)
        live.send(json.dumps({"type": "display", "can_sound": True}))
        until(lambda: monitor.health().json()["unheard_beds"] == 0)
        status = next(messages(live, "status"))
        assert status["beds"][0]["unit"] == "PICU East"
        assert status["storage_notice"].startswith("at east, 72 hours of EEG from 1 bed need")
    until(lambda: monitor.health().json()["unheard_beds"] == 1)

    t = header_of(frame)["t"]
    span = {"from_t": t, "to_t": t + 1}
    stored = until(lambda: monitor.http.get("/beds/bed/eeg", params=span).content)
    assert header_of(frame)["bed"] == "east:bed" and frame[-9000:] == stored[-9000:]
    assert header_of(station.http.get(f"{BED}/eeg", params=span).content)["bed"] == "east:bed"
    page = station.http.get(f"{BED}/report")
    assert "Kim" in page.text and "script" not in page.headers["content-security-policy"]
    scores = monitor.scored(40)
    span = {"from_t": scores[0]["t"], "to_t": scores[-1]["t"]}
    edf = station.http.get(f"{BED}/export.edf", params=span).content
    assert len(edf) > 2**18 and edf == monitor.http.get("/beds/bed/export.edf", params=span).content
    (tmp_path / "a.edf").write_bytes(edf)
    with pyedflib.EdfReader(str(tmp_path / "a.edf")) as reader:
        assert reader.file_duration == span["to_t"] - span["from_t"]

    mark = {"kind": "seizure", "onset_t": t, "end_t": t + 5, "alarm": alarm["id"]}
    acknowledge = f"/alarms/{alarm['id']}/acknowledge"
    viewer = station.token("wall")
    for path, body in ((f"{BED}/marks", mark), (acknowledge, None), (f"{BED}/discharge", None)):
        assert station.http.post(path, json=body, headers=viewer).status_code == 403
    assert station.http.get(f"{BED}/stays", headers=viewer).json()[0]["patient_id"] is None
    assert station.http.delete(BED).status_code == 403

    with frozen(monitor.process):
        assert station.http.post(f"{BED}/discharge").status_code == 503
    until(lambda: station.live_monitors())
    station.post("/audio/pause", bed="east:bed")
    assert station.post(f"{BED}/marks", **mark)["who"] == "ann"
    assert station.post(acknowledge)["acknowledged_by"] == "ann"
    assert monitor.alarm("seizure")["state"] == "acknowledged" and monitor.bed()["occupied"]
    (entry,) = station.get(f"{BED}/events")
    assert (entry["kind"], entry["alarm"]["bed"]) == ("seizure", "east:bed")
    audit = [it for it in monitor.get("/audit") if it["who"] == "ann"][::-1]
    assert [it["action"] for it in audit] == [
        *("admit", "export_edf", "pause_audio", "mark", "acknowledge")
    ]
    assert {(it["detail"]["via"], it["detail"]["role"]) for it in audit} == {
        ("station", "clinician")
    }


def test_a_monitor_that_lost_its_log_is_followed_and_one_with_users_obeys_no_open_door(
    new_monitor, new_station, amplifier, name, tmp_path, broker
):
    station = new_station(broker.url).start()
    link = {"url": station.urls, "name": "east"}
    amplifier(endless_seizure(name, speed=5))
    monitor = new_monitor(beds=[{"id": "bed", "stream": name}], station=link).start()
    old = station.alarm("seizure")
    monitor.stop(kill=True)
    before = len(station.log_of("east"))
    shutil.rmtree(tmp_path / "data")
    monitor.start()
    new = monitor.alarm("seizure")
    until(lambda: [it["id"] for it in station.open_alarms("seizure")] == [new["id"]])
    assert station.alarms(kind="seizure", state="ended")[0]["id"] == old["id"]
    assert station.alarms(kind="seizure", state="ended")[0]["details"]["ended_by"] == "lost"
    until(lambda: station.log_of("east")[before:] == own_log(monitor))

    monitor.add_user("ann", "admin")
    until(lambda: station.http.get("/beds/bed/stays").status_code == 403)
    assert "eegmon station enroll" in station.http.post("/beds/bed/discharge").json()["detail"]

    monitor.stop(), station.stop()
    station = new_station().start()
    monitor.sections["station"]["url"] = station.urls
    monitor.sections["station"]["credential"] = str(station.enroll("east"))
    monitor.start()
    until(lambda: "user add" in station.http.get("/beds/bed/stays").text)
    assert station.http.post("/beds/bed/discharge").status_code == 403
    with station.live() as live:
        live.send(json.dumps({"type": "subscribe", "beds": ["east:bed"]}))
        for _ in range(5):
            assert isinstance(live.recv(30), str)


SLOW_TO_LIST = """
import time
from monitor.station.log import StationLog
tell = StationLog._tell
StationLog._tell = lambda log, events: time.sleep(0.5) or tell(log, events)
"""


def test_an_alarm_can_be_answered_as_soon_as_it_can_be_read(new_station, stopping):
    station = new_station().start(patched(SLOW_TO_LIST))
    east = station.scripted("east")
    stopping(Running(east))
    until(station.live_monitors)
    east.seize()
    assert station.acknowledge("seizure")["state"] == "acknowledged"
