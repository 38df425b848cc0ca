"""The monitor's own parts, checked from outside the engine's thread."""

from msgspec.structs import replace

from monitor.notify.heartbeat import tell_systemd
from monitor.notify.readers import Readers
from monitor.rules.events import Checked, ReaderFault, Tick
from monitor.storage.store import Store
from monitor.supervisor import Pulse, Supervisor
from monitor.ward.engine import Engine
from monitor.ward.roster import Roster
from monitor.ward.runner import RuleRunner

ENGINE, WATCHDOG, WEB = "the engine", "the watchdog", "the web server"
_EVERY_S = 0.25
_STAND_IN_AFTER_S = 1.0


class Watchdog:
    def __init__(
        self,
        engine: Engine,
        runner: RuleRunner,
        store: Store,
        readers: Readers,
        roster: Roster,
        supervisor: Supervisor,
    ) -> None:
        self._engine, self._runner, self._store = engine, runner, store
        self._readers, self._roster, self._supervisor = readers, roster, supervisor
        self._clock = supervisor.clock
        self._last = Checked()
        self._told_s = self._clock.steady_s()

    @property
    def can_alarm(self) -> bool:
        """Whether an alarm would be raised, told, and could be answered."""
        if self._last.unheard and self._readers.any_stopped:
            return False
        return self._engine.healthy and not self._supervisor.problems().keys() & {WATCHDOG, WEB}

    def run(self, pulse: Pulse) -> None:
        while pulse.rest(_EVERY_S):
            self._last = self._check()
            self._tell(self._last)
            if self.can_alarm:
                tell_systemd("WATCHDOG=1")

    def stand_in(self) -> None:
        """For the engine to call. It looks at nothing that the watchdog could have hung on."""
        if self._clock.steady_s() - self._told_s > _STAND_IN_AFTER_S:
            self._told_s = self._clock.steady_s()
            if WATCHDOG in self._supervisor.problems():
                self._tell(replace(self._last, engine_ticks=True, stopped=self._stopped()))

    def _tell(self, check: Checked) -> None:
        self._told_s = self._clock.steady_s()
        with self._runner.turn():
            self._runner.tell_monitor(check)
            if not check.engine_ticks:
                self._runner.tell_all_alarms(Tick())

    def _check(self) -> Checked:
        views = self._engine.views.values()
        watched = [view.id for view in views if view.occupied and view.state != "standby"]
        in_pilot = {view.id for view in views if view.pilot}
        unheard = {
            bed_id: missed
            for bed_id, kinds in self._readers.unheard(watched).items()
            if (missed := kinds - {"seizure"} if bed_id in in_pilot else kinds)
        }
        return Checked(
            engine_ticks=self._engine.healthy,
            shedding=self._engine.shedding,
            stopped=self._stopped(),
            storage_problem=self._store.problem,
            set_aside=self._store.set_aside,
            clashes=self._roster.problems,
            reader_faults=tuple(ReaderFault(*fault) for fault in self._readers.faults()),
            unheard=tuple(unheard),
            pilot=0 < len(in_pilot) == len(views),
            unheard_kinds=tuple(
                sorted({kind for kinds in set(unheard.values()) for kind in kinds})
            ),
        )

    def _stopped(self) -> tuple[tuple[str, str], ...]:
        """An engine that has stalled has an alarm of its own."""
        problems = self._supervisor.problems()
        if not self._engine.healthy:
            problems.pop(ENGINE, None)
        return tuple(problems.items())
