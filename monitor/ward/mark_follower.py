"""Keeping each bed's rules up to date with its stay's stored record."""

import logging
import sqlite3
import threading

from monitor.record.burden import HOUR_S
from monitor.review.history import History
from monitor.rules.bed import stay_record
from monitor.rules.bed_state import BedState
from monitor.rules.events import Drug, NoteStored
from monitor.rules.stay import Empty
from monitor.storage.folder import DataFolder
from monitor.storage.marks import Marks
from monitor.supervisor import Pulse
from monitor.ward.runner import RuleRunner

log = logging.getLogger(__name__)

_LOOK_EVERY_S = 2.0
_DRUGS_NAMED, _LONGEST_DRUG = 4, 40


class MarkFollower:
    """It looks by itself too, so that neither a kill nor a failed disk can leave a bed behind."""

    def __init__(self, runner: RuleRunner, folder: DataFolder) -> None:
        self._runner = runner
        self._folder = folder
        self._lock = threading.Lock()
        self._told: dict[str, str] = {}
        """By stay, the edition of its marks."""

    def run(self, pulse: Pulse) -> None:
        rest_s, is_failing = 0.0, False
        while pulse.rest(rest_s):
            rest_s = _LOOK_EVERY_S
            try:
                self._look(pulse)
                is_failing = False
            except sqlite3.Error as error:
                if not is_failing:
                    log.warning("marks wait for the disk", extra={"error": str(error)})
                is_failing = True

    def follow(self, stay: str) -> None:
        """Now, if the stay is in a bed."""
        with self._lock:
            if not (bed := self._present().get(stay)):
                return
            edition = Marks(self._folder).editions([stay]).get(stay, "")
            stored = stored_record(History(self._folder, stay, stay_record(bed)), bed.time_t or 0)
            with self._runner.turn():
                if bed := self._present().get(stay):  # they may have moved or left meanwhile
                    self._runner.tell(bed.id, stored)
            self._told[stay] = edition

    def _look(self, pulse: Pulse) -> None:
        stays = self._present()
        editions = Marks(self._folder).editions(stays)
        with self._lock:
            self._told = {stay: told for stay, told in self._told.items() if stay in stays}
        for stay in stays:
            if self._told.get(stay) != editions.get(stay, "") and pulse.rest(0):
                self.follow(stay)

    def _present(self) -> dict[str, BedState]:
        beds = list(self._runner.beds.values())
        return {bed.stay.admission.id: bed for bed in beds if not isinstance(bed.stay, Empty)}


def stored_record(history: History, time_t: int) -> NoteStored:
    evidence = history.evidence()
    given = sorted((it for it in evidence.marks if it.kind == "drug"), key=lambda it: it.onset_t)
    return NoteStored(
        history.stay,
        tuple(evidence.detections),
        tuple(evidence.rulings),
        tuple(history.timeline.assessed(time_t - HOUR_S, time_t)),
        tuple(
            Drug(it.note[:_LONGEST_DRUG] or "A drug", it.onset_t) for it in given[-_DRUGS_NAMED:]
        ),
    )
