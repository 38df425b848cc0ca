"""How the monitor ran: its alarms by kind, how soon they were answered, and the time unwatched."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from monitor.alarms.alarm import Alarm, unix_time
from monitor.eeg.spans import Times, length_within, merged, uncovered
from monitor.review.history import History
from monitor.storage.folder import DataFolder
from monitor.storage.journal import standbys, stored_alarms

_DAY_S = 86_400
_WITHOUT_EEG = ("stream_refused", "stream_conflict", "bed_failed", "no_signal")
"""The most telling first."""
_NOTICED_AFTER_S = 3
_LEAST_ANSWERS = 5


@dataclass(frozen=True)
class AlarmsOfAKind:
    """The `silent` ones, of a pilot, nobody could answer."""

    count: int
    per_bed_day: float
    silent: int
    acknowledged: int
    median_to_acknowledge_s: float | None
    slowest_tenth_s: float | None


class Running:
    """Each stay counts from its first stored score to its discharge, or to the monitor's latest."""

    def __init__(self) -> None:
        self.bed_s = 0.0
        self.unwatched_s: Counter[str] = Counter()
        self._alarms: dict[str, list[Alarm]] = defaultdict(list)

    def add(self, folder: DataFolder, stays: Iterable[History]) -> None:
        spans = {history: history.archive.extent(history.stay) or (0, 0) for history in stays}
        latest_t = max((to_t for _, to_t in spans.values()), default=0)
        for history, (from_t, _) in spans.items():
            is_present = history.admission and history.admission.ended_at is None
            self._add_stay(history, (from_t, latest_t if is_present else history.span()[1]))
        earliest_t = min((from_t for from_t, _ in spans.values()), default=math.inf)
        self._add_alarms(stored_alarms(folder, None), earliest_t)

    def alarms(self) -> dict[str, AlarmsOfAKind]:
        return {kind: self._of_a_kind(alarms) for kind, alarms in sorted(self._alarms.items())}

    def _add_stay(self, history: History, span: Times) -> None:
        self.bed_s += span[1] - span[0]
        alarms = stored_alarms(history.folder, history.stay)
        self._add_alarms(alarms, span[0])
        recorded = history.timeline.recorded([span])
        assessed_s = length_within(history.timeline.assessed(*span), *span)
        self.unwatched_s["cannot_assess"] += round(length_within(recorded, *span) - assessed_s)
        causes = {"standby": standbys(history.folder, history.stay)}
        for kind in _WITHOUT_EEG:
            causes[kind] = [_times_of(alarm) for alarm in alarms if alarm.kind == kind]
        causes["not_running"] = [span]
        explained = recorded
        for cause, times in causes.items():
            for from_t, to_t in merged(times):
                rest = uncovered(max(from_t, span[0]), min(to_t, span[1]), explained)
                self.unwatched_s[cause] += round(length_within(rest, *span))
            explained = merged((*explained, *times))

    def _add_alarms(self, alarms: Iterable[Alarm], from_t: float) -> None:
        for alarm in alarms:
            if alarm.details.get("alarm_t", unix_time(alarm.started_at)) >= from_t:
                self._alarms[alarm.kind].append(alarm)

    def _of_a_kind(self, alarms: list[Alarm]) -> AlarmsOfAKind:
        waits_s = [
            unix_time(alarm.answers[0]["at"]) - unix_time(alarm.started_at)
            for alarm in alarms
            if alarm.answers
        ]
        is_enough = len(waits_s) >= _LEAST_ANSWERS
        return AlarmsOfAKind(
            count=len(alarms),
            per_bed_day=len(alarms) * _DAY_S / self.bed_s,
            silent=sum(alarm.is_silent for alarm in alarms),
            acknowledged=len(waits_s),
            median_to_acknowledge_s=float(np.median(waits_s)) if is_enough else None,
            slowest_tenth_s=float(np.quantile(waits_s, 0.9)) if is_enough else None,
        )


def _times_of(alarm: Alarm) -> Times:
    cleared_t = unix_time(alarm.cleared_at) if alarm.cleared_at else math.inf
    return unix_time(alarm.started_at) - _NOTICED_AFTER_S, cleared_t
