"""What a reader owes, and what it should try next. There is no clock or I/O here."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field

from monitor.alarms.alarm import PRIORITIES
from monitor.alarms.event import Event
from monitor.notify.destination import Outcome

MAX_OWED = 2000
_URGENT_S, _GIVE_UP_S = 600, 86_400
_BETWEEN_FAILED_RETRIES_S = 0.1
# How many attempts may be under way for one more to start. What is more urgent always finds room.
_ROOM_FOR_CHILD, _ROOM_FOR_CHILD_AGAIN = 128, 32
_ROOM_FOR_TECHNICAL, _ROOM_FOR_TECHNICAL_AGAIN = 32, 8


@dataclass(frozen=True)
class Owed:
    event: Event
    since_s: float


@dataclass(eq=False)
class Series:
    """Events that must arrive in order. Only the first is tried."""

    key: str
    owed: deque[Owed] = field(default_factory=deque)
    due_s: float = 0.0
    failures: int = 0

    @property
    def first_seq(self) -> int:
        return self.owed[0].event.seq


class Backlog:
    """When it is full it makes room, so that what is new is never kept out."""

    def __init__(self) -> None:
        self._all_series: dict[str, Series] = {}
        self._under_way: set[Series] = set()
        self._retry_from_s = 0.0
        self.depth = 0
        self.dropped = 0

    @property
    def refused(self) -> bool:
        return any(series.failures for series in self._all_series.values())

    def numbers(self) -> list[int]:
        return sorted(
            owed.event.seq for series in self._all_series.values() for owed in series.owed
        )

    def add(self, event: Event, now_s: float) -> None:
        key = event.alarm.id if event.alarm else f"bed {event.bed}"
        self._all_series.setdefault(key, Series(key)).owed.append(Owed(event, now_s))
        self.depth += 1
        if self.depth > MAX_OWED:
            self._shed()

    def take(self, now_s: float) -> Series | None:
        """The most urgent series that is due. It is under way until `succeed` or `fail`."""
        due = (series for series in self._startable() if self._start_s(series) <= now_s)
        series = min(due, key=self._rank, default=None)
        if series:
            self._under_way.add(series)
        return series

    def next_due_s(self) -> float | None:
        return min(map(self._start_s, self._startable()), default=None)

    def succeed(self, series: Series) -> None:
        self._under_way.discard(series)
        self._remove(series, series.owed[0])

    def fail(self, series: Series, now_s: float, outcome: Outcome) -> None:
        self._under_way.discard(series)
        age_s = now_s - series.owed[0].since_s
        if series.failures:
            self._retry_from_s = now_s + _BETWEEN_FAILED_RETRIES_S
        if age_s >= _GIVE_UP_S:
            self._give_up(series)
            return
        series.failures += 1
        series.due_s = now_s + retry_delay_s(series.failures, age_s, outcome.retry_after_s)

    def abandon_attempts(self) -> None:
        self._under_way.clear()

    def _startable(self) -> Iterator[Series]:
        for series in self._all_series.values():
            if series not in self._under_way and len(self._under_way) < _room(series):
                yield series

    def _start_s(self, series: Series) -> float:
        return max(series.due_s, self._retry_from_s) if series.failures else series.due_s

    def _rank(self, series: Series) -> tuple[float, ...]:
        return _urgency(series)

    def _give_up(self, series: Series) -> None:
        self.dropped += 1
        self._remove(series, series.owed[0])

    def _remove(self, series: Series, owed: Owed) -> None:
        if owed is series.owed[0]:
            series.failures, series.due_s = 0, 0.0
        series.owed.remove(owed)
        self.depth -= 1
        if not series.owed:
            del self._all_series[series.key]

    def _shed(self) -> None:
        """A tenth goes. The latest word on an open alarm goes last, and what is technical first."""
        waiting = [
            (series, owed)
            for series in self._all_series.values()
            for owed in series.owed
            if not (series in self._under_way and owed is series.owed[0])
        ]
        waiting.sort(key=lambda pair: _worth(*pair))
        for series, owed in waiting[: MAX_OWED // 10]:
            self.dropped += 1
            self._remove(series, owed)


def retry_delay_s(failures: int, age_s: float, retry_after_s: float) -> float:
    longest_s = 15.0 if age_s < _URGENT_S else 300.0
    return min(longest_s, max(retry_after_s, 0.5 * 2.0 ** min(failures - 1, 20)))


def is_about_the_child(series: Series) -> bool:
    alarm = series.owed[-1].event.alarm
    return alarm is not None and alarm.category == "physiological"


def _room(series: Series) -> int:
    if is_about_the_child(series):
        return _ROOM_FOR_CHILD_AGAIN if series.failures else _ROOM_FOR_CHILD
    return _ROOM_FOR_TECHNICAL_AGAIN if series.failures else _ROOM_FOR_TECHNICAL


def _urgency(series: Series) -> tuple[bool, bool, int, float, int]:
    """Lowest first: the child, then first tries by priority, then retries as they fell due."""
    alarm = series.owed[-1].event.alarm
    rank = PRIORITIES.index(alarm.priority) if alarm else -1
    tried = series.failures > 0
    return (
        not is_about_the_child(series),
        tried,
        0 if tried else -rank,
        series.due_s,
        series.first_seq,
    )


def _worth(series: Series, owed: Owed) -> tuple[bool, bool, bool, int]:
    """Lowest is dropped first."""
    alarm = series.owed[-1].event.alarm
    open_now = alarm is not None and alarm.state != "ended"
    latest = owed is series.owed[-1]
    return latest and open_now, is_about_the_child(series), latest, owed.event.seq
