"""From a probability each second to seizures: an alarm at once, and onset and end in hindsight."""

import math
from collections import deque
from dataclasses import dataclass, replace
from typing import Literal, get_args

from monitor.record.seizures import APART_S

Sensitivity = Literal["sensitive", "balanced", "specific"]
SENSITIVITIES: tuple[Sensitivity, ...] = get_args(Sensitivity)

QUIET_S, NEWBORN_QUIET_S = 20, 10
"""Assessed seconds without evidence that end an alarm."""
_WATCH = 1.0
"""How far under the threshold, in log-odds, a second is still suspicious."""
_LONGEST_BUILD_UP_S = 45
_LONGEST_TAIL_S = 30
"""Weak evidence prolongs a seizure only so far, or a restless background would never let it end."""
_FADING_S, _FADED = 8, 4.0
"""A score that has fallen so far so fast is the echo of a seizure, unless it stops falling."""
_ABRUPT = 3.0
"""Mean evidence a second."""
_USUAL_S, _ABOVE_USUAL = 120, 1.0
_LONGEST_BLINDNESS_S = 600
"""A seizure that is seen after so long without EEG is a new one, or the wait would be its length."""


@dataclass(frozen=True, slots=True)
class Terms:
    """What makes a seizure, for one model, setting and age. Levels are in log-odds.

    A second above `floor` is weak evidence: it raises no alarm, but belongs to a seizure that it
    adjoins. The score takes about `lag_s` to reach that. An alarm needs `least_s` of evidence.
    """

    threshold: float
    floor: float = math.inf
    lag_s: int = 0
    quiet_s: int = QUIET_S
    least_s: int = 0

    @property
    def watch(self) -> float:
        return self.threshold - _WATCH


NO_ALARMS = Terms(math.inf)


@dataclass(frozen=True)
class Episode:
    """What one alarm covers. `end_s` is the latest second known to be seizure; it moves on.

    After a clear lull, an alarming score is a new seizure of the same alarm, begun at `resumed_s`.
    """

    onset_s: int
    alarm_s: int
    end_s: int
    resumed_s: int | None = None

    @property
    def latest_onset_s(self) -> int:
        return self.onset_s if self.resumed_s is None else self.resumed_s


def log_odds(probability: float) -> float:
    bounded = min(max(probability, 1e-6), 1 - 1e-6)
    return math.log(bounded / (1 - bounded))


def probability_of(odds: float) -> float:
    return 1 / (1 + math.exp(-odds))


class Decision:
    """An alarm needs two suspicious seconds in a row whose mean log-odds reach the threshold.

    That is short because each score already draws on the seconds before it. The seizure then
    reaches back, and on, for as long as the sum of the evidence stays in its favour. A second
    that cannot be assessed is no evidence of recovery: it never ends a seizure.
    """

    def __init__(self, terms: Terms, ongoing: Episode | None = None) -> None:
        self.terms = terms
        self.episode = ongoing
        self.ictal_s = 0
        """How many assessed seconds, up to the latest, that one showed to lie inside a seizure."""
        self._quiet_s = 0
        self._raised_s = 0
        """It outlives a gap, or a dropout every few seconds would hold off every alarm."""
        self._since_end = -math.inf
        self._suspicious_at_s = -math.inf
        self._usual, self._usual_s = 0.0, 0
        self.forget()

    @property
    def alarm_level(self) -> float:
        """The threshold, as a probability."""
        return probability_of(self.terms.threshold)

    @property
    def watch_level(self) -> float:
        """The probability from which a second is suspicious."""
        return probability_of(self.terms.watch)

    def forget(self) -> None:
        """After a gap, evidence starts afresh, so that the join cannot complete an alarm."""
        self._previous = -math.inf
        self._assessed_s = 0
        self._recent: deque[float] = deque(maxlen=_FADING_S)
        self._rising, self._rising_s = 0.0, 0

    def push(self, time_s: int, probability: float | None) -> Episode | None:
        """The seizure under way at the end of this second."""
        self.ictal_s = 0
        if probability is None:
            self.forget()
            return self.episode
        odds, previous = log_odds(probability), self._previous
        self._previous = odds
        self._recent.append(odds)
        is_echo = bool(self.episode and self.terms.lag_s) and odds < max(self._recent) - _FADED
        self._weigh(min(odds, self._floor()) if is_echo else odds)
        if min(odds, previous) >= self.terms.watch:
            if not is_echo:
                self._on_pair(time_s, (odds + previous) / 2)
        elif self.episode and self._has_tail(time_s) and not is_echo:
            self._extend(self.episode, time_s)
        elif self.episode and (self._assessed_s > 1 or odds < self.terms.watch):
            # A suspicious second right after an unassessed one had no chance to be a pair.
            self._on_quiet()
        if self.episode is None:
            self._usual_s = min(self._usual_s + 1, _USUAL_S)
            self._usual += (odds - self._usual) / self._usual_s
        return self.episode

    def _weigh(self, odds: float) -> None:
        """Two running sums: since the scores last began to rise, and since the seizure's end."""
        evidence = odds - self._floor()
        self._assessed_s += 1
        self._since_end += evidence
        self._rising = max(0.0, self._rising + evidence)
        self._rising_s = self._rising_s + 1 if self._rising else 0
        self._raised_s = self._raised_s + 1 if self._rising else 0

    def _floor(self) -> float:
        """It is higher for a patient whose ordinary scores are."""
        own = self._usual + _ABOVE_USUAL if self._usual_s >= QUIET_S else -math.inf
        return min(max(self.terms.floor, own), self.terms.watch)

    def _has_tail(self, time_s: int) -> bool:
        is_recent = time_s - self._suspicious_at_s <= _LONGEST_TAIL_S
        return is_recent and self._since_end > 0 and self._assessed_s > 1

    def _on_pair(self, time_s: int, mean_odds: float) -> None:
        episode = self.episode
        self._suspicious_at_s = time_s
        build_up_s = min(max(2, self._rising_s) + self._lag_s(), _LONGEST_BUILD_UP_S)
        onset_s = time_s - min(build_up_s, self._assessed_s)
        is_enough = mean_odds >= self.terms.threshold and self._raised_s >= self.terms.least_s
        if episode is None:
            if is_enough:
                self._extend(Episode(onset_s, time_s, onset_s), time_s)
        elif time_s - episode.end_s > _LONGEST_BLINDNESS_S:
            self._extend(Episode(onset_s, time_s, onset_s), time_s)
        elif min(onset_s - episode.end_s, self._quiet_s) < APART_S:
            self._extend(episode, time_s)
        elif mean_odds >= self.terms.threshold:
            self._extend(replace(episode, end_s=onset_s, resumed_s=onset_s), time_s)
        else:
            self._on_quiet()

    def _lag_s(self) -> int:
        """A seizure that the score takes to quickly began only just before."""
        is_abrupt = self._rising >= _ABRUPT * self._rising_s
        return self.terms.lag_s // 2 if is_abrupt else self.terms.lag_s

    def _extend(self, episode: Episode, time_s: int) -> None:
        self.ictal_s = min(self._assessed_s, time_s - episode.end_s)
        self.episode = replace(episode, end_s=time_s)
        self._since_end = 0.0
        self._rising, self._rising_s = 0.0, 0
        self._quiet_s = 0

    def _on_quiet(self) -> None:
        """Scores that are rising again get some time to show whether it goes on."""
        self._quiet_s += 1
        if self._quiet_s >= self.terms.quiet_s + min(self._rising_s, self.terms.lag_s):
            self.episode = None
            self._assessed_s = min(self._assessed_s, self._quiet_s)  # no overlap with the next
