"""What the log is told of a stay."""

from monitor.alarms.event import StayChange
from monitor.rules.effects import AnnounceStay
from monitor.rules.stay import Admission, Empty, Standby, Stay, Watched


def announce(bed_id: str, before: Stay, after: Stay) -> list[AnnounceStay]:
    if before.admission.id == after.admission.id:
        change = _change(before, after)
        return [AnnounceStay(change, bed_id, after.admission.id)] if change else []
    admitted = AnnounceStay("stay.admitted", bed_id, after.admission.id)
    if isinstance(before, Empty):
        return [admitted]
    return [AnnounceStay("stay.discharged", bed_id, before.admission.id), admitted]


def _change(before: Stay, after: Stay) -> StayChange | None:
    match before, after:
        case Watched() | Standby(), Empty():
            return "stay.discharged"
        case Empty(), Watched():  # a child who was moved has come back
            return "stay.admitted"
        case Watched(), Standby():
            return "stay.standby"
        case Standby(), Watched():
            return "stay.resumed"
    return "stay.identified" if _who(before.admission) != _who(after.admission) else None


def _who(admission: Admission) -> object:
    return admission.patient, admission.age_years, admission.patient_id
