"""Does it sound? The life of one alarm."""

from msgspec import field
from msgspec.structs import replace

from monitor.alarms.alarm import (
    KINDS,
    PRIORITIES,
    Acknowledgement,
    Details,
    Priority,
    answers_of,
    cut_short_message,
    timestamp,
)
from monitor.rules.cause import Cause
from monitor.rules.values import Now, Value

_SEEN_FADES_S = 30.0
"""What was seen and has been gone for this long is new if it comes back."""


class Active(Value, frozen=True):
    """Nobody has answered since `since_s`."""

    since_s: float
    paused_until_s: float | None = None


class Acknowledged(Value, frozen=True):
    remind_at_s: float | None


class Latched(Value, frozen=True):
    """It was about the child and is over, but nobody has seen it."""

    since_s: float
    paused_until_s: float | None = None


class Ended(Value, frozen=True):
    pass


class Life(Value, frozen=True):
    """`seen` has each part of the extent that someone has answered, with when it was last there."""

    state: Active | Acknowledged | Latched | Ended
    cause: Cause
    priority: Priority
    started_s: float
    started_at: str
    escalated: bool = False
    seen: dict[str, float] = field(default_factory=dict)
    cleared_at: str | None = None
    acknowledged_at: str | None = None
    acknowledged_by: str | None = None
    earlier_answers: tuple[Acknowledgement, ...] = ()


def start(cause: Cause, now: Now) -> Life:
    return Life(Active(now.steady_s), cause, cause.priority, now.steady_s, timestamp(now.wall_s))


def on_cause(life: Life, cause: Cause, now_s: float) -> Life:
    """Anything new or worse sounds again."""
    seen = _still_seen(life, now_s)
    life = _prioritise(replace(life, cause=cause, seen=seen))
    if cause.extent <= seen.keys():
        return _keep_reminder(life, now_s)
    match life.state:
        case Acknowledged():
            return replace(life, state=Active(now_s), escalated=False)
        case Active(since_s):
            return replace(life, state=Active(since_s))
    return life


def clear(life: Life, details: Details, now: Now) -> Life:
    life = _with_ending(life, details, now)
    if isinstance(life.state, Active) and KINDS[life.cause.kind].category == "physiological":
        return replace(life, state=Latched(life.state.since_s, life.state.paused_until_s))
    return replace(life, state=Ended())


def close(life: Life, reason: str, now: Now) -> Life:
    """End it, seen or not."""
    return replace(_with_ending(life, {"ended_by": reason}, now), state=Ended())


def acknowledge(life: Life, who: str, now: Now) -> Life:
    earlier = answers_of(life.earlier_answers, life.acknowledged_by, life.acknowledged_at)
    answered = replace(
        life,
        acknowledged_at=timestamp(now.wall_s),
        acknowledged_by=who,
        earlier_answers=tuple(earlier),
    )
    match life.state:
        case Active():
            state = Acknowledged(_next_reminder_s(life, now.steady_s))
            return replace(_see(answered, now.steady_s), state=state)
        case Latched():
            return replace(answered, state=Ended())
    return life


def pause(life: Life, seconds: float, now_s: float) -> Life:
    if isinstance(life.state, Active | Latched):
        return replace(_see(life, now_s), state=replace(life.state, paused_until_s=now_s + seconds))
    return life


def on_time(life: Life, now_s: float, escalate_after_s: float) -> Life:
    state = life.state
    if isinstance(state, Acknowledged) and _is_due(state.remind_at_s, now_s):
        return replace(life, state=Active(now_s), escalated=False)
    if not isinstance(state, Active | Latched):
        return life
    if _is_due(state.paused_until_s, now_s):
        life = replace(life, state=replace(state, paused_until_s=None))
    if not life.escalated and now_s >= state.since_s + escalate_after_s:
        life = _prioritise(replace(life, escalated=True))
    return life


def is_sounding(life: Life) -> bool:
    return isinstance(life.state, Active | Latched) and life.state.paused_until_s is None


def _see(life: Life, now_s: float) -> Life:
    return replace(life, seen=life.seen | dict.fromkeys(life.cause.extent, now_s))


def _still_seen(life: Life, now_s: float) -> dict[str, float]:
    return {
        part: now_s if part in life.cause.extent else there_s
        for part, there_s in life.seen.items()
        if part in life.cause.extent or now_s - there_s < _SEEN_FADES_S
    }


def _keep_reminder(life: Life, now_s: float) -> Life:
    """It may have been acknowledged while it was too slight for reminders."""
    if life.state == Acknowledged(None):
        return replace(life, state=Acknowledged(_next_reminder_s(life, now_s)))
    return life


def _prioritise(life: Life) -> Life:
    """A priority never falls, so that whoever was told of the alarm hears of its end."""
    due = PRIORITIES.index(life.cause.priority) + life.escalated
    rank = max(due, PRIORITIES.index(life.priority))
    return replace(life, priority=PRIORITIES[min(rank, len(PRIORITIES) - 1)])


def _with_ending(life: Life, details: Details, now: Now) -> Life:
    cause = replace(life.cause, details=life.cause.details | details)
    if reason := details.get("cut_short_by"):
        cause = replace(cause, message=cut_short_message(cause.message, reason))
    return replace(life, cause=cause, cleared_at=life.cleared_at or timestamp(now.wall_s))


def _next_reminder_s(life: Life, now_s: float) -> float | None:
    every_s = life.cause.remind_s
    if every_s is None:
        return None
    return life.started_s + ((now_s - life.started_s) // every_s + 1) * every_s


def _is_due(deadline_s: float | None, now_s: float) -> bool:
    return deadline_s is not None and now_s >= deadline_s
