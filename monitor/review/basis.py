"""What the result for one recording rests on: how much of the head, and of the time."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from monitor.detection.detector import Score
from monitor.dsp.path import Seconds
from monitor.dsp.quality import likely_cause
from monitor.eeg.coverage import count_left_out, head_words, omission
from monitor.eeg.montage import Derivation, Montage, some
from monitor.eeg.recording import Recording
from monitor.eeg.spans import Times, uncovered
from monitor.files.open import HOW_TO_NAME
from monitor.patterns.found import GainDoubt, Reading
from monitor.patterns.words import GAIN_DOUBTS

_MOST_OF_THE_TIME = 0.5
_NEARLY_ALL = 0.9
_MOST_NAMED = 21
_NEXT_TO_NOTHING_S, _DOUBT_TAKES_S = 5, 30
"""A fault, and a doubt about the gain, can take so long to show."""


class Basis:
    """It is given a recording's scores as they are made."""

    def __init__(self, recording: Recording, montage: Montage) -> None:
        self._montage = montage
        self.warnings, self.damage = recording.warnings, recording.damage
        self.net = montage.net.name if montage.net else None
        self.seconds = self.assessed_s = self._recorded_s = 0
        self._flawed_s = np.zeros(len(montage.derivations), int)
        self._causes: Counter[str] = Counter()
        self._bad_in_lost_s = np.zeros(len(montage.derivations), int)
        self._doubts: Counter[GainDoubt] = Counter()
        self._unassessed: list[Times] = []
        self._too_small: list[Times] = []

    def add(self, scores: list[Score], seconds: Seconds | None) -> None:
        assessed = np.array([score.probability is not None for score in scores], bool)
        self.seconds += len(scores)
        self.assessed_s += int(assessed.sum())
        for score in scores:
            if score.probability is None:
                _extend(self._unassessed, score.time_s - 1, score.time_s)
        if seconds:
            flaws = seconds.flaws[assessed]
            self._recorded_s += len(seconds)
            self._flawed_s += (flaws > 0).sum(axis=0)
            if len(lost := seconds.flaws[~assessed]):
                self._causes[likely_cause(lost, self._montage.declared_unit)] += len(lost)
                self._bad_in_lost_s += (lost > 0).sum(axis=0)

    def add_readings(self, scores: Sequence[Score], readings: Sequence[Reading]) -> None:
        for score, reading in zip(scores, readings, strict=True):
            if doubt := reading.background and reading.background.gain_doubt:
                self._doubts[doubt] += 1
                _extend(self._too_small, max(0, score.time_s - _DOUBT_TAKES_S), score.time_s)

    @property
    def assessed(self) -> list[Times]:
        return uncovered(0, self.seconds, self._unassessed)

    @property
    def unknown(self) -> list[Times]:
        """The times in which a seizure would have been missed."""
        if self.is_next_to_nothing:
            return [(0, math.inf)]
        return self._unassessed + (self._too_small if self._is_gain_in_doubt else [])

    @property
    def is_next_to_nothing(self) -> bool:
        return self.assessed_s <= min(_NEXT_TO_NOTHING_S, self.seconds // 10)

    @property
    def is_reliable(self) -> bool:
        """The loss of one electrode leaves it so, unless a side of the head goes with it."""
        usable, derivations = self.usable, self._montage.derivations
        flawed = [set(pair.electrodes) for pair in derivations if pair not in usable]
        is_one_electrode = not flawed or bool(set.intersection(*flawed))
        sides = {pair.side for pair in derivations} & {"left", "right"}
        return (
            not (self.is_next_to_nothing or self._is_gain_in_doubt)
            and self.assessed_s >= _NEARLY_ALL * self._recorded_s
            and is_one_electrode
            and bool(flawed) + count_left_out(self._montage) <= 1
            and sides <= {pair.side for pair in usable}
        )

    @property
    def _is_gain_in_doubt(self) -> bool:
        return self._doubts.total() > min(60, (1 - _NEARLY_ALL) * self.assessed_s)

    @property
    def usable(self) -> list[Derivation]:
        """The derivations that were sound for most of the assessed time."""
        sound = self._flawed_s <= _MOST_OF_THE_TIME * self.assessed_s
        return [
            it for it, is_sound in zip(self._montage.derivations, sound, strict=True) if is_sound
        ]

    @property
    def usable_s(self) -> dict[str, int]:
        return dict(
            zip(self._montage.names, (self.assessed_s - self._flawed_s).tolist(), strict=True)
        )

    @property
    def head(self) -> str:
        return head_words(self.usable, self._montage.net)

    @property
    def time(self) -> str:
        share = math.floor(100 * self.assessed_s / max(1, self.seconds))
        return f"{share}% of {'what could be read' if self.damage else 'the time'}"

    def losses(self) -> list[str]:
        """What the file has, or should have, and the result does not rest on; and what to do."""
        losses = []
        if self.damage:
            losses.append(
                f"the file is damaged ({'; '.join(self.damage)}); copy or export it again"
            )
        if left_out := omission(self._montage, HOW_TO_NAME):
            losses.append(left_out)
        usable = self.usable
        if flawed := [it.name for it in self._montage.derivations if it not in usable]:
            losses.append(f"unusable most of the time: {some(flawed)}; check those electrodes")
        if self.assessed_s < _NEARLY_ALL * self._recorded_s:
            losses.append(self._unusable(self._recorded_s - self.assessed_s))
        if self._is_gain_in_doubt:
            commonest = self._doubts.most_common(1)[0][0]
            losses.append(f"for {self._doubts.total()} s, {GAIN_DOUBTS[commonest]}")
        return losses

    def _unusable(self, lost_s: int) -> str:
        is_bad = self._bad_in_lost_s > _MOST_OF_THE_TIME * lost_s
        pairs = [pair for pair, bad in zip(self._montage.derivations, is_bad, strict=True) if bad]
        electrodes = list(dict.fromkeys(name for pair in pairs for name in pair.electrodes))
        where = f" ({', '.join(electrodes)})" if 0 < len(electrodes) <= _MOST_NAMED else ""
        return f"{lost_s} s that were recorded are unusable{where}: {self._causes.most_common(1)[0][0]}"


def _extend(spans: list[Times], from_s: float, to_s: float) -> None:
    if spans and from_s <= spans[-1][1]:
        from_s = spans.pop()[0]
    spans.append((from_s, to_s))
