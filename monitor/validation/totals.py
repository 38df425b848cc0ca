"""From rows to a unit's totals: what was read, and what the unread is taken to hold."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from monitor.eeg.recording import Doubles
from monitor.validation.tally import KINDS, Row

_OF_ALARMS = ("found", "false_alarms", "alarms_after_seizures")
_OF_SECONDS = ("missed", "seizure_s", "not_background_s")
_NEED_NO_READER = ("seconds", "alarms", "assessed_s", "said_s")
_TRIES = 1000
_ENOUGH_ROWS, _FEW = 10, {"seconds": 120, "alarms": 2}


@dataclass(frozen=True)
class Totals:
    """One value for each try. `unseen` is one more event, as heavy as any that the reading could hold.

    A bound that adds it holds even where no event was seen (Fay and Feuer, 1997).
    """

    sums: dict[str, Doubles]
    median_delay_s: Doubles
    unseen_alarm: Doubles
    unseen_seizure: Doubles

    def __getitem__(self, name: str) -> Doubles:
        return self.sums[name]


class Survey:
    """Unread alarms are like the read ones of their kind, and unread seconds like the read seconds.

    A detector that `is_replayed` was not run on the unread, so all of its counts go by seconds.
    """

    def __init__(self, rows: Sequence[Row], is_replayed: bool = False) -> None:
        self.rows = rows
        self._is_replayed = is_replayed
        self.children, self._child = np.unique([row.child for row in rows], return_inverse=True)
        self._kinds = np.array([[row.kind == kind for kind in KINDS] for row in rows], float)
        self._is_read = np.array([row.is_read for row in rows], float)
        self._weight = np.array([row.weight for row in rows])
        self._counts = {
            name: np.array([row.counts[name] for row in rows])
            for name in (*_OF_ALARMS, *_OF_SECONDS, *_NEED_NO_READER)
        }
        delays = sorted((s, at) for at, row in enumerate(rows) for s in row.delays_s if row.is_read)
        self._delays_s = np.array([delay_s for delay_s, _ in delays])
        self._delay_rows = np.array([at for _, at in delays], int)

    def seen(self, name: str) -> float:
        return float(self._counts[name] @ self._is_read)

    def unread(self, name: str) -> float:
        return float(self._counts[name] @ (1 - self._is_read))

    def sampled(self, name: str, kinds: Sequence[str] = KINDS) -> float:
        is_meant = self._kinds[:, [KINDS.index(kind) for kind in kinds]].sum(axis=1)
        return float(self._counts[name] @ (is_meant * (self._weight > 0)))

    def children_with(self, *names: str) -> int:
        some = sum(self._counts[name] for name in names) * self._is_read > 0
        return len(set(self._child[some]))

    def too_little_read(self, measure: str) -> list[str]:
        """The kinds of which too few seconds, or alarms, have been read to speak for the rest."""
        amounts = self._counts["seconds" if self._is_replayed else measure]
        unread = (amounts * (1 - self._is_read)) @ self._kinds
        sampled = (amounts * (self._weight > 0)) @ self._kinds
        rows = (amounts * self._weight > 0) @ self._kinds
        few = _FEW["seconds" if self._is_replayed else measure]
        lacking = (rows < _ENOUGH_ROWS) & (unread > np.maximum(sampled, few))
        return [kind for kind, lacks in zip(KINDS, lacking, strict=True) if lacks]

    def as_read(self) -> Totals:
        ones = np.ones((1, len(self.rows)))
        return self._totals(ones, ones, np.zeros(1))

    def with_other_children(self, telling: int, seed: int, times: float = 1) -> Totals:
        """A Bayesian bootstrap of whole children, which takes in the luck of the draw too.

        It is widened as Student's t is, since only so many children are `telling`. With so
        many `times` as much read, an unseen event would stand for less.
        """
        rng = np.random.default_rng(seed)
        spread = (special.stdtrit(telling - 1, 0.975) / special.ndtri(0.975)) ** 2
        spread *= (telling + 1) / (telling - 1)
        weights = rng.gamma(1 / spread, spread, (_TRIES, len(self.children)))[:, self._child]
        return self._totals(weights, weights, rng.exponential(size=_TRIES), times)

    def with_other_stretches(self, seed: int) -> Totals:
        """The same children, and only the luck of the draw."""
        luck = np.random.default_rng(seed).exponential(size=(_TRIES, len(self.rows)))
        return self._totals(np.ones_like(luck), luck, np.zeros(_TRIES))

    def _totals(
        self, own: Doubles, as_sample: Doubles, unseen: Doubles, times: float = 1
    ) -> Totals:
        """`own` and `as_sample` weigh each row in each try, shaped (tries, rows)."""
        by_seconds, heaviest_second = self._factors("seconds", own, as_sample)
        by_alarms, heaviest_alarm = by_seconds, heaviest_second
        if not self._is_replayed:
            by_alarms, heaviest_alarm = self._factors("alarms", own, as_sample)
        sums = {name: by_alarms @ self._counts[name] for name in _OF_ALARMS}
        sums |= {name: by_seconds @ self._counts[name] for name in _OF_SECONDS}
        known = by_seconds if self._is_replayed else own
        sums |= {name: known @ self._counts[name] for name in _NEED_NO_READER}
        median_s = _medians(self._delays_s, by_alarms[:, self._delay_rows])
        alarm, seizure = (unseen * max(1, it / times) for it in (heaviest_alarm, heaviest_second))
        return Totals(sums, median_s, alarm, seizure)

    def _factors(self, measure: str, own: Doubles, as_sample: Doubles) -> tuple[Doubles, float]:
        """How many times each row counts in each try, and what a read of the heaviest kind stands for."""
        amounts = self._counts[measure][:, None] * self._kinds
        unread = amounts * (1 - self._is_read)[:, None]
        weighed = amounts * self._weight[:, None]
        shares = _ratio(own @ unread, as_sample @ weighed)
        factors = own * self._is_read + as_sample * self._weight * (shares @ self._kinds.T)
        heaviest = 1 + _ratio(unread.sum(axis=0), (self._weight > 0) @ amounts).max()
        return factors, float(heaviest)


def _ratio(part: Doubles, whole: Doubles) -> Doubles:
    return np.asarray(np.divide(part, whole, out=np.zeros_like(part), where=whole > 0))


def _medians(values: Doubles, weights: Doubles) -> Doubles:
    """Of sorted values, for each row of weights."""
    if not len(values):
        return np.full(len(weights), np.nan)
    so_far = np.cumsum(weights, axis=1)
    half = so_far[:, -1:] / 2
    lower = (so_far >= half * (1 - 1e-9)).argmax(axis=1)
    upper = (so_far > half * (1 + 1e-9)).argmax(axis=1)
    return np.asarray((values[lower] + values[upper]) / 2)
