"""Made-up events for the tests of readers."""

from monitor.alarms.alarm import KINDS, Alarm, timestamp
from monitor.alarms.event import Event

AT_S = 1_800_000_000


def event(seq, alarm_id, kind="no_signal", state="active"):
    at, usual = timestamp(AT_S), KINDS[kind]
    alarm = Alarm(
        *(str(alarm_id), "bed", "stay", kind, usual.title, usual.category, usual.priority),
        *(state, True, False, "Left.", {}, at),
        cleared_at=at if state in ("latched", "ended") else None,
    )
    return Event("alarm.updated", "bed", "stay", alarm, seq, at, "east")
