"""What the spike classifier sees of a peak: its wave, its after-wave, its background and its field.

Nothing depends on the EEG's size. A peak on the right is mirrored to the left.
"""

import numpy as np

from monitor.dsp.compiled import kernel
from monitor.eeg.recording import Floats
from monitor.patterns.candidates import AROUND, HELD, NARROW, WIDE, Peaks, height, mean_height
from monitor.patterns.field import MIRROR, XY, Pairs, to_potentials
from monitor.patterns.loops import Ints, Mask

SHAPE_VERSION = 1

_FINE, _STEP = 16, 4
"""The wave is seen sample by sample within 125 ms of the peak, and as means of 4 beyond that."""
_COARSE = (AROUND - _FINE) // _STEP
_WAVE = 2 * _FINE + 2 * _COARSE
_UNREST_EDGES = np.array([-192, -128, -64, -32, -12, -4, 5, 13, 32, 56])
_FIELD_SPANS = np.array([[-9, -3], [4, 10], [12, 32]])
"""In samples from the peak: before it, the trough after it, and the slow wave."""
_ELECTRODES = len(XY)
_RIGHTWARD = XY[:, 0].copy()
_AT_UNREST = 2 * _WAVE
_AT_FIELDS = _AT_UNREST + 3 * (len(_UNREST_EDGES) - 1)
_AT_SIZES = _AT_FIELDS + (2 + len(_FIELD_SPANS)) * _ELECTRODES
WIDTH = _AT_SIZES + 5


def describe(peaks: Peaks, pairs: Pairs) -> tuple[Floats, Floats]:
    """A row of `WIDTH` for each peak; and its height in each channel, in microvolts."""
    matrix = to_potentials(pairs, peaks.usable.tobytes())
    return _describe(peaks.found, peaks.eeg, peaks.background, peaks.usable, matrix)


@kernel
def _describe(
    found: Ints, eeg: Floats, background: Floats, usable: Mask, matrix: Floats
) -> tuple[Floats, Floats]:
    rows = np.zeros((len(found), WIDTH), np.float32)
    heights = np.zeros((len(found), len(eeg)), np.float32)
    for peak in range(len(found)):
        at, best, scale = found[peak, 0], found[peak, 1], found[peak, 2]
        row, width, usual = rows[peak], (NARROW, WIDE)[scale], background[scale]
        for channel in range(len(eeg)):
            heights[peak, channel] = usable[channel] * height(eeg[channel], at, width)
        near, far = _sources(eeg, heights[peak], usual, best)
        size = height(near, at, width)
        _wave(near, at, size, row)
        _wave(far, at, size, row[_WAVE:])
        _unrest(near, far, at, size, row[_AT_UNREST:])
        _fields(eeg, at, heights[peak], matrix, row[_AT_FIELDS:])
        for each in range(2):
            standing = abs(height(eeg[best], at, (NARROW, WIDE)[each])) / background[each, best]
            row[_AT_SIZES + each] = np.log(standing + 1)
        row[_AT_SIZES + 2] = np.log(background[1, best] / background[0, best])
        row[_AT_SIZES + 3], row[_AT_SIZES + 4] = scale, np.count_nonzero(usable) / _ELECTRODES
    return rows, heights


@kernel
def _sources(eeg: Floats, heights: Floats, usual: Floats, best: int) -> tuple[Floats, Floats]:
    """The EEG along the peak's field, with the peak up: in its two largest channels, and the rest."""
    second = (best + 1) % len(eeg)
    for channel in range(len(eeg)):
        if channel != best and abs(heights[channel]) > abs(heights[second]):
            second = channel
    near, far = np.zeros(HELD, np.float32), np.zeros(HELD, np.float32)
    for channel in range(len(eeg)):
        total, wave = near if channel in (best, second) else far, eeg[channel]
        weight = np.float32(heights[channel] / (usual[channel] * usual[best]))
        for at in range(HELD):
            total[at] += weight * wave[at]
    return near, far


@kernel
def _squashed(value: float) -> float:
    return value / (1 + 0.3 * abs(value))


@kernel
def _mean(wave: Floats, first: int, end: int) -> float:
    part, total = wave[first:end], np.float32(0)
    for at in range(len(part)):
        total += part[at]
    return float(total / len(part))


@kernel
def _wave(wave: Floats, at: int, size: float, out: Floats) -> None:
    level = _mean(wave, at - AROUND, at + AROUND)
    for step in range(2 * _FINE):
        out[step] = _squashed((wave[at - _FINE + step] - level) / size)
    for step in range(2 * _COARSE):
        first = at - AROUND + step * _STEP + (2 * _FINE if step >= _COARSE else 0)
        out[2 * _FINE + step] = _squashed((_mean(wave, first, first + _STEP) - level) / size)


@kernel
def _unrest(near: Floats, far: Floats, at: int, size: float, out: Floats) -> None:
    """Stretch by stretch, how much muscle and how many other peaks there are."""
    for span in range(len(_UNREST_EDGES) - 1):
        first, end = max(NARROW, at + _UNREST_EDGES[span]), at + _UNREST_EDGES[span + 1]
        jagged, peaked = mean_height(near, first, end, 1), mean_height(near, first, end, NARROW)
        elsewhere = mean_height(far, first, end, NARROW)
        for kind, mean in enumerate((jagged, peaked, elsewhere)):
            out[3 * span + kind] = np.log(mean / size + 0.005)


@kernel
def _fields(eeg: Floats, at: int, heights: Floats, matrix: Floats, out: Floats) -> None:
    """The potentials at the peak, in the spans around it, and at the peak in falling order."""
    maps = np.zeros((1 + len(_FIELD_SPANS), _ELECTRODES), np.float32)
    for channel in range(len(eeg)):
        level = _mean(eeg[channel], at - _FINE - 8, at - 8)
        for span in range(len(maps)):
            value = heights[channel]
            if span:
                first, end = _FIELD_SPANS[span - 1, 0], _FIELD_SPANS[span - 1, 1]
                value = _mean(eeg[channel], at + first, at + end) - level
            for electrode in range(_ELECTRODES):
                maps[span, electrode] += matrix[electrode, channel] * value
    largest, rightward = 1e-6, 0.0
    for electrode in range(_ELECTRODES):
        largest = max(largest, abs(maps[0, electrode]))
        rightward += _RIGHTWARD[electrode] * maps[0, electrode] ** 4
    for electrode in range(_ELECTRODES):
        source, rank = MIRROR[electrode] if rightward > 0 else electrode, 0
        for span in range(len(maps)):
            out[span * _ELECTRODES + electrode] = _squashed(maps[span, source] / largest)
        for other in range(_ELECTRODES):
            rank += maps[0, other] < maps[0, electrode]
        out[len(maps) * _ELECTRODES + rank] = maps[0, electrode] / largest
