"""The last 60 seconds as a string, oldest first, in which a lost second is marked."""

Minute = str

_LOST, _SEEN = "x", "."
_MOST_LOST_S = 12
"""With more, under 80% of the minute is left."""


def add(minute: Minute, *, lost_s: int = 0, seen_s: int = 0) -> Minute:
    return (minute + _LOST * min(lost_s, 60) + _SEEN * seen_s)[-60:]


def is_patchy(minute: Minute) -> bool:
    return minute.count(_LOST) > _MOST_LOST_S


def ends_lost(minute: Minute, seconds: int) -> bool:
    return minute.endswith(_LOST * seconds)


def ends_seen(minute: Minute, seconds: int) -> bool:
    return minute.endswith(_SEEN * seconds)
