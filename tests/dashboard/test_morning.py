"""A reader's morning, in a real browser."""

import re

import edfio
from playwright.sync_api import expect

from tests.dashboard.test_views import CLOCK
from tests.support.amplifier import endless_seizure
from tests.support.past import give_a_past
from tests.support.processes import until
from tests.ward.test_record import beds, past

BEDS_KNOWN = "async () => (await import('/static/core/state.js')).state.beds.length"
MARKUP = '<img src=x onerror="console.error(1)">'


def statuses(monitor):
    return [it["state"] for it in monitor.get("/beds/bed/seizures")]


def test_the_night_is_read_judged_signed_and_found_again(new_monitor, display, accessible):
    monitor = new_monitor(beds=beds("calm", "bed")).start()
    monitor.http.put("/beds/bed/patient", json={"patient": MARKUP, "patient_id": "H7"})
    night = past(420, obvious=(60, 140, 220, 290, 360))
    t = give_a_past(monitor, bed=night, calm=past(40))["bed"]
    page = display(monitor, "#/handover")
    worst = page.locator(".sheet > table > tr").first
    expect(worst).to_contain_text("0 confirmed, 5 unreviewed")
    accessible(page)
    worst.get_by_role("link").click()
    traces = page.locator(".traces")
    expect(traces).to_have_attribute("data-from", re.compile("."))
    assert abs(int(traces.get_attribute("data-from")) - t - 56) < 6

    page.get_by_label("Note").fill("kept")
    page.get_by_role("button", name="Next").click()
    page.get_by_role("button", name="Previous").click()
    expect(page.get_by_label("Note")).to_have_value("kept")
    page.get_by_role("button", name="Seizure", exact=True).dblclick()
    expect(page.locator(".count")).to_contain_text("4 unreviewed")
    page.get_by_label("Note").fill("kept, and longer")
    page.get_by_role("button", name="Next").click()
    expect(page.locator(".events")).to_contain_text("kept, and longer")
    assert len(monitor.get("/beds/bed/events")[0]["opinions"]) == 1

    until(lambda: int(traces.get_attribute("data-from")) > t + 120)
    place = int(traces.get_attribute("data-from"))
    page.get_by_label("High cut").click()
    page.keyboard.press("ArrowUp")
    page.keyboard.press("Enter")
    page.keyboard.press("ArrowRight")
    expect(traces).to_have_attribute("data-from", str(place + 10))
    page.reload()
    expect(traces).to_have_attribute("data-from", str(place + 10))
    page.keyboard.press("3")
    until(lambda: statuses(monitor)[:2] == ["confirmed", "unsure"])
    expect(page.locator(".count")).to_contain_text("3 unreviewed")

    page.keyboard.press("c")
    expect(page.locator(".compare")).to_contain_text("3 of 3 ticked")
    accessible(page)
    page.locator(".alike").last.click()
    page.keyboard.press("2")
    expect(page.locator(".alike")).to_have_count(1)
    assert statuses(monitor) == ["confirmed", "unsure", "unreviewed"]
    page.keyboard.press("Escape")

    page.get_by_role("button", name="Export EDF").click()
    dialog = page.get_by_role("dialog")
    expect(dialog).to_contain_text(f"{MARKUP} in Cot bed")
    for label, second in (("From", 300), ("To", 333)):
        dialog.get_by_label(label, exact=True).fill(page.evaluate(CLOCK, t + second))
    with page.expect_download() as download:
        dialog.get_by_role("button", name="Save").click()
    assert edfio.read_edf(download.value.path()).duration == 33

    page.get_by_role("button", name="Read up to here").click()
    dialog.get_by_label("Up to").select_option(index=1)
    expect(dialog).to_contain_text("Unreviewed events before then: 1")
    dialog.get_by_label("impression").fill("One seizure.")
    dialog.get_by_role("button", name="Sign as local").click()
    expect(page.locator(".events")).to_contain_text("By local")
    page.get_by_role("link", name="Morning read").click()
    row = page.locator(".sheet tr", has_text="Cot bed")
    expect(row).to_contain_text("2 in this stay; 1 earlier still unreviewed")
    expect(row).to_contain_text("One seizure.")

    monitor.seeing_all("/beds/bed/discharge")
    monitor.http.delete("/beds/bed").raise_for_status()
    until(lambda: page.evaluate(BEDS_KNOWN) == 1)
    page.get_by_role("link", name="Find").click()
    page.get_by_role("searchbox").fill("h7")
    expect(page.locator(".listing td a")).to_have_count(1)
    accessible(page)
    page.locator(".listing td a").click()
    expect(page.locator(".count")).to_contain_text("2 seizures")

    stay = monitor.get("/stays", search="h7")["stays"][0]["id"]
    monitor.post(f"/beds/bed/marks?stay={stay}", kind="seizure", onset_t=t + 368, end_t=t + 371)
    whole = monitor.get("/beds/bed/seizures", stay=stay)[-1]
    assert whole["end_t"] - whole["onset_t"] > 10
    page.reload()
    page.locator(".events button").nth(1).click()
    page.get_by_label("Note").fill("only a note")
    page.get_by_role("button", name="Previous").click()
    expect(page.locator(".events")).to_contain_text("only a note")
    assert monitor.get("/beds/bed/seizures", stay=stay)[-1] == whole

    page.get_by_role("link", name="Audit").click()
    expect(page.locator(".listing tr", has_text="remove bed")).to_contain_text("local")


def test_a_seizure_appears_in_an_open_review_and_its_answer_in_the_history(
    new_monitor, amplifier, display, name
):
    monitor = new_monitor(beds=[{"id": "bed", "stream": name}, *beds("next")]).start()
    page = display(monitor, "#/review/bed")
    expect(page.locator(".events")).to_have_text("No events.")
    amplifier(endless_seizure(name, speed=2))
    expect(page.locator(".events")).to_contain_text("Going on")
    page.get_by_role("link", name="Live").click()
    expect(page.locator(".figures div", has_text="Seizures").locator("dd")).to_have_text("1")
    page.get_by_role("link", name="Alarms").click()
    row = page.locator(".listing tr", has_text="Seizure.")
    expect(row).to_contain_text("Nobody")
    monitor.acknowledge("seizure")
    expect(row).to_contain_text(re.compile(r"local at .*, after \d+ s"))
    page.go_back()
    page.get_by_role("button", name="Move").click()
    page.get_by_role("dialog").get_by_role("button", name="Move").click()
    expect(page.get_by_role("heading", name="Cot next")).to_be_visible()
    expect(page.locator(".figures div", has_text="Seizures").locator("dd")).to_have_text("1")
