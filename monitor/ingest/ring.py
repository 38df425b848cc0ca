"""A fixed block of memory between whoever brings samples and whoever uses them."""

import numpy as np

from monitor.eeg.recording import Floats


class RingBuffer:
    """First in, first out. It never grows, and never overwrites what has not been read."""

    def __init__(self, capacity: int, channels: int) -> None:
        self._rows = np.zeros((capacity, channels), np.float32)
        self.written = 0
        self.taken = 0
        self._origin = 0

    def __len__(self) -> int:
        return self.written - self.taken

    @property
    def room(self) -> int:
        return len(self._rows) - len(self)

    def write(self, samples: Floats) -> None:
        if len(samples) > self.room:
            raise OverflowError(f"{len(samples)} samples do not fit in room for {self.room}")
        if not len(self):  # most of the block is then never touched, and takes no memory
            self._origin = self.written
        start = (self.written - self._origin) % len(self._rows)
        fits = min(len(samples), len(self._rows) - start)
        self._rows[start : start + fits] = samples[:fits]
        if fits < len(samples):
            self._rows[: len(samples) - fits] = samples[fits:]
        self.written += len(samples)

    def take(self, count: int) -> Floats:
        """A copy of the oldest `count` samples, or of as many as there are."""
        count, start = min(count, len(self)), (self.taken - self._origin) % len(self._rows)
        self.taken += count
        wrapped = max(0, start + count - len(self._rows))
        return np.concatenate((self._rows[start : start + count], self._rows[:wrapped]))
