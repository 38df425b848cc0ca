"""Samples in, a score a second out: the signal path, the model and the decision rule, joined."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from monitor.detection.context import Context
from monitor.detection.decision import Decision, Episode
from monitor.detection.focus import Focus, Locator
from monitor.detection.model import Model, Verdicts, Windows
from monitor.dsp.features import RATE_HZ
from monitor.dsp.path import Seconds, SignalPath
from monitor.eeg.montage import Montage
from monitor.eeg.recording import Floats

_FOCUS_S = 4
_LOCATE_EVERY_S = 10
_LEAST_USABLE_SHARE = 1 / 3


@dataclass(frozen=True, slots=True)
class Score:
    """One second, named by its end. `probability` is None when it cannot be assessed.

    `focus` is given in the second that raises an alarm, and then each 10 s while it is ictal.
    `ictal_s` is how many seconds, up to this one, it showed to be seizure and not a lull.
    """

    time_s: int
    probability: float | None
    episode: Episode | None = None
    focus: Focus | None = None
    ictal_s: int = 0

    @property
    def alarm(self) -> bool:
        return self.episode is not None


@dataclass(frozen=True, slots=True)
class Prepared:
    seconds: Seconds
    windows: Windows


def least_usable(channels: int) -> int:
    return math.ceil(channels * _LEAST_USABLE_SHARE)


class Detector:
    """`push` is `prepare`, the model, and `conclude`; a ward does the middle for many beds at once."""

    def __init__(
        self, montage: Montage, model: Model, decision: Decision, start_s: int = 0
    ) -> None:
        self.montage, self.model, self.decision = montage, model, decision
        self.time_s = start_s
        self._locator: Locator | None = None
        self._located_s = 0
        self._last_ictal_s = -math.inf
        self._start_afresh()

    def _start_afresh(self) -> None:
        self._path = SignalPath(self.montage)
        self._context = Context(self.model.info, self.montage.derivations)
        self._recent: deque[tuple[Floats, Floats, NDArray[np.bool_]]] = deque(maxlen=_FOCUS_S)
        self._to_drop = 0
        self.decision.forget()

    def use(self, model: Model) -> None:
        """Between a general model and one that it was taught into, no second of context is lost."""
        was, now = self.model.info, model.info
        self.model = model
        if (was.features, was.context_s, was.channels) == (
            now.features,
            now.context_s,
            now.channels,
        ):
            self._context.serve(now)
        else:
            self._context = Context(now, self.montage.derivations)
            self._recent.clear()
            self._locator = None

    def push(self, samples: Floats) -> list[Score]:
        """`samples` are microvolts of the montage's inputs, shaped (samples, inputs)."""
        prepared = self.prepare(samples)
        return self.conclude(prepared, self.model.score(prepared.windows)) if prepared else []

    def skip(self, gap_s: float) -> list[Score]:
        """Samples are missing. Every second that the gap touches goes unassessed."""
        rate_hz = self.montage.rate_hz
        resumes_s = (self._path.framer.held - self._to_drop) / rate_hz + gap_s
        lost = max(0, math.ceil(resumes_s - 0.5 / rate_hz))
        self._start_afresh()
        self._to_drop = max(0, round((lost - resumes_s) * rate_hz))
        first, self.time_s = self.time_s + 1, self.time_s + lost
        return [
            Score(time_s, None, self.decision.episode) for time_s in range(first, self.time_s + 1)
        ]

    @property
    def wanted(self) -> int:
        """How many more samples complete a second."""
        return self._to_drop + self._path.framer.missing

    def prepare(self, samples: Floats) -> Prepared | None:
        if self._to_drop:
            dropped = min(self._to_drop, len(samples))
            samples, self._to_drop = samples[dropped:], self._to_drop - dropped
        seconds = self._path.push(samples)
        if seconds is None:
            return None
        return Prepared(seconds, self._context.push(seconds.features, seconds.flaws))

    def conclude(self, prepared: Prepared, verdicts: Verdicts) -> list[Score]:
        usable = prepared.windows.usable[:, :, -1] > 0
        least = usable.shape[1] if self.model.info.channels else least_usable(usable.shape[1])
        scores = []
        for at, value in enumerate(verdicts.probability.tolist()):
            self.time_s += 1
            filtered = prepared.seconds.filtered[at * RATE_HZ : (at + 1) * RATE_HZ]
            self._recent.append((filtered, verdicts.by_channel[at], usable[at]))
            assessed = usable[at].tobytes().count(1) >= least and math.isfinite(value)
            episode = self.decision.push(self.time_s, value if assessed else None)
            scores.append(
                Score(
                    self.time_s,
                    value if assessed else None,
                    episode,
                    self._follow(episode),
                    self.decision.ictal_s,
                )
            )
        return scores

    def _follow(self, episode: Episode | None) -> Focus | None:
        """The seizure's place, if it is time to tell it."""
        if episode is None or episode.end_s != self.time_s:
            return None
        channels = self._context.channels
        if self._locator is None or episode.alarm_s == self.time_s:
            self._locator = Locator([self.montage.derivations[at] for at in channels])
            self._located_s, self._last_ictal_s = episode.alarm_s, -math.inf
        heard = list(self._recent)
        if self.time_s - self._last_ictal_s > _FOCUS_S:
            self._locator.forget()
        else:
            heard = heard[-1:]
        self._last_ictal_s = self.time_s
        for _, scores, usable in heard:
            self._locator.add(scores, usable)
        if 0 < self.time_s - self._located_s < _LOCATE_EVERY_S:
            return None
        self._located_s = self.time_s
        filtered = np.concatenate([second for second, _, _ in self._recent])
        return self._locator.locate(filtered[:, channels])


def score_all(work: Sequence[tuple[Detector, Prepared]]) -> list[Verdicts]:
    """One run for each set of beds that share a general model and a number of channels."""
    groups: dict[tuple[str, int], list[int]] = {}
    for index, (detector, prepared) in enumerate(work):
        key = detector.model.general.sha256, prepared.windows.usable.shape[1]
        groups.setdefault(key, []).append(index)
    verdicts: dict[int, Verdicts] = {}
    for indices in groups.values():
        general = work[indices[0]][0].model.general
        scored = general.score_together([work[index][1].windows for index in indices])
        verdicts.update(zip(indices, scored, strict=True))
    return [
        detector.model.adjust(prepared.windows, verdicts[index])
        for index, (detector, prepared) in enumerate(work)
    ]
