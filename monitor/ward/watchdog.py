"""Faults of the monitor as a whole, watched from outside the engine's thread."""

import threading
import time
from collections.abc import Callable

from monitor.alarms.alarm import Condition
from monitor.notify.heartbeat import tell_systemd
from monitor.notify.outbox import Outbox
from monitor.storage.store import Store
from monitor.ward.desk import AlarmDesk
from monitor.ward.engine import Engine

_EVERY_S = 0.25
_STORAGE_RECOVERY_S = 5.0


class Watchdog:
    def __init__(
        self, engine: Engine, desk: AlarmDesk, store: Store, outbox: Outbox, unheard_after_s: float
    ) -> None:
        self._engine, self._desk, self._store, self._outbox = engine, desk, store, outbox
        self._unheard_after_s = unheard_after_s
        self._started = self._all_heard = time.monotonic()
        self._storage: tuple[float, str] | None = None
        self.display_can_sound: Callable[[], bool] = lambda: False
        self.unheard: list[str] = []
        """The monitored beds whose seizure alarm would reach nobody."""

    def run(self, stop: threading.Event) -> None:
        while not stop.wait(_EVERY_S):
            now = time.monotonic()
            conditions = self._conditions(now)
            with self._desk.book() as book:
                # An alarm from before a restart stands until its check has had the time to fail.
                book.sync_technical(None, None, conditions, keep=now - self._started < 12)
                book.tick()
            if self._engine.healthy:
                tell_systemd("WATCHDOG=1")

    def _conditions(self, now: float) -> dict[str, Condition]:
        found = {}
        if not self._engine.healthy:
            found["engine_stalled"] = Condition(
                "no bed is being monitored; restart eegmon if this goes on"
            )
        elif self._engine.shedding:
            found["lag"] = Condition(
                "the monitor is behind; it scores, but leaves out traces and trends"
            )
        if problem := self._store.problem:
            self._storage = now, problem
        if self._storage and now - self._storage[0] < _STORAGE_RECOVERY_S:
            found["storage_failing"] = Condition(self._storage[1])
        if problems := self._outbox.problems():
            found["webhook_failing"] = Condition(
                "; ".join(f"{name}: {why}" for name, why in problems.items())
            )
        self.unheard = [] if self.display_can_sound() else self._beds_without_webhook()
        if not self.unheard:
            self._all_heard = now
        elif now - self._all_heard >= self._unheard_after_s or self._stands("nobody_listening"):
            message = "no display can sound and no webhook would deliver a seizure alarm"
            found["nobody_listening"] = Condition(message, {"beds": self.unheard})
        return found

    def _beds_without_webhook(self) -> list[str]:
        watched = (
            it.id for it in self._engine.views.values() if it.occupied and it.state != "standby"
        )
        return [bed for bed in watched if not self._outbox.would_hear_seizure(bed)]

    def _stands(self, kind: str) -> bool:
        return any(alarm.kind == kind for alarm in self._desk.told[1])
