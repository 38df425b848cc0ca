"""The hours before the demo began: synthetic EEG, scored and stored while the beds are live."""

import logging
import secrets
import threading
from collections.abc import Iterator
from dataclasses import replace

from msgspec.structs import asdict

from monitor.alarms.alarm import timestamp
from monitor.api.service import Caller
from monitor.detection.model import Model
from monitor.eeg.age import Age
from monitor.eeg.montage import montage_of
from monitor.errors import EegmonError
from monitor.record.mark import Mark
from monitor.review.importer import Importer, check_room
from monitor.rules import events
from monitor.storage.accounts import User
from monitor.storage.marks import Marks
from monitor.ward.actions import Actions, find_bed, find_bedside
from monitor.ward.service import Ward
from simulators.cases import PAST_S, RATE_HZ, Case

log = logging.getLogger(__name__)

_WHO = "simulator"


def describe(ward: Ward, bed: str, case: Case) -> None:
    actions = Actions(ward, Caller(User(_WHO, "clinician")))
    actions.tell(bed, events.Describe(case.title, case.age_years), "describe_patient", {})
    if case.suppression_target:
        target = events.SuppressionTarget(*case.suppression_target)
        actions.tell(bed, events.Aim(target), "suppression_target", asdict(target))


def fill_in(ward: Ward, cases: dict[str, Case], stop: threading.Event) -> bool:
    """The beds take turns. True if every past was stored whole."""
    model, done = Model(), object()
    pasts = [_steps(ward, bed, case, model, stop) for bed, case in cases.items()]
    try:
        while pasts and not stop.is_set():
            pasts = [past for past in pasts if next(past, done) is not done]
    except EegmonError as error:
        log.warning("the demo goes on without its history: %s", error)
    return not pasts


def _steps(ward: Ward, bed: str, case: Case, model: Model, stop: threading.Event) -> Iterator[None]:
    folder, stay, recording = ward.store.folder, find_bed(ward, bed).stay, case.past()
    recording = replace(recording, age=Age(case.age_years, "the case"))
    montage = montage_of([channel.label for channel in recording.channels], RATE_HZ)
    check_room(folder, montage, PAST_S)
    while not (live := ward.store.archive.extent(stay)):
        stop.wait(0.1)
        yield
    start_t = live[0]
    for given_s, drug in case.drugs:
        t = start_t + given_s
        mark = Mark(secrets.token_hex(8), stay, "drug", t, t, drug, None, _WHO, timestamp(t))
        Marks(folder).save(mark)
    sensitivity = find_bedside(ward, bed).config.sensitivity
    importer = Importer(
        folder,
        recording,
        montage,
        model,
        sensitivity,
        bed=bed,
        stay=stay,
        origin_t=start_t - PAST_S,
        simulated=True,
    )
    yield from importer.steps(ward.clock.certain_s())
    ward.mark_follower.follow(stay)
