"""The traces that the page draws, against MNE's montages and SciPy's filters."""

import mne
import numpy as np
import pytest
from scipy import signal

from monitor.eeg.electrodes import STANDARD_19
from tests.support.recordings import write_edf
from tests.support.viewer import viewer

RATE_HZ, SECONDS = 256, 6
TRACES = """async (all) => {
  const { get, getFrames } = await import("/static/core/api.js");
  const { Tape, USUAL } = await import("/static/eeg/tape.js");
  const file = await get("/file");
  const frames = await getFrames({ path: `/files/${file.opening}` }, file.first_t, file.last_t);
  return all.map((settings) => {
    const tape = new Tape({ ...USUAL, ...settings });
    tape.load(frames);
    const seconds = [...tape.seconds.values()];
    return tape.rows.map(({ name, side }, at) => [name, side, seconds.flatMap((it) => [...it.traces[at]])]);
  });
}"""
CHAINS = {
    "bipolar": [
        *("Fp1 F7 T7 P7 O1", "Fp1 F3 C3 P3 O1", "Fz Cz Pz"),
        *("Fp2 F4 C4 P4 O2", "Fp2 F8 T8 P8 O2"),
    ],
    "transverse": [
        *("F7 Fp1 Fp2 F8", "F7 F3 Fz F4 F8", "T7 C3 Cz C4 T8", "P7 P3 Pz P4 P8", "P7 O1 O2 P8"),
    ],
}
"""The ACNS's montages LB-18 and TB-18, without the ears."""
USUAL = {"low": 1, "high": 70, "notch": 0}
BANDS = [
    {"low": 0.1, "high": 15, "notch": 0},
    {"low": 0.5, "high": 30, "notch": 60},
    {"low": 5, "high": 70, "notch": 50},
]


@pytest.fixture
def drawn(tmp_path, display):
    """Noise, so that every frequency counts, on each electrode's own offset."""
    rng = np.random.default_rng(0)
    samples = rng.normal(0, 100, (SECONDS * RATE_HZ, 19)) + rng.uniform(-900, 900, 19)
    path = write_edf(tmp_path / "a.edf", samples)
    with viewer(path) as opened:
        opened.read_whole()
        page = display(opened)
        raw = mne.io.read_raw_edf(path, preload=True, verbose="error")
        yield raw, lambda settings: page.evaluate(TRACES, settings)
        page.close()


def by_mne(raw, montage):
    if montage == "recorded":
        made, names = raw, [f"{name}-ref" for name in STANDARD_19]
    elif montage == "average":
        made = raw.copy().set_eeg_reference("average", verbose="error")
        names = [f"{name}-avg" for name in STANDARD_19]
    else:
        chains = [chain.split() for chain in CHAINS[montage]]
        plus = [name for chain in chains for name in chain[:-1]]
        minus = [name for chain in chains for name in chain[1:]]
        names = [f"{one}-{other}" for one, other in zip(plus, minus, strict=True)]
        made = mne.set_bipolar_reference(raw, plus, minus, names, verbose="error").pick(names)
    return dict(zip(names, made.get_data(units="uV"), strict=True))


def by_scipy(values, low, high, notch):
    sections = [
        signal.butter(1, low, "highpass", fs=RATE_HZ, output="sos"),
        signal.butter(2, high, "lowpass", fs=RATE_HZ, output="sos"),
    ]
    if notch:
        sections.append(signal.tf2sos(*signal.iirnotch(notch, 10, RATE_HZ)))
    return signal.sosfilt(np.concatenate(sections), values - values[0])


def test_each_montage_has_mnes_traces_and_each_row_its_side(drawn):
    raw, draw = drawn
    montages = ["bipolar", "transverse", "average", "recorded"]
    for montage, rows in zip(montages, draw([{"montage": it} for it in montages]), strict=True):
        expected = by_mne(raw, montage)
        assert sorted(name for name, _, _ in rows) == sorted(expected)
        for name, side, values in rows:
            np.testing.assert_allclose(values, by_scipy(expected[name], **USUAL), atol=0.01)
            odd = {int(digit) % 2 for digit in name if digit.isdigit()}
            assert (side == "left", side == "right") == (odd == {1}, odd == {0}), name


def test_the_filters_are_scipys(drawn):
    raw, draw = drawn
    expected = by_mne(raw, "bipolar")
    for band, rows in zip(BANDS, draw(BANDS), strict=True):
        for name, _, values in rows:
            np.testing.assert_allclose(values, by_scipy(expected[name], **band), atol=0.01)
