"""A bed as the API and the dashboard see it. docs/api.md describes each field."""

from dataclasses import dataclass

from monitor.ward.bed import Bed, State

VALIDATED_FROM_YEARS = 1.5


@dataclass(frozen=True)
class SeizureView:
    onset_t: int
    channels: tuple[str, ...]
    side: str | None
    frequency_hz: float | None


@dataclass(frozen=True)
class BedView:
    id: str
    name: str
    state: State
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


def view_of(bed: Bed, now: float) -> BedView:
    (state, reason), feed, stay, watch = bed.state(now), bed.feed, bed.stay, bed.seizures
    probability = feed.probability if feed and state in ("monitoring", "seizure") else None
    hearing = feed if feed and feed.scored and state != "no_signal" else None
    too_young = (
        bed.occupied and stay.age_years is not None and stay.age_years < VALIDATED_FROM_YEARS
    )
    focus = watch.focus
    place = (focus.channels, focus.side, focus.frequency_hz) if focus else ((), None, None)
    return BedView(
        id=bed.id,
        name=bed.config.name or bed.id,
        state=state,
        reason=reason,
        probability=None if probability is None else round(probability, 5),
        seizure=SeizureView(watch.episode.onset_s, *place) if watch.episode else None,
        burden_5min=round(watch.burden.share(bed.time_t or 0, 300), 4),
        burden_60min=round(watch.burden.share(bed.time_t or 0, 3600), 4),
        time_t=bed.time_t,
        stay=stay.id,
        occupied=bed.occupied,
        patient=stay.patient if bed.occupied else "",
        age_years=stay.age_years if bed.occupied else None,
        notice="The detector is not validated at this age" if too_young else None,
        standby_s=None if bed.standby_until is None else round(bed.standby_until - now),
        stream=bed.config.stream,
        simulated=bed.simulated,
        speed=feed.inlet.description.speed if feed else 1.0,
        sensitivity=bed.config.sensitivity,
        channels=len(feed.signal.flaws) if feed else 0,
        usable_channels=hearing.signal.flaws.tobytes().count(0) if hearing else 0,
        bad_electrodes=hearing.signal.bad_electrodes if hearing else [],
        lag_s=round(hearing.inlet.clock.lag_s, 1) if hearing else 0.0,
        gaps=bed.gaps,
        lost_s=round(bed.gap_s, 2),
    )
