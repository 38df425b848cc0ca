"""The pilot that the demo's unit ran before: synthetic children, read by two scripts."""

import threading
from dataclasses import replace

import numpy as np

from monitor.alarms.alarm import timestamp
from monitor.alarms.stay import Stay
from monitor.detection.model import Model
from monitor.eeg.age import Age
from monitor.eeg.spans import Times, overlap
from monitor.files.open import montage_in
from monitor.review.history import History
from monitor.review.importer import Importer
from monitor.storage.entry import Entry
from monitor.storage.stretches import Stretches
from monitor.validation.answering import answer
from monitor.validation.children import children_in
from monitor.validation.drawing import draw, minutes_of, near_level
from monitor.ward.service import Ward
from simulators.cases import PAST_S, PILOT_S, Case, pilot_cases

_BED = "pilot"
_ROUNDS = 10
_LIVE_S = 600


def fill_in_pilot(ward: Ward, stop: threading.Event) -> bool:
    """True if it was stored whole."""
    model = Model()
    seizures: dict[str, list[Times]] = {}
    for number, (case, times) in enumerate(pilot_cases(), 1):
        end_t = int(ward.clock.wall_s()) - PAST_S - number * PILOT_S
        history = _discharged(ward, case, f"pilot-{number}", end_t)
        recording = replace(case.past(PILOT_S), age=Age(case.age_years, "the case"))
        importer = Importer(
            *(history.folder, recording, montage_in(recording), model, "balanced"),
            bed=_BED,
            stay=history.stay,
            origin_t=end_t - PILOT_S,
            simulated=True,
            pilot=True,
        )
        if any(stop.is_set() for _ in importer.steps(ward.clock.certain_s())):
            return False
        seizures[history.stay] = [(end_t + onset_s, end_t + to_s) for onset_s, to_s in times]
    _read(ward, seizures, near_level(model.info))
    return True


def _discharged(ward: Ward, case: Case, stay_id: str, end_t: int) -> History:
    start_t = end_t - PILOT_S
    stay = Stay(
        *(stay_id, _BED, timestamp(start_t), timestamp(end_t), case.title, case.age_years),
        simulated=True,
        pilot_times=[(start_t, None)],
    )
    ward.store.journal.record(Entry(stays=[stay]))
    return History(ward.store.folder, stay.id, stay)


def _read(ward: Ward, seizures: dict[str, list[Times]], near: float) -> None:
    """The beds' own alarms are left for whoever runs the demo. They have no other seizure."""
    folder, rng = ward.store.folder, np.random.default_rng(0)
    ward.store.flush_log()
    histories = {it.stay: it for stays in children_in(folder).values() for it in stays}
    pool = [
        minute
        for history in histories.values()
        for minute in minutes_of(history, history.evidence(), near)
        if minute.stay in seizures or minute.kind != "alarmed"
        if minute.from_t < ward.clock.wall_s() - _LIVE_S
    ]
    for _ in range(_ROUNDS):
        drawn = draw(pool, (0, ward.clock.certain_s() + 2), rng)
        Stretches(folder).add(drawn)
        for stretch in drawn:
            span = stretch.from_t, stretch.to_t
            seen = [times for times in seizures.get(stretch.stay, ()) if overlap(times, span)]
            for reader in ("script A", "script B")[: 1 + stretch.twice]:
                at = timestamp(ward.clock.wall_s())
                answer(histories[stretch.stay], stretch, seen, False, reader, at)
        taken = {(stretch.stay, stretch.from_t) for stretch in drawn}
        pool = [minute for minute in pool if (minute.stay, minute.from_t) not in taken]
