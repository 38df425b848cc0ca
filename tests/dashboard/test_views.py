import zipfile

import edfio
import pytest
from playwright.sync_api import expect

from monitor.eeg.electrodes import STANDARD_19
from tests.support.amplifier import synthetic
from tests.support.processes import until

MARKUP = '<img src=x onerror="console.error(1)"><b>x'
CLOCK = "t => new Date(t * 1000).toTimeString().slice(0, 8)"
INKED = """canvas => {
  const { data } = canvas.getContext("2d").getImageData(100, 0, canvas.width - 100, canvas.height - 30);
  return data.filter((value, at) => at % 4 === 2 && value > 150).length;
}"""


def test_an_event_is_reviewed_corrected_and_exported(one_bed, display, accessible):
    monitor = one_bed("lose@130", seizure_at=40, seizure_s=25, speed=25)
    monitor.scored(130)
    page = display(monitor, "#/bed/bed")
    expect(page.locator(".trends[data-span]")).to_be_visible()
    trends = page.locator(".trend-canvas").first
    slow = []
    page.route("**/stays", lambda route: slow.append(route), times=1)
    trends.click(position={"x": trends.bounding_box()["width"] - 20, "y": 20})
    expect(page.get_by_text("Review: not live")).to_be_visible()
    page.locator(".events button", has_text="unreviewed").click()
    with page.expect_request_finished(lambda request: request.url.endswith("/stays")):
        slow[0].continue_()  # a review that is slow to open must keep what was chosen meanwhile
    (entry,) = monitor.get("/beds/bed/events")
    traces = page.locator(".traces")
    expect(traces).to_have_attribute("data-from", str(entry["onset_t"] - 4))
    assert traces.evaluate(INKED) > 10_000
    page.keyboard.press("ArrowRight")
    expect(traces).to_have_attribute("data-from", str(entry["onset_t"] + 6))
    traces.click(position={"x": 74, "y": 200})
    page.get_by_label("Note").fill(MARKUP)
    seizure = page.get_by_role("button", name="Seizure", exact=True)
    place = seizure.bounding_box()
    seizure.click()
    expect(page.locator(".events")).to_contain_text(MARKUP)
    expect(seizure).to_have_attribute("aria-pressed", "true")
    assert seizure.bounding_box()["x"] == pytest.approx(place["x"], abs=12)
    (marked,) = monitor.get("/beds/bed/events")
    assert (marked["kind"], marked["onset_t"]) == ("seizure", entry["onset_t"] + 6)

    page.get_by_label("Go to").fill(page.evaluate(CLOCK, entry["onset_t"] - 30))
    page.keyboard.press("Enter")
    expect(traces).to_have_attribute("data-from", str(entry["onset_t"] - 30))
    page.get_by_role("button", name="Add missed seizure").click()
    page.keyboard.press("3")
    until(
        lambda: (
            sorted(it["kind"] for it in monitor.get("/beds/bed/events")) == ["seizure", "unsure"]
        )
    )
    for title, check in (
        ("Export EDF", lambda it: edfio.read_edf(it).labels == STANDARD_19),
        ("Export for training", zipfile.is_zipfile),
    ):
        with page.expect_download() as download:
            page.get_by_role("button", name=title).click()
            if title == "Export EDF":
                page.locator("dialog").get_by_role("button", name="Save").click()
        assert check(download.value.path())
    accessible(page)
    page.get_by_role("button", name="Report").click()
    with page.context.expect_page() as opened:
        page.get_by_role("button", name="Open").click()
    expect(opened.value.get_by_text("Highest burden")).to_be_visible()
    accessible(opened.value)


def test_with_no_beds_an_admin_sets_one_up_admits_and_discharges(
    new_monitor, amplifier, display, accessible, name
):
    amplifier(synthetic(name, "no-labels"))
    monitor = new_monitor().start()
    page = display(monitor)
    page.get_by_role("button", name=f"Pick {name}").click()
    expect(page.get_by_text("no label")).to_be_visible()
    page.get_by_label("Electrodes in order").fill(", ".join(STANDARD_19[:-1]))
    page.get_by_role("button", name="Preview").click()
    expect(page.get_by_text("16 of 18 pairs. It has left out #19")).to_be_visible()
    assert page.locator(".traces").evaluate(INKED) > 1000
    accessible(page)
    page.get_by_label("Bed id").fill("bed")
    page.get_by_label("Name on the ward").fill(MARKUP)
    page.get_by_role("button", name="Save bed").click()
    expect(page.get_by_text("is set up")).to_be_visible()
    monitor.in_state("monitoring")
    page.get_by_role("link", name="Ward").click()
    expect(page.get_by_text("EEG left out")).to_be_visible()
    page.get_by_role("link", name=MARKUP).click()
    until(lambda: page.locator(".traces").evaluate(INKED) > 1000)

    for action, confirm, state in (
        ("Standby", "Start standby", "Standby"),
        ("Discharge", "Discharge", "Empty bed"),
    ):
        page.get_by_role("button", name=action).click()
        page.get_by_role("dialog").get_by_role("button", name=confirm).click()
        expect(page.locator(".state")).to_contain_text(state)
    page.get_by_role("button", name="Admit").click()
    page.get_by_label("Age", exact=True).fill("0")
    page.keyboard.press("Enter")
    expect(page.get_by_text("Give a baby's age in months, weeks or days")).to_be_visible()
    page.get_by_role("dialog").get_by_role("combobox").select_option("months")
    page.get_by_label("Age", exact=True).fill("6")
    page.keyboard.press("Enter")
    expect(page.locator(".patient").first).to_have_text("6 mo")
    expect(page.get_by_text("Not validated at this age")).to_be_visible()
    page.get_by_role("button", name="light theme").click()
    accessible(page)


@pytest.mark.parametrize("count", [1, 32])
def test_every_tile_is_whole_without_scrolling(new_monitor, display, count):
    page = display(
        new_monitor(
            beds=[{"id": f"picu-{n}", "stream": f"absent-{n}"} for n in range(count)],
            storage={"max_gb": 50},
        ).start()
    )
    expect(page.locator(".tile")).to_have_count(count)
    if count == 32:
        expect(page.get_by_text("Storage: 72 hours of EEG from 32 beds need about")).to_be_visible()
    cut_off = "it => it.scrollHeight > it.clientHeight || it.scrollWidth > it.clientWidth"
    assert (
        page.locator("html, #view, .ward, .tile").evaluate_all(
            f"all => all.filter({cut_off}).length"
        )
        == 0
    )


def test_decimation_keeps_a_one_sample_spike(new_monitor, display):
    kept = display(new_monitor().start()).evaluate(
        """async () => {
          const { extremes } = await import("/static/eeg/paper.js");
          const values = new Float32Array(2048).fill(-9, 300, 301).fill(9, 1001, 1002);
          return extremes(values, 0, 2048, 64);
        }"""
    )
    assert {300, 1001} < set(kept) and len(kept) <= 64
