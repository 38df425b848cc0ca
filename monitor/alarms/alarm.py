"""What an alarm is, and the kinds there are."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from typing import Literal

from typing_extensions import TypedDict  # pydantic refuses the one in typing before Python 3.12

Priority = Literal["low", "medium", "high"]
State = Literal["active", "acknowledged", "latched", "ended"]
Category = Literal["physiological", "technical"]
Change = Literal["alarm.started", "alarm.updated", "alarm.ended"]

PRIORITIES: tuple[Priority, ...] = ("low", "medium", "high")


@dataclass(frozen=True)
class Kind:
    """An acknowledged alarm that is still there sounds again each `remind_s` from its start."""

    title: str
    priority: Priority
    category: Category = "technical"
    remind_s: float | None = 900


KINDS = {
    "seizure": Kind("Seizure", "high", "physiological", 300),
    "status_epilepticus": Kind("Status epilepticus", "high", "physiological"),
    "background_change": Kind("Background changed", "medium", "physiological", None),
    "new_pattern": Kind("New pattern", "low", "physiological", None),
    "off_target": Kind("Suppression off target", "low", "physiological"),
    "no_signal": Kind("No signal", "medium"),
    "cannot_assess": Kind("Cannot assess", "medium"),
    "electrodes_off": Kind("Check electrodes", "low", remind_s=None),
    "check_gain": Kind("EEG is very small", "medium", remind_s=None),
    "lag": Kind("EEG is late", "medium"),
    "wrong_rate": Kind("Wrong sampling rate", "medium"),
    "confirm_patient": Kind("Confirm the patient", "medium"),
    "stream_conflict": Kind("Choose the stream", "medium"),
    "stream_refused": Kind("Stream refused", "medium"),
    "bed_failed": Kind("Bed failed", "medium"),
    "not_admitted": Kind("EEG on an empty bed", "medium"),
    "storage_failing": Kind("Storage failing", "medium"),
    "storage_damaged": Kind("Storage was damaged", "medium", remind_s=None),
    "settings_clash": Kind("Beds' settings clash", "medium"),
    "thread_stopped": Kind("Part of the monitor stopped", "medium"),
    "webhook_failing": Kind("Webhook failing", "medium"),
    "hl7_failing": Kind("HL7 failing", "medium"),
    "station_cut_off": Kind("Cut off from the station", "medium"),
    "nobody_listening": Kind("Nobody is listening", "medium"),
    "engine_stalled": Kind("Monitor stalled", "high"),
    "monitor_lost": Kind("Monitor lost", "high"),
    "monitor_refused": Kind("Monitor refused", "medium"),
    "broker_failing": Kind("Broker failing", "medium"),
}

BLINDING = ("no_signal", "cannot_assess", "lag", "stream_refused", "bed_failed", "engine_stalled")
"""Each of these can be the only sign that a bed's EEG is not being assessed at all."""
SIGNAL_LOST = " The signal was lost during it, so it may be going on."

READER_FAULTS = ("webhook_failing", "hl7_failing", "station_cut_off", "broker_failing")


class Details(TypedDict, total=False):
    """Which of these an alarm has depends on its kind; docs/api.md says."""

    onset_t: int
    alarm_t: int
    end_t: int
    channels: list[str]
    side: str | None
    frequency_hz: float | None
    stream_s: int
    simulated: bool
    pilot: bool
    model: str
    model_sha256: str
    sensitivity: str
    signal_lost: bool
    peak_probability: float
    ended_by: str
    cut_short_by: str
    declared_hz: float
    arriving_hz: int
    beds: list[str]
    patterns: list[str]


class Acknowledgement(TypedDict):
    who: str
    at: str


@dataclass(frozen=True)
class Alarm:
    """`latched` is over, but nobody has acknowledged it yet. `bed` is None for the whole monitor.

    `monitor` is set only at a station, where it names the monitor that the alarm is of or about.
    """

    id: str
    bed: str | None
    stay: str | None
    kind: str
    title: str
    category: Category
    priority: Priority
    state: State
    sounding: bool
    escalated: bool
    message: str
    details: Details
    started_at: str
    cleared_at: str | None = None
    acknowledged_at: str | None = None
    acknowledged_by: str | None = None
    monitor: str | None = None
    earlier_answers: list[Acknowledgement] = field(default_factory=list)

    @property
    def answers(self) -> list[Acknowledgement]:
        return answers_of(self.earlier_answers, self.acknowledged_by, self.acknowledged_at)

    @property
    def is_cut_short(self) -> bool:
        """Watching stopped while its cause went on, so nobody knows when that ended."""
        return "cut_short_by" in self.details

    @property
    def is_silent(self) -> bool:
        """A pilot's finding. It is stored for reviewers, and never enters the log that others read."""
        return self.category == "physiological" and self.details.get("pilot", False)

    @property
    def is_unanswered_seizure(self) -> bool:
        return self.kind in ("seizure", "status_epilepticus") and self.state != "acknowledged"


def answers_of(
    earlier: Sequence[Acknowledgement], who: str | None, at: str | None
) -> list[Acknowledgement]:
    return [*earlier, Acknowledgement(who=who or "", at=at)] if at else []


def answer_words(answers: Sequence[Acknowledgement], when: Callable[[str], str] = str) -> str:
    return "; ".join(f"{it['who']} at {when(it['at'])}" for it in answers)


def cut_short_message(message: str, reason: str) -> str:
    words = f"Monitoring stopped during it ({reason}), so it may be going on."
    if reason == "lost_signal":
        words = "The signal was lost during it, so its end was not seen."
    elif reason == "lost":
        words = "The monitor lost track of it, so it may be going on."
    return f"{message.removesuffix(SIGNAL_LOST).removesuffix('.')}. {words}"


def timestamp(unix_s: float) -> str:
    return (
        datetime.fromtimestamp(unix_s, UTC)
        .isoformat(timespec="milliseconds")
        .replace("+00:00", "Z")
    )


def unix_time(text: str) -> float:
    return datetime.fromisoformat(text).timestamp()


def ended_by(reason: str, alarm: Alarm, now_s: float) -> Alarm:
    """For one that its rules can no longer end."""
    if alarm.category == "physiological" and not alarm.cleared_at:
        details = alarm.details | {"cut_short_by": reason}
        alarm = replace(alarm, message=cut_short_message(alarm.message, reason), details=details)
    return replace(
        alarm,
        state="ended",
        sounding=False,
        cleared_at=alarm.cleared_at or timestamp(now_s),
        details=alarm.details | {"ended_by": reason},
    )
