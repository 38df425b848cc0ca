"""A fault that comes and goes is one fault: each time it relapses, it is held longer."""

from msgspec.structs import replace

from monitor.rules.cause import Cause
from monitor.rules.values import Value

_HOLD_S = (0.0, 30.0, 120.0)
_RELAPSE_WITHIN_S = 120.0
_LASTING_S = 30.0


class Present(Value, frozen=True):
    """`flapped` says that it came back while it was being held."""

    cause: Cause
    relapses: int
    since_s: float
    flapped: bool = False


class Gone(Value, frozen=True):
    cause: Cause
    relapses: int
    held_until_s: float


Faults = dict[str, Present | Gone]


def follow(faults: Faults, present: list[Cause], now_s: float) -> Faults:
    followed: Faults = {}
    for kind, fault in faults.items():
        gone = _as_gone(fault, now_s)
        if now_s < gone.held_until_s + _RELAPSE_WITHIN_S:
            followed[kind] = gone
    for cause in present:
        before = faults[cause.kind] if cause.kind in followed else None
        followed[cause.kind] = _as_present(before, cause, now_s)
    return followed


def standing(faults: Faults, now_s: float) -> list[Cause]:
    return [cause for fault in faults.values() if (cause := _standing(fault, now_s))]


def _as_gone(fault: Present | Gone, now_s: float) -> Gone:
    if isinstance(fault, Gone):
        return fault
    return Gone(fault.cause, fault.relapses, now_s + _HOLD_S[fault.relapses])


def _as_present(fault: Present | Gone | None, cause: Cause, now_s: float) -> Present:
    match fault:
        case Present():
            return replace(fault, cause=cause)
        case Gone():
            relapses = min(fault.relapses + 1, len(_HOLD_S) - 1)
            return Present(cause, relapses, now_s, flapped=now_s < fault.held_until_s)
    return Present(cause, 0, now_s)


def _standing(fault: Present | Gone, now_s: float) -> Cause | None:
    match fault:
        case Gone() if now_s >= fault.held_until_s:
            return None
        case Present(flapped=False):
            return fault.cause
        case Present() if now_s - fault.since_s >= _LASTING_S:
            return replace(
                fault.cause, extent=fault.cause.extent | {f"lasting since {fault.since_s}"}
            )
    return replace(fault.cause, message=f"on and off: {fault.cause.message}")
