"""How many times a second a rhythm repeats."""

import numpy as np

from monitor.dsp.features import RATE_HZ
from monitor.eeg.recording import Doubles, Floats

_BAND_HZ = (1.0, 25.0)
_PADDED_S, _TOP_HZ = 8, 35
_MOST_HARMONICS = 5
_CLEARLY_BETTER, _LEAST_REPEAT = 0.1, 0.2
_BETTER_IN_SPIKES, _LEAST_REPEAT_IN_SPIKES = 0.05, 0.45
_FAST_HZ = 6
_LAGS_A_SECOND = 512


def repetition_hz(samples: Floats) -> float:
    """`samples` are filtered EEG, shaped (samples, channels)."""
    length = _PADDED_S * RATE_HZ
    hz = np.arange(_TOP_HZ * length // RATE_HZ) * RATE_HZ / length
    spectra = np.fft.rfft(samples * np.hanning(len(samples))[:, None], length, axis=0)[: len(hz)]
    power = (np.abs(spectra) ** 2).sum(axis=1) * (hz >= _BAND_HZ[0])
    # A slight tilt keeps background delta from winning.
    peak_hz = max(_BAND_HZ[0], float(hz[(power * np.sqrt(hz) * (hz <= _BAND_HZ[1])).argmax()]))
    rate_hz = _true_rate_hz(peak_hz, power * np.sqrt(hz), _CLEARLY_BETTER, _LEAST_REPEAT)
    if rate_hz >= _FAST_HZ:
        # A fast spike and its wave pass for two cycles. A steeper tilt sees the spikes alone.
        rate_hz = _true_rate_hz(
            rate_hz, power * hz**1.5, _BETTER_IN_SPIKES, _LEAST_REPEAT_IN_SPIKES
        )
    return round(rate_hz, 1)


def _true_rate_hz(peak_hz: float, power: Doubles, margin: float, least: float) -> float:
    """Spikes put most of their power into harmonics, but the wave repeats best at its true period."""
    likeness = np.fft.irfft(power, _PADDED_S * _LAGS_A_SECOND)

    def repeats(rate_hz: float) -> float:
        lag = _LAGS_A_SECOND / rate_hz
        return float(
            likeness[round(0.96 * lag) : round(1.04 * lag) + 1].max() / (likeness[0] + 1e-9)
        )

    rate_hz = peak_hz
    for harmonic in range(2, _MOST_HARMONICS + 1):
        lower_hz = peak_hz / harmonic
        if lower_hz >= _BAND_HZ[0] and repeats(lower_hz) > max(least, repeats(rate_hz) + margin):
            rate_hz = lower_hz
    return rate_hz
