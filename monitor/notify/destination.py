"""What a consumer of the ward's events must supply. `Reader` does the rest."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from typing import Literal

from monitor.alarms.alarm import BLINDING, KINDS, PRIORITIES, Alarm, Priority
from monitor.alarms.event import Event
from monitor.alarms.places import ALL_BEDS, local_bed, monitor_of, station_bed


@dataclass(frozen=True)
class Filter:
    """Empty `beds` or `kinds` are all of them. The switches ask for more than new alarms."""

    beds: tuple[str, ...] = ()
    kinds: tuple[str, ...] = ()
    min_priority: Priority = "low"
    stays: bool = False
    patient_id: bool = False
    history: bool = False

    def passes(self, event: Event) -> bool:
        if event.origin and event.origin.history and not self.history:
            return False
        alarm = event.alarm
        if alarm is None:
            return self._takes_bed(event.bed) and self.stays
        if alarm.monitor and self.at(alarm.monitor) is None:
            return False
        return self._takes_bed(event.bed) and self._takes(alarm.kind, alarm.priority)

    def at(self, monitor: str) -> "Filter | None":
        """A station's filter in one monitor's own names, or None if it takes none of its beds."""
        beds = tuple(local_bed(bed) for bed in self.beds if monitor_of(bed) == monitor)
        if self.beds and not beds:
            return None
        return replace(self, beds=() if ALL_BEDS in beds else beds)

    def vital_kinds(self, bed: str) -> set[str]:
        """Of the alarms that say that the bed seizes or is blind, those that pass as they start."""
        if not self._takes_bed(bed):
            return set()
        return {kind for kind in ("seizure", *BLINDING) if self._takes(kind, KINDS[kind].priority)}

    def _takes_bed(self, bed: str | None) -> bool:
        """An alarm of the whole monitor concerns every bed."""
        if not self.beds or bed is None:
            return True
        return bed in self.beds or station_bed(monitor_of(bed), ALL_BEDS) in self.beds

    def _takes(self, kind: str, priority: Priority) -> bool:
        high_enough = PRIORITIES.index(priority) >= PRIORITIES.index(self.min_priority)
        return high_enough and (not self.kinds or kind in self.kinds)


@dataclass(frozen=True)
class Delivery:
    """An event, and what is so at the moment that it is sent.

    `alarm_now` is None once the alarm has ended. The patient is named only if that was asked for.
    For a destination that `compares`, `before` is the alarm as its last event left it, if known.
    It was `cut_short` if watching has stopped during its cause, by now.
    """

    event: Event
    alarm_now: Alarm | None
    discharged: bool = False
    patient_id: str | None = None
    patient: str = ""
    unit: str = ""
    before: Alarm | None = None
    was_filtered_out: bool = False
    pilot: bool = False
    cut_short: bool = False
    wall_s: float = field(kw_only=True)


@dataclass(frozen=True)
class Outcome:
    """`problem` is None for a success. After `gone`, nothing more is sent.

    A `fate` says that the message itself may be to blame, and not the connection.
    What the receiver `said` may name the patient, so it is shown only for a sample.
    """

    problem: str | None = None
    retry_after_s: float = 0.0
    gone: bool = False
    fate: Literal["refused", "ignored"] | None = None
    said: str = ""


class Destination(ABC):
    name: str
    """For logs and alarms, so it holds no secret."""
    filter: Filter
    address: str | None = None
    """A hash of it names the stored cursor. A visitor, which brings its own, has none."""
    in_order: bool = False
    """All events go one at a time, and none is given up. Otherwise each alarm keeps its order."""
    single_file: bool = False
    """Events go one at a time, oldest first, but one that is refused steps aside."""
    compares: bool = False
    """It says what has changed in an alarm."""
    fault: str | None = None
    """The kind of alarm, among `READER_FAULTS`, that says that it is failing."""

    @property
    def hearers(self) -> tuple[Filter, ...]:
        """What reaches a person, of all that gets through."""
        return (self.filter,)

    @property
    def problem(self) -> str | None:
        """What it knows to be wrong, apart from its attempts."""
        return None

    @abstractmethod
    async def send(self, delivery: Delivery) -> Outcome:
        """One attempt. It is cancelled at the deadline."""

    async def keep_up(self) -> None:  # noqa: B027
        """Work of its own, on the reader's loop, for as long as the reader runs."""

    async def probe(self) -> Outcome:
        """Find out whether an event would get through, without sending one."""
        return Outcome()
