"""A stream's timestamps, checked against the local clock: gaps, lag, and the true rate."""

import math
from collections import deque
from statistics import median

import numpy as np

from monitor.eeg.recording import Doubles
from monitor.eeg.timeline import SMALLEST_GAP_S, Break, GapFinder
from monitor.ingest.lag import Lag

RATE_TOLERANCE = 0.05
_WINDOW_S, _WINDOWS = 2.0, 4
_FALLING_BEHIND = 0.7
"""Under this share of its rate, a stream is taken to fall behind, however fresh its stamps look."""


class StreamClock:
    def __init__(self, rate_hz: float, speed: float = 1.0, lag: Lag | None = None) -> None:
        self._rate_hz, self._speed = rate_hz, speed
        self._finder = GapFinder(rate_hz)
        self._covered_s = 0.0
        self._window: tuple[float, int] | None = None
        self._rates: deque[float] = deque(maxlen=_WINDOWS)
        self._count = 0
        self._behind_s = 0.0
        self.lag = lag or Lag()
        self.slipped_s = 0.0
        """All the EEG that was lost in pieces too small to be gaps."""
        self.wrong_rate_hz: float | None = None
        """The rate that arrives, while it differs from the declared one."""

    @property
    def holding(self) -> int:
        return self._finder.holding

    @property
    def lag_s(self) -> float:
        """The age of the newest judged sample when it arrived."""
        return self.lag.seconds + self._behind_s + self.holding / self._rate_hz / self._speed

    def push(self, stamps: Doubles, now: float, drained: bool) -> tuple[int, list[Break]]:
        """How many more samples are judged, and the gaps among them. No stamps ends any wait."""
        if len(stamps) and not math.isfinite(stamps.sum()):
            stamps = np.where(np.isfinite(stamps), stamps, np.nan)
        count, leaps = self._finder.push(stamps * self._speed, final=not len(stamps))
        self._count += len(stamps)
        self._covered_s += len(stamps) / self._rate_hz / self._speed
        gaps = [gap for leap in leaps if (gap := self._as_gap(leap, now))]
        if leaps:
            self._window = None
        if len(stamps) and not self.holding:
            self._account_for(self.lag.measure(now, self._covered_s, stamps))
            self._check_rate(now - self.lag.seconds, drained)
        return count, gaps

    def _as_gap(self, leap: Break, now: float) -> Break | None:
        """A leap is a gap only if time has passed for it. Else the sender's clock was set."""
        late_s = self.lag.by_count.peek(now, self._covered_s) * self._speed
        gap_s = leap.step_s
        if not 0 < gap_s <= 1.1 * late_s + SMALLEST_GAP_S * self._speed:
            self.lag.clock_was_set()
            gap_s = late_s - self.lag.by_count.seconds * self._speed
            if gap_s < self._speed:
                return None
        self._covered_s += gap_s / self._speed
        return Break(leap.index, gap_s)

    def _account_for(self, missing_s: float) -> None:
        if self.wrong_rate_hz is None:
            self.slipped_s += missing_s * self._speed
            self._behind_s = 0.0
        elif self.wrong_rate_hz < _FALLING_BEHIND * self._rate_hz:
            self._behind_s += missing_s

    def _check_rate(self, taken: float, drained: bool) -> None:
        """Samples are counted against when they were taken, so that lag is no wrong rate."""
        if self._window is None or not drained:
            self._window = (taken, self._count) if drained else None
            return
        since, count = self._window
        if taken - since < _WINDOW_S:
            return
        self._window = taken, self._count
        self._rates.append((self._count - count) / (taken - since) / self._speed)
        errors = [rate / self._rate_hz - 1 for rate in self._rates]
        if len(errors) == _WINDOWS and (
            min(errors) > RATE_TOLERANCE or max(errors) < -RATE_TOLERANCE
        ):
            self._set_wrong_rate(median(self._rates))
        elif abs(median(errors)) < RATE_TOLERANCE / 2:
            self.wrong_rate_hz = None

    def _set_wrong_rate(self, rate_hz: float) -> None:
        """It holds still unless it has clearly changed, since an alarm shows it."""
        if not self.wrong_rate_hz or abs(rate_hz / self.wrong_rate_hz - 1) > 2 * RATE_TOLERANCE:
            self.wrong_rate_hz = rate_hz
