"""Peaks that stand out from the background: all that a spike classifier is asked about."""

from dataclasses import dataclass

import numpy as np

from monitor.dsp.compiled import kernel
from monitor.dsp.features import RATE_HZ
from monitor.eeg.recording import Floats
from monitor.patterns.loops import Ints, Mask, middle, shift

HELD = 3 * RATE_HZ
AROUND = RATE_HZ // 2
"""A peak is judged on this many samples before and after it, so it is found that much later."""
NARROW, WIDE = 4, 9
"""A peak's height is over the mean of the samples this far to each side: 31 and 70 ms."""
_LEAST_STANDING = 4.2
_APART = 14
_MOST_A_SECOND = 4
_BACKGROUND_S = 8
_LEAST_BACKGROUND_UV = 0.7


@dataclass(frozen=True, slots=True)
class Peaks:
    """The peaks of one second. The arrays are the finder's own, and last until its next push."""

    found: Ints  # (peaks, 3): sample in `eeg`, channel, and 0 if narrow or 1 if wide
    eeg: Floats  # (channels, HELD), ending with the latest sample
    background: Floats  # (2, channels), the usual narrow and wide height
    usable: Mask  # (channels,)


class PeakFinder:
    def __init__(self, channels: int) -> None:
        self._eeg = np.zeros((channels, HELD), np.float32)
        self._heights = np.zeros((2, channels, _BACKGROUND_S), np.float32)
        self._background = np.zeros((2, channels), np.float32)
        self._sound_s = np.zeros(channels, np.int64)
        self._usable = np.zeros(channels, np.bool_)

    def push(self, second: Floats, usable: Mask) -> Peaks:
        """`second` is filtered EEG, shaped (samples, channels)."""
        state = self._eeg, self._heights, self._background, self._sound_s, self._usable
        return Peaks(_push(second, usable, *state), self._eeg, self._background, self._usable)


@kernel
def height(wave: Floats, at: int, width: int) -> float:
    return wave[at] - np.float32(0.5) * (wave[at - width] + wave[at + width])  # type: ignore[no-any-return]


@kernel
def _push(
    second: Floats,
    usable_now: Mask,
    eeg: Floats,
    heights: Floats,
    background: Floats,
    sound_s: Ints,
    usable: Mask,
) -> Ints:
    for channel in range(len(eeg)):
        wave = eeg[channel]
        shift(wave, RATE_HZ)
        for at in range(RATE_HZ):
            wave[HELD - RATE_HZ + at] = second[at, channel]
        sound_s[channel] = sound_s[channel] + 1 if usable_now[channel] else 0
        usable[channel] = sound_s[channel] >= 2
        for scale in range(2):
            recent, width = heights[scale, channel], (NARROW, WIDE)[scale]
            latest = mean_height(wave, HELD - RATE_HZ - width, HELD - width, width)
            recent[(sound_s[channel] - 1) % _BACKGROUND_S] = latest
            usual = middle(recent[: sound_s[channel]]) if usable[channel] else 0.0
            background[scale, channel] = usual
    for scale in range(2):
        # A channel that is quieter than the rest would make too much of its small waves.
        least = max(_LEAST_BACKGROUND_UV, 0.7 * middle(background[scale]))
        for channel in range(len(eeg)):
            background[scale, channel] = max(least, background[scale, channel])
    return _highest(eeg, background, usable)


@kernel
def mean_height(wave: Floats, first: int, end: int, width: int) -> float:
    before, here, after = wave[first - width :], wave[first:end], wave[first + width :]
    total = np.float32(0)
    for at in range(len(here)):
        total += abs(here[at] - np.float32(0.5) * (before[at] + after[at]))
    return float(total / len(here))


@kernel
def _highest(eeg: Floats, background: Floats, usable: Mask) -> Ints:
    first = HELD - AROUND - RATE_HZ - _APART
    narrow = _standing(eeg, background[0], usable, first, NARROW)
    wide = _standing(eeg, background[1], usable, first, WIDE)
    found, count = np.empty((_MOST_A_SECOND, 3), np.int64), 0
    standing = np.empty(_MOST_A_SECOND, np.float32)
    for at in range(_APART, _APART + RATE_HZ):
        here = max(narrow[at], wide[at])
        is_peak = here >= _LEAST_STANDING
        for step in range(1, _APART + 1 if is_peak else 0):
            is_peak &= here > max(narrow[at - step], wide[at - step])
            is_peak &= here >= max(narrow[at + step], wide[at + step])
        if not is_peak:
            continue
        row = count if count < _MOST_A_SECOND else int(standing.argmin())
        if row == count or here > standing[row]:
            scale = int(wide[at] > narrow[at])
            found[row, 0], found[row, 2], standing[row] = first + at, scale, here
            found[row, 1] = _clearest(eeg, background[scale], usable, first + at, scale)
            count = max(count, row + 1)
    return found[:count]


@kernel
def _standing(eeg: Floats, background: Floats, usable: Mask, first: int, width: int) -> Floats:
    """How many times the usual height each sample has, as the mean of its two best channels."""
    length = RATE_HZ + 2 * _APART
    best, second = np.zeros(length, np.float32), np.zeros(length, np.float32)
    for channel in range(len(eeg)):
        wave, gain = eeg[channel], np.float32(0.5 * usable[channel] / background[channel])
        before, here, after = wave[first - width :], wave[first:], wave[first + width :]
        for at in range(length):
            half = gain * abs(here[at] - np.float32(0.5) * (before[at] + after[at]))
            lower = half if half < best[at] else best[at]
            second[at] = lower if lower > second[at] else second[at]
            best[at] = half if half > best[at] else best[at]
    if len(eeg) == 1:  # a lone channel counts as both
        second = best
    for at in range(length):
        best[at] += second[at]
    return best


@kernel
def _clearest(eeg: Floats, background: Floats, usable: Mask, at: int, scale: int) -> int:
    clearest, most = 0, 0.0
    for channel in range(len(eeg)):
        size = abs(height(eeg[channel], at, (NARROW, WIDE)[scale])) / background[channel]
        if usable[channel] and size > most:
            clearest, most = channel, size
    return clearest
