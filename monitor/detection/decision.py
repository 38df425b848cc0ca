"""From a probability each second to seizures that start and end."""

import math
from dataclasses import dataclass
from typing import Literal, get_args

Sensitivity = Literal["sensitive", "balanced", "specific"]
SENSITIVITIES: tuple[Sensitivity, ...] = get_args(Sensitivity)

QUIET_S = 20
"""Assessed seconds without evidence that end a seizure. A shorter lull is the same seizure."""
_MEMORY_S = 3
_FLOOR, _CEILING = -2.0, 6.0
_RELEASE = 1.0
_LONGEST_BUILD_UP_S = 20


@dataclass(frozen=True)
class Episode:
    """`end_s` is the latest second that looked ictal; it moves on while the seizure lasts."""

    onset_s: int
    alarm_s: int
    end_s: int


def log_odds(probability: float) -> float:
    bounded = min(max(probability, 1e-6), 1 - 1e-6)
    return math.log(bounded / (1 - bounded))


class Decision:
    """Evidence is a running mean of bounded log-odds, so that no single second can decide.

    A second that cannot be assessed is no evidence of recovery: it never ends a seizure.
    """

    def __init__(self, threshold: float, ongoing: Episode | None = None) -> None:
        self.threshold = threshold
        self.episode = ongoing
        self.evidence = _FLOOR
        self._rising_since: int | None = None
        self._quiet_s = 0

    def forget(self) -> None:
        """After a gap, evidence starts afresh, so that the join cannot complete an alarm."""
        self.evidence, self._rising_since = _FLOOR, None

    def push(self, time_s: int, probability: float | None) -> Episode | None:
        """The seizure under way at the end of this second."""
        odds = _FLOOR if probability is None else min(max(log_odds(probability), _FLOOR), _CEILING)
        self.evidence += (odds - self.evidence) / _MEMORY_S
        if probability is None:
            return self.episode
        suspicious = odds >= self.threshold - _RELEASE
        if self.episode is None:
            self._watch(time_s, suspicious)
        elif suspicious and self.evidence >= self.threshold - _RELEASE:
            self.episode, self._quiet_s = (
                Episode(self.episode.onset_s, self.episode.alarm_s, time_s),
                0,
            )
        else:
            self._quiet_s += 1
            if self._quiet_s >= QUIET_S:
                self.episode, self._rising_since = None, None
        return self.episode

    def _watch(self, time_s: int, suspicious: bool) -> None:
        if not suspicious:
            self._rising_since = None
            return
        if self._rising_since is None:
            self._rising_since = time_s - 1
        if self.evidence >= self.threshold:
            onset_s = max(self._rising_since, time_s - _LONGEST_BUILD_UP_S)
            self.episode, self._quiet_s = Episode(onset_s, time_s, time_s), 0
