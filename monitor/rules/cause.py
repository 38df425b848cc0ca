"""Why an alarm stands."""

from monitor.alarms.alarm import KINDS, Details, Priority
from monitor.rules.values import Value


class Cause(Value, frozen=True):
    """`extent` names each thing that is wrong. An answer covers these and no others."""

    kind: str
    message: str
    extent: frozenset[str]
    details: Details
    priority: Priority
    remind_s: float | None


def cause(kind: str, message: str, *extent: str, details: Details | None = None) -> Cause:
    usual = KINDS[kind]
    return Cause(kind, message, frozenset(extent), details or {}, usual.priority, usual.remind_s)
