"""A state for the rules, rebuilt from stays, alarms and scores.

Release 0.1.0 stored no state. This also serves where a stored one is damaged.
"""

import msgspec
from msgspec.structs import replace

from monitor.alarms.alarm import SIGNAL_LOST, Alarm, unix_time
from monitor.alarms.stay import Stay
from monitor.detection.decision import Episode
from monitor.record.burden import HOUR_S
from monitor.review.history import History
from monitor.rules import alarm, bed, burden, findings, flapping, identity, seizure
from monitor.rules.alarm import Active, Latched, Life
from monitor.rules.alarm_list import AlarmList, Listed
from monitor.rules.bed_state import BedState, Signal
from monitor.rules.cause import Cause, cause
from monitor.rules.coverage import Blind, Coverage
from monitor.rules.delivery import Live, Silent, Stale
from monitor.rules.electrodes import Electrodes, Partial
from monitor.rules.events import Configure, Place, Scored, Setup, Stream
from monitor.rules.health import Health
from monitor.rules.identity import Identity
from monitor.rules.source import Ambiguous, Searching, Source, Unfit
from monitor.rules.stay import Admission, Empty, Watched
from monitor.rules.twins import Known
from monitor.rules.values import Now
from monitor.storage.store import Store

_DAY_S = 86_400

Standing = dict[str, Alarm]


def health_from_records(store: Store, now: Now) -> Health:
    alarms = [each for each in store.journal.open_alarms() if each.bed is None]
    causes = [_cause_of(each) for each in alarms if each.kind != "nobody_listening"]
    unheard = any(each.kind == "nobody_listening" for each in alarms)
    return Health(
        flapping.follow({}, causes, now.steady_s),
        _alarm_list(None, alarms, {}, now),
        unheard_since_s=now.steady_s - _DAY_S if unheard else None,
    )


def bed_from_records(store: Store, bed_id: str, settings: Configure, now: Now) -> BedState | None:
    stays = store.journal.stays(bed_id)
    if not stays:
        return None
    alarms = [each for each in store.journal.open_alarms(with_silent=True) if each.bed == bed_id]
    state = replace(bed.new_bed(bed_id, settings, now), stay=_stay(stays[0], settings, now))
    if stays[0].ended_at is None:
        standing = {each.kind: each for each in alarms if not each.cleared_at}
        state = _with_stream(state, stays[0], standing, now)
        state = _with_eeg(state, store, stays[0], now)
        state = _with_seizures(state, store, standing, now)
    state = replace(state, faults=flapping.follow({}, findings.faults(state), now.steady_s))
    causes = {each.kind: each for each in findings.causes(state, now.steady_s)}
    pilot = stays[0].is_in_pilot or any(each.is_silent for each in alarms)
    return replace(state, alarms=replace(_alarm_list(bed_id, alarms, causes, now), pilot=pilot))


def _stay(row: Stay, settings: Configure, now: Now) -> Watched | Empty:
    offset_s = now.wall_s - now.steady_s
    admission = Admission(
        row.id, row.started_at, offset_s, settings.model, row.patient, row.age_years, row.ended_at
    )
    admission = replace(
        admission, pilot_times=tuple((start, end) for start, end in row.pilot_times)
    )
    return Empty(admission) if row.ended_at else Watched(admission)


def _with_stream(state: BedState, row: Stay, standing: Standing, now: Now) -> BedState:
    problem: Ambiguous | Unfit | None = None
    if conflict := standing.get("stream_conflict"):
        problem = Ambiguous(conflict.message, now.steady_s)
    elif refusal := standing.get("stream_refused"):
        problem = Unfit(refusal.message, now.steady_s)
    setup = msgspec.convert(row.stream, Setup) if row.stream else None
    twins = tuple(Stream(uid, "", "", "") for uid in row.twins)
    source = Source(Searching(now.steady_s, problem), setup, known=Known(twins=twins))
    signal = Signal(Live(now.steady_s)) if setup else state.signal
    return replace(state, source=source, signal=_signal(signal, standing, now))


def _signal(signal: Signal, standing: Standing, now: Now) -> Signal:
    if "no_signal" in standing:
        signal = replace(signal, delivery=Silent())
    elif "lag" in standing:
        signal = replace(signal, delivery=Stale(now.steady_s, 5))
    if blind := standing.get("cannot_assess"):
        signal = replace(signal, coverage=Coverage(Blind(blind.message)))
    if off := standing.get("electrodes_off"):
        signal = replace(signal, electrodes=Electrodes(Partial(tuple(off.details["channels"]), ())))
    return signal


def _with_eeg(state: BedState, store: Store, row: Stay, now: Now) -> BedState:
    extent = store.archive.extent(row.id)
    time_t = extent[1] if extent else None
    who = Identity()
    if row.stream:
        away_s = abs(now.wall_s - (store.archive.last_stored(row.id) or 0))
        who = Identity(real_s=now.steady_s - away_s)
    if row.unconfirmed:  # unless it says since when, all of the stay is in doubt
        who = identity.doubt(who, row.unconfirmed_from_t or 0, identity.WAS_AWAY)
    return replace(state, time_t=time_t, identity=who)


def _with_seizures(state: BedState, store: Store, standing: Standing, now: Now) -> BedState:
    time_t = state.time_t or 0
    history = History(store.folder, state.stay.admission.id, None)
    assessed = history.timeline.assessed(time_t - HOUR_S, time_t)
    total = burden.on_stored(
        burden.Burden(), time_t, history.evidence().detections, (), assessed, None
    )
    if status := standing.get("status_epilepticus"):
        total = replace(
            total, status_since_t=status.details["alarm_t"], status_words=status.message
        )
    state = replace(state, burden=total)
    if open_seizure := standing.get("seizure"):
        latest_t = int(total.spans[-1].to_t) if total.spans else 0
        ongoing = _seizure(open_seizure, latest_t, time_t, now)
        return replace(state, seizure=ongoing, simulated=open_seizure.details["simulated"])
    return state


def _seizure(record: Alarm, latest_t: int, time_t: int, now: Now) -> seizure.Seizure:
    details = record.details
    episode = Episode(details["onset_t"], details["alarm_t"], max(details["end_t"], latest_t))
    words = record.message.removesuffix(SIGNAL_LOST)
    place = Place(tuple(details["channels"]), details["side"], details["frequency_hz"], words)
    origin_t = episode.alarm_s - details["stream_s"]
    second = Scored(time_t, 0.0, episode=episode, place=place, origin_t=origin_t)
    ongoing = seizure.on_second(seizure.Quiet(), second, now.steady_s)
    return seizure.on_signal_lost(ongoing) if details.get("signal_lost") else ongoing


def _alarm_list(
    bed_id: str | None, alarms: list[Alarm], causes: dict[str, Cause], now: Now
) -> AlarmList:
    entries = []
    for record in alarms:
        standing = None if record.cleared_at else causes.get(record.kind)
        life = _life(record, standing or _cause_of(record), now)
        entries.append(Listed(record.id, record.stay, life, told=record, silent=record.is_silent))
    return AlarmList(bed_id, tuple(entries))


def _life(record: Alarm, why: Cause, now: Now) -> Life:
    started_s = _steady_s(record.started_at, now)
    # No record says since when an alarm has gone unanswered.
    state = Latched(now.steady_s) if record.state == "latched" else Active(now.steady_s)
    life = Life(state, why, record.priority, started_s, record.started_at, record.escalated)
    if record.state == "acknowledged" and record.acknowledged_at:
        then = Now(_steady_s(record.acknowledged_at, now), now.wall_s)
        life = alarm.acknowledge(life, "", then)
    return replace(
        life,
        cleared_at=record.cleared_at,
        acknowledged_at=record.acknowledged_at,
        acknowledged_by=record.acknowledged_by,
        earlier_answers=tuple(record.earlier_answers),
    )


def _cause_of(record: Alarm) -> Cause:
    return cause(record.kind, record.message, details=record.details)


def _steady_s(label: str, now: Now) -> float:
    return now.steady_s - max(0.0, now.wall_s - unix_time(label))
