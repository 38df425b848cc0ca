"""The thread that looks after the archive: its age, its size, and its upgrade."""

import logging
import math
import sqlite3
from collections.abc import Callable

from monitor.storage.damage import folders_set_aside, is_damage
from monitor.storage.entry import Entry
from monitor.storage.rebuilding import discard_draft, needs_rebuilding, rebuild
from monitor.storage.repacking import repack
from monitor.storage.retention import sweep
from monitor.storage.room import keep_reserve
from monitor.storage.schema import PILOT_SEEN
from monitor.storage.space import Retention, give_back, shortfall
from monitor.storage.store import Store
from monitor.supervisor import Pulse

log = logging.getLogger(__name__)

_EVERY_S, _BETWEEN_TURNS_S = 2.0, 0.05
_ESTIMATE_EVERY_S = 60.0
_REBUILD_AGAIN_S = 600.0
_FAILURES_TO_SAY = 15
"""In a row."""


class Upkeep:
    def __init__(
        self,
        store: Store,
        limits: Retention,
        now_s: Callable[[], float],
        beds: Callable[[], int],
        has_a_pilot: Callable[[], bool] = bool,
    ) -> None:
        self._store, self._folder, self._limits = store, store.folder, limits
        self._now_s, self._beds = now_s, beds
        self._has_a_pilot = has_a_pilot
        self._pilot_s: float = store.journal.meta(PILOT_SEEN) or -math.inf
        self._estimate_s = self._rebuild_s = 0.0
        self._estimated_beds = 0
        self._shortfall: str | None = None
        self._failure, self._failures = "", 0

    @property
    def notice(self) -> str | None:
        """For any thread: why the disk will not hold what the config promises."""
        if self._failures >= _FAILURES_TO_SAY:
            return f"old EEG cannot be removed ({self._failure}), so the disk will fill up"
        return self._shortfall

    def run(self, pulse: Pulse) -> None:
        discard_draft(self._folder)
        rest_s = 0.0
        while pulse.rest(rest_s):
            self._store.set_aside = folders_set_aside(self._folder.path)
            keep_reserve(self._folder)
            try:
                self._estimate()
                more = self._take_a_turn(pulse)
            except (sqlite3.Error, OSError) as error:
                if is_damage(error):
                    raise
                log.warning("the archive could not be tidied", extra={"error": str(error)})
                self._failure, self._failures, more = str(error), self._failures + 1, False
            else:
                self._failures = 0
            rest_s = _BETWEEN_TURNS_S if more else _EVERY_S

    def _take_a_turn(self, pulse: Pulse) -> bool:
        """Raw EEG is packed before any goes for lack of room, since packing makes room."""
        if repack(self._folder):
            return True
        swept = sweep(self._folder, self._limits, self._now_s(), self._holds_pilots())
        if give_back(self._folder) or swept:
            return True
        if self._folder.clock.steady_s() >= self._rebuild_s and needs_rebuilding(self._folder):
            self._rebuild_s = self._folder.clock.steady_s() + _REBUILD_AGAIN_S
            if rebuild(self._folder, self._store.signals_writer, pulse):
                log.info("the archive is upgraded, and gives freed space back")
        return False

    def _holds_pilots(self) -> bool:
        """While there is one, and for as long after it as alarms' EEG is kept."""
        now_s = self._now_s()
        if not self._has_a_pilot():
            return now_s - self._pilot_s < self._limits.alarm_eeg_s
        if now_s - self._pilot_s > _ESTIMATE_EVERY_S:
            self._pilot_s = now_s
            self._store.journal.record(Entry(meta={PILOT_SEEN: now_s}))
        return True

    def _estimate(self) -> None:
        beds = self._beds()
        if self._folder.clock.steady_s() < self._estimate_s and beds == self._estimated_beds:
            return
        self._estimate_s, self._estimated_beds = (
            self._folder.clock.steady_s() + _ESTIMATE_EVERY_S,
            beds,
        )
        found = shortfall(self._folder, self._limits, beds)
        if found and not self._shortfall:
            log.warning("less EEG will be kept than the config asks for", extra={"why": found})
        self._shortfall = found
