"""One bed's rules: `step` hands an event to the machines, and says what follows from it."""

import dataclasses

from msgspec.structs import asdict, replace

from monitor.alarms.stay import Stay
from monitor.rules import (
    alarm_list,
    care,
    delivery,
    findings,
    flapping,
    identity,
    seizure,
    source,
    stay,
    stay_news,
    twins,
    watching,
)
from monitor.rules import events as on
from monitor.rules.alarm_list import AlarmList
from monitor.rules.bed_state import BedState, Failure, MoveIn, Signal
from monitor.rules.delivery import Awaited
from monitor.rules.effects import Announce, Connect, Disconnect, Effect, RecordStay, ScoreAfresh
from monitor.rules.identity import Unconfirmed
from monitor.rules.source import Attached, Connecting, Searching, Source
from monitor.rules.stay import Empty, Standby, Stray, Watched
from monitor.rules.values import Limits, Now

_FAILURE_SHOWN_S = 10.0


def new_bed(bed_id: str, settings: on.Configure, now: Now) -> BedState:
    """A newly configured bed is watched at once, without an admission."""
    bed = BedState(
        bed_id,
        settings.target,
        settings.model,
        stay.begin(alarm_list.new_id(bed_id, now)[:12], settings.model, now),
        Source(Searching(now.steady_s)),
        Signal(Awaited(now.steady_s + delivery.FIRST_SIGNAL_S)),
        AlarmList(bed_id, pilot=settings.pilot),
        faults={},
    )
    return _note_pilot(bed, now)


def step(
    before: BedState, event: on.BedEvent | MoveIn, now: Now, limits: Limits
) -> tuple[BedState, list[Effect]]:
    bed = _react(before, event, now, limits)
    if not isinstance(event, on.Remove):
        bed = _raise_alarms(_note_pilot(bed, now), now)
    alarms, news = alarm_list.announce(bed.alarms, now.steady_s, limits.escalate_after_s)
    bed = replace(bed, alarms=alarms)
    return bed, [
        *_stay_records(before, bed, now),
        *_in_order(before, bed, news),
        *_orders(before, bed),
    ]


def now_t(bed: BedState, now_s: float) -> int:
    """The stay's time now. It never runs back, and a break always leaves a second free to show it."""
    return max(round(now_s + bed.stay.admission.offset_s), (bed.time_t or 0) + 1)


def after_reboot(bed: BedState, now: Now) -> BedState:
    """Only the wall clock knows how long the machine was off."""
    offset_s = max(now.wall_s, bed.time_t or 0) - now.steady_s
    return replace(bed, stay=stay.amend(bed.stay, offset_s=offset_s), timing=None)


def taught_in_use(bed: BedState) -> str | None:
    """EEG that may be another child's is for the general model."""
    return None if isinstance(bed.identity.state, Unconfirmed) else bed.stay.admission.taught


def stay_record(bed: BedState) -> Stay:
    admission = bed.stay.admission
    who = bed.identity.state
    return Stay(
        id=admission.id,
        bed=bed.id,
        started_at=admission.started_at,
        ended_at=admission.ended_at,
        patient=admission.patient,
        age_years=admission.age_years,
        stream=asdict(bed.source.setup) if bed.source.setup else None,
        twins=[twin.uid for twin in bed.source.known.twins],
        unconfirmed=isinstance(who, Unconfirmed),
        unconfirmed_from_t=who.from_t if isinstance(who, Unconfirmed) else None,
        patient_id=admission.patient_id,
        gestational_weeks=admission.gestational_weeks,
        simulated=bed.simulated,
        pilot_times=admission.pilot_times,
    )


def essentials(bed: BedState) -> object:
    """What a bed must not lose without knowing it: who is there, on which stream, and if watched."""
    standby = bed.stay.until_s if isinstance(bed.stay, Standby) else None
    admission = bed.stay.admission
    who = (
        admission.id,
        admission.patient,
        admission.patient_id,
        admission.age_years,
        admission.ended_at,
        admission.taught,
    )
    whose_eeg = bed.identity.real_s is None, bed.identity.doubts
    known, target = bed.source.known, admission.suppression_target
    # With no target, this must equal what an earlier release noted.
    return who, standby, whose_eeg, known.twins, known.dismissed, *([target] if target else [])


def _react(bed: BedState, event: on.BedEvent | MoveIn, now: Now, limits: Limits) -> BedState:
    match event:
        case on.Scored():
            return watching.on_second(bed, event, now, limits)
        case on.Polled():
            bed = _on_time(watching.on_poll(bed, event, now.steady_s), now.steady_s)
            return _admit_if_in_doubt(bed, now)
        case on.Acknowledge() | on.Pause() | on.Tick():
            return replace(bed, alarms=alarm_list.answer(bed.alarms, event, now))
        case on.Searched() | on.Connected() | on.Refused() | on.Disconnected() | on.Choose():
            return _on_stream(bed, event, now.steady_s)
        case on.Failed(message):
            failure = Failure(message, shown_until_s=now.steady_s + _FAILURE_SHOWN_S)
            return replace(_let_go(bed, now.steady_s), failure=failure)
        case on.Configure():
            return _configure(bed, event, now)
        case on.Restarted():
            return _on_time(_restart(bed, event, now), now.steady_s)
        case MoveIn(left):
            return care.move_in(bed, left, now)
        case on.Remove():
            bed = care.stop_watching(bed, "removal", now)
            return replace(bed, alarms=alarm_list.close_all(bed.alarms, "removal", now))
    return care.on_care(bed, event, now)


def _on_stream(bed: BedState, event: on.StreamEvent, now_s: float) -> BedState:
    match event:
        case on.Searched():
            silent = delivery.is_silent(bed.signal.delivery)
            return replace(bed, source=source.on_search(_sought(bed), event, silent, now_s))
        case on.Connected():
            return _on_connected(bed, event, now_s)
        case on.Refused(reason):
            return replace(bed, source=source.on_refused(bed.source, reason, now_s))
        case on.Choose(uid):
            return _choose(bed, uid, now_s)
    return replace(bed, source=source.disconnect(bed.source, now_s))


def _sought(bed: BedState) -> Source:
    """An empty bed listens to any amplifier."""
    if isinstance(bed.stay, Empty) and isinstance(bed.source.state, Searching):
        return replace(bed.source, setup=None, known=twins.release(bed.source.known))
    return bed.source


def _on_connected(bed: BedState, event: on.Connected, now_s: float) -> BedState:
    bed = replace(bed, source=source.on_connected(bed.source, event, now_s))
    if isinstance(bed.source.state, Attached):
        return replace(bed, simulated=event.simulated, speed=event.speed)
    return bed


def _choose(bed: BedState, uid: str, now_s: float) -> BedState:
    before = bed.source
    faults = {kind: fault for kind, fault in bed.faults.items() if kind != "stream_conflict"}
    bed = replace(bed, source=source.choose(before, uid), faults=faults)
    if not isinstance(bed.source.state, Connecting):
        return bed
    passed_over = before.known.own in bed.source.known.dismissed
    if passed_over and bed.time_t is not None:
        bed = replace(bed, identity=identity.doubt(bed.identity, 0, identity.WRONG_TWIN))
    return replace(watching.reconnect(bed, now_s), seizure=seizure.on_signal_lost(bed.seizure))


def _on_time(bed: BedState, now_s: float) -> BedState:
    later = stay.on_time(bed.stay, now_s)
    return care.resume(bed, now_s) if isinstance(later, Watched) else replace(bed, stay=later)


def _let_go(bed: BedState, now_s: float) -> BedState:
    return replace(watching.reconnect(bed, now_s), source=source.disconnect(bed.source, now_s))


def _configure(bed: BedState, settings: on.Configure, now: Now) -> BedState:
    bed = replace(bed, alarms=alarm_list.set_pilot(bed.alarms, settings.pilot, now))
    bed = replace(bed, model=settings.model, stay=stay.amend(bed.stay, model=settings.model))
    if settings.target != bed.target:
        return _retarget(bed, settings.target, now.steady_s)
    return _let_go(bed, now.steady_s) if settings.reconnect else bed


def _retarget(bed: BedState, target: on.Target, now_s: float) -> BedState:
    """Narrowing the settings to the child's own stream changes nothing about who is on it."""
    bed = replace(_let_go(bed, now_s), target=target, faults={})
    own = bed.source.known.own
    if own and source.is_named_by(own, target):
        return bed
    if bed.source.setup and not isinstance(bed.stay, Empty):
        who = identity.doubt(bed.identity, now_t(bed, now_s) - 1, identity.OTHER_STREAM)
        bed = replace(bed, identity=who)
    return replace(bed, source=source.release(bed.source, now_s))


def _restart(bed: BedState, restart: on.Restarted, now: Now) -> BedState:
    bed = _let_go(replace(bed, source=replace(bed.source, found=())), now.steady_s)
    bed = replace(bed, stay=stay.on_restart(bed.stay, now.steady_s))
    if restart.in_doubt:
        who = identity.doubt(bed.identity, bed.time_t or 0, identity.NOT_STORED)
        bed = replace(care.resume(bed, now.steady_s), identity=who)
    if restart.stored_t and not isinstance(bed.stay, Empty):
        bed = replace(bed, time_t=max(restart.stored_t, bed.time_t or 0))
    return after_reboot(bed, now) if restart.rebooted else bed


def _admit_if_in_doubt(bed: BedState, now: Now) -> BedState:
    """EEG at an empty bed whose admission may have been lost is watched, under no name."""
    match bed.stay, bed.identity.state:
        case Empty(stray=Stray(latest_s=latest_s)), Unconfirmed() if latest_s == now.steady_s:
            bed = care.admit(bed, now)
            return replace(bed, identity=identity.doubt(bed.identity, 0, identity.NOT_STORED))
    return bed


def _note_pilot(bed: BedState, now: Now) -> BedState:
    if not (bed.alarms.pilot or bed.stay.admission.pilot_times):
        return bed
    return replace(bed, stay=stay.note_pilot(bed.stay, bed.alarms.pilot, now_t(bed, now.steady_s)))


def _raise_alarms(bed: BedState, now: Now) -> BedState:
    bed = replace(bed, faults=flapping.follow(bed.faults, findings.faults(bed), now.steady_s))
    causes = findings.causes(bed, now.steady_s)
    stay_id = bed.stay.admission.id
    alarms = alarm_list.match_causes(bed.alarms, causes, stay_id, now, bed.simulated)
    return replace(bed, alarms=alarms)


def _stay_records(before: BedState, bed: BedState, now: Now) -> list[RecordStay]:
    """A stay that ends keeps its mark of unconfirmed EEG."""
    records = []
    same_stay = before.stay.admission.id == bed.stay.admission.id
    if not isinstance(before.stay, Empty) and (isinstance(bed.stay, Empty) or not same_stay):
        ended = stay_record(replace(before, stay=stay.end(before.stay, now)))
        records.append(RecordStay(dataclasses.replace(ended, stream=None, twins=[])))
    if not isinstance(bed.stay, Empty) and _is_other_record(before, bed):
        records.append(RecordStay(stay_record(bed)))
    return records


def _is_other_record(before: BedState, bed: BedState) -> bool:
    """Making the records takes long, and most steps change nothing that they are made of."""
    is_untouched = (
        before.stay.admission is bed.stay.admission
        and before.source == bed.source
        and before.identity.state == bed.identity.state
    )
    return not is_untouched and stay_record(bed) != stay_record(before)


def _in_order(before: BedState, bed: BedState, news: list[Announce]) -> list[Effect]:
    """A stay's alarms end before it does, and start after it has."""
    ended = [each for each in news if each.change == "alarm.ended"]
    others = [each for each in news if each.change != "alarm.ended"]
    of_the_stay = stay_news.announce(bed.id, before.stay, bed.stay)
    return [*ended, *of_the_stay, *others] if of_the_stay else [*news]


def _orders(before: BedState, bed: BedState) -> list[Effect]:
    orders: list[Effect] = []
    match before.source.state, bed.source.state:
        case was, Connecting(stream) if was != bed.source.state:
            orders.append(Connect(stream.uid))
        case was, Searching() if not isinstance(was, Searching):
            orders.append(Disconnect())
    if _watching(before) != _watching(bed):
        orders.append(ScoreAfresh())
    return orders


def _watching(bed: BedState) -> object:
    return bed.stay.admission.id, bed.stay.admission.model, isinstance(bed.stay, Watched)
