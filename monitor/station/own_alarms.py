"""The alarms that a station raises itself: about its own parts, and about each monitor."""

import logging
from collections.abc import Mapping, Sequence
from typing import TypeVar

import msgspec

from monitor.alarms.alarm import Alarm
from monitor.encoding import DAMAGE, from_json, to_json
from monitor.rules import alarm_list, health, station
from monitor.rules.effects import Announce
from monitor.rules.events import AlarmInput, Checked, Restarted
from monitor.rules.station import Looked, Watch
from monitor.rules.values import Limits, Now

log = logging.getLogger(__name__)

_State = TypeVar("_State")


class _States(msgspec.Struct):
    health: health.Health
    watches: dict[str, Watch]


class OwnAlarms:
    """Each method returns what there is to announce."""

    def __init__(self, saved: str | None, limits: Limits, now: Now) -> None:
        self._limits = limits
        self._states = load(saved, _States) or _States(health.Health(faults={}), {})
        self._waiting = self._tell_health(Restarted(), now)

    def save(self) -> str:
        return to_json(self._states)

    def told(self) -> list[Alarm]:
        watches = self._states.watches.values()
        about_monitors = [alarm for watch in watches for alarm in station.told(watch)]
        return alarm_list.told(self._states.health.alarms) + about_monitors

    def look(self, check: Checked, monitors: Mapping[str, Looked], now: Now) -> list[Announce]:
        news, self._waiting = self._waiting, []
        news += self._tell_health(check, now)
        for name in self._states.watches.keys() - monitors.keys():
            news += station.retire(self._states.watches.pop(name), now, self._limits)
        for name, looked in monitors.items():
            news += self._tell_watch(name, looked, now)
        return news

    def answer(self, event: AlarmInput, now: Now) -> Sequence[Announce]:
        news = self._tell_health(event, now)
        for name in list(self._states.watches):
            news += self._tell_watch(name, event, now)
        return news

    def _tell_health(self, event: Checked | Restarted | AlarmInput, now: Now) -> list[Announce]:
        self._states.health, news = health.step(self._states.health, event, now, self._limits)
        return news

    def _tell_watch(self, name: str, event: Looked | AlarmInput, now: Now) -> list[Announce]:
        watch = self._states.watches.get(name) or station.new_watch(name)
        self._states.watches[name], news = station.step(watch, event, now, self._limits)
        return news


def load(text: str | None, kind: type[_State]) -> _State | None:
    """None if there is none, or it is damaged."""
    try:
        return from_json(text, kind) if text else None
    except DAMAGE:
        log.exception("a stored state is damaged")
        return None
