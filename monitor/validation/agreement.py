"""How far two readers agree, minute by minute, in the EEG that both have judged."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from monitor.record.rulings import rulings_of
from monitor.storage.stretches import STRETCH_S
from monitor.validation.seconds import Mask, StaySeconds

_LEAST_MINUTES = 20


@dataclass(frozen=True)
class Agreement:
    """The minutes in which `both`, `one` or `neither` marked a seizure. `kappa` is Cohen's."""

    readers: tuple[str, str]
    both: int
    one: int
    neither: int
    kappa: float | None


class Readers:
    def __init__(self) -> None:
        self._minutes: dict[tuple[str, str], Counter[tuple[bool, bool]]] = defaultdict(Counter)

    def add(self, seconds: StaySeconds) -> None:
        names = sorted({mark.who for mark in seconds.evidence.marks if mark.is_verdict})
        opinions = {name: _opinion_of(name, seconds) for name in names}
        minute = seconds.t // STRETCH_S
        for one, other in combinations(names, 2):
            shared = opinions[one][0] & opinions[other][0]
            judged = np.unique(minute[shared])
            said = (np.isin(judged, minute[shared & opinions[name][1]]) for name in (one, other))
            self._minutes[one, other].update(zip(*(each.tolist() for each in said), strict=True))

    def agreements(self) -> list[Agreement]:
        pairs = sorted(self._minutes.items())
        return [_agreement(readers, minutes) for readers, minutes in pairs if minutes]


def _opinion_of(reader: str, seconds: StaySeconds) -> tuple[Mask, Mask]:
    """The seconds of which they were sure, and those that they call seizure."""
    rulings = rulings_of(mark for mark in seconds.evidence.marks if mark.who == reader)
    return (
        seconds.within((it.from_t, it.to_t) for it in rulings if it.kind != "unsure"),
        seconds.within((it.from_t, it.to_t) for it in rulings if it.kind == "seizure"),
    )


def _agreement(readers: tuple[str, str], minutes: Counter[tuple[bool, bool]]) -> Agreement:
    both, neither, total = minutes[True, True], minutes[False, False], minutes.total()
    first = (both + minutes[True, False]) / total
    second = (both + minutes[False, True]) / total
    by_chance = first * second + (1 - first) * (1 - second)
    kappa = None
    if total >= _LEAST_MINUTES and by_chance < 1:
        kappa = ((both + neither) / total - by_chance) / (1 - by_chance)
    return Agreement(readers, both, total - both - neither, neither, kappa)
