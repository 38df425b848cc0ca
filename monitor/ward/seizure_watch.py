"""One patient's seizures: from the detector's scores to alarms and burden."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from monitor.alarms.alarm import Alarm, Condition
from monitor.alarms.book import AlarmBook
from monitor.alarms.burden import Burden
from monitor.detection.decision import Decision, Episode
from monitor.detection.detector import Score
from monitor.detection.focus import Focus
from monitor.storage.records import Stay

_DEAF = " The signal was lost during it, so it may be going on."
_STATUS = "10 minutes of continuous seizure, or seizures for 20% of the last hour"


class SeizureWatch:
    """It outlives connections and restarts, so that neither can end a seizure."""

    def __init__(
        self,
        stay: Stay,
        threshold: float,
        earlier: Sequence[Alarm] = (),
        assessed: Sequence[int] = (),
    ) -> None:
        """`earlier` are this stay's stored alarms, and `assessed` the seconds of its last hour that were."""
        self._bed, self._stay = stay.bed, stay.id
        ongoing, ictal, self._message = None, list[int](), ""
        for alarm in (it for it in earlier if it.kind == "seizure"):
            onset_t, end_t = alarm.details["onset_t"], alarm.details["end_t"]
            if not alarm.cleared_at:
                end_t = max([end_t, *assessed[-1:]])
                ongoing = Episode(onset_t, alarm.details["alarm_t"], end_t)
                self._message = alarm.message.removesuffix(_DEAF)
            ictal += assessed[bisect_right(assessed, onset_t) : bisect_right(assessed, end_t)]
        in_status = any(it.kind == "status_epilepticus" and not it.cleared_at for it in earlier)
        self.decision = Decision(threshold, ongoing)
        self.burden = Burden(ictal, in_status)
        self.episode = ongoing
        self.focus: Focus | None = None
        self._peak = 0.0
        self._deaf = any(it.details.get("signal_lost") and not it.cleared_at for it in earlier)

    def add(
        self, book: AlarmBook, score: Score, origin_t: int, pace: float, simulated: bool
    ) -> None:
        """`origin_t` is when the stream's first sample was taken."""
        before, episode = self.episode, score.episode
        self.episode, self.focus = episode, (score.focus or self.focus) if episode else None
        if score.probability is None:
            return
        self._peak = max(self._peak if before else 0.0, score.probability)
        if episode and "seizure" not in book.present(self._bed):
            # The focus is unknown only if the second that raised the alarm was lost to an error.
            self._message = str(self.focus or "Its place is not known.")
            details = {
                "onset_t": episode.onset_s,
                "alarm_t": episode.alarm_s,
                "end_t": episode.end_s,
            }
            place: dict[str, Any] = (
                asdict(self.focus) if self.focus else {"side": None, "frequency_hz": None}
            )
            place["channels"] = list(self.focus.channels if self.focus else ())
            source = {"stream_s": episode.alarm_s - origin_t, "simulated": simulated}
            condition = Condition(self._message, details | place | source, pace)
            book.report(self._bed, self._stay, "seizure", condition)
        elif before and not episode:
            book.clear(
                self._bed, "seizure", end_t=before.end_s, peak_probability=round(self._peak, 3)
            )
        was_in_status = self.burden.in_status
        self.burden.add(score.time_s, (episode.onset_s, episode.end_s) if episode else None)
        if self.burden.in_status and not was_in_status:
            condition = Condition(_STATUS, {"alarm_t": score.time_s, "simulated": simulated}, pace)
            book.report(self._bed, self._stay, "status_epilepticus", condition)
        elif was_in_status and not self.burden.in_status:
            book.clear(self._bed, "status_epilepticus")

    def set_deaf(self, book: AlarmBook, deaf: bool, pace: float) -> None:
        deaf = deaf and self.episode is not None
        if self.episode and deaf != self._deaf and "seizure" in book.present(self._bed):
            message = self._message + (_DEAF if deaf else "")
            details = {"signal_lost": deaf, "end_t": self.episode.end_s}
            book.report(self._bed, self._stay, "seizure", Condition(message, details, pace))
        self._deaf = deaf

    def interrupt(self, book: AlarmBook, reason: str) -> None:
        """Someone at the bedside has stopped the monitoring."""
        if self.episode:
            book.clear(self._bed, "seizure", end_t=self.episode.end_s, ended_by=reason)
        book.clear(self._bed, "status_epilepticus", ended_by=reason)
        self.episode = self.decision.episode = self.focus = None
        self.burden.in_status = False
