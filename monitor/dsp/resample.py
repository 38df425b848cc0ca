"""Causal resampling by a windowed sinc."""

import math
from functools import lru_cache

import numpy as np

from monitor.dsp.compiled import kernel
from monitor.dsp.framing import exact_rate
from monitor.eeg.recording import Floats

_MAX_PHASES = 256
_SPAN_S = 1 / 16
_KAISER_BETA = 5.0


class Resampler:
    """Each output sample draws on the 62.5 ms of input before it, so it is 31 ms late."""

    def __init__(self, from_hz: float, to_hz: int, channels: int) -> None:
        samples, seconds = exact_rate(from_hz)
        common = math.gcd(samples, seconds * to_hz)
        self._step, self._unit = samples // common, seconds * to_hz // common
        self._taps = _design(from_hz, to_hz, min(self._unit, _MAX_PHASES))
        self._tail = np.zeros((self._taps.shape[1], channels), np.float32)
        self._position = 0

    def push(self, samples: Floats, at_most: int | None = None) -> Floats:
        """At a fractional rate, the samples of a second can reach an output or two of the next.

        `at_most` leaves those for the next call.
        """
        count = max(0, -((self._position - len(samples) * self._unit) // self._step))
        count = count if at_most is None else min(count, at_most)
        out = _resample(
            samples, self._tail, self._taps, count, self._position, self._step, self._unit
        )
        self._position += count * self._step - len(samples) * self._unit
        return out


@lru_cache(maxsize=32)
def _design(from_hz: float, to_hz: int, phases: int) -> Floats:
    """Taps shaped (phases, taps), oldest sample first, in a multiple of four."""
    half = _SPAN_S * from_hz / 2
    count = 4 * math.ceil(half / 2)
    age = np.arange(count)[::-1] + np.arange(phases)[:, None] / phases - half + 0.5
    window = np.i0(_KAISER_BETA * np.sqrt(np.clip(1 - (age / half) ** 2, 0, 1))) * (
        abs(age) <= half
    )
    taps = np.sinc(age * min(from_hz, to_hz) / from_hz) * window
    return np.asarray(taps / taps.sum(axis=1, keepdims=True), np.float32)


@kernel
def _resample(
    samples: Floats, tail: Floats, taps: Floats, outputs: int, position: int, step: int, unit: int
) -> Floats:
    """`position` is the next output's place, in 1/`unit` of a sample from this chunk's start."""
    phases, count = taps.shape
    rows, channels = samples.shape
    joined = np.concatenate((tail.reshape(-1), samples.reshape(-1)))
    out = np.zeros((outputs, channels), np.float32)
    for row in range(len(out)):
        first, phase = position // unit + 1, position % unit * phases // unit
        total = out[row]
        for tap in range(0, count, 4):
            a, b, c, d = (
                taps[phase, tap],
                taps[phase, tap + 1],
                taps[phase, tap + 2],
                taps[phase, tap + 3],
            )
            at = (first + tap) * channels
            w, x = joined[at:], joined[at + channels :]
            y, z = joined[at + 2 * channels :], joined[at + 3 * channels :]
            for channel in range(channels):
                total[channel] += a * w[channel] + b * x[channel] + c * y[channel] + d * z[channel]
        position += step
    kept, last = tail.reshape(-1), joined[rows * channels :]
    for index in range(len(kept)):
        kept[index] = last[index]
    return out
