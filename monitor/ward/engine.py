"""The tick: one thread takes every bed from its inlet to its alarms."""

import gc
import logging
import queue
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from typing import Any, TypeVar

from monitor.detection.detector import Detector, Prepared, score_all
from monitor.detection.model import Verdicts
from monitor.storage.archive import ArchiveWriter, Second
from monitor.ward.bed import Bed
from monitor.ward.desk import AlarmDesk
from monitor.ward.feed import Progress
from monitor.ward.link import Search
from monitor.ward.view import BedView, view_of

log = logging.getLogger(__name__)

STALLED_S = 5.0
_SHED_ABOVE_LAG_S = 2.0
_VIEW_EVERY_S = 0.5
_COMMAND_WAIT_S = 5.0

_Result = TypeVar("_Result")


class Engine:
    """Beds belong to the engine's thread. Others read `views`, and change beds through `do`."""

    def __init__(self, beds: Sequence[Bed], desk: AlarmDesk, recorder: ArchiveWriter) -> None:
        self.beds = {bed.id: bed for bed in beds}
        self._desk, self._recorder = desk, recorder
        self._commands: queue.SimpleQueue[tuple[Callable[[float], Any], Future[Any]]] = (
            queue.SimpleQueue()
        )
        self._considered: Search | None = None
        self.search: Search | None = None
        self.on_seconds: Callable[[str, Sequence[Second]], None] = lambda *_: None
        self.ticked = self._viewed = time.monotonic()
        self.views = self._all_views(self.ticked)
        self.shedding = False
        self.scoring_s, self.scored_seconds, self._load = 0.0, 0, 0.0

    @property
    def healthy(self) -> bool:
        return time.monotonic() - self.ticked < STALLED_S

    def run(self, stop: threading.Event) -> None:
        gc.freeze()  # a full collection would otherwise walk all that was imported, and delay a tick
        rest_s = 0.0
        while not stop.wait(rest_s):
            started = time.monotonic()
            try:
                backlog = self.tick(started)
            except Exception:
                log.exception("a tick failed")  # if it goes on, the watchdog sees no more ticks
                backlog = False
            else:
                self.ticked = time.monotonic()
            # Polling costs the same with or without new samples, so many beds are polled less often.
            period_s, took_s = (
                min(0.1, max(0.02, len(self.beds) / 3000)),
                time.monotonic() - started,
            )
            self._load += (took_s / period_s - self._load) * min(1, max(took_s, period_s) / 2)
            rest_s = 0.001 if backlog else max(0.001, period_s - took_s)

    def do(self, command: Callable[[float], _Result]) -> _Result:
        """Run `command(now)` between two ticks."""
        future: Future[_Result] = Future()
        self._commands.put((command, future))
        try:
            return future.result(_COMMAND_WAIT_S)
        except TimeoutError:
            if future.cancel():
                raise
            return future.result()

    def tick(self, now: float) -> bool:
        """True if samples are still waiting."""
        self._obey(now)
        search, self._considered = (
            None if self.search is self._considered else self.search,
            self.search,
        )
        work = [it for bed in self.beds.values() if (it := self._gather(bed, search, now))]
        progress = self._score(work, now)
        self.scoring_s += time.monotonic() - now
        with self._desk.book() as book:
            for bed in self.beds.values():
                try:
                    bed.raise_alarms(book, progress.get(bed.id), now)
                except Exception as error:
                    bed.fail(error, now)
            book.tick()
            changed = {alarm.bed for _, alarm in book.changes}
            self._refresh(now, changed)
        for bed_id, made in progress.items():
            self.scored_seconds += len(made.seconds)
            self._recorder.add(self.beds[bed_id].stay.id, made.seconds, made.epochs)
            if not self.shedding:
                self.on_seconds(bed_id, made.seconds)
        inlets = [bed.feed.inlet for bed in self.beds.values() if bed.feed]
        self.shedding = self._load > 1 and any(it.clock.lag_s > _SHED_ABOVE_LAG_S for it in inlets)
        return any(inlet.backlogged for inlet in inlets)

    def _gather(
        self, bed: Bed, search: Search | None, now: float
    ) -> tuple[Bed, Detector, Prepared] | None:
        try:
            if search:
                bed.consider(search, now)
            prepared = bed.gather(time.monotonic())
        except Exception as error:
            bed.fail(error, now)
            return None
        return (bed, bed.feed.detector, prepared) if prepared and bed.feed else None

    def _score(self, work: list[tuple[Bed, Detector, Prepared]], now: float) -> dict[str, Progress]:
        verdicts: Sequence[Verdicts | None]
        try:
            verdicts = score_all([(detector, prepared) for _, detector, prepared in work])
        except Exception:  # find out whose fault it is by scoring each bed alone
            verdicts = [None] * len(work)
        progress: dict[str, Progress] = {}
        for (bed, detector, prepared), verdict in zip(work, verdicts, strict=True):
            try:
                if bed.feed:
                    verdict = verdict or detector.model.score(prepared.windows)
                    burden = bed.seizures.burden.share(detector.time_s, 300)
                    progress[bed.id] = bed.feed.conclude(prepared, verdict, burden, self.shedding)
            except Exception as error:
                bed.fail(error, now)
        return progress

    def _all_views(self, now: float) -> dict[str, BedView]:
        return {bed.id: view_of(bed, now) for bed in self.beds.values()}

    def _refresh(self, now: float, changed: set[str | None]) -> None:
        if now - self._viewed >= _VIEW_EVERY_S:
            self._viewed, self.views = now, self._all_views(now)
        elif changed:
            self.views = self.views | {
                it: view_of(self.beds[it], now) for it in changed if it and it in self.beds
            }

    def _obey(self, now: float) -> None:
        while not self._commands.empty():
            command, future = self._commands.get()
            if future.set_running_or_notify_cancel():
                try:
                    result = command(now)
                    self.views = self._all_views(now)
                except Exception as error:
                    future.set_exception(error)
                else:
                    future.set_result(result)
