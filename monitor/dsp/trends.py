"""The quantitative trends of the bed view, one epoch at a time. docs/dashboard.md defines them."""

from collections import deque

import numpy as np
from numpy import fft
from numpy.typing import NDArray

from monitor.dsp import sections
from monitor.dsp.features import RATE_HZ
from monitor.dsp.filter import CausalFilter
from monitor.dsp.quality import Flags
from monitor.eeg.montage import Montage
from monitor.eeg.recording import Floats

EPOCH_S = 4
SPECTRUM_BINS = 40
BANDS_HZ = {"delta": (1, 4), "theta": (4, 8), "alpha": (8, 13), "beta": (13, 30)}

EPOCH = np.dtype(
    [
        ("assessed", "<f2"),
        ("probability", "<f2"),
        ("alarm", "<f2"),
        ("burden", "<f2"),
        ("aeeg_uv", "<f2", (2, 2)),
        ("spectrum_db", "<f2", (2, SPECTRUM_BINS)),
        ("suppression", "<f2"),
        ("asymmetry", "<f2"),
        ("band_db", "<f2", (len(BANDS_HZ),)),
        ("searched", "<f2"),
        ("continuity", "<f2", (4,)),
        ("burst_interval_s", "<f2"),
    ]
)
"""A stored format: fields may be added at the end only. Sides are left, right; unknown is NaN."""

Epoch = NDArray[np.void]

_WINDOW = np.hanning(2 * RATE_HZ + 1)[:-1].astype(np.float32)
_HZ = np.fft.rfftfreq(2 * RATE_HZ, 1 / RATE_HZ)
_IN_BAND = np.array([(low <= _HZ) & (high > _HZ) for low, high in BANDS_HZ.values()], np.float32)
_TO_UV2 = 2 / (len(_WINDOW) * float((_WINDOW**2).sum()))
_PIECE = RATE_HZ // 2
_AEEG_PIECES = 30
_AEEG_FIRST_CHOICES = ("C3-P3", "C4-P4")


class TrendStage:
    """A derivation of unknown place counts for both sides, and gives no asymmetry."""

    def __init__(self, montage: Montage) -> None:
        derivations = montage.derivations
        sides = [[it.side in (side, None) for it in derivations] for side in ("left", "right")]
        self._sides = np.array(sides) | ~np.any(sides)
        self._mirrored = mirrored_pairs(montage)
        self._aeeg_rank = np.array([1 + (it.name in _AEEG_FIRST_CHOICES) for it in derivations])
        self._aeeg_filter = CausalFilter(sections.AEEG, len(derivations))
        self._envelopes: tuple[deque[float], ...] = tuple(deque(maxlen=_AEEG_PIECES) for _ in sides)

    def push(self, filtered: Floats, flaws: Flags) -> Epoch:
        """An epoch, or the two or three seconds of one that there are."""
        epoch = blank_epoch()
        good = np.asarray(~flaws.any(axis=0))
        rectified = self._aeeg_filter.push(filtered)
        if len(flaws) < 2 or not good.any():
            return epoch
        by_channel = np.ascontiguousarray(filtered.T)
        power = _power_uv2(by_channel)
        for side, mine in enumerate(self._sides & good):
            if mine.any():
                epoch["spectrum_db"][side] = _decibels(
                    2 * power[mine, 1 : SPECTRUM_BINS + 1].mean(axis=0)
                )
                epoch["aeeg_uv"][side] = self._aeeg(
                    side, rectified[:, (mine * self._aeeg_rank).argmax()]
                )
        bands = power @ _IN_BAND.T
        epoch["band_db"] = _decibels(bands[good].mean(axis=0))
        pairs = self._mirrored[good[self._mirrored].all(axis=1)]
        if len(pairs):
            left, right = bands.sum(axis=1)[pairs].sum(axis=0)
            epoch["asymmetry"] = (right - left) / (right + left + 1e-9)
        return epoch

    def _aeeg(self, side: int, samples: Floats) -> tuple[float, float]:
        self._envelopes[side].extend(np.ptp(samples.reshape(-1, _PIECE), axis=1).tolist())
        ordered = sorted(self._envelopes[side])
        return ordered[len(ordered) // 10], ordered[len(ordered) * 9 // 10]


def blank_epoch() -> Epoch:
    return np.full(EPOCH.itemsize // 2, np.nan, "<f2").view(EPOCH).reshape(())


def _power_uv2(by_channel: Floats) -> Floats:
    """Power in each 0.5 Hz bin, from 2 s windows that overlap by half."""
    starts = range(0, by_channel.shape[1] - RATE_HZ, RATE_HZ)
    spectra = fft.rfft(np.stack([by_channel[:, at : at + len(_WINDOW)] for at in starts]) * _WINDOW)
    return np.asarray((spectra.real**2 + spectra.imag**2).mean(axis=0) * _TO_UV2)


def _decibels(power: Floats) -> Floats:
    return np.asarray(10 * np.log10(power + 1e-6))


def mirrored_pairs(montage: Montage) -> NDArray[np.int64]:
    def mirrored(name: str) -> str:
        stem = name.rstrip("0123456789")
        return name if stem == name else f"{stem}{int(name[len(stem) :]) + 1}"

    index = {frozenset(it.electrodes): at for at, it in enumerate(montage.derivations)}
    lefts = [(at, it) for at, it in enumerate(montage.derivations) if it.side == "left"]
    pairs = [(at, index.get(frozenset(map(mirrored, it.electrodes)))) for at, it in lefts]
    return np.array([pair for pair in pairs if pair[1] is not None], np.int64).reshape(-1, 2)
