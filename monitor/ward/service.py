"""A monitor's parts, wired together, started and stopped."""

import logging
import sqlite3
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import partial

import numpy as np

from monitor.config.settings import Config
from monitor.detection.decision import Decision
from monitor.detection.detector import Detector
from monitor.detection.model import Model
from monitor.eeg.montage import montage_of
from monitor.ingest.discovery import search
from monitor.notify.heartbeat import beat
from monitor.notify.outbox import Outbox
from monitor.storage.folder import DataFolder
from monitor.storage.retention import Retention, sweep
from monitor.storage.store import Store
from monitor.ward.bed import Bed, Surroundings
from monitor.ward.desk import AlarmDesk
from monitor.ward.engine import Engine
from monitor.ward.link import Search
from monitor.ward.roster import Roster
from monitor.ward.watchdog import Watchdog

log = logging.getLogger(__name__)

_SEARCH_S = 1.0
_SWEEP_EVERY_S = 5.0


class Ward:
    def __init__(
        self, config: Config, roster: Roster, outbox: Outbox, around: Surroundings
    ) -> None:
        self.config, self.roster, self.outbox, self.around = config, roster, outbox, around
        self.store = store = around.store
        self.desk = AlarmDesk(store.journal, config.alarms.escalate_after_s)
        self.desk.listeners.append(outbox.send)
        now = time.monotonic()
        beds = [Bed(bed, roster.model_for(bed), around, now) for bed in roster.beds(store.records)]
        self.engine = Engine(beds, self.desk, store.recorder)
        self.watchdog = Watchdog(
            self.engine, self.desk, store, outbox, config.alarms.unheard_after_s
        )

    def jobs(self) -> dict[str, Callable[[threading.Event], None]]:
        jobs: dict[str, Callable[[threading.Event], None]] = {
            "engine": self.engine.run,
            "watchdog": self.watchdog.run,
        }
        jobs |= {"discovery": self._discover, "retention": self._retain}
        if pulse := self.config.heartbeat:
            jobs["heartbeat"] = partial(beat, pulse.url, pulse.every_s, lambda: self.engine.healthy)
        return jobs

    def end_alarms_of_removed_beds(self) -> None:
        with self.desk.book() as book:
            for bed in {alarm.bed for alarm in book.alarms if alarm.bed} - self.engine.beds.keys():
                book.close_bed(bed, "removal")

    def _discover(self, stop: threading.Event) -> None:
        """It goes on while all beds are attached, to notice twins."""
        while not stop.is_set():
            try:
                self.engine.search = Search(time.monotonic(), search(_SEARCH_S))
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
        # Ages count on from the start, so that a wall clock that leaps ahead erases nothing.
        zero, more = time.time() - time.monotonic(), False
        while not stop.wait(0.05 if more else _SWEEP_EVERY_S):
            try:
                more = sweep(
                    self.store.folder, retention, min(time.time(), zero + time.monotonic())
                )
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
        ward = Ward(config, roster, outbox, Surroundings(store, pool, config.alarms))
        outbox.start(store.journal)
        stack.callback(outbox.close)
        ward.end_alarms_of_removed_beds()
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
