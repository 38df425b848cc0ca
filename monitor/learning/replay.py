"""What a model makes of a stay's marked events, from their stored EEG."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from monitor.detection.decision import Sensitivity
from monitor.detection.model import Model
from monitor.learning.examples import BEFORE_S
from monitor.learning.scan import RUN_UP_S, scan_stay
from monitor.learning.task import Task
from monitor.review.history import History
from monitor.storage.marks import Verdict

Delays = dict[Verdict, float | None]
"""From each event's onset to the alarm; None where there is none, and NaN if it was on long before."""


@dataclass(frozen=True)
class Replay:
    history: History
    sensitivity: Sensitivity

    def delays(self, model: Model, verdicts: Sequence[Verdict]) -> Delays:
        return {verdict: self._delay(model, verdict) for verdict in verdicts}

    def _delay(self, model: Model, verdict: Verdict) -> float | None:
        terms = model.info.terms(self.sensitivity, self.history.age_years)
        onset_t, end_t = verdict.onset_t, verdict.end_t
        for part in scan_stay(self.history, model, terms, onset_t - RUN_UP_S, end_t + 1):
            for score in part.scores:
                if score.episode and score.time_s >= onset_t:
                    if verdict.seizure:
                        delay_s = score.episode.alarm_s - onset_t
                        return delay_s if delay_s >= -BEFORE_S else math.nan
                    if score.episode.end_s >= onset_t:
                        return score.time_s - onset_t
        return None


def loses_a_seizure(task: Task) -> bool:
    """Whether the model that is on does, against the general one."""
    replay = Replay(task.history, task.sensitivity)
    seizures = [it for it in task.verdicts if it.seizure]
    general, turned_on = Model(task.general), Model(task.turned_on or task.general)
    return bool(lost(replay.delays(general, seizures), replay.delays(turned_on, seizures)))


def lost(before: Delays, after: Delays) -> list[Verdict]:
    """The confirmed seizures that raised an alarm, and would no longer."""
    return [it for it in before if it.seizure and before[it] is not None and after[it] is None]
