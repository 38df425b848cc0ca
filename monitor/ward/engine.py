"""The tick: one thread takes every bed from its inlet to its alarms."""

import gc
import queue
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from monitor.api.beds import BedView
from monitor.detection.detector import Prepared, score_all
from monitor.detection.model import Verdicts
from monitor.storage.archive import Second
from monitor.storage.recorder import Portion, Recorder
from monitor.supervisor import Pulse
from monitor.ward.bedside import Bedside
from monitor.ward.clock import WardClock
from monitor.ward.connection import Search
from monitor.ward.deferred import DeferredWork
from monitor.ward.runner import RuleRunner
from monitor.ward.scorer import Scorer
from monitor.ward.view import view_of

STALLED_S = 5.0
_SHED_ABOVE_LAG_S, _SHED_ABOVE_LOAD = 2.0, 0.9
"""The load is the share of the last seconds that went on ticks."""
_JUDGE_EVERY_S = 0.5
_TICK_S, _TICK_S_A_BED = 0.02, 1 / 25_000
_COMMAND_WAIT_S = 5.0
_ALLOCATIONS_A_BED = 1000
"""Between two garbage collections. Each walks every bed's state, however soon it comes."""

_Result = TypeVar("_Result")


@dataclass(frozen=True, slots=True)
class _Work:
    bed: Bedside
    scorer: Scorer
    prepared: Prepared


class Engine:
    """Beds belong to the engine's thread. Others read `views`, and change beds through `do`."""

    def __init__(
        self, beds: Sequence[Bedside], runner: RuleRunner, clock: WardClock, recorder: Recorder
    ) -> None:
        self.beds = {bed.config.id: bed for bed in beds}
        self._runner, self._clock, self._recorder = runner, clock, recorder
        self._commands: queue.SimpleQueue[tuple[Sequence[str], Callable[[], Any], Future[Any]]] = (
            queue.SimpleQueue()
        )
        self._deferred = DeferredWork(clock)
        self.search: Search | None = None
        self.on_seconds: Callable[[str, Sequence[Second]], None] = lambda *_: None
        self.on_tick: Callable[[], None] = lambda: None
        self.ticked = self._clock.steady_s()
        self.views: dict[str, BedView] = {}
        self._refresh(self.beds)
        self.shedding, self._judged_s = False, 0.0
        self.scoring_s, self.scored_seconds, self._load = 0.0, 0, 0.0

    @property
    def healthy(self) -> bool:
        return self._clock.steady_s() - self.ticked < STALLED_S

    @property
    def _period_s(self) -> float:
        return max(_TICK_S, len(self.beds) * _TICK_S_A_BED)

    def run(self, pulse: Pulse) -> None:
        gc.freeze()  # a full collection would otherwise walk all that was imported, and delay a tick
        gc.set_threshold(max(gc.get_threshold()[0], _ALLOCATIONS_A_BED * len(self.beds)))
        rest_s = 0.0
        while pulse.rest(rest_s):
            started = self._clock.steady_s()
            try:
                backlog = self.tick()
                self.on_tick()
            except Exception as error:
                pulse.fail(error)  # if it goes on, the watchdog sees no more ticks
                backlog = False
            else:
                self.ticked = self._clock.steady_s()
            took_s = self._clock.steady_s() - started
            whole_s = max(took_s, self._period_s)
            self._load += (took_s / whole_s - self._load) * min(1, whole_s / 2)
            rest_s = 0.001 if backlog else max(0.001, self._period_s - took_s)
        self._finish_deferred(self.beds)

    def do(self, bed_id: str, command: Callable[[], _Result], *others: str) -> _Result:
        """Run a command about a bed, and any `others`, between two ticks, in a turn of the rules."""
        future: Future[_Result] = Future()
        self._commands.put(((bed_id, *others), command, future))
        try:
            return future.result(_COMMAND_WAIT_S)
        except TimeoutError:
            if future.cancel():
                raise
            return future.result()

    def tick(self) -> bool:
        """Only beds with a whole second or a deadline get a turn. True if samples still wait."""
        self._obey()
        started_s = self._clock.steady_s()
        due = [bed for bed in self.beds.values() if bed.wants_turn(started_s)]
        self._finish_deferred(bed.config.id for bed in due)
        reading_s = self._clock.steady_s()
        work = self._gather(due, reading_s)
        scorers = [(bed, bed.scorer) for bed in due if bed.scorer]  # the rules may drop one
        seconds = self._score(work)
        self.scoring_s += self._clock.steady_s() - reading_s
        with self._runner.turn():
            self._report(due)
        self._record(scorers, seconds, started_s)
        if not self.shedding:
            for bed_id, new in seconds.items():
                self._show(bed_id, new)
        self._judge_load(started_s)
        return any(scorer.inlet.backlogged for _, scorer in scorers)

    def _gather(self, beds: list[Bedside], now_s: float) -> list[_Work]:
        """Each step is taken for all beds before the next, while its code is in the cache."""
        search, work = self.search, []
        for bed in beds:
            try:
                bed.pull(search, now_s)
            except Exception as error:
                bed.fail(error)
        for bed in beds:
            try:
                if (prepared := bed.prepare()) and bed.scorer:
                    work.append(_Work(bed, bed.scorer, prepared))
            except Exception as error:
                bed.fail(error)
        return work

    def _score(self, work: list[_Work]) -> dict[str, list[Second]]:
        verdicts: Sequence[Verdicts | None]
        try:
            verdicts = score_all([(each.scorer.detector, each.prepared) for each in work])
        except Exception:  # find out whose fault it is by scoring each bed alone
            verdicts = [None] * len(work)
        seconds: dict[str, list[Second]] = {}
        for each, verdict in zip(work, verdicts, strict=True):
            try:
                verdict = verdict or each.scorer.detector.model.score(each.prepared.windows)
                if new := each.bed.conclude(each.scorer, each.prepared, verdict):
                    seconds[each.bed.config.id] = new
            except Exception as error:
                each.bed.fail(error)
        return seconds

    def _report(self, beds: list[Bedside]) -> None:
        changed = []
        for bed in beds:
            try:
                if bed.report():
                    changed.append(bed.config.id)
            except Exception as error:
                bed.fail(error)
                bed.report()
                changed.append(bed.config.id)
        if changed:
            self._refresh(changed)

    def _record(
        self,
        scorers: list[tuple[Bedside, Scorer]],
        seconds: dict[str, list[Second]],
        began_s: float,
    ) -> None:
        """The alarms are out, so the rest of the tick is for patterns and trends."""
        for bed, scorer in scorers:
            if new := seconds.get(bed.config.id):
                portion = Portion(self.views[bed.config.id].stay, new)
                self._deferred.put_off(bed, scorer.patterns_and_trends, portion, began_s)
                self.scored_seconds += len(new)
        self._deferred.use(began_s + self._period_s, self.shedding)
        self._recorder.add(self._deferred.take_done(), self._clock.certain_s())

    def _finish_deferred(self, bed_ids: Iterable[str]) -> None:
        self._deferred.finish(bed_ids, self.shedding)
        self._recorder.add(self._deferred.take_done(), self._clock.certain_s())

    def _judge_load(self, now_s: float) -> None:
        if self._load <= _SHED_ABOVE_LOAD:
            self.shedding = False
        elif now_s - self._judged_s >= _JUDGE_EVERY_S:
            self._judged_s = now_s
            inlets = (bed.scorer.inlet for bed in self.beds.values() if bed.scorer)
            self.shedding = any(inlet.clock.lag_s > _SHED_ABOVE_LAG_S for inlet in inlets)

    def _show(self, bed_id: str, seconds: list[Second]) -> None:
        if self.views[bed_id].unconfirmed:
            seconds = [replace(second, unconfirmed=True) for second in seconds]
        if self.views[bed_id].pilot:
            seconds = [second.without_score() for second in seconds]
        self.on_seconds(bed_id, seconds)

    def _refresh(self, bed_ids: Iterable[str]) -> None:
        views = dict(self.views)
        for bed_id in bed_ids:
            if bed := self.beds.get(bed_id):
                views[bed_id] = view_of(bed, self._runner.now)
            else:
                views.pop(bed_id, None)
        self.views = views

    def _obey(self) -> None:
        while not self._commands.empty():
            bed_ids, command, future = self._commands.get()
            if not future.set_running_or_notify_cancel():
                continue
            try:
                self._finish_deferred(bed_ids)
                with self._runner.turn():
                    result = command()
                    self._refresh(bed_ids)
            except Exception as error:
                future.set_exception(error)
            else:
                future.set_result(result)
