"""All that can be asked of eegmon. A ward and a station are each a `Service`; a file is a `Review`.

The routes in `monitor.web` say what each call does, and which role it needs.
"""

from abc import ABC, abstractmethod
from collections.abc import AsyncGenerator
from dataclasses import dataclass, replace
from typing import Literal

from monitor.alarms.alarm import Alarm
from monitor.alarms.stay import Stay
from monitor.api.beds import BedView, Candidate, ComaRange, LearningView
from monitor.api.bodies import (
    Acceptance,
    Choice,
    Move,
    NewMark,
    Patient,
    Pause,
    Standby,
    StretchAnswer,
)
from monitor.api.children import FoundStays, Handover
from monitor.api.stretches import Revealed
from monitor.clock import Clock
from monitor.config.settings import BedSettings
from monitor.errors import EegmonError, UnavailableError
from monitor.ingest.survey import SurveyedStream
from monitor.record.mark import Mark
from monitor.storage.accounts import User
from monitor.storage.records import AuditLine

Frames = bytes
"""Waveform frames, one after another."""
Json = bytes
"""A long answer, which a worker has encoded so that it never holds the engine's Python."""
EegFormat = Literal["edf", "bdf"]
_TOO_LATE = "the monitor came to this too late, so nothing was done; try again"


@dataclass(frozen=True)
class Caller:
    """Who asks, and what they had before them: a bed's `stay`, and the log up to the event `seen`.

    An action must have no effect after `by_s`, on the machine's steady clock.
    """

    user: User
    stay: str | None = None
    seen: int | None = None
    by_s: float | None = None
    via_station: bool = False

    def until(self, by_t: float | None, clock: Clock) -> "Caller":
        """`by_t` is on this machine's wall clock, as a display reckons that."""
        if by_t is None:
            return self
        if (left_s := by_t - clock.wall_s()) < 0:
            raise EegmonError(_TOO_LATE)
        return replace(self, by_s=clock.steady_s() + left_s)

    def require_in_time(self, clock: Clock) -> None:
        """For the last moment before an effect. Later, the caller may have been told that it failed."""
        if self.by_s is not None and clock.steady_s() > self.by_s:
            raise UnavailableError(_TOO_LATE)


@dataclass(frozen=True)
class Span:
    """What is left out reaches to the latest stored second."""

    from_t: int | None = None
    to_t: int | None = None


@dataclass(frozen=True)
class Download:
    """A file whose `first` piece is made, so that most errors come before the answer has begun."""

    name: str
    first: bytes
    rest: AsyncGenerator[bytes]

    @staticmethod
    def of(name: str, content: bytes) -> "Download":
        async def nothing() -> AsyncGenerator[bytes]:
            yield b""

        return Download(name, content, nothing())


class Review(ABC):
    """What the review page reads and marks: one stay, or one file."""

    @abstractmethod
    async def eeg(self, span: Span) -> Frames: ...

    @abstractmethod
    async def scores(self, span: Span) -> Json: ...

    @abstractmethod
    async def trends(self, span: Span, columns: int, only: str) -> Json: ...

    @abstractmethod
    async def events(self, suggested: bool) -> Json: ...

    @abstractmethod
    async def seizures(self) -> Json: ...

    @abstractmethod
    async def report(self, span: Span, utc_offset_min: int | None) -> bytes: ...

    @abstractmethod
    async def patterns(self) -> Json: ...

    @abstractmethod
    async def spikes(self, from_t: float, to_t: float, limit: int, latest: bool) -> Json: ...

    @abstractmethod
    async def add_mark(self, new: NewMark) -> Mark: ...

    @abstractmethod
    async def remove_mark(self, mark_id: str) -> None: ...

    @abstractmethod
    async def export_eeg(self, form: EegFormat, span: Span, anonymous: bool) -> Download: ...


class Bed(Review):
    """It reviews the stay that the caller names, or else the present one."""

    @abstractmethod
    async def view(self) -> BedView: ...

    @abstractmethod
    async def stays(self) -> list[Stay]: ...

    @abstractmethod
    async def admit(self, patient: Patient) -> BedView: ...

    @abstractmethod
    async def describe_patient(self, patient: Patient) -> BedView: ...

    @abstractmethod
    async def discharge(self) -> BedView: ...

    @abstractmethod
    async def move(self, move: Move) -> BedView: ...

    @abstractmethod
    async def start_standby(self, standby: Standby) -> BedView: ...

    @abstractmethod
    async def end_standby(self) -> BedView: ...

    @abstractmethod
    async def set_target(self, target: ComaRange | None) -> BedView: ...

    @abstractmethod
    async def confirm_patient(self) -> BedView: ...

    @abstractmethod
    async def candidates(self) -> list[Candidate]: ...

    @abstractmethod
    async def choose_stream(self, choice: Choice) -> BedView: ...

    @abstractmethod
    async def learning(self) -> LearningView: ...

    @abstractmethod
    async def learn_again(self) -> None: ...

    @abstractmethod
    async def turn_taught_on(self, accepted: Acceptance) -> None: ...

    @abstractmethod
    async def turn_taught_off(self) -> None: ...

    @abstractmethod
    async def export_training_set(self) -> Download: ...

    @abstractmethod
    async def export_events(self) -> Download: ...

    @abstractmethod
    async def settings(self) -> BedSettings: ...

    @abstractmethod
    async def configure(self, settings: BedSettings) -> BedView: ...

    @abstractmethod
    async def remove(self) -> None: ...


class Validating(ABC):
    """What a reviewer does to find out how well one monitor does."""

    @abstractmethod
    async def results(self) -> Json: ...

    @abstractmethod
    async def next_stretch(self) -> Json: ...

    @abstractmethod
    async def eeg(self, stretch_id: str, span: Span) -> Frames: ...

    @abstractmethod
    async def answer(self, stretch_id: str, given: StretchAnswer) -> Revealed: ...


class Service(ABC):
    """For one caller. `monitor` says which of a station's is meant."""

    @abstractmethod
    def beds(self) -> list[BedView]: ...

    @abstractmethod
    def bed(self, bed_id: str) -> Bed: ...

    @abstractmethod
    def validating(self, monitor: str | None) -> Validating: ...

    @abstractmethod
    async def handover(self) -> Handover: ...

    @abstractmethod
    async def find_stays(self, search: str) -> FoundStays: ...

    @abstractmethod
    async def acknowledge(self, alarm_id: str) -> Alarm: ...

    @abstractmethod
    async def pause_audio(self, pause: Pause) -> None: ...

    @abstractmethod
    async def streams(self, monitor: str | None) -> list[SurveyedStream]: ...

    @abstractmethod
    async def preview(self, monitor: str | None, uid: str, settings: BedSettings) -> Frames: ...

    @abstractmethod
    async def audit_trail(
        self, monitor: str | None, limit: int, before: int | None
    ) -> list[AuditLine]: ...
