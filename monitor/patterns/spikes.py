"""Spikes and sharp waves, second by second."""

from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from monitor.dsp.features import RATE_HZ
from monitor.dsp.quality import POP, Flags
from monitor.eeg.recording import Floats
from monitor.patterns.candidates import HELD, PeakFinder, Peaks
from monitor.patterns.found import SPIKE, Found
from monitor.patterns.head import Head
from monitor.patterns.loops import Mask
from monitor.patterns.shape import describe
from monitor.patterns.spike_model import SpikeModel

PATH_DELAY_S = 0.04
"""How much later the resampler and the filter make a peak."""
_USABLE: Mask = (np.arange(256) | POP) == POP
_LEAST_UV = 7.0
"""The classifier knows no size, and in suppressed EEG the least ripple stands out."""


def usable_in(flaws: Flags) -> Mask:
    """A large spike can pass for a pop, and the classifier tells them apart."""
    return _USABLE[flaws]


def times_of(peaks: Peaks, end_s: int) -> list[float]:
    """`end_s` is the end of the second that was pushed last."""
    return [end_s - (HELD - at) / RATE_HZ - PATH_DELAY_S for at in peaks.found[:, 0].tolist()]


class _Candidates(NamedTuple):
    second: int
    times_s: list[float]
    rows: Floats
    heights: Floats
    usable: Mask


class SpikeFinder:
    def __init__(self, head: Head, model: SpikeModel) -> None:
        self._head, self._model = head, model
        self._peaks = PeakFinder(len(head.pairs))

    def push(
        self, seconds: Sequence[Floats], usable: Mask, start_s: int, wanted: Sequence[bool]
    ) -> list[list[Found]]:
        """The spikes of each second. The classifier runs once for them all."""
        candidates = []
        for at, second in enumerate(seconds):
            peaks = self._peaks.push(second, usable[at])
            if wanted[at] and len(peaks.found):
                times_s = times_of(peaks, start_s + at + 1)
                rows, heights = describe(peaks, self._head.pairs)
                candidates.append(_Candidates(at, times_s, rows, heights, peaks.usable.copy()))
        spikes: list[list[Found]] = [[] for _ in seconds]
        if candidates:
            odds = iter(
                self._model.log_odds(np.concatenate([it.rows for it in candidates])).tolist()
            )
            for each in candidates:
                spikes[each.second] = self._among(each, list(islice(odds, len(each.rows))))
        return spikes

    def _among(self, peaks: _Candidates, odds: list[float]) -> list[Found]:
        if max(odds) < self._model.info.threshold:
            return []
        sizes = np.abs(peaks.heights)
        return [
            self._spike(peaks.times_s[at], sizes[at], peaks.usable)
            for at in sorted(range(len(odds)), key=odds.__getitem__, reverse=True)
            if odds[at] >= self._model.info.threshold and max(sizes[at].tolist()) >= _LEAST_UV
        ]

    def _spike(self, time_s: float, sizes: Floats, usable: Mask) -> Found:
        side = self._head.side(self._head.balance(sizes, usable))
        return Found(SPIKE, time_s, 0.0, side, self._head.largest(sizes))
