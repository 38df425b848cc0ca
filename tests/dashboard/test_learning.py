from playwright.sync_api import expect

from tests.support.child import child, sending
from tests.support.processes import until


def test_marks_bring_an_offer_and_missed_events_and_one_click_turns_it_on_or_off(
    new_monitor, amplifier, name, display, accessible
):
    amplifier(sending(name, child(300, subtle=(40, 240)), 100))
    monitor = new_monitor(beds=[{"id": "bed", "stream": name}]).start()
    first_t = monitor.scored(290)[0]["t"]
    monitor.post("/beds/bed/marks", kind="seizure", onset_t=first_t + 40, end_t=first_t + 60)
    page = display(monitor)
    page.get_by_role("link", name="Offer").click()
    panel = page.get_by_role("group", name="Taught detector")
    expect(panel).to_contain_text("On the marks that taught it: finds 1 of 1 confirmed seizure")
    expect(page.locator(".events li").first).to_contain_text("Raised no alarm")
    accessible(page)
    panel.get_by_role("button", name="Turn on").click()
    expect(panel).to_contain_text("Taught detector: on")

    page.locator(".events button").first.click()
    page.get_by_role("button", name="Seizure", exact=True).click()
    expect(panel).to_contain_text("finds 2 of 2 confirmed seizures")
    expect(page.locator(".events")).not_to_contain_text("Raised no alarm")
    page.goto(f"{monitor.url}/#/")
    expect(page.locator(".tag", has_text="Taught")).to_be_visible()
    page.go_back()
    panel.get_by_role("heading").first.click()
    panel.get_by_role("button", name="Turn off").click()
    expect(panel).to_contain_text("Taught detector: off")
    until(lambda: not monitor.bed()["taught"])
    assert monitor.get("/audit", limit=1)[0]["action"] == "taught_off"
