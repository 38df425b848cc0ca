"""Chunks of any size in, whole seconds out."""

from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from monitor.eeg.recording import Floats


def exact_rate(rate_hz: float) -> tuple[int, int]:
    """A rate as (samples, seconds), so that counting in integers never drifts."""
    return Fraction(rate_hz).limit_denominator(10_000).as_integer_ratio()


class SecondFramer:
    """Holds back the samples of an unfinished second. A second holds the samples taken in it."""

    def __init__(self, rate_hz: float, channels: int) -> None:
        self._samples, self._per_seconds = exact_rate(rate_hz)
        self._rows = np.empty((int(rate_hz) + 2, channels), np.float32)
        self.held = 0
        self._seconds = 0

    @property
    def missing(self) -> int:
        """How many more samples finish the second."""
        return self._start(self._seconds + 1) - self._start(self._seconds) - self.held

    def push(self, samples: Floats) -> tuple[Floats, NDArray[np.int64]]:
        """The samples of the seconds now finished, and the row at which each of them ends."""
        first = self._start(self._seconds)
        done = (first + self.held + len(samples)) * self._per_seconds // self._samples
        ends = [self._start(second + 1) - first for second in range(self._seconds, done)]
        taken = ends[-1] - self.held if ends else 0
        whole = samples[:taken]
        if ends and self.held:
            whole = np.concatenate((self._rows[: self.held], whole))
            self.held = 0
        if rest := len(samples) - taken:
            self._rows[self.held : self.held + rest] = samples[taken:]
            self.held += rest
        self._seconds = done
        return whole, np.array(ends, np.int64)

    def _start(self, second: int) -> int:
        return -(-second * self._samples // self._per_seconds)
