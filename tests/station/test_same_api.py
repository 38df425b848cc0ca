"""Every call of the API is answered at a station as at the bed's own monitor."""

import json
from urllib.parse import quote

from tests.support.amplifier import endless_seizure
from tests.support.processes import until

ONLY_THERE = ("/healthz", "/metrics", "/api/v1/session", "/api/v1/alarms", "/api/v1/events")
MOVING = {"standby_s", "now_t", "time_t", "at", "stay", "id", "seizure", "probability", "patterns"}
MOVING |= {"burden_5min", "burden_60min", "lag_s", "state", "reason", "watch", "channels"}
MOVING |= {"usable_channels", "head", "simulated", "speed", "seizure_s_60min"}


def in_own_names(answer):
    """Without what a station adds, and what changes from one call to the next."""

    def lasting(fields):
        return {key: fields[key] for key in fields.keys() - MOVING - {"monitor", "unit", "lost"}}

    if not answer.content or answer.headers.get("content-type") != "application/json":
        return answer.content.replace(b"east:", b"")
    return json.loads(answer.text.replace("east:", ""), object_hook=lasting)


def test_each_route_gives_at_a_station_what_it_gives_at_the_monitor(
    new_monitor, new_station, amplifier, name, broker
):
    station = new_station(broker.url).start()
    sender = amplifier(endless_seizure(name, speed=10))
    link = {"url": station.urls, "name": "east"}
    monitor = new_monitor(beds=[{"id": "bed", "stream": name}], station=link).start()
    alarm = station.alarm("seizure")["id"]
    t = monitor.scored(30)[5]["t"]
    uid = monitor.get("/streams")[0]["uid"]
    tried, stretch = set(), "absent"

    def both(method, route, body=None, same=True, **query):
        tried.add((method, f"/api/v1{route}"))
        answers = []
        for server, bed in ((station, "east:bed"), (monitor, "bed")):
            path = route.format(
                bed=quote(bed), alarm_id=alarm, uid=uid, mark_id="absent", stretch=stretch
            )
            answers.append(server.http.request(method, path, json=body, params=query))
        there, here = answers
        assert there.status_code == here.status_code, (route, there.text)
        for header in ("content-type", "content-disposition"):
            assert there.headers.get(header) == here.headers.get(header)
        assert not same or in_own_names(there) == in_own_names(here), route
        return there.status_code

    bed, span = "/beds/{bed}", {"from_t": t, "to_t": t + 12}
    assert both("GET", "/streams", monitor="east") == 200
    assert both("GET", f"{bed}/streams") == 200
    assert both("POST", "/streams/{uid}/preview", {"stream": name}, False, monitor="east") == 200
    assert both("POST", "/audio/pause", {"bed": "bed", "seconds": 5}) == 204
    assert both("POST", "/alarms/{alarm_id}/acknowledge", same=False) == 200
    assert both("POST", f"{bed}/standby", {"minutes": 5, "reason": "bath"}, False) == 200
    sender.stop()
    until(lambda: monitor.get("/beds/bed/trends")["last_t"] == monitor.bed()["time_t"])
    mark = {"kind": "seizure", "onset_t": t, "end_t": t + 9, "alarm": alarm, "note": "twitch"}
    assert both("POST", f"{bed}/marks", mark) == 200
    assert both("DELETE", f"{bed}/marks/{{mark_id}}") == 404
    for rest in (
        "scores",
        "spikes",
        "patterns",
        "events",
        "seizures",
        "stays",
        "settings",
        "events.csv",
    ):
        assert both("GET", f"{bed}/{rest}", **span) == 200
    assert both("GET", "/stays") == both("GET", "/handover", same=False) == 200
    assert station.get("/handover")["children"][0]["bed"]["id"] == "east:bed"
    assert both("POST", f"{bed}/move", {"to": "absent"}) == 404
    assert "own monitor" in station.http.post("/beds/bed/move", json={"to": "west:bed"}).text
    assert both("GET", f"{bed}/trends", **span, columns=2, only="alarm") == 200
    assert both("GET", f"{bed}/report", **span, utc_offset_min=330) == 200
    assert both("GET", f"{bed}/export.edf", **span, anonymous=True) == 200
    assert both("GET", f"{bed}/export.bdf", **span) == 200
    for rest in ("eeg", "training.zip", "learning"):
        assert both("GET", f"{bed}/{rest}", same=False, **span) == 200
    assert both("GET", f"{bed}/scores", stay="absent") == 404
    assert both("POST", f"{bed}/learning") == both("DELETE", f"{bed}/learning") == 204
    assert both("PUT", f"{bed}/learning", {"offer": "old"}) == 409
    assert both("PUT", f"{bed}/patient", {"patient": "Kim", "age_years": 3}) == 200
    assert station.http.put("/beds/bed/patient", json={"patient": "Kim"}).json()["age_years"] == 3
    for target in ({"low": 0.2, "high": 0.5}, {"low_s": 2, "high_s": 5}):
        assert both("PUT", f"{bed}/suppression-target", target) == 200
    assert both("DELETE", f"{bed}/suppression-target") == 200
    assert both("POST", f"{bed}/confirm") == 200
    assert both("POST", f"{bed}/streams", {"uid": "absent"}) == 409
    assert both("PUT", f"{bed}/settings", {"stream": name, "sensitivity": "sensitive"}) == 200
    assert both("DELETE", f"{bed}/standby") == 200
    assert both("POST", f"{bed}/discharge", stay="over") == 409
    assert both("DELETE", bed) == 409
    monitor.http.delete(f"/beds/bed/marks/{monitor.get('/beds/bed/events')[0]['mark']['id']}")
    assert both("POST", f"{bed}/admit", {"patient": "Next"}, False, seen=2**52) == 200
    until(lambda: station.bed("east:bed")["stay"] == monitor.bed()["stay"])
    assert both("GET", "/beds") == both("GET", bed) == 200
    assert (
        both("POST", "/stretches", monitor="east")
        == both("GET", "/validation", same=False, monitor="east")
        == 200
    )
    stretch = monitor.post("/stretches")["id"]
    assert both("GET", "/stretches/{stretch}/eeg", monitor="east") == 200
    answer = station.post(f"/stretches/{stretch}/answer?monitor=east", seizures=[])
    assert answer["bed"] == "east:bed"
    assert both("POST", "/stretches/{stretch}/answer", {"seizures": []}, monitor="east") == 409
    assert both("GET", "/audit", monitor="east", limit=9) == 200

    station.http.put("/beds/east:cot/settings", json={"stream": "absent"}).raise_for_status()
    moved = station.post(f"/beds/east:bed/move?seen={2**52}", to="east:cot")
    assert (moved["id"], moved["patient"]) == ("east:cot", "Next")
    assert monitor.bed("cot")["stay"] == moved["stay"] and not monitor.bed()["occupied"]

    paths = monitor.http.get(f"{monitor.url}/openapi.json").json()["paths"]
    routes = {(method.upper(), path) for path in paths for method in paths[path]}
    assert {route for route in routes if route[1] not in ONLY_THERE} == tried

    monitor.stop(kill=True)
    until(lambda: not station.live_monitors())
    assert station.get("/handover") == {"children": [], "missing": ["east: no word from east"]}
