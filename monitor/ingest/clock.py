"""A stream's timestamps, checked against the local clock: gaps, lag, and the true rate."""

import math
from collections import deque
from statistics import median

import numpy as np

from monitor.eeg.recording import Doubles
from monitor.eeg.timeline import SMALLEST_GAP_S, Break, GapFinder

RATE_TOLERANCE = 0.05
_WINDOW_S, _WINDOWS = 2.0, 4
_DRIFT = 0.02
"""How fast a sender's clock may fall behind ours without that counting as lag."""


class StreamClock:
    """Times from the sender are used only as differences, so their zero does not matter."""

    def __init__(self, rate_hz: float, speed: float = 1.0) -> None:
        self._rate_hz, self._speed = rate_hz, speed
        self._finder = GapFinder(rate_hz)
        self._covered_s = 0.0
        self._by_count, self._by_stamp = _Delay(), _Delay()
        self._window: tuple[float, int] | None = None
        self._rates: deque[float] = deque(maxlen=_WINDOWS)
        self._count = 0
        self.lag_s = 0.0
        self.wrong_rate_hz: float | None = None
        """The rate that arrives, while it differs from the declared one."""

    @property
    def holding(self) -> int:
        return self._finder.holding

    def push(self, stamps: Doubles, now: float, drained: bool) -> tuple[int, list[Break]]:
        """How many more samples are judged, and the gaps among them. No stamps ends any wait."""
        if len(stamps) and not math.isfinite(stamps.sum()):
            stamps = np.where(np.isfinite(stamps), stamps, np.nan)
        count, leaps = self._finder.push(stamps * self._speed, final=not len(stamps))
        self._count += len(stamps)
        self._covered_s += len(stamps) / self._rate_hz / self._speed
        gaps = [gap for leap in leaps if (gap := self._as_gap(leap, now))] if leaps else []
        if leaps:
            self._by_stamp, self._window = _Delay(), None
        if len(stamps) and not self.holding:
            # Stamps that stand still, or a slow sender, upset only one measure; lag upsets both.
            by_count = self._by_count.measure(now, self._covered_s)
            self.lag_s = min(by_count, self._by_stamp.measure(now, float(stamps[-1]), by_count))
            self._check_rate(now, drained)
        self.lag_s = max(self.lag_s, self.holding / self._rate_hz / self._speed)
        return count, gaps

    def _as_gap(self, leap: Break, now: float) -> Break | None:
        """A leap is a gap only if time has passed for it. Else the sender's clock was set."""
        unexplained_s = self._by_count.peek(now, self._covered_s) * self._speed
        believable = 0 < leap.step_s <= 1.1 * unexplained_s + SMALLEST_GAP_S * self._speed
        if not believable and unexplained_s < self._speed:
            return None
        gap_s = leap.step_s if believable else unexplained_s
        self._covered_s += gap_s / self._speed
        return Break(leap.index, gap_s)

    def _check_rate(self, now: float, drained: bool) -> None:
        """Several windows must agree, so that a stall and its catching up are no fault."""
        if self._window is None or not drained:
            self._window = (now, self._count) if drained else None
            return
        since, count = self._window
        if now - since < _WINDOW_S:
            return
        self._window = now, self._count
        self._rates.append((self._count - count) / (now - since) / self._speed)
        errors = [rate / self._rate_hz - 1 for rate in self._rates]
        if len(errors) == _WINDOWS and (
            min(errors) > RATE_TOLERANCE or max(errors) < -RATE_TOLERANCE
        ):
            self.wrong_rate_hz = self.wrong_rate_hz or median(self._rates)
            self._by_count = _Delay()
        elif abs(median(errors)) < RATE_TOLERANCE / 2:
            self.wrong_rate_hz = None


class _Delay:
    """How much later than at its best the stream arrives."""

    def __init__(self) -> None:
        self._best, self._at = math.inf, 0.0

    def peek(self, now: float, sent: float) -> float:
        return max(0.0, now - sent - self._best)

    def measure(self, now: float, sent: float, at_first: float = 0.0) -> float:
        if math.isnan(sent):
            return math.inf
        if self._best == math.inf:
            self._best = now - sent - at_first
        else:
            self._best = min(self._best + _DRIFT * min(now - self._at, 2.0), now - sent)
        self._at = now
        return now - sent - self._best
