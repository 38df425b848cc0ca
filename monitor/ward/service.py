"""A monitor's parts, wired together, started and stopped."""

import logging
import math
import sqlite3
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import partial

import numpy as np

from monitor.config.settings import BedConfig, Config
from monitor.detection.decision import Decision
from monitor.detection.detector import Detector
from monitor.detection.model import Model
from monitor.eeg.montage import montage_of
from monitor.ingest.discovery import search
from monitor.notify.heartbeat import beat
from monitor.notify.outbox import Outbox
from monitor.rules.values import Limits
from monitor.storage.folder import DataFolder
from monitor.storage.retention import Retention, sweep
from monitor.storage.store import Store
from monitor.ward import saved
from monitor.ward.bedside import Bedside
from monitor.ward.clock import WardClock
from monitor.ward.connection import Connection, Search
from monitor.ward.engine import Engine
from monitor.ward.restore import Restorer
from monitor.ward.roster import Roster
from monitor.ward.runner import RuleRunner
from monitor.ward.watchdog import Watchdog

log = logging.getLogger(__name__)

_SEARCH_S = 1.0
_SWEEP_EVERY_S = 5.0


class Ward:
    def __init__(
        self, config: Config, roster: Roster, outbox: Outbox, store: Store, pool: Executor
    ) -> None:
        self.config, self.roster, self.outbox, self.store = config, roster, outbox, store
        self._pool = pool
        # Data of release 0.1.0 goes on from its last EEG, whatever the wall clock has done since.
        first_s = min(time.time(), store.archive.latest_stored() or math.inf)
        self.clock = WardClock(store.journal.meta(saved.CLOCK), first_s)
        limits = Limits(**config.alarms.model_dump())
        self.runner = RuleRunner(store.journal, store.witness, self.clock, limits)
        self.runner.listeners.append(outbox.send)
        self._restorer = Restorer(store, roster, self.runner)
        configs = roster.beds(store.records)
        with self.runner.turn():
            self._restorer.restore_all(configs, self.clock.rebooted)
        beds = [self._bedside(bed) for bed in configs]
        self.engine = Engine(beds, self.runner, self.clock, store.recorder)
        self.watchdog = Watchdog(self.engine, self.runner, store, outbox)

    def jobs(self) -> dict[str, Callable[[threading.Event], None]]:
        jobs: dict[str, Callable[[threading.Event], None]] = {
            "engine": self.engine.run,
            "watchdog": self.watchdog.run,
        }
        jobs |= {"discovery": self._discover, "retention": self._retain}
        if pulse := self.config.heartbeat:
            jobs["heartbeat"] = partial(beat, pulse.url, pulse.every_s, lambda: self.engine.healthy)
        return jobs

    def set_bed(self, config: BedConfig) -> None:
        """Like `remove_bed`, this is for `Engine.do`."""
        if config.id in self.engine.beds:
            self.engine.beds[config.id].reconfigure(config)
        else:
            self._restorer.add(config)
            self.engine.beds[config.id] = self._bedside(config)

    def remove_bed(self, bed_id: str) -> None:
        self._restorer.remove(bed_id)
        del self.engine.beds[bed_id]

    def close(self) -> None:
        with self.runner.turn():
            self.runner.save_all(stopped=True)

    def _bedside(self, config: BedConfig) -> Bedside:
        return Bedside(config, self.roster, self.runner, Connection(self._pool, self.clock))

    def _discover(self, stop: threading.Event) -> None:
        """It goes on while all beds are attached, to notice twins."""
        while not stop.is_set():
            try:
                self.engine.search = Search(self.clock.steady_s(), search(_SEARCH_S))
            except RuntimeError:
                log.exception("the search for streams failed")
                stop.wait(_SEARCH_S)
            views = self.engine.views.values()
            if not any(it.occupied and it.state in ("waiting", "no_signal") for it in views):
                stop.wait(len(views) / 64)

    def _retain(self, stop: threading.Event) -> None:
        limits = self.config.storage
        retention = Retention(
            limits.keep_eeg_hours * 3600, limits.keep_alarms_days * 86_400, limits.max_gb * 1e9
        )
        more = False
        while not stop.wait(0.05 if more else _SWEEP_EVERY_S):
            try:
                more = sweep(self.store.folder, retention, self.clock.certain_s())
            except sqlite3.Error as error:
                log.warning("old EEG could not be removed", extra={"error": str(error)})
                more = False


@contextmanager
def running_ward(config: Config) -> Iterator[Ward]:
    roster, outbox, folder = (
        Roster(config),
        Outbox(config.all_webhooks()),
        DataFolder(config.server.data_dir),
    )
    with ExitStack() as stack:
        stack.enter_context(folder.locked())
        store = Store(folder, outbox.endpoints_for)
        stack.callback(store.close)
        pool = ThreadPoolExecutor(8, "connect")
        stack.callback(pool.shutdown, wait=False, cancel_futures=True)
        compile_signal_path()
        outbox.start(store.journal)
        stack.callback(outbox.close)
        ward = Ward(config, roster, outbox, store, pool)
        stack.callback(ward.close)
        stop = threading.Event()
        for name, job in ward.jobs().items():
            thread = threading.Thread(target=job, args=(stop,), name=name, daemon=True)
            thread.start()
            stack.callback(thread.join, 3)
        stack.callback(stop.set)
        store.records.audit("eegmon", "start")
        yield ward
        store.records.audit("eegmon", "stop")


def compile_signal_path() -> None:
    """Do now what would otherwise stall the first tick: some seconds once, then from a cache."""
    detector = Detector(montage_of(["C3", "C4"], 256), Model(), Decision(0))
    detector.push(np.zeros((256, 2), np.float32))
