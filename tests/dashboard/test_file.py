"""The page of `eegmon view`. A file holds still, so gain and trends are checked here too."""

import re
from datetime import date, time

import edfio
import numpy as np
import pytest
from playwright.sync_api import expect

from monitor.eeg.electrodes import STANDARD_19
from tests.support.child import child
from tests.support.recordings import write_edf
from tests.support.viewer import viewer

LOUD_S, FLAT_S, WILD_S = 120, 180, 240
PX_PER_MM = 96 / 25.4
INK_ACROSS = """async ([id, levels]) => {
  const { PANELS } = await import("/static/trends/panels.js");
  const { PanelView } = await import("/static/trends/panel-view.js");
  const { TimeAxis } = await import("/static/trends/time-axis.js");
  const view = new PanelView(PANELS.find(it => it.id === id), () => {});
  view.canvas.style.cssText = "position: fixed; width: 440px; height: 201px";
  document.body.append(view.canvas);
  const none = { probability: [], alarm: [], assessed: [], suppression: [] };
  const axis = Object.assign(new TimeAxis(), { to: 100, width: 440 });
  view.draw({ from_t: 0, step_s: 4, ...none, ...levels }, axis);
  const row = y => new Uint32Array(view.canvas.getContext("2d").getImageData(40, y, 400, 1).data.buffer);
  const [paper] = row(25);
  view.canvas.remove();
  return row(75).filter(pixel => pixel !== paper).length / 400;
}"""


@pytest.fixture
def night(tmp_path):
    """From 14:00, a seizure at 20 s; then a minute each of huge waves, suppression and one wild lead."""
    samples = child(300, obvious=(20,)).copy()
    wave = np.sin(2 * np.pi * 3 * np.arange(60 * 256) / 256)
    samples[LOUD_S * 256 : FLAT_S * 256] *= 12
    samples[FLAT_S * 256 : WILD_S * 256] *= 0.05
    samples[WILD_S * 256 :, STANDARD_19.index("Pz")] += 1500 * wave
    start = {"starttime": time(14), "recording": edfio.Recording(startdate=date(2026, 1, 1))}
    path = write_edf(tmp_path / "night.edf", samples.clip(-2999, 2999), **start)
    with viewer(path) as running:
        running.first_t = running.read_whole()["first_t"]
        yield running


def gain_at(page, night, second):
    page.get_by_label("Go to").fill(f"14:{second // 60:02}:{second % 60:02}")
    page.keyboard.press("Enter")
    expect(page.locator(".traces")).to_have_attribute("data-from", str(night.first_t + second))
    shown = page.locator(".gain option:checked").text_content()
    return int(re.search(r"(\d+) µV/mm", shown)[1])


def check_gain(page, night):
    usual = gain_at(page, night, 100)
    assert gain_at(page, night, LOUD_S + 45) >= 6 * usual
    assert 10 / gain_at(page, night, FLAT_S + 45) * PX_PER_MM < 6  # 10 µV, in pixels
    assert gain_at(page, night, WILD_S + 45) <= 2 * usual  # it is 30 times the others
    page.locator(".gain").select_option("10")
    page.reload()
    assert gain_at(page, night, LOUD_S + 45) == 10
    page.keyboard.press("g")
    expect(page.locator(".gain option:checked")).to_contain_text("Auto")


def check_trends(page, night):
    expect(page.locator(".trends")).to_have_attribute("data-span", "300")
    aeeg = page.locator("[data-trend=aeeg-left]")
    plot = aeeg.locator("canvas").bounding_box()
    assert plot["height"] > 50
    across = plot["width"] - 40
    page.mouse.move(plot["x"] + 40 + across * (FLAT_S + 40) / 300, plot["y"] + 10)
    expect(aeeg.locator(".value")).to_have_text(re.compile(r"^\d\D\d µV$"))
    page.mouse.move(0, 0)

    aeeg.get_by_role("button").press("Enter")
    expect(page.locator(".panel")).to_have_count(1)
    assert aeeg.locator("canvas").bounding_box()["height"] > 4 * plot["height"]
    aeeg.get_by_role("button").press("Enter")
    page.get_by_text("Choose trends").press("Enter")
    page.get_by_role("checkbox", name="Asymmetry").press("Space")
    page.reload()
    expect(page.locator("[data-trend=asymmetry]")).to_be_visible()
    moment = page.get_by_role("slider")
    moment.press("End")
    expect(moment).to_have_attribute("aria-valuetext", re.compile("1 Jan 14:04:59. Seizure score"))
    moment.press("Enter")
    expect(page.locator(".traces")).to_have_attribute("data-from", str(night.first_t + 290))


def check_levels(page):
    """With no EEG to plot, all the ink in a row is the level's."""
    assert page.evaluate(INK_ACROSS, ["score", {"alarm_level": 0.625}]) > 0.4
    assert page.evaluate(INK_ACROSS, ["suppression", {"target": {"low": 0.5, "high": 0.8}}]) > 0.9


def test_a_file_is_read_at_any_size_of_eeg_and_marked_by_keyboard(
    night, tmp_path, display, accessible
):
    page = display(night)
    check_gain(page, night)
    check_trends(page, night)
    check_levels(page)
    page.locator(".events button", has_text="Unreviewed").first.press("Enter")
    expect(page.get_by_label("Onset")).to_have_value(re.compile(r"^14:00:[12]\d$"))
    page.get_by_label("Onset").fill("14:00:20")
    page.get_by_label("End", exact=True).fill("14:00:40")
    page.get_by_role("button", name="Seizure", exact=True).press("Enter")
    expect(page.get_by_text("Marked as seizure")).to_be_visible()
    assert "\n20.00\t20.00\tsz\t" in (tmp_path / "night_events.tsv").read_text()
    gain_at(page, night, 100)
    page.keyboard.press("2")
    expect(page.get_by_text("off this page")).to_be_visible()
    page.get_by_label("End", exact=True).fill("14:04:40")
    page.get_by_role("button", name="Seizure", exact=True).dispatch_event("click")
    expect(page.get_by_text("That makes it 4:20 long")).to_be_visible()
    expect(page.locator(".traces")).to_have_attribute("data-from", str(night.first_t + 275))
    expect(page.get_by_text("Not saved")).to_be_visible()
    assert "\n20.00\t20.00\tsz\t" in (tmp_path / "night_events.tsv").read_text()
    accessible(page)
    page.get_by_role("button", name="light theme").press("Enter")
    accessible(page)
    assert night.http.get("/beds/an-earlier-file/events").status_code == 404
    assert night.http.get("/file", headers={"host": "elsewhere.example"}).status_code >= 400
