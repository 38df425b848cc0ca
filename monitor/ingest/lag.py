"""How old EEG is when it arrives.

Two things tell: the count of samples, and their timestamps. An amplifier that runs slow upsets only
the first, and a clock that jumps, drifts or stands still only the second. Lag upsets both.
"""

import math
from dataclasses import dataclass

from monitor.eeg.recording import Doubles

_DRIFT = 0.002
"""How fast both may fall behind our clock without that being lag: twenty times a poor crystal."""
_CRYSTAL_DRIFT = 0.0001
"""What is allowed for the time before the first connection, which can be days."""
_ESTABLISHED_S = 2.5
"""A delay this long is no drift, and does not wear off."""
_SLACK_S = 1.0
_LATEST_AT_FIRST_S = 360.0
"""Stamps of a new stream that are older than this come from some other clock than LSL's."""


@dataclass(frozen=True)
class Anchor:
    """The sender's clock read `stamp` when ours read `at_s`."""

    stamp: float
    at_s: float

    def age_s(self, stamp: float, now: float, drift: float) -> float:
        passed_s = now - self.at_s
        return max(0.0, passed_s * (1 - drift) - (stamp - self.stamp))


class Delay:
    """How much later than at its best the stream arrives, by one measure."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self._best = math.inf
        self._measured_at = 0.0

    def peek(self, now: float, sent: float) -> float:
        return max(0.0, now - sent - self._best)

    def measure(self, now: float, sent: float) -> None:
        if self.seconds < _ESTABLISHED_S:
            self._best += _DRIFT * min(abs(now - self._measured_at), 2.0)
        self._best = min(self._best, now - sent)
        self._measured_at = now
        self.seconds = now - sent - self._best

    def correct_to(self, seconds: float) -> None:
        self._best += self.seconds - seconds
        self.seconds = seconds


class Lag:
    """A stream may be late from its first sample, which only an anchor can show.

    `known` is from an earlier connection to this stream, and `created` is its outlet's start.
    """

    def __init__(self, known: Anchor | None = None, created: Anchor | None = None) -> None:
        self.seconds = 0.0
        self.by_count = Delay()
        self.anchor = known
        self._by_stamp = Delay()
        self._created = created
        self._first_stamp: float | None = None
        self._stamps_run = False
        self._was_set = False

    def clock_was_set(self) -> None:
        self._was_set = True

    def measure(self, now: float, covered_s: float, stamps: Doubles) -> float:
        """Returns the seconds that the count has fallen short of stamps that are on time."""
        stamp = float(stamps[-1])
        self.by_count.measure(now, covered_s)
        if math.isnan(stamp):
            self.seconds = self.by_count.seconds
            return 0.0
        self._by_stamp.measure(now, stamp)
        if self._was_set:
            self._by_stamp.correct_to(min(self.seconds, self.by_count.seconds))
            self._was_set = False
        if not self._stamps_run:
            self._begin(now, stamps)
        missing_s = self._reconcile()
        if self._stamps_run:
            self.anchor = Anchor(stamp, now - self.seconds)
        return missing_s

    def _begin(self, now: float, stamps: Doubles) -> None:
        """Stamps that stand still say nothing of age, so this waits for them to move."""
        if self._first_stamp is None or math.isnan(self._first_stamp):
            self._first_stamp = float(stamps[0])
        self._stamps_run = bool(stamps[-1] > self._first_stamp)
        if self._stamps_run:
            age_s = max(self.by_count.seconds, self._first_age_s(float(stamps[-1]), now))
            self.by_count.correct_to(age_s)
            self._by_stamp.correct_to(age_s)

    def _first_age_s(self, stamp: float, now: float) -> float:
        if self.anchor:
            was_set_back = stamp < self.anchor.stamp
            return 0.0 if was_set_back else self.anchor.age_s(stamp, now, _DRIFT)
        if self._created is None:
            return 0.0
        counts_from_zero = stamp <= now - self._created.at_s + _SLACK_S
        age_s = self._created.age_s(stamp, now, _CRYSTAL_DRIFT)
        return 0.0 if counts_from_zero or age_s > _LATEST_AT_FIRST_S else age_s

    def _reconcile(self) -> float:
        """Keep the wrong measure near the right one, so that it is ready when that goes wrong."""
        self.seconds = min(self.by_count.seconds, self._by_stamp.seconds)
        most_s = self.seconds + _SLACK_S
        missing_s = max(0.0, self.by_count.seconds - most_s)
        for delay in (self.by_count, self._by_stamp):
            delay.correct_to(min(delay.seconds, most_s))
        return missing_s
