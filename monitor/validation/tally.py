"""A stay's seconds summed into rows: what was read, what was not, and what each read stands for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from monitor.eeg.age import band_of
from monitor.eeg.coverage import head_words
from monitor.eeg.spans import Times, length_within, merged
from monitor.record.mark import Mark
from monitor.review.history import History
from monitor.storage.stretches import STRETCH_S, Stretch
from monitor.validation.drawing import chance_of, minutes_of
from monitor.validation.seconds import Said, StaySeconds

KINDS = ("detected", "alarmed", "near", "quiet")
"""Of a second: inside a seizure that the bed detected, or else the kind of its minute."""
_LEAST_WEIGHT = 1e-3
"""Of a stretch that was sure to be drawn. It still speaks for minutes that came later."""
_QUARTER_S = 900


@dataclass(frozen=True)
class Row:
    """Seconds of one kind. One that was read also speaks for the unread of its kind, by its `weight`.

    `is_read_through` says that it is of time that a unit's own reads cover.
    """

    child: str
    groups: Mapping[str, str]
    kind: str
    is_read: bool
    weight: float
    is_read_through: bool
    counts: Mapping[str, float]
    delays_s: Sequence[float]


@dataclass(frozen=True)
class Sample:
    """All the stretches that have been answered, and when each first was."""

    stretches: Sequence[Stretch]
    answered_at: Mapping[str, str]


class Tally:
    """What was detected is weighed by all of it that was judged. The rest is weighed only by the
    stretches, since nobody marks at random.
    """

    def __init__(self, child: str, history: History, sample: Sample, near_level: float) -> None:
        evidence = history.evidence()
        self.seconds = seconds = StaySeconds(history, evidence)
        self.minutes = minutes_of(history, evidence, near_level)
        self._child = child
        self._age = band_of(history.age_years)
        self._montages = {
            number: head_words(layout.montage.derivations)
            for number, layout in history.archive.numbered_layouts().items()
        }
        self._is_read_through = seconds.within(_read_through(evidence.marks))
        starts = [minute.from_t for minute in self.minutes]
        kinds = np.array([KINDS.index(minute.kind) for minute in self.minutes], int)
        self._kind = kinds[np.searchsorted(starts, seconds.t, "right") - 1]
        own = [stretch for stretch in sample.stretches if stretch.stay == history.stay]
        self._is_read = seconds.read_otherwise(own, sample.answered_at)
        self._weight = np.zeros(len(seconds.t))
        for stretch in own:
            rows = seconds.rows_of(stretch.from_t, stretch.to_t)
            others = 1 / chance_of(stretch.kind, stretch.stored_s, sample.stretches) - 1
            self._weight[rows] = max(others, _LEAST_WEIGHT) * ~self._is_read[rows]
            self._kind[rows] = KINDS.index(stretch.kind)
            self._is_read[rows] = True
        detected = seconds.within(seconds.as_it_ran().seizing)
        self._kind[detected] = KINDS.index("detected")
        self._weight[detected] = self._is_read[detected]

    @property
    def is_read(self) -> np.ndarray:
        return self._is_read

    def rows(self, said: Said) -> list[Row]:
        seconds = self.seconds
        counts, delays = seconds.counts(said)
        is_read = self._is_read if said.scored is None else self._is_read & said.scored
        weight = self._weight * is_read
        months, month = _months_of(seconds.t)
        minute = np.where(weight > 0, seconds.t // STRETCH_S, 0)
        keys = np.column_stack(
            (minute, month, seconds.layout, self._kind, is_read, self._is_read_through)
        )
        firsts, row_of = _alike(keys)
        sums = {name: np.bincount(row_of, each, len(firsts)) for name, each in counts.items()}
        delays_s: list[list[float]] = [[] for _ in firsts]
        for second, delay_s in delays.items():
            delays_s[row_of[second]].append(delay_s)
        return [
            Row(
                child=self._child,
                groups={
                    "age": self._age,
                    "montage": self._montages.get(seconds.layout[first], "not known"),
                    "month": months[month[first]],
                },
                kind=KINDS[self._kind[first]],
                is_read=bool(is_read[first]),
                weight=float(weight[first]),
                is_read_through=bool(self._is_read_through[first]),
                counts={name: float(each[row]) for name, each in sums.items()},
                delays_s=delays_s[row],
            )
            for row, first in enumerate(firsts)
        ]


def _read_through(marks: Sequence[Mark]) -> list[Times]:
    """Imported background, and the verdicts that adjoin it. Alarms elsewhere come without their misses."""
    verdicts = [mark for mark in marks if mark.is_verdict and not mark.stretch]
    background = merged(mark.times for mark in verdicts if mark.kind == "background")
    return [
        (from_t, to_t)
        for from_t, to_t in (mark.reach for mark in verdicts)
        if length_within(background, from_t - 1, to_t + 1)
    ]


def _alike(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first of each set of equal rows, and the set of each. Runs are few, so only they are sorted."""
    begins = np.r_[True, np.diff(keys, axis=0).any(axis=1)][: len(keys)]
    _, firsts, of_run = np.unique(keys[begins], return_index=True, return_inverse=True, axis=0)
    return np.flatnonzero(begins)[firsts], of_run[np.cumsum(begins) - 1]


def _months_of(t: np.ndarray) -> tuple[list[str], np.ndarray]:
    """On the monitor's calendar: their names, and each second's."""
    quarters, quarter = np.unique(t // _QUARTER_S, return_inverse=True)
    labels = [f"{datetime.fromtimestamp(each * _QUARTER_S):%Y-%m}" for each in quarters.tolist()]
    names, month = np.unique(labels, return_inverse=True)
    return names.tolist(), month[quarter]
