"""Routes for beds, their patients, and what the detector learns of each."""

from fastapi import APIRouter, Response

from monitor.alarms.stay import Stay
from monitor.api.beds import BedView, Candidate, ComaRange, LearningView
from monitor.api.bodies import Acceptance, Choice, Move, Patient, Standby
from monitor.encoding import to_json
from monitor.web.access import CLINICIAN, VIEWER, BedAsShown, TheBed, TheService
from monitor.web.responses import EncodedResponse

reading = APIRouter(prefix="/api/v1/beds", tags=["beds"], dependencies=[VIEWER])
acting = APIRouter(prefix="/api/v1/beds/{bed}", tags=["beds"], dependencies=[CLINICIAN])


@reading.get("", response_model=list[BedView])
async def list_beds(service: TheService) -> Response:
    """Every bed and its state."""
    return EncodedResponse(to_json(service.beds()))


@reading.get("/{bed}")
async def get_bed(place: TheBed) -> BedView:
    """One bed and its state."""
    return await place.view()


@reading.get("/{bed}/stays")
async def list_stays(place: TheBed) -> list[Stay]:
    """The bed's patients, newest first, even of a removed bed. A viewer gets no `patient_id`."""
    return await place.stays()


@reading.get("/{bed}/streams")
async def list_candidates(place: TheBed) -> list[Candidate]:
    """The streams that match the bed's settings."""
    return await place.candidates()


@reading.get("/{bed}/learning")
async def get_learning(place: TheBed) -> LearningView:
    """What the present patient's marks have taught, and whether that is on."""
    return await place.learning()


@acting.post("/admit")
async def admit(patient: Patient, place: BedAsShown) -> BedView:
    """Begin a new stay, with nothing of the one before."""
    return await place.admit(patient)


@acting.put("/patient")
async def describe_patient(patient: Patient, place: BedAsShown) -> BedView:
    """Set the name and age of the patient who is there. An age or id that is left out is kept."""
    return await place.describe_patient(patient)


@acting.post("/discharge")
async def discharge(place: BedAsShown) -> BedView:
    """End the stay and its alarms. The bed is not monitored until the next admission."""
    return await place.discharge()


@acting.post("/move")
async def move(move: Move, place: BedAsShown) -> BedView:
    """Go on with this stay in an empty bed of the same monitor, which is what it gives."""
    return await place.move(move)


@acting.post("/standby")
async def start_standby(standby: Standby, place: BedAsShown) -> BedView:
    """Stop monitoring for a limited time."""
    return await place.start_standby(standby)


@acting.delete("/standby")
async def end_standby(place: BedAsShown) -> BedView:
    """Resume monitoring now."""
    return await place.end_standby()


@acting.put("/suppression-target")
async def set_target(target: ComaRange, place: BedAsShown) -> BedView:
    """Alarm when the share of suppression, or the seconds between bursts, stay outside this range."""
    return await place.set_target(target)


@acting.delete("/suppression-target")
async def remove_target(place: BedAsShown) -> BedView:
    """Remove the target range of suppression."""
    return await place.set_target(None)


@acting.post("/confirm")
async def confirm_patient(place: BedAsShown) -> BedView:
    """Confirm that a stream that was away is still the same patient's."""
    return await place.confirm_patient()


@acting.post("/streams")
async def choose_stream(choice: Choice, place: BedAsShown) -> BedView:
    """Settle a conflict: this stream is this patient's."""
    return await place.choose_stream(choice)


@acting.post("/learning", status_code=204)
async def learn_again(place: BedAsShown) -> None:
    """Learn and look back again, over the EEG that has come since."""
    await place.learn_again()


@acting.put("/learning", status_code=204)
async def turn_on(accepted: Acceptance, place: BedAsShown) -> None:
    """Turn on the model that is offered. It is refused if the offer has changed."""
    await place.turn_taught_on(accepted)


@acting.delete("/learning", status_code=204)
async def turn_off(place: BedAsShown) -> None:
    """Go back to the general model."""
    await place.turn_taught_off()
