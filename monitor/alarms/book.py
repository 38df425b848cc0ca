"""The life of every alarm: start, acknowledge, pause, escalate, remind, latch, end."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Protocol

from monitor.alarms.alarm import KINDS, PRIORITIES, Alarm, Change, Condition, timestamp


class Clock(Protocol):
    """The `time` module is one. Timers use `monotonic`; `time` only labels."""

    def monotonic(self) -> float: ...
    def time(self) -> float: ...


@dataclass
class _Open:
    alarm: Alarm
    started: float
    unanswered_since: float
    pace: float = 1.0
    paused_until: float = -math.inf
    remind_at: float = math.inf


class AlarmBook:
    """Holds the alarms that have not ended. Every change is appended to `changes`."""

    def __init__(
        self,
        clock: Clock,
        new_id: Callable[[], str],
        escalate_after_s: float,
        restored: Iterable[Alarm] = (),
    ) -> None:
        self._clock, self._new_id, self._escalate_after_s = clock, new_id, escalate_after_s
        self.changes: list[tuple[Change, Alarm]] = []
        self._open: dict[str, _Open] = {}
        self._present: dict[str | None, dict[str, _Open]] = {}
        for alarm in restored:
            entry = self._enter(alarm)
            self._set_reminder(entry)
            self._change(entry)  # an audio pause does not outlast a restart

    @property
    def alarms(self) -> list[Alarm]:
        return [entry.alarm for entry in self._open.values()]

    def present(self, bed: str | None) -> dict[str, Alarm]:
        """The alarms of a bed whose cause is still there, by kind."""
        return {kind: entry.alarm for kind, entry in self._present.get(bed, {}).items()}

    def report(self, bed: str | None, stay: str | None, kind: str, condition: Condition) -> None:
        """Start an alarm, or bring the one of this kind up to date."""
        if entry := self._present.get(bed, {}).get(kind):
            entry.pace = condition.pace
            self._change(
                entry, message=condition.message, details=entry.alarm.details | condition.details
            )
            return
        spec = KINDS[kind]
        alarm = Alarm(
            *(self._new_id(), bed, stay, kind, spec.title, spec.category, spec.priority),
            state="active",
            sounding=True,
            escalated=False,
            message=condition.message,
            details=dict(condition.details),
            started_at=self._now_text(),
        )
        self._enter(alarm).pace = condition.pace
        self.changes.append(("alarm.started", alarm))

    def clear(self, bed: str | None, kind: str, **details: Any) -> None:
        """The cause has gone. An alarm about the patient that nobody has seen stays, latched."""
        if entry := self._present.get(bed, {}).pop(kind, None):
            latches = entry.alarm.category == "physiological" and entry.alarm.state == "active"
            final = {"cleared_at": self._now_text(), "details": entry.alarm.details | details}
            self._change(entry, state="latched" if latches else "ended", **final)

    def sync_technical(
        self,
        bed: str | None,
        stay: str | None,
        conditions: Mapping[str, Condition],
        keep: bool = False,
    ) -> None:
        """Make a bed's technical alarms match `conditions`. With `keep`, none is cleared."""
        for kind in [] if keep else list(self._present.get(bed, ())):
            if kind not in conditions and KINDS[kind].category == "technical":
                self.clear(bed, kind)
        for kind, condition in conditions.items():
            self.report(bed, stay, kind, condition)

    def acknowledge(self, alarm_id: str, who: str) -> Alarm | None:
        if (entry := self._open.get(alarm_id)) is None:
            return None
        if entry.alarm.state != "acknowledged":
            state = "ended" if entry.alarm.state == "latched" else "acknowledged"
            entry.paused_until = -math.inf
            self._set_reminder(entry)
            self._change(entry, state=state, acknowledged_at=self._now_text(), acknowledged_by=who)
        return entry.alarm

    def pause_audio(self, bed: str | None, seconds: float) -> None:
        """Silence what sounds now, on one bed or on all. An alarm that starts later is heard."""
        for entry in self._open.values():
            if bed in (None, entry.alarm.bed) and entry.alarm.state != "acknowledged":
                entry.paused_until = self._clock.monotonic() + seconds
                self._change(entry)

    def close_bed(self, bed: str, reason: str) -> None:
        """End everything, seen or not: the patient has left."""
        self._present.pop(bed, None)
        for entry in [entry for entry in self._open.values() if entry.alarm.bed == bed]:
            cleared_at = entry.alarm.cleared_at or self._now_text()
            details = entry.alarm.details | {"ended_by": reason}
            self._change(entry, state="ended", cleared_at=cleared_at, details=details)

    def tick(self) -> None:
        now = self._clock.monotonic()
        for entry in self._open.values():
            alarm = entry.alarm
            if alarm.state == "acknowledged":
                if now >= entry.remind_at:
                    entry.unanswered_since = now
                    self._change(entry, state="active", escalated=False)
            elif not alarm.escalated and now - entry.unanswered_since >= self._escalate_after_s:
                step = min(PRIORITIES.index(KINDS[alarm.kind].priority) + 1, len(PRIORITIES) - 1)
                self._change(entry, escalated=True, priority=PRIORITIES[step])
            elif not alarm.sounding and now >= entry.paused_until:
                self._change(entry)

    def _enter(self, alarm: Alarm) -> _Open:
        now = self._clock.monotonic()
        entry = self._open[alarm.id] = _Open(alarm, now, now)
        if alarm.state != "latched":
            self._present.setdefault(alarm.bed, {})[alarm.kind] = entry
        return entry

    def _set_reminder(self, entry: _Open) -> None:
        if every_s := KINDS[entry.alarm.kind].remind_s:
            every_s /= entry.pace
            passed = (self._clock.monotonic() - entry.started) // every_s
            entry.remind_at = entry.started + (passed + 1) * every_s

    def _change(self, entry: _Open, **fields: Any) -> None:
        unanswered = fields.get("state", entry.alarm.state) in ("active", "latched")
        fields["sounding"] = unanswered and self._clock.monotonic() >= entry.paused_until
        if all(getattr(entry.alarm, name) == value for name, value in fields.items()):
            return
        alarm = entry.alarm = replace(entry.alarm, **fields)
        if alarm.state == "ended":
            del self._open[alarm.id]
        self.changes.append(("alarm.ended" if alarm.state == "ended" else "alarm.updated", alarm))

    def _now_text(self) -> str:
        return timestamp(self._clock.time())
