"""From a probability each second to seizures that start and end."""

import math
from dataclasses import dataclass
from typing import Literal, get_args

Sensitivity = Literal["sensitive", "balanced", "specific"]
SENSITIVITIES: tuple[Sensitivity, ...] = get_args(Sensitivity)

QUIET_S = 20
"""Assessed seconds without evidence that end a seizure. A shorter lull is the same seizure."""
_RELEASE = 1.0
"""How far under the threshold, in log-odds, a second is still suspicious."""
_LONGEST_BUILD_UP_S = 20
_LONGEST_BLINDNESS_S = 600
"""A seizure that is seen after so long without EEG is a new one, or the wait would be its length."""


@dataclass(frozen=True)
class Episode:
    """`end_s` is the latest second that looked ictal; it moves on while the seizure lasts."""

    onset_s: int
    alarm_s: int
    end_s: int


def log_odds(probability: float) -> float:
    bounded = min(max(probability, 1e-6), 1 - 1e-6)
    return math.log(bounded / (1 - bounded))


def _probability(odds: float) -> float:
    return 1 / (1 + math.exp(-odds))


class Decision:
    """An alarm needs two suspicious seconds in a row whose mean log-odds reach the threshold.

    That is short because each score already draws on the ten seconds before it. A second that
    cannot be assessed is no evidence of recovery: it never ends a seizure.
    """

    def __init__(self, threshold: float, ongoing: Episode | None = None) -> None:
        self.threshold = threshold
        self.episode = ongoing
        self.ictal_s = 0
        """How many seconds, up to the latest, that one showed to be seizure and not a lull."""
        self._quiet_s = 0
        self.forget()

    @property
    def alarm_level(self) -> float:
        """The threshold, as a probability."""
        return _probability(self.threshold)

    @property
    def watch_level(self) -> float:
        """The probability from which a second is suspicious."""
        return _probability(self.threshold - _RELEASE)

    def forget(self) -> None:
        """After a gap, evidence starts afresh, so that the join cannot complete an alarm."""
        self._previous: float | None = None
        self._suspicious_s = 0

    def push(self, time_s: int, probability: float | None) -> Episode | None:
        """The seizure under way at the end of this second."""
        self.ictal_s = 0
        if probability is None:
            self.forget()
            return self.episode
        odds = log_odds(probability)
        previous = self._previous
        self._previous = odds
        self._suspicious_s = self._suspicious_s + 1 if odds >= self.threshold - _RELEASE else 0
        if previous is not None and self._suspicious_s >= 2:
            self._on_pair(time_s, (odds + previous) / 2)
        elif previous is not None or not self._suspicious_s:
            # A suspicious second right after an unassessed one had no chance to be a pair.
            self._on_quiet()
        return self.episode

    def _on_pair(self, time_s: int, evidence: float) -> None:
        episode = self.episode
        if episode and time_s - episode.end_s <= _LONGEST_BLINDNESS_S:
            self.ictal_s = min(self._suspicious_s, time_s - episode.end_s)
            self.episode = Episode(episode.onset_s, episode.alarm_s, time_s)
        elif episode or evidence >= self.threshold:
            build_up_s = min(self._suspicious_s, _LONGEST_BUILD_UP_S)
            self.ictal_s = build_up_s
            self.episode = Episode(time_s - build_up_s, time_s, time_s)
        self._quiet_s = 0

    def _on_quiet(self) -> None:
        self._quiet_s += 1
        if self._quiet_s >= QUIET_S:
            self.episode = None
