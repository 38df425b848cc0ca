"""A monitor's parts, wired together, started and stopped."""

import logging
import math
import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial

import numpy as np

from monitor.config.settings import BedConfig, Config
from monitor.detection.decision import NO_ALARMS, Decision
from monitor.detection.detector import Detector
from monitor.detection.head import compile_head
from monitor.detection.model import Model
from monitor.dsp.trends import TrendStage
from monitor.eeg.montage import montage_of
from monitor.errors import EegmonError
from monitor.ingest.discovery import search
from monitor.notify.destination import Destination
from monitor.notify.event_log import EventLog
from monitor.notify.heartbeat import beat
from monitor.notify.readers import Readers
from monitor.patterns.warm_up import compile_patterns
from monitor.storage.marks import Marks
from monitor.storage.packing import compile_packing
from monitor.storage.room import folder_with_room
from monitor.storage.space import Retention
from monitor.storage.store import Store, start_on
from monitor.storage.upkeep import Upkeep
from monitor.supervisor import Pool, Pulse, Supervisor
from monitor.ward.bedside import Bedside
from monitor.ward.clock import CLOCK, WardClock
from monitor.ward.connection import Connection, Search
from monitor.ward.engine import Engine
from monitor.ward.learning import Learning
from monitor.ward.learning_job import AT_ONCE, LONGEST_S
from monitor.ward.mark_follower import MarkFollower
from monitor.ward.markers import MarkerReader
from monitor.ward.restore import Restorer
from monitor.ward.roster import Roster
from monitor.ward.runner import RuleRunner
from monitor.ward.watchdog import ENGINE, WATCHDOG, Watchdog

log = logging.getLogger(__name__)

_CONNECTING_THREADS = 8


class Ward:
    def __init__(
        self,
        config: Config,
        roster: Roster,
        destinations: Sequence[Destination],
        store: Store,
        supervisor: Supervisor,
        pool: Pool,
    ) -> None:
        self.config, self.roster, self.store, self.supervisor = config, roster, store, supervisor
        self._pool = pool
        # Data of release 0.1.0 goes on from its last EEG, whatever the wall clock has done since.
        first_s = min(supervisor.clock.wall_s(), store.archive.latest_stored() or math.inf)
        self.clock = WardClock(supervisor.clock, store.journal.meta(CLOCK), first_s)
        limits = config.alarms.limits
        self.runner = RuleRunner(store.journal, store.admission_notes, self.clock, limits)
        self.event_log = EventLog(store.journal, self.runner, lambda _: config.unit, self.clock)
        self.runner.listeners += [self.event_log.append, store.unended.note]
        self.readers = Readers(self.event_log, store.journal, destinations)
        self._restorer = Restorer(store, roster, self.runner)
        configs = roster.beds(store.records)
        with self.runner.turn():
            self._restorer.restore_all(configs, self.clock.rebooted)
        beds = [self._bedside(bed) for bed in configs]
        self.engine = Engine(beds, self.runner, self.clock, store.recorder)
        self.watchdog = Watchdog(self.engine, self.runner, store, self.readers, roster, supervisor)
        self.engine.on_tick = self.watchdog.stand_in
        kept = config.storage
        max_bytes = min((kept.max_gb or math.inf) * 1e9, store.folder.most_bytes)
        retention = Retention(kept.keep_eeg_hours * 3600, kept.keep_alarms_days * 86_400, max_bytes)
        self.upkeep = Upkeep(
            store,
            retention,
            self.clock.certain_s,
            lambda: len(self.engine.views),
            self._has_a_pilot,
        )
        learning = Pool(supervisor, "learning a child", AT_ONCE, patience_s=LONGEST_S + 60)
        self.mark_follower = MarkFollower(self.runner, store.folder)
        self.learning = Learning(self.engine, self.runner, roster.models, store, learning)

    def jobs(self) -> dict[str, Callable[[Pulse], None]]:
        """Each gets a thread. They are stopped together."""
        jobs = self.readers.jobs()
        jobs["noting open alarms"] = partial(self.store.unended.keep, self.readers.owes)
        jobs["retention"] = self.upkeep.run
        jobs["following marks"] = self.mark_follower.run
        jobs["learning"] = self.learning.run
        if heartbeat := self.config.heartbeat:
            jobs["the heartbeat"] = partial(
                beat,
                heartbeat.url,
                heartbeat.ca_file,
                heartbeat.every_s,
                lambda: self.watchdog.can_alarm,
            )
        jobs["markers"] = MarkerReader(
            self.engine, Marks(self.store.folder), self._pool, self.clock
        ).run
        jobs["discovery"] = self._discover
        return jobs | {ENGINE: self.engine.run, WATCHDOG: self.watchdog.run}

    def set_bed(self, config: BedConfig) -> None:
        """Like `remove_bed`, this is for `Engine.do`."""
        if config.id in self.engine.beds:
            self.engine.beds[config.id].reconfigure(config)
        else:
            self._restorer.add(config)
            self.engine.beds[config.id] = self._bedside(config)
        self._settle_clashes()

    def remove_bed(self, bed_id: str) -> None:
        self._restorer.remove(bed_id)
        del self.engine.beds[bed_id]
        self._settle_clashes()

    def close(self) -> None:
        with self.runner.turn():
            self.runner.save_all(stopped=True)
        self.readers.save_cursors()
        self.store.unended.save(self.readers.owes)

    def _has_a_pilot(self) -> bool:
        return any(view.pilot for view in self.engine.views.values())

    def _settle_clashes(self) -> None:
        beds = self.engine.beds
        for bed_id in self.roster.settle(bed.config for bed in beds.values()) & beds.keys():
            beds[bed_id].reconnect()

    def _bedside(self, config: BedConfig) -> Bedside:
        return Bedside(config, self.roster, self.runner, Connection(self._pool, self.clock))

    def _discover(self, pulse: Pulse) -> None:
        """It goes on while all beds are attached, to notice twins."""
        rest_s = 0.0
        while pulse.rest(rest_s):
            self.engine.search = Search(
                self.clock.steady_s(), search(peers=self.config.lsl.peers, clock=self.clock)
            )
            views = self.engine.views.values()
            sought = (view for view in views if view.state in ("waiting", "no_signal"))
            wanted = any(view.occupied and not view.is_scored for view in sought)
            rest_s = 0.0 if wanted else len(views) / 64


@contextmanager
def running_ward(
    config: Config, supervisor: Supervisor | None = None, uplink: Destination | None = None
) -> Iterator[Ward]:
    supervisor = supervisor or Supervisor()
    roster = Roster(config)
    destinations = config.destinations() + ([uplink] if uplink else [])
    with ExitStack() as stack:
        folder = stack.enter_context(folder_with_room(config.server.data_dir, supervisor.clock))
        pool = Pool(supervisor, "connecting to a stream", _CONNECTING_THREADS)
        stack.callback(pool.close)

        def build(store: Store) -> Ward:
            compile_signal_path()
            return Ward(config, roster, destinations, store, supervisor, pool)

        ward = start_on(folder, config.server.monitor_name, supervisor, "monitor", build)
        store = ward.store
        if folder.stand_in_left:
            store.flush_log()
            shutil.rmtree(folder.stand_in_left, ignore_errors=True)
        stack.callback(store.close)
        stack.callback(ward.close)
        stack.enter_context(supervisor.threads(ward.jobs()))
        store.records.audit("eegmon", "start")
        yield ward
        store.records.audit("eegmon", "stop")


def compile_signal_path() -> None:
    """Do now what would otherwise stall the first tick: some seconds once, then from a cache."""
    detector = Detector(montage_of(["C3", "C4"], 256), Model(), Decision(NO_ALARMS), None)
    detector.push(np.zeros((256, 2), np.float32))
    TrendStage(detector.montage).push(np.zeros((256, 1), np.float32), np.zeros((2, 1), np.uint8))
    compile_head()
    compile_packing()
    try:
        compile_patterns()
    except EegmonError as error:  # each tile will say so
        log.error("spikes and patterns are not assessed", extra={"error": str(error)})
