"""The ward's steady clock. It runs on through restarts, and the wall clock cannot move it."""

import msgspec

from monitor import system
from monitor.clock import Clock
from monitor.rules.values import Now

CLOCK = "clock"
"""The key under which it is stored."""
_UNKNOWN_S = 365 * 86_400.0
"""Nothing says for sure how long a machine was off, so the clock leaps past every deadline."""


class _Saved(msgspec.Struct):
    boot: str | None
    uptime_s: float
    steady_s: float
    unknown_s: float


class WardClock(Clock):
    def __init__(self, machine: Clock, saved: str | None, first_s: float) -> None:
        """With nothing `saved`, it starts from `first_s`."""
        self.machine = machine
        now_s = machine.steady_s()
        last = _Saved(system.boot_mark(), now_s, first_s, 0.0)
        if saved:
            last = _decode(saved) or _Saved(None, 0.0, first_s, 0.0)
        same_boot = system.is_this_boot(last.boot or "") and now_s >= last.uptime_s
        self.rebooted = bool(saved) and not same_boot
        self._unknown_s = last.unknown_s + (_UNKNOWN_S if self.rebooted else 0.0)
        self._zero_s = last.steady_s + (_UNKNOWN_S if self.rebooted else -last.uptime_s)

    def steady_s(self) -> float:
        return self._zero_s + self.machine.steady_s()

    def wall_s(self) -> float:
        return self.machine.wall_s()

    def certain_s(self) -> float:
        """Counts only time that is known to have passed. Stored EEG ages by it."""
        return self.steady_s() - self._unknown_s

    def now(self) -> Now:
        return Now(self.steady_s(), self.wall_s())

    def save(self) -> str:
        now_s = self.machine.steady_s()
        saved = _Saved(system.boot_mark(), now_s, self._zero_s + now_s, self._unknown_s)
        return msgspec.json.encode(saved).decode()


def _decode(saved: str) -> _Saved | None:
    try:
        return msgspec.json.decode(saved, type=_Saved)
    except (msgspec.DecodeError, TypeError):  # damage counts as a reboot
        return None
