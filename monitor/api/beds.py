"""A bed as the API, the link to a station and the dashboard have it. docs/api.md describes each field."""

from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field, with_config

from monitor.api.bodies import STRICT
from monitor.patterns.outlook import Patterns
from monitor.rules.findings import TileState


@dataclass(frozen=True)
class PlaceView:
    channels: tuple[str, ...]
    side: str | None
    frequency_hz: float | None


@dataclass(frozen=True)
class SeizureView(PlaceView):
    onset_t: int
    end_t: int
    onset: PlaceView


@with_config(STRICT)
@dataclass(frozen=True)
class SuppressionRange:
    low: Annotated[float, Field(ge=0, le=1)]
    high: Annotated[float, Field(ge=0, le=1)]


@with_config(STRICT)
@dataclass(frozen=True)
class IntervalRange:
    low_s: Annotated[float, Field(ge=0, le=120)]
    high_s: Annotated[float, Field(ge=0, le=120)]


ComaRange = SuppressionRange | IntervalRange


@dataclass(frozen=True)
class BedView:
    """Only a station sets `monitor`, `unit` and `lost`. Of a lost bed, the rest is as last heard."""

    id: str
    name: str
    state: TileState
    reason: str | None
    probability: float | None
    seizure: SeizureView | None
    burden_5min: float
    burden_60min: float
    time_t: int | None
    stay: str
    occupied: bool
    patient: str
    age_years: float | None
    notice: str | None
    standby_s: int | None
    stream: str
    simulated: bool
    speed: float
    sensitivity: str
    channels: int
    usable_channels: int
    bad_electrodes: list[str]
    lag_s: float
    gaps: int
    lost_s: float
    blind_sides: list[str]
    unconfirmed: bool
    now_t: int
    clock_shift_s: int
    taught: bool
    offer: bool
    head: str | None
    left_out: str | None
    patterns: Patterns | None
    suppression_target: SuppressionRange | None
    watch: bool
    watch_level: float
    alarm_level: float
    markers_problem: str | None = None
    interval_target: IntervalRange | None = None
    gestational_weeks: float | None = None
    seizure_count: int | None = None
    seizure_s_60min: float | None = None
    pilot: bool = False
    monitor: str | None = None
    unit: str | None = None
    lost: bool = False

    @property
    def is_scored(self) -> bool:
        if self.pilot:
            return self.state == "waiting" and self.usable_channels > 0
        return self.state in ("monitoring", "seizure")


@dataclass(frozen=True)
class Candidate:
    """A stream that matches a bed's settings."""

    uid: str
    hostname: str
    source_id: str
    rate_hz: float
    channels: int
    attached: bool


LearningState = Literal["idle", "learning", "offered", "withheld"]


@dataclass(frozen=True)
class LearningView:
    state: LearningState
    summary: tuple[str, ...]
    offer: str | None
    on: bool
    on_summary: tuple[str, ...]
    notice: str | None


@dataclass(frozen=True)
class MonitorView:
    name: str
    unit: str
    host: str
    live: bool
    reason: str | None
    beds: int
    clock_behind_s: float
