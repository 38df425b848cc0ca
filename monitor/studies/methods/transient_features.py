"""The three feature sets and two networks of Akkar and Jasim."""

from collections.abc import Callable, Sequence

import numpy as np

from monitor.eeg.recording import Doubles, as_float32
from monitor.studies import spikes
from monitor.studies.data import Labels
from monitor.studies.learners.network import Network
from monitor.studies.learners.radial import RadialBasisNetwork
from monitor.studies.signals import four_statistics, wavelet_bands


def half_waves(windows: Doubles) -> Doubles:
    """Amplitude, duration and slope from the apex to the trough on each side."""
    apex, found = spikes.WINDOW // 2, []
    for side in (windows[:, apex::-1], windows[:, apex:]):
        turns = np.diff(side[:, 1:], axis=1, append=np.inf) > 0
        steps = turns.argmax(axis=1) + 1
        height = side[:, 0] - side[np.arange(len(side)), steps]
        found += [height, steps / spikes.RATE_HZ, height / steps * spikes.RATE_HZ]
    return np.column_stack(found)


def spectral_peaks(windows: Doubles) -> Doubles:
    power = np.abs(np.fft.rfft(windows - windows.mean(axis=1, keepdims=True))) ** 2
    padded = np.pad(power, ((0, 0), (1, 1)))
    peaks = power * ((power > padded[:, :-2]) & (power >= padded[:, 2:]))
    top = np.argsort(-peaks, axis=1)[:, :2]
    return np.column_stack(
        (np.take_along_axis(peaks, top, axis=1), top * spikes.RATE_HZ / spikes.WINDOW)
    )


def sym9(windows: Doubles) -> Doubles:
    """Zeros follow each window, to bring its late coefficients out of the causal transform."""
    return four_statistics(
        wavelet_bands(as_float32(np.pad(windows, ((0, 0), (0, 192))).T), "sym9", 4)
    )


FEATURES: dict[str, Callable[[Doubles], Doubles]] = {
    "sym9": sym9,
    "half-wave": half_waves,
    "spectral": spectral_peaks,
}
NETWORKS = ("back-propagation", "radial-basis")


def fit(
    kind: str, inputs: Doubles, labels: Labels, rng: np.random.Generator
) -> Network | RadialBasisNetwork:
    if kind == "radial-basis":
        return RadialBasisNetwork(40, 2).fit(inputs, labels, rng)
    return Network([2 * inputs.shape[1] + 1], 2).fit(inputs, labels, rng, epochs=60)


def features_of(windows: Doubles, names: Sequence[str]) -> Doubles:
    return np.column_stack([FEATURES[name](windows) for name in names])
