import numpy as np
from playwright.sync_api import expect

from monitor.eeg.electrodes import STANDARD_19
from simulators.source import source_of
from tests.support.patterns import calm
from tests.support.processes import until


def test_a_failing_side_alarms_once_names_the_drug_and_is_on_the_tile(
    new_monitor, amplifier, name, display, accessible
):
    eeg = np.resize(1.7 * calm(120), (1500 * 256, 19)).astype(np.float32)
    eeg[150 * 256 :, [name[-1] in "137" for name in STANDARD_19]] *= 0.3
    monitor = new_monitor(beds=[{"id": "bed", "stream": name}]).start()
    monitor.post("/beds/bed/admit", gestational_weeks=39)
    amplifier(source_of(name, list(STANDARD_19), 256, iter([(0.0, eeg)]), 25))
    start_t = monitor.scored(1)[0]["t"]
    monitor.post("/beds/bed/marks", kind="drug", note="Heparin", onset_t=start_t)
    alarm = monitor.alarm("background_change")
    assert alarm["message"] == "Left side attenuated. Heparin was given 2 min before it began"
    assert (alarm["priority"], alarm["details"]["side"]) == ("medium", "left")
    assert abs(alarm["details"]["onset_t"] - start_t - 150) <= 10
    (news,) = monitor.get("/handover")["children"]
    assert news["patterns"]["left side attenuated"] > 60 and news["alarms"][0]["id"] == alarm["id"]
    bed = monitor.bed()
    left, right = bed["patterns"]["sides"]
    assert (
        left["voltage_uv"] < right["voltage_uv"] / 2 and left["dominant_hz"] == right["dominant_hz"]
    )
    assert (bed["age_years"], bed["patterns"]["aeeg"]["kind"]) == (0, "continuous")

    page = display(monitor, "#/bed/bed")
    expect(page.locator("main")).to_contain_text("Left side attenuated since ")
    expect(page.locator("[data-trend=background]")).to_be_visible()
    accessible(page)
    report = monitor.http.get("/beds/bed/report").text
    assert "Left side attenuated" in report and "39 weeks" in report
    until(lambda: monitor.alarm("background_change")["state"] == "latched")
    expect(page.locator("#alarm-bar")).not_to_contain_text("now over")
    monitor.acknowledge("background_change")
    until(lambda: monitor.alarm("background_change")["state"] == "ended")
    assert len(monitor.alarms(kind="background_change")) == 1
