"""The compiled kernels against plain NumPy, and against signals whose answer is known."""

import numpy as np
import pytest
from scipy import stats

from monitor.dsp.features import FEATURE_NAMES
from monitor.dsp.path import SignalPath
from monitor.eeg.montage import montage_of
from tests.support.recordings import eeg


def run(samples):
    seconds = SignalPath(montage_of(["EEG"], 256)).push(
        np.asarray(samples, np.float32).reshape(-1, 1)
    )
    return seconds.filtered[:, 0].astype(float), dict(
        zip(FEATURE_NAMES, seconds.features[-1, 0], strict=True)
    )


def running_mean(rows):
    return np.average(rows, axis=0, weights=0.6 ** np.arange(len(rows))[::-1])


def rhythm(values):
    correlations = []
    for end in range(128, len(values) + 1, 64):
        new, olds = (
            values[end - 64 : end],
            [values[end - 64 - lag : end - lag] for lag in range(64)],
        )
        correlations.append(
            [new @ old / np.sqrt(new @ new * max(old @ old, new @ new / 100)) for old in olds]
        )
    mean = running_mean(correlations)
    first = np.flatnonzero(mean < 0)[0]
    return {
        "rhythm": mean[first:].max(),
        "log_period": np.log(first + mean[first:].argmax()),
        "trough": mean.min(),
        "late_rhythm": np.sqrt(np.mean(mean[32:] ** 2)),
        "rhythm_now": max(correlations[-1][first:]),
    }


def reference(filtered):
    wave = filtered[-128:]
    x, slope = (wave - wave.mean())[2:-2], wave[2:-2] - wave[:-4]
    found = {"log_rms": np.log(np.sqrt(np.mean(x**2)) + 0.1)}
    found["line_length"] = np.log(np.abs(slope).mean() / np.sqrt(np.mean(x**2)) + 0.01)
    found["curvature"] = np.abs(wave[4:] - wave[2:-2] - slope).sum() / np.abs(slope).sum()
    for prefix, values in (("", x), ("slope_", slope)):
        second, third, fourth = (stats.moment(values, order, center=0) for order in (2, 3, 4))
        found |= {
            f"{prefix}skew": abs(third) / second**1.5,
            f"{prefix}kurtosis": np.log(fourth / second**2),
        }
    level = np.concatenate((np.zeros(64), filtered[::2] + filtered[1::2]))
    steps = np.convolve(np.abs(np.diff(level, prepend=0)), np.ones(3))[: len(level)].reshape(-1, 64)
    envelope = (steps - steps.mean(axis=1, keepdims=True)).ravel()
    for name, values in (
        ("wave", level),
        ("slope", level - np.concatenate(([0, 0], level[:-2]))),
        ("envelope", envelope),
    ):
        found |= {f"{name}_{measure}": value for measure, value in rhythm(values).items()}
    windows = [level[end - 128 : end] * np.hanning(128) for end in range(128, len(level) + 1, 64)]
    power = np.abs(np.fft.rfft(windows)[:, 1:49]) ** 2 * np.arange(1, 49)
    shares = power / power.sum(axis=1, keepdims=True)
    peak = 1 + running_mean(shares)[1:-1].argmax()
    found["peak_share"] = running_mean(shares)[peak - 1 : peak + 2].sum()
    found["spectral_spread"] = np.sqrt(shares[-1]).sum()
    found["spectral_persistence"] = np.sqrt(shares[-1] * shares[-3]).sum()
    return found | {
        "power_from_0.5_hz": np.sqrt(shares[-1, :2].sum()),
        "power_from_10_hz": np.sqrt(shares[-1, 19:23].sum()),
    }


@pytest.mark.parametrize("seconds", [4, 12, 20])
def test_features_equal_a_plain_reference(seconds):
    filtered, ours = run(eeg(20, 8)[: seconds * 256, 7])
    expected = reference(filtered)
    assert {name: ours[name] for name in expected} == pytest.approx(expected, abs=2e-3)


def test_a_steady_rhythm_is_found_at_its_frequency():
    features = run(50 * np.sin(2 * np.pi * 6 * np.arange(2560) / 256))[1]
    assert np.exp(features["peak_log_hz"]) == pytest.approx(6, abs=0.1)
    assert np.exp(features["log_rms"]) == pytest.approx(50 / np.sqrt(2), rel=0.03)
    assert features["wave_rhythm"] > 0.95
    assert max((name for name in features if name[2:] == "_share"), key=features.get) == "d4_share"


def test_only_the_sizes_depend_on_gain_and_nothing_on_sign():
    plain, scaled = run(eeg()[:, 0])[1], run(-3 * eeg()[:, 0])[1]
    for name in FEATURE_NAMES:
        grows = np.log(3) if name.endswith(("log_rms", "log_size")) else 0
        assert scaled[name] - plain[name] == pytest.approx(grows, abs=0.02), name
