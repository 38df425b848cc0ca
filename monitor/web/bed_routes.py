"""Routes for beds and their patients."""

from dataclasses import dataclass

from fastapi import APIRouter
from pydantic import Field

from monitor.storage.entry import Stay
from monitor.ward.actions import find_bed
from monitor.ward.view import BedView
from monitor.web.access import VIEWER, AsClinician, TheWard
from monitor.web.bodies import Body, Line

router = APIRouter(prefix="/api/v1/beds", tags=["beds"], dependencies=[VIEWER])


class Patient(Body):
    patient: Line = ""
    age_years: float | None = Field(None, ge=0, le=120)


class Standby(Body):
    minutes: float = Field(15, gt=0, le=240)
    reason: Line = ""


class Choice(Body):
    uid: Line


@dataclass
class Candidate:
    uid: str
    hostname: str
    source_id: str
    rate_hz: float
    channels: int
    attached: bool


@router.get("")
def list_beds(ward: TheWard) -> list[BedView]:
    """Every bed and its state."""
    return list(ward.engine.views.values())


@router.get("/{bed}")
def get_bed(bed: str, ward: TheWard) -> BedView:
    """One bed and its state."""
    return find_bed(ward, bed)


@router.get("/{bed}/stays")
def list_stays(bed: str, ward: TheWard) -> list[Stay]:
    """The bed's patients, newest first. It answers for a removed bed too."""
    return ward.store.journal.stays(bed)


@router.post("/{bed}/admit")
def admit(bed: str, patient: Patient, act: AsClinician) -> BedView:
    """Begin a new stay, with nothing of the one before."""
    return act.admit(bed, patient.patient, patient.age_years)


@router.put("/{bed}/patient")
def describe_patient(bed: str, patient: Patient, act: AsClinician) -> BedView:
    """Set the name and age of the patient who is there already."""
    return act.describe_patient(bed, patient.patient, patient.age_years)


@router.post("/{bed}/discharge")
def discharge(bed: str, act: AsClinician) -> BedView:
    """End the stay and its alarms. The bed is not monitored until the next admission."""
    return act.discharge(bed)


@router.post("/{bed}/standby")
def start_standby(bed: str, standby: Standby, act: AsClinician) -> BedView:
    """Stop monitoring for a limited time."""
    return act.standby(bed, standby.minutes * 60, standby.reason)


@router.delete("/{bed}/standby")
def end_standby(bed: str, act: AsClinician) -> BedView:
    """Resume monitoring now."""
    return act.resume(bed)


@router.post("/{bed}/confirm")
def confirm_patient(bed: str, act: AsClinician) -> BedView:
    """Confirm that a stream that was away is still the same patient's."""
    return act.confirm_patient(bed)


@router.get("/{bed}/streams")
def list_candidates(bed: str, ward: TheWard) -> list[Candidate]:
    """The streams that match the bed's settings."""
    connection = ward.engine.beds[find_bed(ward, bed).id].connection
    inlet = connection.inlet
    attached = inlet and inlet.sighting
    return [
        Candidate(it.uid, it.hostname, it.source_id, it.rate_hz, it.channel_count, it == attached)
        for it in connection.candidates
    ]


@router.post("/{bed}/streams")
def choose_stream(bed: str, choice: Choice, act: AsClinician) -> BedView:
    """Settle a conflict: this stream is this patient's."""
    return act.choose_stream(bed, choice.uid)
