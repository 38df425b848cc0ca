"""What a reader owes, and what it should try next. There is no clock or I/O here."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field

from monitor.alarms.alarm import PRIORITIES
from monitor.alarms.event import Event

MAX_OWED = 2000
_URGENT_S, _GIVE_UP_S = 600, 86_400
_BETWEEN_FAILED_RETRIES_S = 0.1
# How many attempts may be under way for one more to start. What is more urgent always finds room.
_ROOM_FOR_RETRY, _ROOM_FOR_TECHNICAL, _ROOM_FOR_CHILD = 8, 32, 128


@dataclass(frozen=True)
class Owed:
    event: Event
    since_s: float


@dataclass(eq=False)
class Lane:
    """Events that must arrive in order. Only the first is tried."""

    key: str
    owed: deque[Owed] = field(default_factory=deque)
    due_s: float = 0.0
    failures: int = 0


class Backlog:
    def __init__(self, in_order: bool) -> None:
        self._in_order = in_order
        self._lanes: dict[str, Lane] = {}
        self._under_way: set[Lane] = set()
        self._retry_from_s = 0.0
        self.depth = 0
        self.dropped = 0

    @property
    def full(self) -> bool:
        """One that is not in order makes room instead, so that what is new is never kept out."""
        return self._in_order and self.depth >= MAX_OWED

    @property
    def hungry(self) -> bool:
        """Not at each free place, since the log is read in pages."""
        return not self._in_order or self.depth <= MAX_OWED // 2

    @property
    def first_seq(self) -> int | None:
        return min(map(_first_seq, self._lanes.values()), default=None)

    @property
    def refused(self) -> bool:
        return any(lane.failures for lane in self._lanes.values())

    def numbers(self) -> list[int]:
        return sorted(owed.event.seq for lane in self._lanes.values() for owed in lane.owed)

    def add(self, event: Event, now_s: float) -> None:
        key = "" if self._in_order else event.alarm.id if event.alarm else f"bed {event.bed}"
        self._lanes.setdefault(key, Lane(key)).owed.append(Owed(event, now_s))
        self.depth += 1
        if self.depth > MAX_OWED and not self._in_order:
            self._shed()

    def take(self, now_s: float) -> Lane | None:
        """The most urgent lane that is due. It is under way until `succeed` or `fail`."""
        due = (lane for lane in self._startable() if self._start_s(lane) <= now_s)
        lane = min(due, key=_urgency, default=None)
        if lane:
            self._under_way.add(lane)
        return lane

    def next_due_s(self) -> float | None:
        return min(map(self._start_s, self._startable()), default=None)

    def succeed(self, lane: Lane) -> None:
        self._under_way.discard(lane)
        self._remove(lane, lane.owed[0])

    def fail(self, lane: Lane, now_s: float, retry_after_s: float) -> None:
        self._under_way.discard(lane)
        age_s = now_s - lane.owed[0].since_s
        if lane.failures:
            self._retry_from_s = now_s + _BETWEEN_FAILED_RETRIES_S
        if age_s >= _GIVE_UP_S and not self._in_order:
            self.dropped += 1
            self._remove(lane, lane.owed[0])
            return
        lane.failures += 1
        lane.due_s = now_s + retry_delay_s(lane.failures, age_s, retry_after_s)

    def abandon_attempts(self) -> None:
        self._under_way.clear()

    def _startable(self) -> Iterator[Lane]:
        for lane in self._lanes.values():
            if lane not in self._under_way and len(self._under_way) < _room(lane):
                yield lane

    def _start_s(self, lane: Lane) -> float:
        return max(lane.due_s, self._retry_from_s) if lane.failures else lane.due_s

    def _remove(self, lane: Lane, owed: Owed) -> None:
        if owed is lane.owed[0]:
            lane.failures, lane.due_s = 0, 0.0
        lane.owed.remove(owed)
        self.depth -= 1
        if not lane.owed:
            del self._lanes[lane.key]

    def _shed(self) -> None:
        """A tenth goes. The latest word on an open alarm goes last, and what is technical first."""
        waiting = [
            (lane, owed)
            for lane in self._lanes.values()
            for owed in lane.owed
            if not (lane in self._under_way and owed is lane.owed[0])
        ]
        waiting.sort(key=lambda pair: _worth(*pair))
        for lane, owed in waiting[: MAX_OWED // 10]:
            self.dropped += 1
            self._remove(lane, owed)


def retry_delay_s(failures: int, age_s: float, retry_after_s: float) -> float:
    longest_s = 15.0 if age_s < _URGENT_S else 300.0
    return min(longest_s, max(retry_after_s, 0.5 * 2.0 ** min(failures - 1, 20)))


def _is_about_the_child(lane: Lane) -> bool:
    alarm = lane.owed[-1].event.alarm
    return alarm is not None and alarm.category == "physiological"


def _room(lane: Lane) -> int:
    if _is_about_the_child(lane):
        return _ROOM_FOR_TECHNICAL if lane.failures else _ROOM_FOR_CHILD
    return _ROOM_FOR_RETRY if lane.failures else _ROOM_FOR_TECHNICAL


def _urgency(lane: Lane) -> tuple[bool, bool, int, float, int]:
    alarm = lane.owed[-1].event.alarm
    rank = PRIORITIES.index(alarm.priority) if alarm else -1
    tried = lane.failures > 0
    return not _is_about_the_child(lane), tried, 0 if tried else -rank, lane.due_s, _first_seq(lane)


def _first_seq(lane: Lane) -> int:
    return lane.owed[0].event.seq


def _worth(lane: Lane, owed: Owed) -> tuple[bool, bool, bool, int]:
    alarm = lane.owed[-1].event.alarm
    open_now = alarm is not None and alarm.state != "ended"
    latest = owed is lane.owed[-1]
    return latest and open_now, _is_about_the_child(lane), latest, owed.event.seq
