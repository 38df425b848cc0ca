"""A bed in a pilot beside a live one: at the monitor, at a station, and in the browser."""

import json

from playwright.sync_api import expect

from tests.station.test_from_the_station import header_of
from tests.support.amplifier import endless_seizure
from tests.support.past import give_a_past
from tests.support.processes import messages, until
from tests.ward.test_record import beds, past


def test_only_a_reviewer_learns_of_a_pilots_seizure_and_all_are_told_that_it_is_one(
    new_monitor, new_station, broker, amplifier, receiver, display, accessible, name
):
    hook, pager = receiver(), receiver()
    station = new_station(broker.url, webhooks=[pager.settings(format="text", stays=True)])
    for user in ("clinician", "reviewer"):
        station.add_user(user, user)
    nurse, reader = map(station.token, ("clinician", "reviewer"))
    station.start().http.headers.update(nurse)
    monitor = new_monitor(
        alarms={"pilot": True, "unheard_after_s": 3600},
        beds=[{"id": "bed", "stream": name}, {"id": "live", "stream": f"{name}-2", "pilot": False}],
        station={"url": station.urls, "name": "east"},
        webhooks=[hook.settings()],
    ).start()
    sender = amplifier(endless_seizure(name, speed=4), endless_seizure(f"{name}-2", speed=4))
    page = display(monitor)
    (silent,) = until(lambda: monitor.get("/beds/bed/seizures"))
    assert station.alarm("seizure")["bed"] == "east:live"

    tile = page.locator('[data-bed="bed"]')
    expect(tile.locator(".state")).to_have_text("Not monitored")
    expect(page.locator('[data-bed="live"] .state')).to_contain_text("Seizure")
    expect(page.locator("#banners")).to_contain_text("no seizure is shown or sent for bed.")
    accessible(page)
    tile.get_by_role("link").click()
    expect(page.locator(".trends")).to_contain_text("in a pilot")
    expect(page.locator(".cover")).to_have_text("")

    shown = station.bed("east:bed")
    hidden = "probability", "seizure", "patterns", "seizure_count", "burden_5min", "watch"
    assert shown["pilot"] and not any(shown[field] for field in hidden)
    with monitor.live() as live:
        assert {it["bed"] for it in next(messages(live, "hello"))["alarms"]} == {"live"}
        live.send(json.dumps({"type": "subscribe", "beds": ["bed"]}))
        frame = header_of(until(lambda: isinstance(got := live.recv(30), bytes) and got))
    stored = header_of(station.http.get("/beds/bed/eeg").content)
    assert [(it["probability"], it["alarm"]) for it in (frame, stored)] == [(None, False)] * 2
    for rest in (
        "scores",
        "trends",
        "events",
        "seizures",
        "patterns",
        "spikes",
        "report",
        "learning",
    ):
        assert station.http.get(f"/beds/bed/{rest}").status_code == 403
        assert station.http.get(f"/beds/bed/{rest}", headers=reader).status_code == 200
    for rest in ("export.edf", "events.csv", "training.zip"):
        assert station.http.get(f"/beds/bed/{rest}").status_code == 403
    assert station.post("/beds/bed/marks", kind="drug", onset_t=silent["onset_t"])
    news = {it["bed"]["id"]: it["stay_count"] for it in station.get("/handover")["children"]}
    assert news == {"east:bed": 0, "east:live": 1}
    assert "PILOT, NOT MONITORING" in monitor.http.get("/beds/bed/report").text
    assert monitor.http.post(f"/alarms/{silent['alarm']}/acknowledge").status_code == 404

    sender.stop()
    monitor.alarm("no_signal", bed="bed")
    station.post("/beds/bed/standby")
    until(lambda: any("on standby" in text for text in pager.bodies()))
    assert all(text.startswith("[PILOT") == ("east:bed" in text) for text in pager.bodies())
    own = [it for it in hook.accepted() if it["data"]["bed"] == "bed"]
    assert {(it["data"]["kind"], it["pilot"]) for it in own} == {("no_signal", True)}
    for server in (monitor, station):
        assert silent["alarm"] not in json.dumps([server.get("/events"), server.alarms()])

    assert monitor.http.put("/beds/bed/settings", json={"stream": name}).json()["pilot"]
    monitor.http.put("/beds/bed/settings", json={"stream": name, "pilot": False})
    assert station.http.get("/beds/bed/seizures").status_code == 200
    changes = [it for it in monitor.get("/audit") if it["action"] == "pilot"]
    assert [(it["who"], it["bed"], it["detail"]["on"]) for it in changes] == [
        ("local", "bed", False),
        ("config file", "bed", True),
    ]


def test_a_stretch_is_read_blind_and_counts_towards_the_figures(new_monitor, display, accessible):
    monitor = new_monitor(beds=beds("bed"), alarms={"pilot": True, "unheard_after_s": 3600}).start()
    monitor.http.put("/beds/bed/patient", json={"patient": "Zoe Secret", "age_years": 4})
    give_a_past(monitor, bed=past(240, obvious=(60, 140)))
    stay = monitor.post("/beds/bed/discharge")["stay"]
    page = display(monitor, "#/validation")
    expect(page.locator(".validation")).to_contain_text("it needs 5 children, and there are 1")
    accessible(page)
    page.get_by_role("link", name="Read stretches").click()
    stretch = monitor.post("/stretches")
    assert stretch.keys() == {"id", "from_t", "to_t", "age_years", "answered"}
    assert (
        header_of(monitor.http.get(f"/stretches/{stretch['id']}/eeg").content)["probability"]
        is None
    )
    traces = page.locator(".traces")
    expect(traces).to_have_attribute("data-from", str(stretch["from_t"]))
    page.keyboard.press("2")
    expect(page.locator("#toast")).to_contain_text("Page through")
    accessible(page)
    for turned in range(10, 60, 10):
        page.keyboard.press("ArrowRight")
        expect(traces).to_have_attribute("data-from", str(stretch["from_t"] + turned))
    assert "Secret" not in page.content() and "detector" not in page.locator("#view").inner_text()
    page.keyboard.press("2")
    expect(page.locator(".verdict")).to_contain_text("Saved. The detector")
    read = [it for it in monitor.get("/beds/bed/events", stay=stay) if it["kind"] == "background"]
    assert [it["mark"]["stretch"] for it in read] == [stretch["id"]]
    page.keyboard.press("n")
    expect(page.locator(".title")).to_contain_text("You have read 1")
    assert sum(monitor.get("/validation")["results"]["basis"]["stretches"].values()) == 1
