"""The first stage: judge each input, patch what is not a number, and form the derivations."""

import numpy as np
from numpy.typing import NDArray

from monitor.dsp.compiled import kernel
from monitor.dsp.quality import (
    BEYOND_ANY_AMPLIFIER_UV,
    CLIPPED,
    FLAT,
    FLAT_UV,
    MISSING,
    MISSING_SHARE,
    RAIL_SHARE,
    TINY,
    Flags,
)
from monitor.eeg.montage import Montage
from monitor.eeg.recording import Floats

Ints = NDArray[np.int64]


class Deriver:
    """Each input is measured from its own first value, so an offset never reaches the filters."""

    def __init__(self, montage: Montage) -> None:
        # A derivation of one term repeats its input with a weight of zero.
        terms = [(*each.terms, (each.terms[0][0], 0))[:2] for each in montage.derivations]
        self._inputs = np.array([[at for at, _ in pair] for pair in terms], np.uint32).T.copy()
        self._signs = np.array([[sign for _, sign in pair] for pair in terms], np.float32).T.copy()
        self._level = np.full(len(montage.inputs), np.nan, np.float32)
        self._last = np.zeros(len(montage.inputs), np.float32)

    def push(self, samples: Floats, ends: Ints) -> tuple[Floats, Flags, Flags]:
        """Whole seconds in. Out: derivations, their flaws, and the flaws of the inputs."""
        return _derive(samples, ends, self._inputs, self._signs, self._level, self._last)


@kernel
def _derive(
    samples: Floats,
    ends: Ints,
    inputs: NDArray[np.uint32],
    signs: Floats,
    level: Floats,
    last: Floats,
) -> tuple[Floats, Flags, Flags]:
    channels = inputs.shape[1]
    out = np.empty((len(samples), channels), np.float32)
    flaws = np.empty((len(ends), channels), np.uint8)
    input_flaws = np.empty((len(ends), samples.shape[1]), np.uint8)
    plus, minus, plus_sign, minus_sign = inputs[0], inputs[1], signs[0], signs[1]
    start = 0
    for second, end in enumerate(ends):
        level_free = _patch(samples[start:end], level, last, input_flaws[second])
        for row in range(end - start):
            values, derived = level_free[row], out[start + row]
            for at in range(channels):
                derived[at] = plus_sign[at] * values[plus[at]] + minus_sign[at] * values[minus[at]]
        for at in range(channels):
            flaws[second, at] = input_flaws[second, plus[at]] | input_flaws[second, minus[at]]
        start = end
    return out, flaws, input_flaws


@kernel
def _patch(samples: Floats, level: Floats, last: Floats, flaws: Flags) -> Floats:
    """One second, less each input's level, with the last good value held over bad ones."""
    rows, channels = samples.shape
    out = np.empty((rows, channels), np.float32)
    low, high = samples[0].copy(), samples[0].copy()
    missing, railed = np.zeros(channels, np.float32), np.zeros(channels, np.float32)
    for row in range(rows):
        for at in range(channels):
            value = samples[row, at]
            low[at] = value if value < low[at] else low[at]
            high[at] = value if value > high[at] else high[at]
    for row in range(rows):
        for at in range(channels):
            value = samples[row, at]
            missing[at] += np.float32(not abs(value) < np.float32(BEYOND_ANY_AMPLIFIER_UV))
            railed[at] += np.float32((value == low[at]) | (value == high[at]))
            out[row, at] = value - level[at]
    for at in range(channels):
        span = high[at] - low[at]
        flaws[at] = 0
        if missing[at] > MISSING_SHARE * rows:
            flaws[at] = MISSING
        elif span < FLAT_UV:
            flaws[at] = FLAT | TINY if railed[at] < rows / 4 else FLAT
        elif railed[at] > RAIL_SHARE * rows:
            flaws[at] = CLIPPED
        if missing[at] or np.isnan(level[at]):
            for row in range(rows):
                if abs(samples[row, at]) < BEYOND_ANY_AMPLIFIER_UV:
                    if np.isnan(level[at]):
                        level[at] = samples[row, at] - last[at]
                    last[at] = samples[row, at] - level[at]
                out[row, at] = last[at]
        last[at] = out[rows - 1, at]
        if railed[at] + missing[at] == rows:  # it may come back at any level
            level[at] = np.nan
    return out
