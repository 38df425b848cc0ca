"""Spikes and sharp waves, a second at a time."""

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


class SpikeFinder:
    def __init__(self, head: Head, model: SpikeModel) -> None:
        self._head, self._model = head, model
        self._peaks = PeakFinder(len(head.pairs))

    def push(self, second: Floats, usable: Mask, end_s: int, wanted: bool) -> list[Found]:
        peaks = self._peaks.push(second, usable)
        if not wanted or not len(peaks.found):
            return []
        rows, heights = describe(peaks, self._head.pairs)
        odds = self._model.log_odds(rows).tolist()
        if max(odds) < self._model.info.threshold:
            return []
        times_s, sizes = times_of(peaks, end_s), np.abs(heights)
        return [
            self._spike(times_s[at], sizes[at], peaks.usable)
            for at in sorted(range(len(odds)), key=odds.__getitem__, reverse=True)
            if odds[at] >= self._model.info.threshold and max(sizes[at].tolist()) >= _LEAST_UV
        ]

    def _spike(self, time_s: float, sizes: Floats, usable: Mask) -> Found:
        side = self._head.side(self._head.balance(sizes, usable))
        return Found(SPIKE, time_s, 0.0, side, self._head.largest(sizes))
