"""Seizure burden and status epilepticus, counted in seconds of EEG."""

from bisect import bisect_right
from collections import deque
from collections.abc import Iterable

HOUR_S = 3600
CONTINUOUS_STATUS_S = 600
HOURLY_STATUS_S = 720
_HOURLY_RELEASE_S = 660
"""Status ends a little below where it starts, so that it cannot flap."""


class Burden:
    """Seconds are named by their end. Those that could not be assessed are never added."""

    def __init__(self, ictal: Iterable[int] = (), in_status: bool = False) -> None:
        self._ictal = sorted(set(ictal))
        self._undecided: deque[int] = deque(maxlen=60)
        self.in_status = in_status

    def add(self, time_s: int, seizure: tuple[int, int] | None) -> None:
        """An assessed second, with the onset and the latest ictal second of a seizure under way."""
        self._undecided.append(time_s)
        onset_s, latest_s = seizure or (time_s, 0)
        while self._undecided and self._undecided[0] <= latest_s:
            if (second := self._undecided.popleft()) > max([onset_s, *self._ictal[-1:]]):
                self._ictal.append(second)
        del self._ictal[: bisect_right(self._ictal, time_s - HOUR_S)]
        hour = len(self._ictal)
        self.in_status = (
            self._count_since(onset_s) >= CONTINUOUS_STATUS_S
            or hour >= HOURLY_STATUS_S
            or (self.in_status and (seizure is not None or hour >= _HOURLY_RELEASE_S))
        )

    def share(self, now_s: int, window_s: int) -> float:
        return min(1.0, self._count_since(now_s - window_s) / window_s)

    def _count_since(self, time_s: int) -> int:
        return len(self._ictal) - bisect_right(self._ictal, time_s)
