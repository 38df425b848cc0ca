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
    """An alarm needs two suspicious seconds in a row whose mean log-odds reach the threshold.

    That is short because each score already draws on the ten seconds before it. A second that
    cannot be assessed is no evidence of recovery: it never ends a seizure.
    """

    def __init__(self, threshold: float, ongoing: Episode | None = None) -> None:
        self.threshold = threshold
        self.episode = ongoing
        self._quiet_s = 0
        self.forget()

    def forget(self) -> None:
        """After a gap, evidence starts afresh, so that the join cannot complete an alarm."""
        self._previous = -math.inf
        self._suspicious_s = 0

    def push(self, time_s: int, probability: float | None) -> Episode | None:
        """The seizure under way at the end of this second."""
        if probability is None:
            self.forget()
            return self.episode
        odds = log_odds(probability)
        evidence, self._previous = (odds + self._previous) / 2, odds
        self._suspicious_s = self._suspicious_s + 1 if odds >= self.threshold - _RELEASE else 0
        if self._suspicious_s < 2:
            # A suspicious second right after an unassessed one had no chance to be a pair.
            self._quiet_s += not (self._suspicious_s and evidence == -math.inf)
            self.episode = None if self._quiet_s >= QUIET_S else self.episode
        elif self.episode:
            self.episode, self._quiet_s = (
                Episode(self.episode.onset_s, self.episode.alarm_s, time_s),
                0,
            )
        elif evidence >= self.threshold:
            onset_s = time_s - min(self._suspicious_s, _LONGEST_BUILD_UP_S)
            self.episode, self._quiet_s = Episode(onset_s, time_s, time_s), 0
        return self.episode
