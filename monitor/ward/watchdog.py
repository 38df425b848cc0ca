"""The monitor's own parts, checked from outside the engine's thread."""

import threading
from collections.abc import Callable

from monitor.notify.heartbeat import tell_systemd
from monitor.notify.outbox import Outbox
from monitor.rules.events import Checked, Tick
from monitor.storage.store import Store
from monitor.ward.engine import Engine
from monitor.ward.runner import RuleRunner

_EVERY_S = 0.25


class Watchdog:
    def __init__(self, engine: Engine, runner: RuleRunner, store: Store, outbox: Outbox) -> None:
        self._engine, self._runner, self._store, self._outbox = engine, runner, store, outbox
        self.display_can_sound: Callable[[], bool] = lambda: False

    def run(self, stop: threading.Event) -> None:
        while not stop.wait(_EVERY_S):
            check = self._check()
            with self._runner.turn():
                self._runner.tell_monitor(check)
                if not check.engine_ticks:
                    self._runner.tell_all_alarms(Tick())
            if check.engine_ticks:
                tell_systemd("WATCHDOG=1")

    def _check(self) -> Checked:
        return Checked(
            engine_ticks=self._engine.healthy,
            shedding=self._engine.shedding,
            storage_problem=self._store.problem,
            webhook_problems=tuple(self._outbox.problems().items()),
            unheard=() if self.display_can_sound() else self._beds_without_webhook(),
        )

    def _beds_without_webhook(self) -> tuple[str, ...]:
        views = self._engine.views.values()
        watched = (view.id for view in views if view.occupied and view.state != "standby")
        return tuple(bed for bed in watched if not self._outbox.would_hear_seizure(bed))
