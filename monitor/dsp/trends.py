"""The quantitative trends of the bed view, one epoch at a time. docs/dashboard.md defines them."""

from collections import deque

import numpy as np
from numpy.typing import NDArray

from monitor.dsp import sections
from monitor.dsp.compiled import kernel
from monitor.dsp.features import RATE_HZ
from monitor.dsp.filter import CausalFilter
from monitor.dsp.quality import Flags
from monitor.eeg.montage import Montage
from monitor.eeg.recording import Doubles, Floats

EPOCH_S = 4
SPECTRUM_BINS = 40
BANDS_HZ = {"delta": (1, 4), "theta": (4, 8), "alpha": (8, 13), "beta": (13, 30)}

EPOCH = np.dtype(
    [
        ("assessed", "<f2"),
        ("probability", "<f2"),
        ("alarm", "<f2"),
        ("burden", "<f2"),  # it keeps its place, but is read from the record
        ("aeeg_uv", "<f2", (2, 2)),
        ("spectrum_db", "<f2", (2, SPECTRUM_BINS)),
        ("suppression", "<f2"),
        ("asymmetry", "<f2"),
        ("band_db", "<f2", (len(BANDS_HZ),)),
        ("searched", "<f2"),
        ("continuity", "<f2", (4,)),
        ("burst_interval_s", "<f2"),
        ("heart_per_min", "<f2"),
        ("heartbeat_artifact", "<f2"),
        ("gain_in_doubt", "<f2"),
        ("voltage_uv", "<f2", (2,)),
        ("longest_pause_s", "<f2"),
        ("on_target", "<f2"),
    ]
)
"""A stored format: fields may be added at the end only. Sides are left, right; unknown is NaN."""

Epoch = NDArray[np.void]
Mask = NDArray[np.bool_]
Ints = NDArray[np.int64]

COLUMN_OF = {name: offset // 2 for name, (_, offset, *_) in (EPOCH.fields or {}).items()}
"""Where each field starts, in an epoch that is laid out as plain numbers."""
_BLANK = np.full(EPOCH.itemsize // 2, np.nan, np.float32)
_AEEG, _SPECTRUM, _ASYMMETRY, _BANDS = (
    COLUMN_OF[name] for name in ("aeeg_uv", "spectrum_db", "asymmetry", "band_db")
)
_BAND_BINS = 2 * np.array(list(BANDS_HZ.values())) - 1
_BINS = int(_BAND_BINS.max())
"""Of 0.5 Hz, from 0.5 Hz on."""
_PIECE = RATE_HZ // 2
_AEEG_PIECES = 30
_AEEG_FIRST_CHOICES = ("C3-P3", "C4-P4")


def _fourier_basis() -> Floats:
    """Hann-windowed cosines, then sines, over 2 s. Their squares add up to µV²."""
    window = np.hanning(2 * RATE_HZ + 1)[:-1]
    angle = np.pi * np.arange(1, _BINS + 1)[:, None] * np.arange(len(window)) / RATE_HZ
    scale = np.sqrt(2 / (len(window) * (window**2).sum()))
    return np.asarray(np.vstack((np.cos(angle), np.sin(angle))) * window * scale, np.float32)


_BASIS = _fourier_basis()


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
        rectified = self._aeeg_filter.push(filtered)
        if len(flaws) < 2:
            return blank_epoch()
        # Windows of 2 s that overlap by half, side by side.
        seconds = filtered.reshape(len(flaws), RATE_HZ, -1).transpose(1, 0, 2)
        windows = np.concatenate((seconds[:, :-1], seconds[:, 1:])).reshape(2 * RATE_HZ, -1)
        good, row = np.asarray(~flaws.any(axis=0)), _BLANK.copy()
        _fill_spectra(_BASIS @ windows, good, self._sides, self._mirrored, _BAND_BINS, row)
        for side, pieces in enumerate(
            _pieces(rectified, good, self._sides, self._aeeg_rank).tolist()
        ):
            if pieces[0] >= 0:
                row[_AEEG + 2 * side : _AEEG + 2 * side + 2] = self._aeeg(side, pieces)
        return _as_epoch(row)

    def _aeeg(self, side: int, pieces: list[float]) -> tuple[float, float]:
        self._envelopes[side].extend(pieces)
        ordered = sorted(self._envelopes[side])
        return ordered[len(ordered) // 10], ordered[len(ordered) * 9 // 10]


def blank_epoch() -> Epoch:
    return _as_epoch(_BLANK)


def _as_epoch(row: Floats) -> Epoch:
    return np.ndarray((), EPOCH, row.astype("<f2").data)


@kernel
def _fill_spectra(
    parts: Floats, good: Mask, sides: Mask, mirrored: Ints, band_bins: Ints, row: Floats
) -> None:
    """`parts` is shaped (cosines and sines, windows and channels)."""
    channels = len(good)
    windows = parts.shape[1] // channels
    power = np.zeros((channels, _BINS))
    for part in range(len(parts)):
        for window in range(windows):
            for channel in range(channels):
                power[channel, part % _BINS] += (
                    parts[part, window * channels + channel] ** 2 / windows
                )
    for side in range(2):
        for at in range(SPECTRUM_BINS):
            mean = _mean_power(power, good, sides[side], at, at + 1)
            row[_SPECTRUM + side * SPECTRUM_BINS + at] = 10 * np.log10(2 * mean + 1e-6)
    for band in range(len(band_bins)):
        mean = _mean_power(power, good, good, band_bins[band, 0], band_bins[band, 1])
        row[_BANDS + band] = 10 * np.log10(mean + 1e-6)
    left = right = 0.0
    for pair in range(len(mirrored)):
        if good[mirrored[pair, 0]] and good[mirrored[pair, 1]]:
            for at in range(band_bins[0, 0], _BINS):
                left += power[mirrored[pair, 0], at]
                right += power[mirrored[pair, 1], at]
            row[_ASYMMETRY] = (right - left) / (right + left + 1e-9)


@kernel
def _mean_power(power: Doubles, good: Mask, wanted: Mask, first: int, end: int) -> float:
    total, count = 0.0, 0
    for channel in range(len(good)):
        if good[channel] and wanted[channel]:
            count += 1
            for at in range(first, end):
                total += power[channel, at]
    return total / count if count else np.nan


@kernel
def _pieces(rectified: Floats, good: Mask, sides: Mask, rank: Ints) -> Doubles:
    """For each side's best channel, the peak to peak of each half second. With none, it is -1."""
    pieces = np.zeros((2, len(rectified) // _PIECE))
    for side in range(2):
        best = -1
        for channel in range(len(good)):
            if good[channel] and sides[side, channel] and (best < 0 or rank[channel] > rank[best]):
                best = channel
        for piece in range(pieces.shape[1]):
            low = high = rectified[piece * _PIECE, best]
            for at in range(piece * _PIECE, (piece + 1) * _PIECE):
                low, high = min(low, rectified[at, best]), max(high, rectified[at, best])
            pieces[side, piece] = high - low if best >= 0 else -1
    return pieces


def mirrored_pairs(montage: Montage) -> Ints:
    def mirrored(name: str) -> str:
        stem = name.rstrip("0123456789")
        return name if stem == name else f"{stem}{int(name[len(stem) :]) + 1}"

    index = {frozenset(it.electrodes): at for at, it in enumerate(montage.derivations)}
    lefts = [(at, it) for at, it in enumerate(montage.derivations) if it.side == "left"]
    pairs = [(at, index.get(frozenset(map(mirrored, it.electrodes)))) for at, it in lefts]
    return np.array([pair for pair in pairs if pair[1] is not None], np.int64).reshape(-1, 2)
