"""A backlog for a receiver that takes one message at a time, and may refuse one for good."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from monitor.notify.backlog import Backlog, Owed, Series
from monitor.notify.destination import Outcome

_HOLDS_UP_S = {"refused": 3.0, "ignored": 30.0}
"""How long a message that fares so keeps other alarms waiting. A dead connection keeps them all."""
_ROUND_S = 3.0
_ENDED_GIVEN_UP_S = 600.0


@dataclass
class _Failing:
    """`for_good` says that it failed again after a later message had been accepted."""

    since_s: float
    aside: bool = False
    overtaken: bool = False
    for_good: bool = False


class SingleFile(Backlog):
    """The oldest goes first. One that the receiver keeps failing steps aside, with its alarm's rest."""

    def __init__(self) -> None:
        super().__init__(in_order=False)
        self._failing: dict[int, _Failing] = {}
        self._round_s = -math.inf

    def succeed(self, series: Series) -> None:
        for seq, failing in self._failing.items():
            failing.overtaken |= seq < series.first_seq
        super().succeed(series)

    def fail(self, series: Series, now_s: float, outcome: Outcome) -> None:
        first = series.owed[0]
        super().fail(series, now_s, outcome)
        if not series.owed or series.owed[0] is not first:
            return
        series.due_s = min(series.due_s, now_s + _ROUND_S)
        if outcome.fate:
            failing = self._failing.setdefault(series.first_seq, _Failing(now_s))
            failing.for_good = failing.overtaken
            failing.aside |= now_s - failing.since_s >= _HOLDS_UP_S[outcome.fate]
            if failing.for_good and _is_spent(series, now_s - failing.since_s):
                self._give_up(series)
                return
        self._keep_together(series, now_s)

    def _keep_together(self, series: Series, now_s: float) -> None:
        """Those aside are tried in rounds, so that a receiver that recovers gets them in order."""
        if self._is_aside(series):
            if now_s >= self._round_s:
                self._round_s = now_s + _ROUND_S
            series.due_s = self._round_s

    def _startable(self) -> Iterator[Series]:
        if self._under_way:
            return
        waiting = sorted(self._all_series.values(), key=lambda series: series.first_seq)
        yield from filter(self._is_aside, waiting)
        yield from [series for series in waiting if not self._is_aside(series)][:1]

    def _start_s(self, series: Series) -> float:
        return series.due_s

    def _rank(self, series: Series) -> tuple[float, ...]:
        failing = self._failing.get(series.first_seq)
        return failing is not None and failing.for_good, series.first_seq

    def _is_aside(self, series: Series) -> bool:
        failing = self._failing.get(series.first_seq)
        return failing is not None and failing.aside

    def _remove(self, series: Series, owed: Owed) -> None:
        self._failing.pop(owed.event.seq, None)
        super()._remove(series, owed)


def _is_spent(series: Series, failing_s: float) -> bool:
    """The latest word on an open alarm is never given up so."""
    alarm = series.owed[0].event.alarm
    ended = alarm is None or alarm.state == "ended"
    return len(series.owed) > 1 or (ended and failing_s >= _ENDED_GIVEN_UP_S)
