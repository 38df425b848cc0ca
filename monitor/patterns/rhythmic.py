"""Rhythmic delta: six or more like waves of 0.5 to 4 Hz, with no interval between them."""

import numpy as np
from numpy.typing import NDArray

from monitor.dsp.compiled import kernel
from monitor.dsp.features import RATE_HZ
from monitor.eeg.recording import Floats
from monitor.patterns.candidates import Mask, dot
from monitor.patterns.run import LEAST_CYCLES, WINDOW_S, Run

_STEP = 4
_RATE_HZ = RATE_HZ // _STEP
_HELD = WINDOW_S * _RATE_HZ
_DELAY_S = 0.05
_PERIODS = np.array([8, 9, 10, 11, 12, 13, 14, 16, 18, 20, 22, 24, 27, 30, 34, 38, 42, 48, 54, 62])
_LEAST_SPAN = 3 * _RATE_HZ
_DRIFT_SHARE = 0.15
_BEST_CHANNELS = 3
_LEAST_RHYTHM, _LEAST_RHYTHM_IF_MIXED = 0.42, 0.56
_LEAST_PURITY = 0.9
_LEAST_RMS_UV = 2.5
_PERIOD_RATIO = 1.45
_LEAST_SIZE = 0.35


class RhythmFinder:
    """First the period at which the EEG best repeats; then its waves are counted, one by one."""

    def __init__(self, channels: int) -> None:
        self._slow = np.zeros((channels, _HELD), np.float32)
        self._drift = np.zeros(channels, np.float32)
        self._held = 0

    def push(self, second: Floats, usable: Mask) -> None:
        _take(second, usable, self._drift, self._slow)
        self._held = min(_HELD, self._held + _RATE_HZ)

    def find(self) -> Run | None:
        period, rhythm, sizes = _best_period(self._slow, self._held)
        if rhythm < _LEAST_RHYTHM or sizes.max() < _LEAST_RMS_UV:
            return None
        source = _source(self._slow, sizes, period)
        first, end, count = _last_waves(source, period)
        if count < LEAST_CYCLES:
            return None
        onset_s, end_s = ((at - _HELD) / _RATE_HZ - _DELAY_S for at in (first, end))
        # A wave that travels is a part of a cycle early or late in some channels.
        waves, slow = source[first:end], self._slow[:, first:end]
        sizes = np.hypot(slow @ waves, slow @ np.roll(waves, period // 4))
        period_s = (end_s - onset_s) / count
        if rhythm < _LEAST_RHYTHM_IF_MIXED and _is_mixed(slow[np.argsort(sizes)[-4:]], period_s):
            return None
        return Run(onset_s, end_s, period_s, sizes)


def _is_mixed(slow: Floats, period_s: float) -> bool:
    """Whether much faster waves ride on it, as they do on the stray delta of a waking child."""
    of_a_sine = np.cos(2 * np.pi / (period_s * _RATE_HZ))
    return bool((slow[:, 1:] * slow[:, :-1]).sum() < _LEAST_PURITY * of_a_sine * (slow**2).sum())


@kernel
def _take(second: Floats, usable: Mask, drift: Floats, slow: Floats) -> None:
    """At a quarter of the rate, and with less of the slowest waves, which would hide the rest."""
    for channel in range(len(slow)):
        wave, later = slow[channel], slow[channel, _RATE_HZ:]
        for at in range(_HELD - _RATE_HZ):
            wave[at] = later[at]
        for at in range(_RATE_HZ):
            mean = 0.0
            for row in range(at * _STEP, (at + 1) * _STEP):
                mean += second[row, channel] / _STEP
            drift[channel] += _DRIFT_SHARE * (mean - drift[channel])
            wave[_HELD - _RATE_HZ + at] = usable[channel] * (mean - drift[channel])


@kernel
def _span(period: int) -> int:
    return max(_LEAST_SPAN, (LEAST_CYCLES - 1) * period)


@kernel
def _shifted(wave: Floats, period: int, lag: int) -> Floats:
    return wave[_HELD - _span(period) - lag : _HELD - lag]


@kernel
def _best_period(slow: Floats, held: int) -> tuple[int, float, Floats]:
    """The period, how well its best channels repeat at it, and the size of what repeats in each."""
    best_period, best = 0, 0.0
    rhythms, powers = np.empty(len(slow), np.float32), np.empty(len(slow), np.float32)
    sizes = np.zeros(len(slow), np.float32)
    for period in _PERIODS:
        if _span(period) + period > held:
            break
        for channel in range(len(slow)):
            now, before = (
                _shifted(slow[channel], period, 0),
                _shifted(slow[channel], period, period),
            )
            repeated = dot(now, before)
            rhythms[channel] = powers[channel] = 0
            if repeated > 0:
                opposed = -dot(now, _shifted(slow[channel], period, period // 2))
                powers[channel] = max(0, min(repeated, (repeated + opposed) / 2)) / len(now)
                # Theta and alpha repeat after three or five of their waves too.
                if dot(now, _shifted(slow[channel], period, max(1, period // 7))) > 0:
                    total = (dot(now, now) + dot(before, before)) / 2
                    rhythms[channel] = powers[channel] * len(now) / total
        rhythm = 0.0
        for _ in range(_BEST_CHANNELS):
            rhythm += rhythms.max() / _BEST_CHANNELS
            rhythms[rhythms.argmax()] = 0
        if rhythm > best:
            best_period, best = period, rhythm
            for channel in range(len(slow)):
                sizes[channel] = np.sqrt(powers[channel])
    return best_period, best, sizes


@kernel
def _source(slow: Floats, sizes: Floats, period: int) -> Floats:
    """The channels summed in phase with the largest, less what is much faster or slower."""
    largest, total = _shifted(slow[sizes.argmax()], period, 0), np.zeros(_HELD, np.float32)
    for channel in range(len(slow)):
        own = _shifted(slow[channel], period, 0)
        in_phase = dot(own, largest) / np.sqrt(dot(own, own) * dot(largest, largest) + 1e-9)
        for at in range(_HELD):
            total[at] += in_phase * sizes[channel] * slow[channel, at]
    sums, out = np.zeros(_HELD + 1), np.empty(_HELD, np.float32)
    for at in range(_HELD):
        sums[at + 1] = sums[at] + total[at]
    for at in range(_HELD):
        out[at] = _mean_near(sums, at, period // 8) - _mean_near(sums, at, period // 2)
    return out


@kernel
def _mean_near(sums: NDArray[np.float64], at: int, reach: int) -> float:
    first, end = max(0, at - reach), min(_HELD, at + reach + 1)
    return float((sums[end] - sums[first]) / (end - first))


@kernel
def _last_waves(source: Floats, period: int) -> tuple[int, int, float]:
    """Start, end and count of the latest waves that are enough, and alike in length and size."""
    recent = _shifted(source, period, 0)
    least = _LEAST_SIZE * np.sqrt(2 * dot(recent, recent) / len(recent))
    crossings, count, sign, crossed = np.empty(_HELD, np.int64), 0, 0, 0
    for at in range(1, _HELD):
        if source[at] * source[at - 1] <= 0:
            crossed = at
        if abs(source[at]) > least and source[at] * sign <= 0:
            sign, crossings[count], count = 1 if source[at] > 0 else -1, crossed, count + 1
    end = count - 1
    for at in range(count - 1, 0, -1):
        length = crossings[at] - crossings[at - 2] if at > 1 else 0
        if not period / _PERIOD_RATIO <= length <= period * _PERIOD_RATIO:
            if end - (at - 1) >= 2 * LEAST_CYCLES:
                return crossings[at - 1], crossings[end], (end - (at - 1)) / 2
            end = at - 1
    return 0, 0, 0.0
