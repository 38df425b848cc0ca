"""What staff do to a bed: admit, move, discharge, stand by, confirm, and choose a taught model or a target."""

from msgspec import UNSET
from msgspec.structs import replace

from monitor.alarms.alarm import Details
from monitor.errors import EegmonError
from monitor.rules import alarm_list, background, burden, delivery, identity, patterns, source, stay
from monitor.rules.bed_state import BedState, Signal
from monitor.rules.delivery import Awaited
from monitor.rules.events import (
    Admit,
    Aim,
    CareEvent,
    Confirm,
    Describe,
    Discharge,
    NoteStored,
    Pause,
    StartStandby,
    UseTaught,
)
from monitor.rules.identity import Identity, Unconfirmed
from monitor.rules.seizure import Quiet
from monitor.rules.stay import Empty, Standby, Watched
from monitor.rules.values import Now

_RESUME_S = 3.0


def on_care(bed: BedState, event: CareEvent, now: Now) -> BedState:
    match event:
        case Admit():
            return _describe(admit(bed, now), event)
        case Describe():
            require_child(bed)
            who = identity.named(bed.identity, now.steady_s)
            return replace(_describe(bed, event), identity=who)
        case Discharge(reason):
            return discharge(bed, now, reason)
        case StartStandby():
            return _stand_by(bed, event, now)
        case Confirm():
            return replace(bed, identity=identity.confirm(bed.identity))
        case UseTaught(stay_id, sha256):
            require_child(bed)
            if stay_id != bed.stay.admission.id:
                raise EegmonError(f"{bed.id} has another patient now")
            return replace(bed, stay=stay.amend(bed.stay, taught=sha256))
        case Aim(target):
            require_child(bed)
            if target == bed.stay.admission.suppression_target:
                return bed
            changes = bed.changes if target else background.without_a_target(bed.changes)
            aimed = stay.amend(bed.stay, suppression_target=target)
            return replace(
                bed, stay=aimed, patterns=patterns.retarget(bed.patterns), changes=changes
            )
        case NoteStored():
            return _note_stored(bed, event)
    return resume(bed, now.steady_s)


def admit(bed: BedState, now: Now) -> BedState:
    stay_id = alarm_list.new_id(bed.id, bed.stay.admission.id, now)[:12]
    begun = stay.begin(stay_id, bed.model, now)
    return replace(
        discharge(bed, now), stay=begun, identity=identity.named(Identity(), now.steady_s)
    )


def move_in(bed: BedState, left: BedState, now: Now) -> BedState:
    """The child of the bed `left` goes on here with their stay, record, status and taught model."""
    require_child(left)
    if isinstance(left.identity.state, Unconfirmed):
        raise EegmonError(f"confirm who is in {left.id} first")
    is_unused = bed.time_t is None and bed.identity.real_s is None
    if not (isinstance(bed.stay, Empty) or is_unused):
        raise EegmonError(f"{bed.id} has a patient; discharge them first")
    return replace(
        discharge(bed, now),
        stay=Watched(replace(left.stay.admission, model=bed.model)),
        identity=identity.named(Identity(), now.steady_s),
        time_t=left.time_t,
        burden=left.burden,
        changes=background.interrupt(left.changes),
    )


def discharge(bed: BedState, now: Now, reason: str = "discharge") -> BedState:
    bed = stop_watching(bed, reason, now)
    alarms = alarm_list.close_all(bed.alarms, reason, now)
    return replace(_vacate(bed, now.steady_s), stay=stay.end(bed.stay, now), alarms=alarms)


def resume(bed: BedState, now_s: float) -> BedState:
    """What went wrong with the signal during care is no fault now."""
    if not isinstance(bed.stay, Standby):
        return bed
    arriving = bed.signal.delivery
    signal = Signal(Awaited(now_s + _RESUME_S) if delivery.is_silent(arriving) else arriving)
    alarms = alarm_list.pause(bed.alarms, Pause(0), now_s)
    return replace(bed, stay=Watched(bed.stay.admission), signal=signal, alarms=alarms)


def stop_watching(bed: BedState, reason: str, now: Now) -> BedState:
    alarms, ending = bed.alarms, Details(ended_by=reason, cut_short_by=reason)
    for kind in ("status_epilepticus", "off_target"):
        alarms = alarm_list.clear(alarms, kind, ending, now)
    if not isinstance(bed.seizure, Quiet):
        end_t = bed.seizure.course.episode.end_s
        alarms = alarm_list.clear(alarms, "seizure", ending | {"end_t": end_t}, now)
    calm = burden.interrupt(bed.burden, bed.time_t)
    watch = patterns.interrupt(bed.patterns)
    return replace(
        bed,
        alarms=alarms,
        faults={},
        seizure=Quiet(),
        burden=calm,
        patterns=watch,
        changes=background.interrupt(bed.changes),
    )


def _stand_by(bed: BedState, order: StartStandby, now: Now) -> BedState:
    """An alarm that still waits for its answer is silent until monitoring resumes."""
    require_child(bed)
    if isinstance(bed.stay, Standby):
        in_seizure = bed.stay.in_seizure
    else:
        in_seizure = not (isinstance(bed.seizure, Quiet) or bed.alarms.pilot)
    standby = Standby(bed.stay.admission, now.steady_s + order.seconds, order.reason, in_seizure)
    bed = stop_watching(bed, "standby", now)
    alarms = alarm_list.pause(bed.alarms, Pause(order.seconds), now.steady_s)
    return replace(bed, stay=standby, alarms=alarms)


def _note_stored(bed: BedState, stored: NoteStored) -> BedState:
    admission = bed.stay.admission
    if stored.stay != admission.id or isinstance(bed.stay, Empty):
        return bed
    record = stored.detections, stored.rulings, stored.assessed
    noted = burden.on_stored(bed.burden, bed.time_t or 0, *record, admission.age_years)
    return replace(bed, burden=noted, changes=replace(bed.changes, drugs=stored.drugs))


def _describe(bed: BedState, event: Admit | Describe) -> BedState:
    named = stay.amend(bed.stay, patient=event.patient)
    if event.age_years is not UNSET:
        named = stay.amend(named, age_years=event.age_years)
    if event.patient_id is not None:
        named = stay.amend(named, patient_id=event.patient_id or None)
    if event.gestational_weeks is not UNSET:
        named = stay.amend(named, gestational_weeks=event.gestational_weeks)
    if named.admission.gestational_weeks and named.admission.age_years is None:
        named = stay.amend(named, age_years=0.0)
    return replace(bed, stay=named)


def _vacate(bed: BedState, now_s: float) -> BedState:
    """Only what is named here passes from one child to the next."""
    return BedState(
        bed.id,
        bed.target,
        bed.model,
        bed.stay,
        source.release(bed.source, now_s),
        Signal(Awaited(now_s + delivery.FIRST_SIGNAL_S)),
        bed.alarms,
        faults={},
        timing=bed.timing,
    )


def require_child(bed: BedState) -> None:
    if isinstance(bed.stay, Empty):
        raise EegmonError(f"{bed.id} is empty; admit a patient first")
