"""A report's pictures, read back as a person would: by the scales that are printed on them."""

import base64
import io
import re
from xml.etree import ElementTree

import numpy as np
import PIL.Image
import pytest

from monitor.cli.main import main
from monitor.eeg.electrodes import STANDARD_19
from monitor.eeg.montage import montage_of
from monitor.eeg.others import Other
from monitor.review.trace_drawing import draw_traces
from tests.support.recordings import write_edf

BLUE, RED, GREY = "#1450c4", "#b02a22", "#cbd5e1"
NUMBER = r"(-?[\d.]+)"


def points(path):
    return np.array(re.findall(f"[ML]{NUMBER} {NUMBER}", path.get("d")), float)


def boxes(path):
    """Left, top, right and bottom."""
    return np.array(re.findall(f"M{NUMBER} {NUMBER}H{NUMBER}V{NUMBER}", path.get("d")), float)


def test_a_trace_has_its_size_its_time_its_side_and_its_gap_and_negative_is_up():
    derivations = montage_of(["C3", "P3", "C4", "P4"], 128).derivations
    second = np.zeros((128, 2), np.float32)
    spiked = second.copy()
    spiked[64] = -30, 10
    seconds = [(samples, (np.zeros(4),)) for samples in (second, spiked, second)]
    ecg = Other("<ECG>", "ecg", "uV", 4)
    svg = ElementTree.fromstring(
        draw_traces([*seconds[:2], None, seconds[2]], derivations, [ecg], 3)
    )

    words = [text.text for text in svg.iter("text")]
    assert words[:3] == ["C3-P3", "C4-P4", "<ECG>"]
    uv_between = float(re.match(r"(\d+) \u00b5V between EEG traces", words[-1])[1])
    grid = points(svg.find("path"))[::2, 0]
    left, right = (svg.find(f"path[@stroke='{colour}']") for colour in (BLUE, RED))
    px_between = points(right)[0, 1] - points(left)[0, 1]
    for trace, uv in ((left, -30), (right, 10)):
        x, y = points(trace).T
        peak = np.abs(y - y[0]).argmax()
        assert (y[peak] - y[0]) / px_between * uv_between == pytest.approx(uv, abs=0.1)
        assert np.interp(x[peak], grid, range(4)) == pytest.approx(1.5, abs=0.01)
        assert trace.get("d").count("M") == 2 and not ((x > grid[2]) & (x < grid[3] - 0.1)).any()
    assert points(svg.find("path[@stroke-dasharray]"))[0, 0] == grid[3]


@pytest.fixture(scope="module")
def trends(tmp_path_factory):
    """Of 200 s with 5 Hz on the left, a weaker 15 Hz on the right, and no signal from 100 to 150 s."""
    folder = tmp_path_factory.mktemp("report")
    time_s = np.arange(200 * 256)[:, None] / 256
    rng = np.random.default_rng(0)
    is_left = np.array([name[-1] in "137" for name in STANDARD_19])
    turns = np.where(is_left, 5, 15) * time_s + rng.random(19)
    samples = np.where(is_left, 150, 15) * np.sin(2 * np.pi * turns) + rng.normal(0, 6, turns.shape)
    samples[:, ["z" in name for name in STANDARD_19]] = rng.normal(0, 6, (len(samples), 3))
    samples[100 * 256 : 150 * 256] = 0
    main(["detect", str(write_edf(folder / "a.edf", samples)), "--out", str(folder), "--report"])
    report = (folder / "a_report.html").read_text()
    return ElementTree.fromstring(re.search(r'<svg[^>]*"Trends".*?</svg>', report, re.DOTALL)[0])


class Panel:
    """The frame beside a title, what is drawn inside, and the labelled ticks."""

    def __init__(self, svg, title):
        parts = list(svg)
        at = next(at for at, part in enumerate(parts) if part.text == title)
        self.left, self.top, self.right, self.bottom = boxes(parts[at + 2])[0]
        first = max(place for place in range(at) if parts[place].get("fill") == GREY)
        self.drawn = parts[first:at]
        self.ticks = {}
        for tick, label in zip(parts[at + 3 :: 2], parts[at + 4 :: 2], strict=False):
            if label.get("text-anchor") != "end" or tick.tag != "path":
                break
            self.ticks[label.text] = points(tick)[0, 1]

    def bars(self, colour):
        found = [boxes(part) for part in self.drawn if part.get("fill") == colour]
        return np.concatenate(found) if found else np.empty((0, 4))

    def seconds(self, x):
        return 200 * (x - self.left) / (self.right - self.left)


@pytest.mark.parametrize(("side", "hz"), [("left", 5), ("right", 15)])
def test_a_spectrogram_is_brightest_at_its_sides_frequency(trends, side, hz):
    panel = Panel(trends, f"Spectrogram {side}")
    (image,) = (part for part in panel.drawn if part.tag == "image")
    png = base64.b64decode(image.get("href").partition(",")[2])
    pixels = np.asarray(PIL.Image.open(io.BytesIO(png)), float)
    row = pixels[:, 10, :3].sum(axis=1).argmax()
    y = float(image.get("y")) + float(image.get("height")) * (row + 0.5) / len(pixels)
    ticks = panel.ticks
    assert 10 + 10 * (y - ticks["10"]) / (ticks["20"] - ticks["10"]) == pytest.approx(hz, abs=0.2)
    assert not pixels[:, 30, 3].any()


def test_the_aeeg_and_the_asymmetry_show_the_larger_side(trends):
    def uv(side, colour):
        panel = Panel(trends, f"aEEG {side}")
        top = np.median(panel.bars(colour)[:, 1])
        return 10 * 10 ** ((top - panel.ticks["10"]) / (panel.ticks["100"] - panel.ticks["10"]))

    assert 100 < uv("left", BLUE) < 600 and 10 < uv("right", RED) < 60
    panel = Panel(trends, "Asymmetry")
    assert not len(panel.bars(RED))
    assert np.median(panel.bars(BLUE)[:, 3]) > (panel.ticks["0"] + panel.ticks["L 100"]) / 2


@pytest.mark.parametrize("title", ["Seizure score", "Burden", "Background", "Spikes"])
def test_time_that_was_not_assessed_is_grey_in_every_trend(trends, title):
    panel = Panel(trends, title)
    grey = panel.bars(GREY)
    from_s, to_s = panel.seconds(grey[:, 0].min()), panel.seconds(grey[:, 2].max())
    assert (from_s, to_s) == pytest.approx((100, 150), abs=6)
