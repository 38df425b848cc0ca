"""The public detector. It checks its input, and keeps the internal types free to change."""

from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from monitor.detection import detector
from monitor.detection.decision import SENSITIVITIES, Decision, Sensitivity
from monitor.detection.model import Model
from monitor.detection.seizures import SeizureList
from monitor.eeg.age import OLDEST_YEARS
from monitor.eeg.coverage import head_words, omission
from monitor.eeg.montage import build_montage
from monitor.eeg.nets import choose_net
from monitor.eeg.recording import MAX_GAPS_S, Channel, as_float32, redescribe
from monitor.errors import EegmonError

_AT_ONCE_S = 30
_HOW_TO_NAME = "name them as 10-20 electrodes or pairs"


@dataclass(frozen=True)
class Score:
    """One second, named by its end. `probability` is None when it cannot be assessed."""

    time_s: int
    probability: float | None
    alarm: bool


@dataclass(frozen=True)
class Seizure:
    """Times are seconds from the first sample. `end_s` moves on while the seizure lasts."""

    onset_s: int
    alarm_s: int
    end_s: int
    channels: tuple[str, ...]
    side: str | None
    frequency_hz: float


def check_choices(sensitivity: str, age_years: float | None) -> None:
    if sensitivity not in SENSITIVITIES:
        raise EegmonError(f'sensitivity is "{sensitivity}", not one of {", ".join(SENSITIVITIES)}')
    if age_years is not None and not 0 <= age_years <= OLDEST_YEARS:
        raise EegmonError(f"age_years is {age_years}, not from 0 to {OLDEST_YEARS}")


class Detector:
    """The detector of a live bed. However the samples are split, the scores are the same."""

    def __init__(
        self,
        channels: Sequence[str],
        rate_hz: float,
        *,
        unit: str = "uV",
        sensitivity: Sensitivity = "balanced",
        model: str | PathLike[str] | None = None,
        age_years: float | None = None,
    ) -> None:
        check_choices(sensitivity, age_years)
        described = redescribe([Channel(label, float(rate_hz)) for label in channels], unit=unit)
        self._montage = build_montage(described, choose_net(described))
        if problem := self._montage.problem(_HOW_TO_NAME):
            raise EegmonError(problem)
        loaded = Model(None if model is None else Path(model))
        decision = Decision(loaded.info.terms(sensitivity, age_years))
        self._detector = detector.Detector(self._montage, loaded, decision, age_years)
        self._found = SeizureList()

    @property
    def head(self) -> str:
        """How much of the head it reads, and any channels left out that may be scalp EEG."""
        montage = self._montage
        told = head_words(montage.derivations, montage.net), omission(montage, _HOW_TO_NAME)
        return "; ".join(filter(None, told))

    @property
    def seizures(self) -> list[Seizure]:
        """Each seizure that has raised an alarm so far."""
        return [
            Seizure(
                it.onset_s,
                it.alarm_s,
                it.end_s,
                it.focus.channels,
                it.focus.side,
                it.focus.frequency_hz,
            )
            for it in self._found.seizures
        ]

    def push(self, samples: ArrayLike) -> list[Score]:
        """The seconds that `samples`, shaped (samples, channels), complete."""
        values, montage = np.asarray(samples), self._montage
        if values.ndim != 2 or values.shape[1] != len(montage.channels):
            raise EegmonError(
                f"samples are shaped {values.shape}, not (samples, {len(montage.channels)})"
            )
        scores, step = [], int(_AT_ONCE_S * montage.rate_hz)
        for first in range(0, len(values), step):
            microvolts = values[first : first + step, montage.inputs] * montage.channels[0].to_uv
            scores += self._detector.push(as_float32(microvolts))
        return self._published(scores)

    def skip(self, gap_s: float) -> list[Score]:
        """Say that samples are missing. The seconds that the gap touches are not assessed."""
        if not 0 <= gap_s <= MAX_GAPS_S:
            raise EegmonError(f"a gap lasts from 0 to {MAX_GAPS_S} s, not {gap_s}")
        return self._published(self._detector.skip(gap_s)) if gap_s else []

    def _published(self, scores: list[detector.Score]) -> list[Score]:
        for score in scores:
            self._found.add(score)
        return [Score(it.time_s, it.probability, it.alarm) for it in scores]
