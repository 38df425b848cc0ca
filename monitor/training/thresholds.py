"""Choosing thresholds from scores of people whom the scoring network never saw."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import stats

from monitor.training.export import SPARSE
from monitor.training.outcome import Outcome


@dataclass(frozen=True)
class Budget:
    """What single networks may raise. Their average, which is what ships, is calmer."""

    false_alarms_a_day: float
    clips_after_seizures: float
    lowest: float
    """With little background any threshold looks safe, so there is a floor."""

    def most_false_alarms(self, days: float) -> float:
        """What this rate stays within 19 times in 20.

        Held to the mean, a few hours would allow none, and one odd second would set the threshold.
        """
        return float(stats.poisson.ppf(0.95, self.false_alarms_a_day * days))


BUDGETS = {
    "sensitive": Budget(12, 0.3, -0.75),
    "balanced": Budget(6, 0.1, -0.25),
    "specific": Budget(1.5, 0.04, 0.75),
}
_CANDIDATES = np.arange(4.0, -1, -0.05).round(2).tolist()


def tune(outcomes: Sequence[Outcome]) -> tuple[dict[str, float], float]:
    """The thresholds, and how much more evidence one or two channels need.

    With so few, nothing tells an artifact from a focus. Setting one threshold for all would make
    full montages pay for that.
    """
    sparse = [it for it in outcomes if it.item.channels <= SPARSE]
    thresholds = choose_thresholds([it for it in outcomes if it.item.channels > SPARSE] or sparse)
    return thresholds, max(0.0, choose_thresholds(sparse)["balanced"] - thresholds["balanced"])


def choose_thresholds(outcomes: Sequence[Outcome]) -> dict[str, float]:
    """For each setting, go down from the top for as long as its budget holds."""
    days = sum((it.background & it.assessed).sum() for it in outcomes) / 86_400
    clips = sum(it.item.after_seizure for it in outcomes)
    most_false_alarms = {name: it.most_false_alarms(days) for name, it in BUDGETS.items()}
    chosen, searching = dict.fromkeys(BUDGETS, _CANDIDATES[0]), dict(BUDGETS)
    for threshold in _CANDIDATES:
        tried = [replace(it, threshold=threshold) for it in outcomes]
        # Once for each minute begun, or an alarm that never stops would count as one.
        false_alarms = sum(
            1 + (alarm.end_s - alarm.alarm_s) // 60 for it in tried for alarm in it.false_alarms()
        )
        alarming = sum(bool(it.episodes) for it in tried if it.item.after_seizure)
        searching = {
            name: budget
            for name, budget in searching.items()
            if threshold >= budget.lowest
            and false_alarms <= most_false_alarms[name]
            and alarming <= budget.clips_after_seizures * clips
        }
        if not searching:
            break
        chosen |= dict.fromkeys(searching, threshold)
    return chosen
