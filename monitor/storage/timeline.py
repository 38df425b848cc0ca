"""What the stored scores say of a stay's time: when there was EEG, and when it was seizure."""

import math
import sqlite3
from collections.abc import Iterable, Sequence

import numpy as np

from monitor.alarms.alarm import Alarm
from monitor.eeg.spans import Times
from monitor.record.seizures import APART_S, Detection, was_seen_to_end
from monitor.storage.folder import DataFolder
from monitor.storage.schema import SIGNALS

_IN_SPAN = "FROM scores WHERE stay = ? AND t >= ? AND t < ?"
_ASSESSED = "AND probability NOT NULL"


class Timeline:
    def __init__(self, folder: DataFolder, stay: str) -> None:
        self._folder = folder
        self._stay = stay

    def recorded(self, spans: Iterable[Times]) -> list[Times]:
        with self._folder.open(SIGNALS) as db:
            return [run for span in spans for run in self._runs(db, span, "")]

    def assessed(self, from_t: float, to_t: float) -> list[Times]:
        with self._folder.open(SIGNALS) as db:
            return self._runs(db, (from_t, to_t), _ASSESSED)

    def detections(self, alarms: Sequence[Alarm]) -> dict[str, list[Detection]]:
        """By alarm. Of one whose scores are not stored, its own onset and end are all that is known."""
        found = {}
        next_t = math.inf
        with self._folder.open(SIGNALS) as db:
            for alarm in sorted(alarms, key=lambda it: -it.details["onset_t"]):
                onset_t, end_t = alarm.details["onset_t"], alarm.details["end_t"]
                is_end_known = alarm.cleared_at and alarm.details.get("ended_by") != "lost"
                stored = self._ictal(db, alarm, end_t if is_end_known else next_t)
                found[alarm.id] = stored or [Detection(onset_t, end_t)]
                next_t = onset_t
        return dict(reversed(found.items()))

    def unseen_ends(self, ends_t: Iterable[float]) -> set[float]:
        """Those of these ends of seizures at which the EEG was lost. Of pruned ones, none."""
        unseen = set()
        with self._folder.open(SIGNALS) as db:
            for end_t in ends_t:
                after = self._runs(db, (end_t, end_t + 2 * APART_S), _ASSESSED)
                if not was_seen_to_end(after, end_t) and self._runs(db, (end_t - 1, end_t), ""):
                    unseen.add(end_t)
        return unseen

    def _runs(self, db: sqlite3.Connection, span: Times, condition: str) -> list[Times]:
        """As one text, since a day is too many rows to hand to Python one by one."""
        within = self._stay, math.floor(span[0]), span[1]
        (text,) = db.execute(f"SELECT group_concat(t) {_IN_SPAN} {condition}", within).fetchone()
        if not text:
            return []
        times = np.sort(np.fromstring(text, np.int64, sep=","))
        lasts = np.flatnonzero(np.diff(times) > 1)
        starts, ends = times[np.r_[0, lasts + 1]], times[np.r_[lasts, -1]] + 1
        return list(zip(starts.tolist(), ends.tolist(), strict=True))

    def _ictal(self, db: sqlite3.Connection, alarm: Alarm, to_t: float) -> list[Detection]:
        """Release 0.1.0 did not tell seizure from lull."""
        is_seizure = "coalesce(ictal, alarm OR t < ?)"
        query = f"SELECT t, {is_seizure} {_IN_SPAN} {_ASSESSED} ORDER BY t"
        values = alarm.details["alarm_t"], self._stay, alarm.details["onset_t"], to_t
        found: list[Detection] = []
        quiet_s = 0
        for t, is_ictal in db.execute(query, values):
            if not is_ictal:
                quiet_s += 1
                continue
            if found and found[-1].to_t == t:
                found[-1] = Detection(found[-1].from_t, t + 1, found[-1].follows_t)
            else:
                goes_on = found and quiet_s < APART_S
                found.append(Detection(t, t + 1, found[-1].to_t if goes_on else None))
            quiet_s = 0
        return found
