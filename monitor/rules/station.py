"""The rules by which a station watches one monitor."""

import dataclasses

from msgspec.structs import replace

from monitor.alarms.alarm import Alarm
from monitor.rules import alarm_list, flapping
from monitor.rules.alarm_list import AlarmList
from monitor.rules.cause import Cause, cause
from monitor.rules.effects import Announce
from monitor.rules.events import AlarmInput
from monitor.rules.flapping import Faults
from monitor.rules.values import Limits, Now, Value


class Watch(Value, frozen=True):
    """The list has the monitor's name in place of a bed's, which keeps its alarms' ids apart."""

    alarms: AlarmList
    faults: Faults


class Looked(Value, frozen=True):
    """`lost` says why the monitor is not live. While it is `awaited`, what was so stays so.

    `sounding` are the ids of its own alarms that nobody has answered. `pilot` says that all
    of a lost monitor's beds were in one.
    """

    lost: str | None = None
    awaited: bool = False
    sounding: tuple[str, ...] = ()
    rivals: tuple[str, ...] = ()
    pilot: bool = False


_ALL_WELL = Looked()


def new_watch(monitor: str) -> Watch:
    return Watch(AlarmList(monitor), {})


def step(
    watch: Watch, event: Looked | AlarmInput, now: Now, limits: Limits
) -> tuple[Watch, list[Announce]]:
    if event == _ALL_WELL and not (watch.faults or watch.alarms.entries):
        return watch, []
    if not isinstance(event, Looked):
        watch = replace(watch, alarms=alarm_list.answer(watch.alarms, event, now))
    elif not event.awaited:
        faults = flapping.follow(watch.faults, _causes(event), now.steady_s)
        causes = flapping.standing(faults, now.steady_s)
        alarms = watch.alarms
        if event.lost or not alarms.entries:
            alarms = alarm_list.set_pilot(alarms, event.pilot, now)
        watch = Watch(alarm_list.match_causes(alarms, causes, None, now), faults)
    return _announce(watch, now, limits)


def retire(watch: Watch, now: Now, limits: Limits) -> list[Announce]:
    closed = replace(watch, alarms=alarm_list.close_all(watch.alarms, "removal", now))
    return _announce(closed, now, limits)[1]


def told(watch: Watch) -> list[Alarm]:
    return [_about_the_monitor(alarm) for alarm in alarm_list.told(watch.alarms)]


def _causes(looked: Looked) -> list[Cause]:
    """A lost monitor's alarms cannot be answered, so this one sounds for them, and again for each new."""
    causes = []
    if looked.lost:
        count = len(looked.sounding)
        unanswered = f", and {count} of its alarms cannot be answered from here" if count else ""
        message = f"{looked.lost}; its beds are not watched from here{unanswered}"
        causes.append(cause("monitor_lost", message, *looked.sounding))
    if looked.rivals:
        hosts = ", ".join(looked.rivals)
        message = f"another monitor, on {hosts}, uses this name; its beds are not shown here"
        causes.append(cause("monitor_refused", message, *looked.rivals))
    return causes


def _announce(watch: Watch, now: Now, limits: Limits) -> tuple[Watch, list[Announce]]:
    alarms, news = alarm_list.announce(watch.alarms, now.steady_s, limits.escalate_after_s)
    news = [replace(each, alarm=_about_the_monitor(each.alarm)) for each in news]
    return replace(watch, alarms=alarms), news


def _about_the_monitor(alarm: Alarm) -> Alarm:
    return dataclasses.replace(alarm, bed=None, monitor=alarm.bed)
