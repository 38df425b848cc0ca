"""What a consumer of the ward's events must supply. `Reader` does the rest."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from monitor.alarms.alarm import BLINDING, KINDS, PRIORITIES, Alarm, Priority
from monitor.alarms.event import Event


@dataclass(frozen=True)
class Filter:
    """Empty `beds` or `kinds` are all of them. `stays` and `patient_id` ask for more than alarms."""

    beds: tuple[str, ...] = ()
    kinds: tuple[str, ...] = ()
    min_priority: Priority = "low"
    stays: bool = False
    patient_id: bool = False

    def passes(self, event: Event) -> bool:
        if alarm := event.alarm:
            return self._takes_bed(event.bed) and self._takes(alarm.kind, alarm.priority)
        return self._takes_bed(event.bed) and self.stays

    def vital_kinds(self, bed: str) -> set[str]:
        """Of the alarms that say that the bed seizes or is blind, those that pass as they start."""
        if not self._takes_bed(bed):
            return set()
        return {kind for kind in ("seizure", *BLINDING) if self._takes(kind, KINDS[kind].priority)}

    def _takes_bed(self, bed: str | None) -> bool:
        """An alarm of the whole monitor concerns every bed."""
        return not self.beds or bed is None or bed in self.beds

    def _takes(self, kind: str, priority: Priority) -> bool:
        high_enough = PRIORITIES.index(priority) >= PRIORITIES.index(self.min_priority)
        return high_enough and (not self.kinds or kind in self.kinds)


@dataclass(frozen=True)
class Delivery:
    """An event, and what is so at the moment that it is sent.

    `alarm_now` is None once the alarm has ended. `patient_id` is None unless it was asked for.
    """

    event: Event
    alarm_now: Alarm | None
    discharged: bool = False
    patient_id: str | None = None


@dataclass(frozen=True)
class Outcome:
    """`problem` is None for a success. After `gone`, nothing more is sent."""

    problem: str | None = None
    retry_after_s: float = 0.0
    gone: bool = False


class Destination(ABC):
    name: str
    """For logs and alarms, so it holds no secret."""
    filter: Filter
    address: str | None = None
    """A hash of it names the stored cursor. A visitor, which brings its own, has none."""
    in_order: bool = False
    """All events go one at a time, and none is given up. Otherwise each alarm keeps its order."""
    fault: str | None = None
    """The kind of alarm, among `READER_FAULTS`, that says that it is failing."""

    @property
    def attended(self) -> bool:
        """Whether what gets through reaches a person."""
        return True

    @abstractmethod
    async def send(self, delivery: Delivery) -> Outcome:
        """One attempt. It is cancelled at the deadline."""

    async def probe(self) -> Outcome:
        """Find out whether an event would get through, without sending one."""
        return Outcome()
