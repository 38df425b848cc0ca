"""Is a child here, and watched?"""

from msgspec.structs import replace

from monitor.alarms.alarm import timestamp
from monitor.alarms.stay import PilotTimes, is_in_pilot
from monitor.rules.events import ComaTarget
from monitor.rules.values import Now, Value

UNADMITTED_S = 120.0
_BREAK_S = 30.0
_DRIFT_S = 2.0


class Admission(Value, frozen=True):
    """The stay's time, `t`, is the steady clock plus `offset_s`. `model` is None for the shipped one.

    `taught` is the SHA-256 of the model that learned this child, while that is turned on.
    """

    id: str
    started_at: str
    offset_s: float
    model: str | None
    patient: str = ""
    age_years: float | None = None
    ended_at: str | None = None
    patient_id: str | None = None
    taught: str | None = None
    suppression_target: ComaTarget | None = None
    gestational_weeks: float | None = None
    pilot_times: tuple[PilotTimes, ...] = ()


class Watched(Value, frozen=True):
    admission: Admission


class Standby(Value, frozen=True):
    admission: Admission
    until_s: float
    reason: str = ""
    in_seizure: bool = False


class Stray(Value, frozen=True):
    """EEG that arrives at an empty bed. With no more by `until_s`, it is over."""

    since_s: float
    latest_s: float
    until_s: float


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
    return Empty(replace(stay.admission, ended_at=timestamp(now.wall_s), taught=None))


def note_pilot(stay: Stay, pilot: bool, t: int) -> Stay:
    times = stay.admission.pilot_times
    if isinstance(stay, Empty) or pilot == is_in_pilot(times):
        return stay
    return amend(
        stay, pilot_times=(*times, (t, None)) if pilot else (*times[:-1], (times[-1][0], t))
    )


def keep_time(stay: Stay, t: int, now_s: float) -> Stay:
    """The stay's time follows its amplifier, so that a drift does not show as a gap at a reconnection."""
    offset_s = t - now_s
    return (
        amend(stay, offset_s=offset_s)
        if abs(offset_s - stay.admission.offset_s) > _DRIFT_S
        else stay
    )


def on_eeg(stay: Stay, now_s: float) -> Stay:
    if not isinstance(stay, Empty):
        return stay
    since_s = stay.stray.since_s if stay.stray else now_s
    return replace(stay, stray=Stray(since_s, now_s, now_s + _BREAK_S))


def on_restart(stay: Stay, now_s: float) -> Stay:
    if isinstance(stay, Empty) and stay.stray:
        return replace(stay, stray=replace(stay.stray, until_s=now_s + _BREAK_S))
    return stay


def on_time(stay: Stay, now_s: float) -> Stay:
    match stay:
        case Standby() if now_s >= stay.until_s:
            return Watched(stay.admission)
        case Empty(stray=Stray(until_s=until_s)) if now_s > until_s:
            return Empty(stay.admission)
    return stay


def is_unadmitted(stay: Stay) -> bool:
    match stay:
        case Empty(stray=Stray(since_s, latest_s)):
            return latest_s - since_s >= UNADMITTED_S
    return False
