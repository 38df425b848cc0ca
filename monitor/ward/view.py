"""What the API shows of a bed that this monitor watches."""

from monitor.api.beds import BedView, IntervalRange, PlaceView, SeizureView, SuppressionRange
from monitor.detection.model import Model
from monitor.eeg.age import NO_AGE_ENTERED
from monitor.rules import bed, burden, findings
from monitor.rules.bed_state import BedState
from monitor.rules.electrodes import Partial
from monitor.rules.events import IntervalTarget, SuppressionTarget
from monitor.rules.identity import Unconfirmed
from monitor.rules.seizure import Quiet
from monitor.rules.stay import Empty, Standby
from monitor.rules.values import Now
from monitor.ward.bedside import Bedside

_SMALLEST_SHIFT_S = 60
_NOTHING_KNOWN = burden.Burden()
_LIVE = ("monitoring", "seizure")


def view_of(bedside: Bedside, now: Now) -> BedView:
    state, config = bedside.state, bedside.config
    tile = findings.tile(state, now.steady_s)
    admission = state.stay.admission
    occupied = not isinstance(state.stay, Empty)
    scorer = bedside.scorer if bedside.watched else None
    hearing = scorer if state.signal.latest is not None else None
    electrodes = state.signal.electrodes.state
    partial = electrodes if hearing and isinstance(electrodes, Partial) else Partial((), ())
    target = admission.suppression_target if occupied else None
    pilot = state.alarms.pilot
    shown = _NOTHING_KNOWN if pilot else state.burden
    record, time_t = burden.record_of(shown), state.time_t or 0
    hour = record.burden(time_t - 3600, time_t)
    count = shown.earlier + sum(seizure.counts for seizure in record.seizures)
    return BedView(
        id=config.id,
        name=config.name or config.id,
        state=tile.state,
        reason=tile.reason,
        probability=_probability(state, tile),
        seizure=None if pilot else _seizure(state),
        burden_5min=round(record.burden(time_t - 300, time_t).share, 4),
        burden_60min=round(hour.share, 4),
        seizure_s_60min=None if pilot else hour.seizure_s,
        seizure_count=count if count or shown.assessed else None,
        time_t=state.time_t,
        stay=admission.id,
        occupied=occupied,
        patient=admission.patient if occupied else "",
        age_years=admission.age_years if occupied else None,
        notice=_notice(bedside.model, admission.age_years) if occupied else None,
        standby_s=_standby_s(state, now),
        stream=config.stream,
        simulated=occupied and state.simulated,
        speed=state.speed if scorer else 1.0,
        sensitivity=config.sensitivity,
        channels=len(scorer.flaws) if scorer else 0,
        usable_channels=hearing.flaws.tobytes().count(0) if hearing else 0,
        bad_electrodes=list(partial.electrodes),
        lag_s=round(hearing.inlet.clock.lag_s, 1) if hearing else 0.0,
        gaps=bedside.gaps,
        lost_s=round(bedside.lost_s, 2),
        blind_sides=list(partial.blind_sides),
        unconfirmed=isinstance(state.identity.state, Unconfirmed),
        now_t=bed.now_t(state, now.steady_s),
        clock_shift_s=_clock_shift_s(state, now) if occupied and state.speed == 1 else 0,
        taught=bedside.taught,
        offer=occupied and not pilot and bedside.offer_for == admission.id,
        head=scorer.reach.head if scorer else None,
        left_out=scorer.reach.left_out if scorer else None,
        patterns=scorer.patterns_and_trends.patterns.latest
        if scorer and tile.state in _LIVE
        else None,
        suppression_target=SuppressionRange(target.low, target.high)
        if isinstance(target, SuppressionTarget)
        else None,
        interval_target=IntervalRange(target.low, target.high)
        if isinstance(target, IntervalTarget)
        else None,
        gestational_weeks=admission.gestational_weeks if occupied else None,
        watch=findings.is_on_watch(state, tile),
        watch_level=round(bedside.decision.watch_level, 5),
        alarm_level=round(bedside.decision.alarm_level, 5),
        markers_problem=bedside.markers_problem,
        pilot=pilot,
    )


def _probability(state: BedState, tile: findings.Tile) -> float | None:
    latest = state.signal.latest
    live = tile.state in _LIVE
    return round(latest, 5) if live and isinstance(latest, float) else None


def _seizure(state: BedState) -> SeizureView | None:
    if isinstance(state.seizure, Quiet):
        return None
    course = state.seizure.course
    first, latest = course.first_place, course.place
    return SeizureView(
        channels=latest.channels,
        side=latest.side,
        frequency_hz=latest.frequency_hz,
        onset_t=course.episode.onset_s,
        end_t=course.episode.end_s,
        onset=PlaceView(first.channels, first.side, first.frequency_hz),
    )


def _notice(model: Model, age_years: float | None) -> str | None:
    return NO_AGE_ENTERED if age_years is None else model.info.caution(age_years)


def _standby_s(state: BedState, now: Now) -> int | None:
    return round(state.stay.until_s - now.steady_s) if isinstance(state.stay, Standby) else None


def _clock_shift_s(state: BedState, now: Now) -> int:
    shift_s = round(now.wall_s - now.steady_s - state.stay.admission.offset_s)
    return shift_s if abs(shift_s) >= _SMALLEST_SHIFT_S else 0
