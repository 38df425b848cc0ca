"""The last 60 seconds as a string, oldest first, in which a lost second is marked."""

Minute = str

_LOST, _SEEN = "x", "."
STEPS = (80, 50, 30)
"""Shares of the minute that are left, in percent. Under the first, it is patchy."""


def add(minute: Minute, *, lost_s: int = 0, seen_s: int = 0) -> Minute:
    return (minute + _LOST * min(lost_s, 60) + _SEEN * seen_s)[-60:]


def is_patchy(minute: Minute) -> bool:
    return under(minute) < 100


def under(minute: Minute) -> int:
    """The lowest step that the minute has fallen under, or 100."""
    left = 100 * (60 - minute.count(_LOST)) / 60
    return min((step for step in STEPS if left < step), default=100)


def ends_lost(minute: Minute, seconds: int) -> bool:
    return minute.endswith(_LOST * seconds)


def ends_seen(minute: Minute, seconds: int) -> bool:
    return minute.endswith(_SEEN * seconds)
