"""A backlog for a receiver that takes one message at a time, and may refuse one for good."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from monitor.notify.backlog import Backlog, Owed, Series, is_about_the_child
from monitor.notify.destination import Outcome

_HOLDS_UP_S = {"refused": 3.0, "ignored": 30.0}
"""How long messages that fare so keep other alarms waiting. A dead connection keeps them all."""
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

    def __init__(self, own_fault: str | None = None) -> None:
        """`own_fault` is the kind of alarm that says that this receiver is failing."""
        super().__init__()
        self._own_fault = own_fault
        self._failing: dict[int, _Failing] = {}
        self._round_s = -math.inf
        self._just_failed = False
        self._held_since_s: float | None = None
        """The wait is counted until the line is empty, and not for each message anew."""
        self._hurried = False

    def succeed(self, series: Series) -> None:
        for seq, failing in self._failing.items():
            failing.overtaken |= seq < series.first_seq
        super().succeed(series)
        self._just_failed = False
        self._relax_if_none_waits()

    def fail(self, series: Series, now_s: float, outcome: Outcome) -> None:
        first = series.owed[0]
        super().fail(series, now_s, outcome)
        self._just_failed = outcome.fate is not None
        if series.owed and series.owed[0] is first:
            series.due_s = min(series.due_s, now_s + _ROUND_S)
            if outcome.fate:
                self._blame(series, now_s, _HOLDS_UP_S[outcome.fate])
            self._keep_together(series, now_s)
        self._relax_if_none_waits()

    def _blame(self, series: Series, now_s: float, holds_up_s: float) -> None:
        failing = self._failing.setdefault(series.first_seq, _Failing(now_s))
        failing.for_good = failing.overtaken
        if not failing.aside:
            if self._held_since_s is None:
                self._held_since_s = now_s
            failing.aside = now_s - self._held_since_s >= holds_up_s
            self._hurried |= failing.aside
        if self._is_spent(series, failing, now_s):
            self._give_up(series)

    def _is_spent(self, series: Series, failing: _Failing, now_s: float) -> bool:
        """The latest word on an open alarm stays, unless it would keep its own alarm raised."""
        alarm = series.owed[0].event.alarm
        if alarm and alarm.kind == self._own_fault:
            return failing.aside
        ended = alarm is None or alarm.state == "ended"
        long_ended = ended and now_s - failing.since_s >= _ENDED_GIVEN_UP_S
        return failing.for_good and (len(series.owed) > 1 or long_ended)

    def _keep_together(self, series: Series, now_s: float) -> None:
        """Those aside are tried in rounds, so that a receiver that recovers gets them in order."""
        if series.owed and self._is_aside(series):
            if now_s >= self._round_s:
                self._round_s = now_s + _ROUND_S
            series.due_s = self._round_s

    def _relax_if_none_waits(self) -> None:
        if not self._line():
            self._held_since_s, self._hurried = None, False

    def _line(self) -> list[Series]:
        return [series for series in self._all_series.values() if not self._is_aside(series)]

    def _startable(self) -> Iterator[Series]:
        if self._under_way:
            return
        yield from filter(self._is_aside, self._all_series.values())
        if line := self._line():
            yield min(line, key=self._place_in_line)

    def _place_in_line(self, series: Series) -> tuple[bool, int]:
        return self._hurried and not is_about_the_child(series), series.first_seq

    def _start_s(self, series: Series) -> float:
        return series.due_s

    def _rank(self, series: Series) -> tuple[float, ...]:
        """After a failure the turn passes on, since one attempt can outlast a round."""
        if self._just_failed:
            return self._is_aside(series), series.due_s, series.first_seq
        failing = self._failing.get(series.first_seq)
        return failing is not None and failing.for_good, series.first_seq

    def _is_aside(self, series: Series) -> bool:
        failing = self._failing.get(series.first_seq)
        return failing is not None and failing.aside

    def _remove(self, series: Series, owed: Owed) -> None:
        self._failing.pop(owed.event.seq, None)
        super()._remove(series, owed)
