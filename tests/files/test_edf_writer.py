"""What we write, as three other readers see it."""

from datetime import UTC, datetime

import edfio
import mne
import numpy as np
import pyedflib
import pytest

from monitor.eeg.recording import Annotation
from monitor.files.edf_writer import BDF, EDF, TooWideError, edf_bytes
from monitor.files.open import open_recording
from tests.support.recordings import eeg

START = datetime(2026, 3, 4, tzinfo=UTC)


def written(folder, samples, rate_hz=256, notes=(), form=EDF, labels=None):
    labels = labels or [f"E{n}" for n in range(samples.shape[1])]
    path = folder / f"ours.{form.name.lower()}"
    pieces = edf_bytes(labels, rate_hz, START, lambda: np.array_split(samples, 7), notes, form)
    path.write_bytes(b"".join(pieces))
    return path


def read_back(path):
    """Microvolts, the rate and the annotations, where MNE and pyEDFlib agree."""
    raw = mne.io.read_raw(path, verbose="error")
    with pyedflib.EdfReader(str(path)) as file:
        values = np.array([file.readSignal(at) for at in range(file.signals_in_file)]).T
        notes = sorted(zip(*file.readAnnotations(), strict=True))
        assert file.getSampleFrequency(0) == pytest.approx(raw.info["sfreq"])
    np.testing.assert_allclose(raw.get_data().T * 1e6, values, atol=1e-4)
    assert sorted(raw.annotations.description) == sorted(text for *_, text in notes)
    return values, raw.info["sfreq"], notes


@pytest.mark.parametrize("form", [EDF, BDF])
@pytest.mark.parametrize("rate_hz", [256, 173.61])
def test_others_read_back_what_we_write(tmp_path, rate_hz, form):
    samples = eeg(6)[: 6 * round(rate_hz), :3] + np.float32([0, 60_000, -9])
    notes = [Annotation(1.5, 2, "Krampf \u00fc\x14\x00+9\x14x")]
    path = written(tmp_path, samples, rate_hz, notes, form, ["C3", "P3\u00e9" * 9, "O1"])
    values, read_hz, read_notes = read_back(path)
    np.testing.assert_allclose(values, samples, atol=0.02)
    assert (read_hz, read_notes) == (pytest.approx(rate_hz), [(1.5, 2, "Krampf \u00fc  +9 x")])
    if form == EDF:
        theirs = [signal.data for signal in edfio.read_edf(path).signals]
        np.testing.assert_allclose(theirs, samples.T, atol=0.02)


@pytest.mark.parametrize("rows", [slice(700, 701), slice(600, 1000)])
def test_railed_samples_are_clipped_and_cost_the_eeg_nothing(tmp_path, rows):
    samples = eeg(6)[:, :3] + np.float32(20_000)
    samples[rows, 1] = 262_144
    values, _, notes = read_back(written(tmp_path, samples))
    np.testing.assert_allclose(np.delete(values, rows, 0), np.delete(samples, rows, 0), atol=0.06)
    assert [(onset, text) for onset, _, text in notes] == [(2, "clipped: E1")]


def test_a_prime_rate_is_kept(tmp_path):
    samples = np.tile(eeg(8)[:2039], (2, 1))
    assert read_back(written(tmp_path, samples, 2039))[1] == pytest.approx(2039, rel=1e-6)


def test_eeg_whose_level_moves_far_needs_bdf(tmp_path):
    samples = eeg(6)[:, :3].copy()
    samples[800:, 2] += 90_000
    with pytest.raises(TooWideError, match=r"E2 moves so far.*BDF"):
        written(tmp_path, samples)
    np.testing.assert_allclose(
        read_back(written(tmp_path, samples, form=BDF))[0], samples, atol=0.01
    )


@pytest.mark.parametrize("form", [EDF, BDF])
def test_a_gap_lies_below_all_signal_and_reads_back_as_missing(tmp_path, form):
    samples = eeg(6)[:, :3].copy()
    samples[256:768], samples[1300, 0] = np.nan, np.inf
    path = written(tmp_path, samples, form=form)
    values, _, notes = read_back(path)
    assert (values[256:768] < np.nanmin(samples, axis=0)).all()
    assert notes == [(1, 2, "no data"), (5, 1, "no data: E0")]
    ours = np.concatenate([block.samples for block in open_recording(path).read_uv([0, 1, 2])])
    np.testing.assert_array_equal(np.isnan(ours), ~np.isfinite(samples))


@pytest.mark.parametrize(
    ("channels", "rate_hz", "form"),
    [(19, 2048, EDF), (21, 2000, BDF), (256, 1024, BDF), (19, 256, EDF)],
)
def test_records_keep_within_the_specs_limit(tmp_path, channels, rate_hz, form):
    samples = np.random.default_rng(0).normal(0, 20, (2 * rate_hz, channels)).astype(np.float32)
    notes = [Annotation(1, 0, f"{n} " + "x" * 190) for n in range(400)]
    path = written(tmp_path, samples, rate_hz, notes, form)
    content = path.read_bytes()
    assert (len(content) - int(content[184:192])) / int(content[236:244]) <= 61_440
    values, read_hz, read_notes = read_back(path)
    assert (read_hz, len(read_notes)) == (rate_hz, 400)
    np.testing.assert_allclose(values, samples, atol=0.01)
