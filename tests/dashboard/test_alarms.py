import re
import sqlite3
import subprocess
from contextlib import closing

import pytest
from playwright.sync_api import expect

from tests.support.amplifier import synthetic
from tests.support.processes import EEGMON, eegmon, environment, until

HIGH_HZ = 523
SEIZURE = ".alarm[data-kind=seizure]"


def tones(page):
    return page.evaluate("tones")


def test_an_unseen_childs_real_seizure_alarms_in_chromium_and_a_click_acknowledges_it(
    real_data, tmp_path, new_monitor, display, name
):
    sets = [real_data / it for it in ("chbmit", "children")]
    trained = eegmon(
        "train", *sets, "--exclude", "chb01", "--effort", "0.04", "--out", tmp_path / "unseen.onnx"
    )
    assert trained.returncode == 0, trained.stderr
    monitor = new_monitor(beds=[{"id": "bed", "stream": name, "model": "unseen.onnx"}]).start()
    page = display(monitor)
    onset_s, end_s, recording = (
        10,
        50,
        real_data / "chbmit/sub-chb01/eeg/sub-chb01_task-szMonitoring_run-03_eeg.edf",
    )
    with subprocess.Popen(
        [*EEGMON, "replay", recording, "--name", name], env=environment()
    ) as replay:
        try:
            page.locator(SEIZURE).get_by_role("button", name="Acknowledge").click()
            alarm = monitor.alarm("seizure", state="acknowledged")
        finally:
            replay.terminate()
    assert onset_s < alarm["details"]["stream_s"] < end_s
    print(f"The alarm came {alarm['details']['stream_s'] - onset_s} s after the onset")


def test_an_alarm_sounds_on_two_displays_and_either_can_acknowledge(
    new_monitor, amplifier, display, accessible, name
):
    monitor = new_monitor(beds=[{"id": "bed", "stream": name, "name": "Bed 7"}]).start()
    ward, bedside = display(monitor), display(monitor, "#/bed/bed", (1024, 768))
    for page in (ward, bedside):
        page.get_by_text("Sound is off").click()
        expect(page.get_by_text("Sound is off")).to_be_hidden()
    assert HIGH_HZ not in tones(ward)
    amplifier(synthetic(name, seizure_at=2, seizure_s=200))
    for page in (ward, bedside):
        expect(page).to_have_title(re.compile("SEIZURE: Bed 7"))
        expect(page.get_by_text("Simulated")).to_be_visible()
        until(lambda page=page: HIGH_HZ in tones(page))
        accessible(page)
    ward.keyboard.press("a")
    expect(bedside.locator(SEIZURE)).to_contain_text("acknowledged by local")
    expect(bedside.locator(".state")).to_contain_text("Seizure")
    heard = len(tones(bedside))
    bedside.wait_for_timeout(7500)
    assert len(tones(bedside)) == heard
    bedside.get_by_role("button", name="Test sound").click()
    assert len(tones(bedside)) == heard + 1


def test_a_display_never_looks_live_when_the_monitor_has_died(one_bed, display):
    monitor = one_bed(seizure_at=9999)
    page = display(monitor, tolerate="net::ERR_")
    page.get_by_text("Sound is off").click()
    expect(page.locator(".state")).to_have_text("No seizure")
    monitor.stop(kill=True)
    expect(
        page.get_by_text(re.compile(r"No connection to the monitor since \d\d:\d\d:\d\d"))
    ).to_be_visible()
    expect(page.locator(".state")).to_have_text("Not live")
    expect(page.locator("#view")).to_have_css("filter", "grayscale(1)")
    until(lambda: HIGH_HZ in tones(page))
    monitor.start()
    expect(page.locator(".state")).to_have_text("No seizure")
    expect(page.get_by_text("No connection")).to_be_hidden()


def test_roles_limit_what_is_offered_and_a_signed_out_display_alarms(
    new_monitor, amplifier, display, accessible, name
):
    monitor = new_monitor(beds=[{"id": "bed", "stream": name}])
    amplifier(synthetic(name, "flat"))
    for role in ("viewer", "clinician"):
        monitor.add_user(role, role)
    monitor.start()
    pages = {
        "viewer": display(monitor, "#/bed/bed", tolerate="401"),  # it may ask as it is signed out
        "clinician": display(monitor, "#/bed/bed"),
    }
    accessible(pages["viewer"])
    for role, page in pages.items():
        page.get_by_label("Name").fill(role)
        page.get_by_label("Password").fill("correct horse")
        page.get_by_role("button", name="Sign in").click()
        expect(page.locator(".alarm")).to_contain_text("Cannot assess")
        for action in ("Acknowledge", "Discharge"):
            expect(page.get_by_role("button", name=action)).to_have_count(int(role == "clinician"))
        expect(page.get_by_role("link", name="Set-up")).to_have_count(0)
    pages.pop("clinician").close()
    wall = pages["viewer"]
    wall.goto(f"{monitor.url}/#/review/bed")
    wall.reload()
    expect(wall.locator("canvas[data-from]")).to_be_visible()
    wall.locator(".clock").click()
    eegmon("user", "remove", "viewer", "--config", monitor.config)
    expect(wall.get_by_text("This display was signed out")).to_be_visible()
    assert "No alarms" not in wall.locator("#alarm-bar").text_content()
    until(lambda: HIGH_HZ in tones(wall))


@pytest.fixture
def two_alarming(new_monitor, amplifier, name):
    amplifier(*(synthetic(f"{name}-{it}", seizure_at=3, seizure_s=200, speed=2) for it in "ab"))
    monitor = new_monitor(beds=[{"id": it, "stream": f"{name}-{it}"} for it in "ab"]).start()
    until(lambda: len(monitor.alarms(kind="seizure")) == 2)
    return monitor


def silent_beds(monitor):
    return {it["bed"] for it in monitor.alarms() if not it["sounding"]}


@pytest.mark.parametrize("how", ["click", "key"])
def test_a_double_click_or_key_acknowledges_one_alarm(two_alarming, display, how):
    page = display(two_alarming)
    button = page.locator(SEIZURE).get_by_role("button", name="Acknowledge")
    button.first.hover()
    for _ in range(2):
        if how == "key":
            page.keyboard.press("a")
        else:
            page.mouse.down()
            page.mouse.up()
        expect(button).to_have_count(1)  # the other child's button is under the pointer now
    page.wait_for_timeout(1500)
    assert len(silent_beds(two_alarming)) == 1
    button.click()
    until(lambda: len(silent_beds(two_alarming)) == 2)


def test_pause_on_a_beds_page_is_for_that_bed_and_a_ward_wide_one_says_so(two_alarming, display):
    page = display(two_alarming, "#/bed/b")
    page.get_by_role("button", name="Pause audio 2 min, this bed").click()
    expect(page.get_by_role("button", name="Resume audio, this bed")).to_be_visible()
    assert silent_beds(two_alarming) == {"b"}
    page.get_by_role("link", name="Ward").click()
    page.get_by_role("button", name="Pause audio 2 min, whole ward").click()
    expect(page.get_by_text("All audio paused")).to_be_visible()
    assert silent_beds(two_alarming) == {"a", "b"}
    page.get_by_role("button", name="Resume audio, whole ward").click()
    until(lambda: not silent_beds(two_alarming))


def test_a_login_that_expires_goes_on_showing_alarms_but_cannot_answer(
    new_monitor, amplifier, display, name
):
    monitor = new_monitor(beds=[{"id": "bed", "stream": name}])
    amplifier(synthetic(name, "left-off", speed=3))
    monitor.add_user("nurse", "clinician")
    page = display(monitor.start(), "#/bed/bed")
    page.get_by_label("Name").fill("nurse")
    page.get_by_label("Password").fill("correct horse")
    page.get_by_role("button", name="Sign in").click()
    expect(page.locator(".alarm").get_by_role("button", name="Acknowledge")).to_be_visible()
    with closing(sqlite3.connect(monitor.folder / "data/eegmon.db")) as db, db:
        db.execute("UPDATE credentials SET expires = expires - 14 * 3600")
    expect(page.get_by_role("button", name=re.compile("Acknowledge|Standby"))).to_have_count(0)
    page.reload()
    expect(page.locator(".alarm")).to_contain_text("Check electrodes")
    expect(page.locator(".state")).to_have_text("Left side blind")
    refusal = page.request.post(f"{monitor.url}/api/v1/audio/pause", data={})
    assert refusal.status == 403 and "login has expired" in refusal.text()
    page.get_by_role("button", name="Your login has expired").click()
    page.get_by_label("Name").fill("nurse")
    page.get_by_label("Password").fill("correct horse")
    page.get_by_role("button", name="Sign in").click()
    page.locator(".alarm").get_by_role("button", name="Acknowledge").click()
    expect(page.locator(".alarm")).to_contain_text("acknowledged by nurse")
    for action in ("Mark drug", "Standby", "Patient", "Admit", "Discharge"):
        expect(page.locator(".title").get_by_role("button", name=action)).to_be_visible()


def test_acknowledge_works_while_the_browsers_requests_are_all_held_up(two_alarming, display):
    page = display(two_alarming)
    button = page.locator(SEIZURE).get_by_role("button", name="Acknowledge").first
    button.hover()
    page.route("**/api/v1/**", lambda _: None)
    button.click()
    until(lambda: len(silent_beds(two_alarming)) == 1)
