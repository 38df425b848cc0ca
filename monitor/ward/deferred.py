"""Patterns and trends wait for the time that ticks have to spare, so that alarms come first."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from monitor.storage.recorder import Portion
from monitor.ward.bedside import Bedside
from monitor.ward.clock import WardClock
from monitor.ward.patterns_and_trends import PatternsAndTrends

_LONGEST_WAIT_S = 0.5


@dataclass(frozen=True, slots=True)
class _Waiting:
    bed: Bedside
    work: PatternsAndTrends
    portion: Portion
    since_s: float


class DeferredWork:
    """A bed's work must be finished before its next turn, or a command that changes it.

    Its seconds wait with it, since the archive relies on trends coming with their EEG.
    """

    def __init__(self, clock: WardClock) -> None:
        self._clock = clock
        self._waiting: dict[str, _Waiting] = {}
        self._done: list[Portion] = []

    def put_off(
        self, bed: Bedside, work: PatternsAndTrends, portion: Portion, since_s: float
    ) -> None:
        self._waiting[bed.config.id] = _Waiting(bed, work, portion, since_s)

    def use(self, until_s: float, shed: bool) -> None:
        """Oldest first, until then; and after that only what has waited too long."""
        for bed_id, waiting in list(self._waiting.items()):
            if until_s <= self._clock.steady_s() < waiting.since_s + _LONGEST_WAIT_S:
                return
            self.finish([bed_id], shed)

    def finish(self, bed_ids: Iterable[str], shed: bool) -> None:
        for bed_id in bed_ids:
            if not (waiting := self._waiting.pop(bed_id, None)):
                continue
            try:
                epochs, found = waiting.work.finish(shed)
            except Exception as error:
                epochs, found = [], []
                waiting.bed.fail(error)
            self._done.append(replace(waiting.portion, epochs=epochs, found=found))

    def take_done(self) -> list[Portion]:
        done, self._done = self._done, []
        return done
