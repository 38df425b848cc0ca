"""The open alarms of one bed, or of the monitor: one for each cause, and those that are latched."""

import hashlib
from collections.abc import Callable, Collection

from msgspec.structs import replace

from monitor.alarms.alarm import KINDS, Alarm, Details, State
from monitor.rules import alarm
from monitor.rules.alarm import Acknowledged, Active, Ended, Latched, Life
from monitor.rules.cause import Cause
from monitor.rules.effects import Announce
from monitor.rules.events import Acknowledge, AlarmInput, Pause
from monitor.rules.values import Now, Value

_STATES: dict[type, State] = {
    Active: "active",
    Acknowledged: "acknowledged",
    Latched: "latched",
    Ended: "ended",
}


class Listed(Value, frozen=True):
    """`told` and `told_extent` are the alarm as it was last announced.

    One that began on `simulated` EEG says so to its end. A `silent` one is a pilot's finding.
    """

    id: str
    stay: str | None
    life: Life
    told: Alarm | None = None
    told_extent: frozenset[str] = frozenset()
    simulated: bool = False
    silent: bool = False


class AlarmList(Value, frozen=True):
    bed: str | None
    entries: tuple[Listed, ...] = ()
    started: int = 0
    pilot: bool = False


def match_causes(
    alarms: AlarmList, causes: list[Cause], stay: str | None, now: Now, simulated: bool = False
) -> AlarmList:
    """Afterwards each cause has an alarm, and no other alarm is active or acknowledged."""
    if not (alarms.entries or causes):
        return alarms
    unmatched = {cause.kind: cause for cause in causes}

    def update(life: Life) -> Life:
        if life.cleared_at:
            return life
        if cause := unmatched.pop(life.cause.kind, None):
            return alarm.on_cause(life, cause, now.steady_s)
        return alarm.clear(life, {}, now)

    alarms = _change_each(alarms, update)
    for cause in unmatched.values():
        alarm_id = new_id(alarms.bed, alarms.started, now)
        silent = alarms.pilot and _is_kept_back(cause.kind, alarms)
        entry = Listed(alarm_id, stay, alarm.start(cause, now), simulated=simulated, silent=silent)
        alarms = replace(alarms, entries=(*alarms.entries, entry), started=alarms.started + 1)
    return alarms


def set_pilot(alarms: AlarmList, pilot: bool, now: Now) -> AlarmList:
    """A pilot silences nothing that has sounded. When it ends, what was silent begins to sound."""
    if pilot == alarms.pilot:
        return alarms
    entries = tuple(
        replace(entry, life=alarm.start(entry.life.cause, now), told=None, silent=False)
        if entry.silent
        else entry
        for entry in alarms.entries
    )
    return replace(alarms, entries=entries, pilot=pilot)


def clear(alarms: AlarmList, kind: str, details: Details, now: Now) -> AlarmList:
    def update(life: Life) -> Life:
        stands = life.cause.kind == kind and not life.cleared_at
        return alarm.clear(life, details, now) if stands else life

    return _change_each(alarms, update)


def close_all(alarms: AlarmList, reason: str, now: Now) -> AlarmList:
    return _change_each(alarms, lambda life: alarm.close(life, reason, now))


def answer(alarms: AlarmList, event: AlarmInput, now: Now) -> AlarmList:
    match event:
        case Pause():
            return pause(alarms, event, now.steady_s)
        case Acknowledge(alarm_id, who):
            return _change_each(alarms, lambda life: alarm.acknowledge(life, who, now), {alarm_id})
    return alarms


def pause(alarms: AlarmList, order: Pause, now_s: float) -> AlarmList:
    return _change_each(alarms, lambda life: alarm.pause(life, order.seconds, now_s), order.only)


def announce(
    alarms: AlarmList, now_s: float, escalate_after_s: float
) -> tuple[AlarmList, list[Announce]]:
    """Keep the deadlines, tell every change, and let go of what has ended."""
    if not alarms.entries:
        return alarms, []
    kept, news = [], []
    for entry in alarms.entries:
        told = replace(entry, life=_on_time(entry, now_s, escalate_after_s))
        told = replace(told, told=_describe(told, alarms), told_extent=entry.life.cause.extent)
        news += _news(entry, told)
        if not isinstance(told.life.state, Ended):
            kept.append(told)
    return replace(alarms, entries=tuple(kept)), news


def told(alarms: AlarmList) -> list[Alarm]:
    return [entry.told for entry in alarms.entries if entry.told and not entry.silent]


def new_id(*facts: object) -> str:
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]


def _is_kept_back(kind: str, alarms: AlarmList) -> bool:
    """In a pilot. A seizure that sounded before it began runs its course, to status too."""
    sounded = [it.life.cause.kind for it in alarms.entries if not (it.silent or it.life.cleared_at)]
    follows_one = kind == "status_epilepticus" and "seizure" in sounded
    return KINDS[kind].category == "physiological" and not follows_one


def _change_each(
    alarms: AlarmList, change: Callable[[Life], Life], only: Collection[str] | None = None
) -> AlarmList:
    entries = tuple(
        replace(entry, life=change(entry.life)) if only is None or entry.id in only else entry
        for entry in alarms.entries
    )
    return replace(alarms, entries=entries)


def _on_time(entry: Listed, now_s: float, escalate_after_s: float) -> Life:
    """Nobody can answer a silent alarm, so it neither escalates nor waits."""
    if not entry.silent:
        return alarm.on_time(entry.life, now_s, escalate_after_s)
    return replace(entry.life, state=Ended()) if entry.life.cleared_at else entry.life


def _news(before: Listed, after: Listed) -> list[Announce]:
    record = after.told
    if record is None or record == before.told:
        return []
    if before.told is None:
        return [Announce("alarm.started", record)]
    if record.state == "ended":
        return [Announce("alarm.ended", record)]
    return [Announce("alarm.updated", record, worse=not after.told_extent <= before.told_extent)]


def _describe(entry: Listed, alarms: AlarmList) -> Alarm:
    life = entry.life
    kind = KINDS[life.cause.kind]
    details = life.cause.details
    if entry.simulated:
        details = {"simulated": True, **details}
    if entry.silent or (alarms.pilot and kind.category == "technical"):
        details = details | {"pilot": True}
    return Alarm(
        id=entry.id,
        bed=alarms.bed,
        stay=entry.stay,
        kind=life.cause.kind,
        title=kind.title,
        category=kind.category,
        priority=life.priority,
        state=_STATES[type(life.state)],
        sounding=alarm.is_sounding(life) and not entry.silent,
        escalated=life.escalated,
        message=life.cause.message,
        details=details,
        started_at=life.started_at,
        cleared_at=life.cleared_at,
        acknowledged_at=life.acknowledged_at,
        acknowledged_by=life.acknowledged_by,
        earlier_answers=list(life.earlier_answers),
    )
