"""ECG and the like, and markers: from a stream or a file to the page, the report and the export."""

import io

import edfio
import numpy as np
import pylsl
import pytest
from playwright.sync_api import expect

from monitor.cli.main import main
from monitor.eeg.electrodes import STANDARD_19
from monitor.eeg.others import kind_of
from monitor.eeg.recording import Channel
from simulators.source import source_of
from tests.support.patterns import calm, ecg
from tests.support.processes import until
from tests.support.recordings import eeg
from tests.support.viewer import viewer


@pytest.mark.parametrize(
    ("label", "type", "kind"),
    [
        ("EEG EKG1-REF", "", "ecg"),
        ("X1", "ECG", "ecg"),
        ("Resp Effort-REF", "EEG", "breathing"),
        ("Chin1-Chin2", "", "emg"),
        ("LOC-A2", "", "eog"),
        ("SaO2", "", "spo2"),
        ("Resp Rate", "", None),
        ("Response", "", None),
        ("Clock", "", None),
    ],
)
def test_a_channel_is_known_by_type_or_label(label, type, kind):
    assert kind_of(Channel(label, 256, kind=type)) == kind


def test_a_beds_ecg_and_markers_are_stored_shown_and_exported(
    new_monitor, amplifier, name, display, accessible
):
    beat, numbers = 900 * ecg(600, 150), np.arange(600 * 256)
    kept = numbers % 2000 > 2  # a radio link loses 3 samples now and then
    kept[0:3] = True
    samples = np.c_[beat, calm(600), numbers % 256][kept].astype(np.float32)
    bed = {"id": "bed", "stream": name, "other_channels": {"x1": "EKG"}, "markers": f"{name}-b"}
    monitor = new_monitor(beds=[bed]).start()
    amplifier(source_of(name, ["X1", *STANDARD_19, "Counter"], 256, iter([(0.0, samples)]), 5))
    until(lambda: "not in reach" in (monitor.bed()["markers_problem"] or ""))
    button = pylsl.StreamOutlet(pylsl.StreamInfo(f"{name}-b", "Markers", 1, 0, "string", name))
    until(lambda: monitor.bed()["markers_problem"] is None)
    pressed_t = monitor.bed()["now_t"]
    button.push_sample(["<b>Seizure</b>"])
    (marker,) = until(lambda: monitor.get("/beds/bed/events"))
    assert (marker["kind"], marker["mark"]["note"]) == ("annotation", "<b>Seizure</b>")
    assert pressed_t <= marker["onset_t"] <= monitor.bed()["now_t"]

    start_t = monitor.scored(40)[0]["t"]
    span = {"from_t": start_t, "to_t": start_t + 32}
    assert monitor.get("/beds/bed/trends", **span)["heart_per_min"][4:8] == pytest.approx(
        [150] * 4, abs=2
    )
    exported = edfio.read_edf(
        io.BytesIO(monitor.http.get("/beds/bed/export.edf", params=span).content)
    )
    rows = np.flatnonzero(kept[: 32 * 256])
    np.testing.assert_allclose(exported.get_signal("ECG X1").data[rows], beat[rows], atol=0.05)
    report = monitor.http.get("/beds/bed/report").text
    assert "Heart rate" in report and "&lt;b&gt;Seizure" in report and "No seizure was" in report

    page = display(monitor, "#/bed/bed")
    expect(page.locator("[data-trend=heart]")).to_be_visible()
    assert "<b>Seizure</b>" in page.locator(".drug-lane").get_attribute("aria-label")
    accessible(page)


def test_a_files_channels_keep_their_rates(tmp_path, display):
    rows = zip(STANDARD_19, eeg(60, 20).T.astype(float), strict=True)
    signals = [
        edfio.EdfSignal(row, 256, label=label, physical_dimension="uV") for label, row in rows
    ]
    others = {
        "ECG": (ecg(60, 90, 512), 512, "mV"),
        "Thorax": (np.sin(np.arange(60 * 32) / 10), 32, "Ohm"),
        "SpO2": (np.linspace(99, 88, 60), 1, "%"),
    }
    for label, (values, rate_hz, unit) in others.items():
        signals.append(edfio.EdfSignal(values, rate_hz, label=label, physical_dimension=unit))
    path = tmp_path / "a.edf"
    edfio.Edf(signals, annotations=[edfio.EdfAnnotation(12, None, "suction")]).write(path)
    assert main(["detect", str(path), "--out", str(tmp_path / "out"), "--report"]) == 0
    report = (tmp_path / "out/a_report.html").read_text()
    assert all(words in report for words in (*others, "Heart rate", "suction"))
    with viewer(path) as opened:
        file = opened.read_whole()
        span = {"from_t": file["first_t"], "to_t": file["last_t"]}
        content = opened.http.get(f"/files/{file['opening']}/export.edf", params=span).content
        page = display(opened)
        expect(page.locator("[data-trend=heart]")).to_be_visible()
        assert "suction" in page.locator(".drug-lane").get_attribute("aria-label")
    exported = edfio.read_edf(io.BytesIO(content))
    for label, (values, rate_hz, unit) in others.items():
        own, scale = exported.get_signal(label), 1000 if unit == "mV" else 1
        assert (own.sampling_frequency, own.physical_dimension) == (
            rate_hz,
            unit.replace("mV", "uV"),
        )
        np.testing.assert_allclose(own.data / scale, values, atol=1e-3)
