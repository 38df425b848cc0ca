"""The rules of the monitor as a whole."""

from msgspec.structs import replace

from monitor.rules import alarm_list, flapping
from monitor.rules.alarm_list import AlarmList
from monitor.rules.cause import Cause, cause
from monitor.rules.effects import Announce
from monitor.rules.events import Checked, MonitorEvent, Restarted
from monitor.rules.flapping import Faults, Present
from monitor.rules.values import Limits, Now, Value

_STORAGE_RECOVERY_S = 5.0
_WEBHOOK_TRIAL_S = 12.0
"""A webhook that failed before a restart is taken to fail until it has had the time to again."""


class Health(Value, frozen=True):
    """Each `..._until_s` is how long a fault that is not seen stands all the same."""

    faults: Faults
    alarms: AlarmList = AlarmList(None)
    storage_until_s: float = 0.0
    webhook_until_s: float = 0.0
    unheard: tuple[str, ...] = ()
    unheard_since_s: float | None = None


def step(
    health: Health, event: MonitorEvent, now: Now, limits: Limits
) -> tuple[Health, list[Announce]]:
    match event:
        case Checked():
            health = _on_check(health, event, now, limits)
        case Restarted():
            health = replace(health, webhook_until_s=now.steady_s + _WEBHOOK_TRIAL_S)
        case _:
            health = replace(health, alarms=alarm_list.answer(health.alarms, event, now))
    alarms, news = alarm_list.announce(health.alarms, now.steady_s, limits.escalate_after_s)
    return replace(health, alarms=alarms), news


def _on_check(health: Health, check: Checked, now: Now, limits: Limits) -> Health:
    now_s = now.steady_s
    health = _note(health, check, now_s)
    present = _engine_faults(check) + _outside_faults(health, check, now_s)
    health = replace(health, faults=flapping.follow(health.faults, present, now_s))
    causes = flapping.standing(health.faults, now_s) + _unheard(health, now_s, limits)
    return replace(health, alarms=alarm_list.match_causes(health.alarms, causes, None, now))


def _note(health: Health, check: Checked, now_s: float) -> Health:
    if check.storage_problem:
        health = replace(health, storage_until_s=now_s + _STORAGE_RECOVERY_S)
    if not check.unheard:
        return replace(health, unheard=(), unheard_since_s=None)
    return replace(health, unheard=check.unheard, unheard_since_s=health.unheard_since_s or now_s)


def _engine_faults(check: Checked) -> list[Cause]:
    if not check.engine_ticks:
        return [
            cause("engine_stalled", "no bed is being monitored; restart eegmon if this goes on")
        ]
    if check.shedding:
        return [cause("lag", "the monitor is behind; it scores, but leaves out traces and trends")]
    return []


def _outside_faults(health: Health, check: Checked, now_s: float) -> list[Cause]:
    found = []
    if problem := check.storage_problem:
        found.append(cause("storage_failing", problem, problem))
    elif now_s < health.storage_until_s:
        found += _as_before(health, "storage_failing")
    if problems := dict(check.webhook_problems):
        message = "; ".join(f"{name}: {why}" for name, why in problems.items())
        found.append(cause("webhook_failing", message, *problems))
    elif now_s < health.webhook_until_s:
        found += _as_before(health, "webhook_failing")
    return found


def _as_before(health: Health, kind: str) -> list[Cause]:
    fault = health.faults.get(kind)
    return [fault.cause] if isinstance(fault, Present) else []


def _unheard(health: Health, now_s: float, limits: Limits) -> list[Cause]:
    if health.unheard_since_s is None or now_s - health.unheard_since_s < limits.unheard_after_s:
        return []
    message = "no display can sound and no webhook would deliver a seizure alarm"
    beds = health.unheard
    return [cause("nobody_listening", message, *beds, details={"beds": list(beds)})]
