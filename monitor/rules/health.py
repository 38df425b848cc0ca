"""The rules of the monitor as a whole."""

from msgspec.structs import replace

from monitor.alarms.alarm import READER_FAULTS
from monitor.rules import alarm_list, flapping
from monitor.rules.alarm_list import AlarmList
from monitor.rules.cause import Cause, cause
from monitor.rules.effects import Announce
from monitor.rules.events import Checked, MonitorEvent, Restarted
from monitor.rules.flapping import Faults, Present
from monitor.rules.values import Limits, Now, Value

_STORAGE_RECOVERY_S = 5.0
_READER_TRIAL_S = 18.0
"""A reader that failed before a restart is taken to fail until it has had the time to again."""
_LOST = {
    "eegmon.db": "earlier alarms, marks and patients' names are gone, so enter each patient again",
    "signals.db": "earlier EEG and trends are gone",
}


class Health(Value, frozen=True):
    """Each `..._until_s` is how long a fault that is not seen stands all the same."""

    faults: Faults
    alarms: AlarmList = AlarmList(None)
    storage_until_s: float = 0.0
    readers_until_s: float = 0.0
    unheard: tuple[str, ...] = ()
    unheard_since_s: float | None = None


def step(
    health: Health, event: MonitorEvent, now: Now, limits: Limits
) -> tuple[Health, list[Announce]]:
    match event:
        case Checked():
            health = _on_check(health, event, now, limits)
        case Restarted():
            health = replace(health, readers_until_s=now.steady_s + _READER_TRIAL_S)
        case _:
            health = replace(health, alarms=alarm_list.answer(health.alarms, event, now))
    alarms, news = alarm_list.announce(health.alarms, now.steady_s, limits.escalate_after_s)
    return replace(health, alarms=alarms), news


def _on_check(health: Health, check: Checked, now: Now, limits: Limits) -> Health:
    now_s = now.steady_s
    health = _note(health, check, now_s)
    present = _engine_faults(check) + _thread_faults(check) + _setup_faults(check)
    present += _storage_faults(health, check, now_s)
    for kind in READER_FAULTS:
        present += _reader_faults(health, check, kind, now_s)
    health = replace(health, faults=flapping.follow(health.faults, present, now_s))
    causes = flapping.standing(health.faults, now_s) + _unheard(health, check, now_s, limits)
    alarms = alarm_list.set_pilot(health.alarms, check.pilot, now)
    return replace(health, alarms=alarm_list.match_causes(alarms, causes, None, now))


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
        return [
            cause(
                "lag",
                "the monitor is behind; it scores, but leaves out traces, trends and patterns",
            )
        ]
    return []


def _thread_faults(check: Checked) -> list[Cause]:
    if not check.stopped:
        return []
    message = "; ".join(f"{name} {problem}" for name, problem in check.stopped)
    names = (name for name, _ in check.stopped)
    return [cause("thread_stopped", f"{message}; restart eegmon if this goes on", *names)]


def _setup_faults(check: Checked) -> list[Cause]:
    found = []
    if check.set_aside:
        lost = (words for name, words in _LOST.items() if name in " ".join(check.set_aside))
        aside = f"move {', '.join(check.set_aside)} out of the data folder to end this alarm"
        message = "; ".join((*lost, aside))
        found.append(cause("storage_damaged", message, *check.set_aside))
    if check.clashes:
        found.append(cause("settings_clash", "; ".join(check.clashes), *check.clashes))
    return found


def _storage_faults(health: Health, check: Checked, now_s: float) -> list[Cause]:
    if problem := check.storage_problem:
        return [cause("storage_failing", problem, problem)]
    return _as_before(health, "storage_failing") if now_s < health.storage_until_s else []


def _reader_faults(health: Health, check: Checked, kind: str, now_s: float) -> list[Cause]:
    if faults := [fault for fault in check.reader_faults if fault.kind == kind]:
        message = "; ".join(f"{fault.name}: {fault.why}" for fault in faults)
        return [cause(kind, message, *(fault.name for fault in faults))]
    return _as_before(health, kind) if now_s < health.readers_until_s else []


def _as_before(health: Health, kind: str) -> list[Cause]:
    fault = health.faults.get(kind)
    return [fault.cause] if isinstance(fault, Present) else []


def _unheard(health: Health, check: Checked, now_s: float, limits: Limits) -> list[Cause]:
    if health.unheard_since_s is None or now_s - health.unheard_since_s < limits.unheard_after_s:
        return []
    kinds = check.unheard_kinds
    what = "a seizure alarm" if "seizure" in kinds else f"that a bed is blind ({', '.join(kinds)})"
    message = f"no display can sound and no webhook would deliver {what}"
    beds = health.unheard
    return [cause("nobody_listening", message, *beds, *kinds, details={"beds": list(beds)})]
