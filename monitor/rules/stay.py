"""Is a child here, and watched?"""

from msgspec.structs import replace

from monitor.alarms.alarm import timestamp
from monitor.rules.values import Now, Value

UNADMITTED_S = 120.0
_BREAK_S = 30.0
"""EEG at an empty bed that stops for this long is counted anew when it comes back."""


class Admission(Value, frozen=True):
    """The stay's time, `t`, is the steady clock plus `offset_s`. `model` is None for the shipped one."""

    id: str
    started_at: str
    offset_s: float
    model: str | None
    patient: str = ""
    age_years: float | None = None
    ended_at: str | None = None


class Watched(Value, frozen=True):
    admission: Admission


class Standby(Value, frozen=True):
    admission: Admission
    until_s: float


class Stray(Value, frozen=True):
    """EEG that arrives at an empty bed."""

    since_s: float
    latest_s: float


class Empty(Value, frozen=True):
    """`admission` is the last one, which has ended."""

    admission: Admission
    stray: Stray | None = None


Stay = Watched | Standby | Empty


def begin(stay_id: str, model: str | None, now: Now) -> Watched:
    return Watched(Admission(stay_id, timestamp(now.wall_s), now.wall_s - now.steady_s, model))


def amend(stay: Stay, **changes: object) -> Stay:
    return replace(stay, admission=replace(stay.admission, **changes))


def end(stay: Stay, now: Now) -> Empty:
    if isinstance(stay, Empty):
        return Empty(stay.admission)
    return Empty(replace(stay.admission, ended_at=timestamp(now.wall_s)))


def on_eeg(stay: Stay, now_s: float) -> Stay:
    match stay:
        case Empty(stray=Stray(since_s, latest_s)) if now_s - latest_s <= _BREAK_S:
            return replace(stay, stray=Stray(since_s, now_s))
        case Empty():
            return replace(stay, stray=Stray(now_s, now_s))
    return stay


def on_time(stay: Stay, now_s: float) -> Stay:
    match stay:
        case Standby() if now_s >= stay.until_s:
            return Watched(stay.admission)
        case Empty(stray=Stray(latest_s=latest_s)) if now_s - latest_s > _BREAK_S:
            return Empty(stay.admission)
    return stay


def is_unadmitted(stay: Stay) -> bool:
    match stay:
        case Empty(stray=Stray(since_s, latest_s)):
            return latest_s - since_s >= UNADMITTED_S
    return False
