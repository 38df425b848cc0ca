"""A stay second by second: what a detector said, and what the readers did."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from monitor.detection.decision import Decision, Terms, probability_of
from monitor.eeg.recording import Doubles
from monitor.eeg.spans import Times, merged
from monitor.record.mark import Mark
from monitor.record.scoring import AFTERMATH_S, EARLY_S, SHORTEST_SEIZURE_S
from monitor.record.seizures import seizures_of
from monitor.review.entries import Evidence
from monitor.review.history import History
from monitor.storage.stretches import Stretch

Mask = NDArray[np.bool_]
_RUN_UP_S = 900
"""A decision remembers nothing older, so the quiet hours between need not be gone through."""


@dataclass(frozen=True)
class Said:
    """A detector's word on a stay. `assessed` is for each stored second.

    If it was run on only some of them, `scored` says which.
    """

    alarms_t: Sequence[int]
    seizing: Sequence[Times]
    assessed: Mask
    scored: Mask | None = None


class StaySeconds:
    """Each array has a value for each stored second, the one that begins at `t`."""

    def __init__(self, history: History, evidence: Evidence) -> None:
        rows = history.archive.scores_and_layouts(history.stay, history.unconfirmed_from_t)
        table = np.array(rows, float).reshape(-1, 3)
        self.t = table[:, 0].astype(np.int64)
        self.probability = table[:, 1]
        self.layout = np.nan_to_num(table[:, 2]).astype(np.int64)
        self.evidence = evidence
        self.seizures = [it for it in seizures_of((), evidence.rulings) if it.counts]

    def within(self, spans: Iterable[Times], later_s: float = 0) -> Mask:
        """Whether the middle of each second, or so much later, lies in one of them."""
        edges = np.array(merged(spans), float).reshape(-1)
        return np.asarray(np.searchsorted(edges, self.t + 0.5 + later_s, "right") % 2 == 1)

    def rows_of(self, from_t: float, to_t: float) -> slice:
        return slice(*np.searchsorted(self.t, (from_t - 0.5, to_t - 0.5)))

    def as_it_ran(self) -> Said:
        alarms_t = sorted(alarm.details["alarm_t"] for alarm in self.evidence.alarms)
        seizing = [(it.from_t, it.to_t) for it in self.evidence.detections]
        return Said(alarms_t, seizing, np.isfinite(self.probability))

    def decided(self, probability: Doubles, terms: Terms, scored: Mask | None = None) -> Said:
        """What these scores would have raised."""
        suspicious_t = self.t[probability >= probability_of(terms.watch)].tolist()
        alarms_t: dict[int, None] = {}
        seizing: list[Times] = []
        for span in merged((t - _RUN_UP_S, t + _RUN_UP_S) for t in suspicious_t):
            rows, decision, due_t = self.rows_of(*span), Decision(terms), 0
            for t, value in zip(self.t[rows].tolist(), probability[rows].tolist(), strict=True):
                if t != due_t:
                    decision.forget()
                due_t = t + 1
                if episode := decision.push(due_t, None if value != value else value):
                    alarms_t[episode.alarm_s] = None
                if decision.ictal_s:
                    seizing.append((due_t - decision.ictal_s, due_t))
        return Said(list(alarms_t), seizing, np.isfinite(probability), scored)

    def read_otherwise(self, stretches: Sequence[Stretch], answered_at: Mapping[str, str]) -> Mask:
        """What was judged other than blind. In a stretch, only what was before its first answer."""
        marks = [it for it in self.evidence.marks if it.is_verdict and not it.stretch]
        read = self.within(mark.reach for mark in marks)
        for stretch in stretches:
            rows = self.rows_of(stretch.from_t, stretch.to_t)
            if read[rows].any():
                earlier = _made_before(marks, answered_at[stretch.id])
                read[rows] = self.within(mark.reach for mark in earlier)[rows]
        return read

    def counts(self, said: Said) -> tuple[dict[str, Doubles], dict[int, float]]:
        """What each second adds to each total, if it has been read; and the delay at each alarm's row.

        A missed seizure is spread over its seconds, so that a stretch counts for its share of it.
        """
        ictal = self.within(part for seizure in self.seizures for part in seizure.parts)
        rulings = self.evidence.rulings
        in_doubt = self.within((it.from_t, it.to_t) for it in rulings if it.kind == "unsure")
        counts = {
            "seconds": np.ones(len(self.t)),
            "assessed_s": said.assessed.astype(float),
            "seizure_s": ictal.astype(float),
            "said_s": (self.within(said.seizing) & said.assessed & ~in_doubt).astype(float),
            "not_background_s": ((ictal | in_doubt) & said.assessed).astype(float),
        }
        after = self._add_aftermaths(counts["not_background_s"], ~ictal & ~in_doubt, said)
        early = self.within(((it.onset_t, it.end_t) for it in self.seizures), EARLY_S)
        counts["alarms"] = np.isin(self.t + 1, said.alarms_t).astype(float)
        counts["false_alarms"] = counts["alarms"] * ~(ictal | in_doubt | after | early)
        counts["alarms_after_seizures"] = counts["alarms"] * after
        counts["found"], counts["missed"] = np.zeros((2, len(self.t)))
        delays = {}
        alarm_rows = np.flatnonzero(counts["alarms"])
        alarms_t = self.t[alarm_rows] + 1
        for seizure in self.seizures:
            if seizure.end_t - seizure.onset_t < SHORTEST_SEIZURE_S:
                continue
            inside = alarm_rows[(alarms_t > seizure.onset_t) & (alarms_t <= seizure.end_t)]
            if len(inside):
                counts["found"][inside[0]] = 1
                delays[int(inside[0])] = float(self.t[inside[0]] + 1 - seizure.onset_t)
            else:
                _spread(1, counts["missed"][self.rows_of(seizure.onset_t, seizure.end_t)])
        return counts, delays

    def _add_aftermaths(self, not_background_s: Doubles, is_free: Mask, said: Said) -> Mask:
        """Each is spread over its seizure, since only a reader of that can know of it."""
        after = np.zeros(len(self.t), bool)
        for seizure in self.seizures:
            rows = self.rows_of(int(seizure.end_t), int(seizure.end_t) + AFTERMATH_S)
            added = is_free[rows] & ~after[rows]
            after[rows] |= added
            own = not_background_s[self.rows_of(seizure.onset_t, seizure.end_t)]
            _spread(int((added & said.assessed[rows]).sum()), own)
        return after


def _made_before(marks: Iterable[Mark], at: str) -> list[Mark]:
    return [mark for mark in marks if mark.at < at]


def _spread(amount: float, over: Doubles) -> None:
    over += amount / max(1, len(over))
