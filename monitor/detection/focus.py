"""Where a seizure is, and how fast its rhythm."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from monitor.dsp.features import RATE_HZ
from monitor.eeg.montage import Derivation
from monitor.eeg.recording import Floats

_MOST_CHANNELS = 4
_NEAR_THE_TOP = 1.5
_BAND_HZ = (1.0, 25.0)
_CLEARLY_BETTER = 0.1


@dataclass(frozen=True)
class Focus:
    """`side` is left, right, midline or bilateral; None if the electrodes' places are unknown."""

    channels: tuple[str, ...]
    side: str | None
    frequency_hz: float

    def __str__(self) -> str:
        side = {"bilateral": "Both sides, ", None: ""}.get(self.side, f"{self.side}, ".capitalize())
        return f"{side}{self.frequency_hz:g} Hz, at {', '.join(self.channels)}."


def locate(derivations: Sequence[Derivation], scores: Floats, filtered: Floats) -> Focus:
    """From each channel's log-odds and its last seconds of EEG, shaped (samples, channels)."""
    ranked = np.argsort(-scores, kind="stable")[:_MOST_CHANNELS]
    top = [int(at) for at in ranked if scores[at] >= scores[ranked[0]] - _NEAR_THE_TOP]
    side = _side([derivations[at].side for at in top])
    names = tuple(derivations[at].name for at in top)
    return Focus(names, side, _dominant_hz(filtered[:, top]))


def _side(sides: Sequence[str | None]) -> str | None:
    if not any(sides):
        return None
    left, right = sides.count("left"), sides.count("right")
    if left > 2 * right:
        return "left"
    if right > 2 * left:
        return "right"
    return "bilateral" if left else "midline"


def _dominant_hz(samples: Floats) -> float:
    length = 8 * RATE_HZ
    hz = np.fft.rfftfreq(length, 1 / RATE_HZ)
    power = np.abs(np.fft.rfft(samples * np.hanning(len(samples))[:, None], length, axis=0)) ** 2
    # A slight tilt keeps background delta from winning.
    weighted = power.sum(axis=1) * np.sqrt(hz) * ((hz >= _BAND_HZ[0]) & (hz <= _BAND_HZ[1]))
    peak_hz = hz[weighted.argmax()]

    # Spikes put most of their power into harmonics, but the wave repeats best at its true period.
    def repeats(rate_hz: float) -> float:
        lags_s = np.linspace(0.96, 1.04, 9)[:, None] / rate_hz
        return float((np.cos(2 * np.pi * hz * lags_s) @ weighted).max())

    rate_hz, margin = peak_hz, _CLEARLY_BETTER * weighted.sum()
    for lower_hz in (peak_hz / 2, peak_hz / 3):
        if lower_hz >= _BAND_HZ[0] and repeats(lower_hz) > repeats(rate_hz) + margin:
            rate_hz = lower_hz
    return round(float(rate_hz), 1)
