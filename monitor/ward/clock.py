"""The ward's steady clock. It runs on through restarts, and the wall clock cannot move it."""

import time
from pathlib import Path

import msgspec

from monitor.rules.values import Now

_BOOT_ID = Path("/proc/sys/kernel/random/boot_id")
_UPTIME = getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC)
_UNKNOWN_S = 365 * 86_400.0
"""Nothing says for sure how long a machine was off, so the clock leaps past every deadline."""


class _Saved(msgspec.Struct):
    boot: str | None
    uptime_s: float
    steady_s: float
    unknown_s: float


def uptime_s() -> float:
    """It runs on while the machine sleeps."""
    return time.clock_gettime(_UPTIME)


class WardClock:
    def __init__(self, saved: str | None, first_s: float) -> None:
        """With nothing `saved`, it starts from `first_s`."""
        self._boot = _boot_id()
        now_s = uptime_s()
        last = _Saved(self._boot, now_s, first_s, 0.0)
        if saved:
            last = _decode(saved) or _Saved(None, 0.0, first_s, 0.0)
        same_boot = self._boot is not None and self._boot == last.boot and now_s >= last.uptime_s
        self.rebooted = bool(saved) and not same_boot
        self._unknown_s = last.unknown_s + (_UNKNOWN_S if self.rebooted else 0.0)
        self._zero_s = last.steady_s + (_UNKNOWN_S if self.rebooted else -last.uptime_s)

    def steady_s(self) -> float:
        return self._zero_s + uptime_s()

    def certain_s(self) -> float:
        """Counts only time that is known to have passed. Stored EEG ages by it."""
        return self.steady_s() - self._unknown_s

    def now(self) -> Now:
        return Now(self.steady_s(), time.time())

    def save(self) -> str:
        now_s = uptime_s()
        saved = _Saved(self._boot, now_s, self._zero_s + now_s, self._unknown_s)
        return msgspec.json.encode(saved).decode()


def _decode(saved: str) -> _Saved | None:
    try:
        return msgspec.json.decode(saved, type=_Saved)
    except (msgspec.DecodeError, TypeError):  # damage counts as a reboot
        return None


def _boot_id() -> str | None:
    try:
        return _BOOT_ID.read_text().strip()
    except OSError:
        return None
