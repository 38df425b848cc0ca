"""An action does what it showed, once, and the page never says more than is known."""

import csv
import io
import re
import signal
import time
from urllib.parse import quote

import pytest
from playwright.sync_api import expect

from tests.support.amplifier import endless_seizure, synthetic
from tests.support.processes import until

SEIZURE = ".alarm[data-kind=seizure]"
STOPPED = re.compile("monitoring stopped during (a seizure|it).* may be going on", re.IGNORECASE)
TIME = r"\d\d:\d\d:\d\d"
LONG_NAME = "Maximiliane Wilhelmina von Hohenzollern-Sigmaringen"
IS_WHOLE = """(it) => {
  const [own, tile] = [it, it.closest(".tile")].map((each) => each.getBoundingClientRect());
  return own.left >= tile.left && own.right <= tile.right && own.bottom <= tile.bottom;
}"""


def press(page, name):
    page.locator(".title").get_by_role("button", name=name).click()
    return page.get_by_role("dialog")


def acknowledge(page):
    button = page.locator(SEIZURE).get_by_role("button", name="Acknowledge")
    expect(button).to_have_attribute("aria-disabled", "false")
    button.click()


def admit_the_child_who_is_connected(page, monitor):
    alarm = monitor.alarm("seizure")
    expect(page.locator(SEIZURE)).to_be_visible()
    dialog = press(page, "Admit")
    dialog.get_by_label("Name or initials").fill("Ada")
    dialog.get_by_label("Age", exact=True).fill("4")
    dialog.get_by_label("The EEG and the alarms so far are theirs").check()
    dialog.get_by_role("button", name="Admit").dblclick()
    expect(page.locator(".patient")).to_have_text("Ada, 4 y")
    assert [it["id"] for it in monitor.get("/beds/bed/stays")] == [alarm["stay"]]
    assert [(it["id"], it["state"]) for it in monitor.alarms(kind="seizure")] == [
        (alarm["id"], "active")
    ]


def mark_a_drug_a_while_after_opening(page, monitor):
    dialog = press(page, "Mark drug")
    dialog.get_by_label("What").fill("midazolam")
    opened_t = monitor.bed()["now_t"]
    until(lambda: monitor.bed()["now_t"] > opened_t + 60)
    expect(dialog.get_by_label("At", exact=True)).to_have_value(re.compile(TIME))
    dialog.get_by_role("button", name="Mark").dblclick()
    expect(dialog).to_be_hidden()
    (drug,) = [it for it in monitor.get("/beds/bed/events") if it["kind"] == "drug"]
    assert drug["onset_t"] > opened_t + 20


def press_standby_while_it_hangs(page, monitor):
    dialog = press(page, "Standby")
    monitor.process.send_signal(signal.SIGSTOP)
    try:
        dialog.get_by_role("button", name="Start standby").click()
        expect(dialog.get_by_role("button", name="Waiting")).to_be_visible()
        expect(dialog.get_by_role("button", name="Cancel")).to_have_count(0)
        expect(page.locator("#toast")).to_contain_text("Waiting for the answer")
        dialog.get_by_role("button", name="Close").click()
        expect(page.locator("#toast")).to_contain_text("closing does not take it back")
        page.get_by_role("button", name="Click to pause this tone").click()
        heard = page.evaluate("tones.length")
        expect(page.locator("#toast")).to_contain_text("it never will")
        page.wait_for_timeout(2000)  # with the wait for that, longer than a tone's 6 s
        assert page.evaluate("tones.length") == heard
    finally:
        monitor.process.send_signal(signal.SIGCONT)
    expect(page.get_by_text("This tone is paused")).to_be_hidden()
    assert "standby" not in [line["action"] for line in monitor.get("/audit")]


@pytest.mark.parametrize("where", ["ward", "station"])
def test_a_nurse_admits_answers_marks_and_stands_by_during_a_seizure(
    where, new_monitor, new_station, amplifier, display, name, request
):
    beds = [{"id": "bed", "stream": name, "name": "Bed 7"}]
    if where == "ward":
        server = monitor = new_monitor(beds=beds).start()
    else:
        server = new_station(request.getfixturevalue("broker").url).start()
        monitor = new_monitor(beds=beds, station={"url": server.urls, "name": "east"}).start()
    bed = quote(until(lambda: server.get("/beds"))[0]["id"])
    page = display(server, f"#/bed/{bed}", tolerate="net::ERR_")
    amplifier(endless_seizure(name, 20))
    admit_the_child_who_is_connected(page, monitor)
    acknowledge(page)
    expect(page.locator(SEIZURE)).to_contain_text(
        re.compile(f"alarmed {TIME}.* acknowledged by local at {TIME}")
    )
    mark_a_drug_a_while_after_opening(page, monitor)
    late = server.http.post(f"/beds/{bed}/standby", json={}, params={"by_t": time.time() - 1})
    assert (late.status_code, "too late" in late.text) == (409, True)
    if where == "ward":
        press_standby_while_it_hangs(page, monitor)

    until(lambda: (it := monitor.bed())["state"] == "seizure" and it["lag_s"] < 1)
    expect(page.locator(SEIZURE)).to_have_attribute("data-state", "active")  # its reminder
    for action in ("Discharge", "Standby"):
        dialog = press(page, action)
        expect(dialog).to_contain_text("Ada, 4 y, in Bed 7")
        expect(dialog).to_contain_text(re.compile("Sounding, and not answered: Bed 7.*: Seizure"))
        dialog.get_by_role("button", name="Cancel" if action == "Discharge" else "Start").click()
    expect(page.locator(SEIZURE)).to_contain_text(STOPPED)
    expect(page.locator(".reason")).to_contain_text(STOPPED)
    expect(page.locator(".reason")).to_contain_text("standby for care")
    assert "over" not in page.locator("#alarm-bar").inner_text()
    assert not any(it["sounding"] for it in monitor.alarms(bed="bed"))
    acknowledge(page)
    monitor.alarm("seizure", state="ended")

    page.get_by_role("link", name="Review").click()
    listed = page.locator(".events li", has_text="Unreviewed").first
    for said in ("at least", STOPPED, re.compile(f"by local at {TIME}, by local at {TIME}")):
        expect(listed).to_contain_text(said)
    report = server.http.get(f"/beds/{bed}/report").text
    assert "The longest lasted at least" in report and STOPPED.search(report)
    assert re.search(f"Acknowledged by local at [^;]*{TIME}; local at ", report)
    table = server.http.get(f"/beds/{bed}/events.csv").content.decode("utf-8-sig")
    row = [it for it in csv.DictReader(io.StringIO(table)) if it["kind"] == "unreviewed"][-1]
    assert (row["duration_is"], row["acknowledged"].count("local at")) == ("at least", 2)
    assert server.get(f"/beds/{bed}/seizures")[-1]["cut_short"]
    page.keyboard.press("Escape")
    expect(page.locator(".tile .cover")).to_have_text("Not live")


def test_what_is_urgent_gets_the_room_and_the_next_child_inherits_nothing_unasked(
    new_monitor, amplifier, display, accessible, name
):
    beds = [{"id": it, "stream": f"{name}-{it}", "sensitivity": "specific"} for it in "abcdefgh"]
    monitor = new_monitor(beds=beds, alarms={"confirm_after_s": 0.5, "unheard_after_s": 3600})
    monitor.start()
    for bed in "cdefgh":
        monitor.post(f"/beds/{bed}/discharge")
    page = display(monitor, size=(1280, 800))
    monitor.http.put("/beds/a/patient", json={"patient": LONG_NAME, "age_years": 0.5})
    amplifier(endless_seizure(f"{name}-a", 5))
    monitor.alarm("seizure")
    monitor.http.put("/beds/a/settings", json={"stream": "another", "sensitivity": "specific"})
    monitor.alarm("confirm_patient")
    monitor.post("/audio/pause", bed="a")
    amplifier(synthetic(f"{name}-b", "flat", speed=5))
    monitor.alarm("cannot_assess")
    expect(page.locator(".alarm")).to_have_text(re.compile("b: Cannot assess"))
    tile = page.locator(".tile[data-bed=a]")
    expect(tile).to_have_attribute("data-priority", "high")
    expect(tile.locator(".cover")).to_have_text("Not live")
    for warning in ("Unconfirmed", "Not validated at this age", "Specific"):
        assert tile.locator(".tag", has_text=warning).evaluate(IS_WHOLE)
    assert tile.locator(".said").evaluate("(it) => it.scrollHeight <= it.clientHeight + 1")

    page.get_by_role("link", name="c", exact=True).click()
    dialog = press(page, "Admit")
    dialog.get_by_label("Age", exact=True).fill("4")
    dialog.get_by_role("button", name="Admit").click()
    expect(dialog).to_contain_text("set to Specific, which misses more seizures")
    accessible(page)
    dialog.get_by_label("Go back to Balanced").check()
    dialog.get_by_role("button", name="Admit").dblclick()
    expect(dialog).to_be_hidden()
    assert (len(monitor.get("/beds/c/stays")), monitor.bed("c")["sensitivity"]) == (2, "balanced")


def test_a_bed_is_given_another_amplifier_and_its_name_is_its_own(
    new_monitor, amplifier, display, name
):
    old, new = f"{name}-old", f"{name}-new"
    amplifier(synthetic(old), synthetic(new))
    beds = [{"id": it, "stream": it, "name": "Cot 1"} for it in "ab"]
    monitor = new_monitor(beds=beds).start()
    assert [it["name"] for it in monitor.get("/beds")] == ["Cot 1 (a)", "Cot 1 (b)"]
    page = display(monitor, "#/setup", tolerate="409")
    problem, previewed = page.locator(".problem"), page.locator(".previewed .reason")

    def save(**fields):
        for label, value in fields.items():
            page.get_by_label(re.compile(f"^{label}")).last.fill(value)
        page.get_by_role("button", name="Save bed").click()

    expect(page.get_by_role("button", name=f"Pick {new}")).to_be_visible()
    page.get_by_role("button", name=f"Pick {old}").click()
    save(**{"Bed id": "PICU/1"})
    expect(problem).to_contain_text("may hold only letters, digits")
    save(**{"Bed id": "2", "Name": "cot 1  (A)"})
    expect(problem).to_contain_text('bed a is called "Cot 1 (a)" already')
    save(Name="Cot 3")
    expect(page.get_by_role("heading", name="Change 2")).to_be_visible()
    save(Name="Cot 2")
    until(lambda: monitor.bed("2")["name"] == "Cot 2")
    expect(page.get_by_role("button", name="Save bed")).to_be_visible()

    page.get_by_role("combobox", name="Stream", exact=True).fill(new)
    page.get_by_role("button", name="Preview").click()
    expect(previewed).to_contain_text(re.compile(f"{new}.*Reads as 18"))
    save()
    page.get_by_role("dialog").get_by_role("button", name="Change stream").click()
    until(lambda: monitor.bed("2")["stream"] == new)
    assert monitor.in_state("monitoring", "2")

    page.get_by_role("button", name=f"Pick {old}").click()
    save(**{"Bed id": "2"})
    page.get_by_role("dialog").get_by_role("button", name="Change stream").click()
    until(lambda: monitor.bed("2")["stream"] == old)
    assert monitor.bed("2")["name"] == "Cot 2"
