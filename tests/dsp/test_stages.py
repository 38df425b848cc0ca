import numpy as np
import pytest
import pywt
from scipy import signal

from monitor.dsp import sections
from monitor.dsp.bands import band_statistics
from monitor.dsp.dwt import IncrementalDwt
from monitor.dsp.filter import CausalFilter
from monitor.dsp.resample import Resampler

NOISE = np.random.default_rng(0).normal(0, 30, (4096, 3)).astype(np.float32)
CUTS = [0, 0, 1, 2, 3, 100, 101, 777, 2048]


def tone(hz, rate_hz, seconds=8):
    return np.sin(2 * np.pi * hz * np.arange(int(seconds * rate_hz)) / rate_hz).astype(np.float32)[
        :, None
    ]


@pytest.mark.parametrize("wavelet", ["db2", "db4", "sym9"])
def test_the_incremental_dwt_equals_pywavelets_away_from_the_ends(wavelet):
    dwt = IncrementalDwt(wavelet, 5, 3)
    pieces = [dwt.push(chunk).bands() for chunk in np.split(NOISE, CUTS)]
    whole = pywt.wavedec(NOISE.astype(float), wavelet, level=5, axis=0)[::-1]
    for level, (ours, theirs) in enumerate(zip(zip(*pieces, strict=True), whole, strict=True)):
        ours = np.concatenate(ours)
        assert len(ours) == len(NOISE) >> min(level + 1, 5)
        np.testing.assert_allclose(ours[18:], theirs[18 : len(ours)], atol=1e-3)


def test_the_filter_equals_scipy_across_chunks():
    causal = CausalFilter(sections.EEG, 3)
    ours = np.concatenate([causal.push(chunk) for chunk in np.split(NOISE, CUTS)])
    np.testing.assert_allclose(ours, signal.sosfilt(sections.EEG, NOISE, axis=0), atol=0.02)


@pytest.mark.parametrize(("hz", "gain"), [(0.05, 0), (3, 1), (10, 1), (50, 0), (60, 0)])
def test_the_filter_keeps_eeg_and_drops_drift_and_mains(hz, gain):
    out = CausalFilter(sections.EEG, 1).push(tone(hz, 128, 40))
    assert np.abs(out[-2560:]).max() == pytest.approx(gain, abs=0.02)


@pytest.mark.parametrize("rate_hz", [100, 125, 128, 173.61, 250, 256, 487.5, 1000, 2048])
def test_resampling_keeps_a_rhythm_at_a_fixed_delay(rate_hz):
    resampler = Resampler(rate_hz, 128, 1)
    out = np.concatenate([resampler.push(chunk) for chunk in np.split(tone(9, rate_hz), CUTS[:7])])[
        :, 0
    ]
    expected = np.sin(2 * np.pi * 9 * (np.arange(len(out)) / 128 - 1 / 32 + 0.5 / rate_hz))
    assert abs(len(out) - 8 * 128) <= 1
    np.testing.assert_allclose(out[16:], expected[16:], atol=0.02)


@pytest.mark.parametrize("hz", [100, 120, 180, 250])
def test_what_is_too_fast_does_not_fold_into_the_eeg_band(hz):
    assert np.abs(Resampler(1024, 128, 1).push(tone(hz, 1024))[16:]).max() < 0.01


def test_band_statistics_equal_numpy():
    coefficients = IncrementalDwt("db4", 5, 3).push(NOISE)
    ours = band_statistics(coefficients.values, coefficients.ends, 32)
    for at, band in enumerate(coefficients.bands()):
        by_second = band.reshape(32, -1, 3)
        np.testing.assert_allclose(ours[:, 0, at], (by_second**2).sum(axis=1), rtol=1e-4)
        np.testing.assert_allclose(ours[:, 1, at], np.abs(by_second).mean(axis=1), rtol=1e-4)


def test_the_fixed_filters_are_as_scipy_designs_them():
    eeg = [
        signal.butter(2, 0.5, "highpass", fs=128, output="sos"),
        signal.butter(2, 30, "lowpass", fs=128, output="sos"),
        *(signal.tf2sos(*signal.iirnotch(hz, 8, fs=128)) for hz in (50, 60)),
    ]
    np.testing.assert_allclose(sections.EEG, np.vstack(eeg), rtol=1e-10)
    band = signal.butter(3, (2, 15), "bandpass", fs=128, output="sos")
    tilt = signal.zpk2sos(*signal.bilinear_zpk([-2 * np.pi * 2.5], [-2 * np.pi * 14], 1, 128))
    aeeg = np.vstack((band, tilt))
    aeeg[-1, :3] /= abs(signal.freqz_sos(aeeg, [10], fs=128)[1][0])
    np.testing.assert_allclose(sections.AEEG, aeeg, rtol=1e-10)
