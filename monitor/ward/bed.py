"""One bed: its patient, its stream, and what state that leaves it in. Only the engine calls it."""

import logging
import math
import secrets
import time
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any, Literal

from monitor.alarms.alarm import Condition, timestamp
from monitor.alarms.book import AlarmBook
from monitor.alarms.burden import HOUR_S
from monitor.config.settings import AlarmConfig, BedConfig
from monitor.detection.detector import Prepared
from monitor.detection.model import Model
from monitor.errors import EegmonError
from monitor.ingest.inlet import Inlet
from monitor.storage.journal import stored_alarms
from monitor.storage.records import Stay, stays_of
from monitor.storage.store import Store
from monitor.ward.feed import Feed, Progress
from monitor.ward.link import SILENT_S, Link, Search
from monitor.ward.seizure_watch import SeizureWatch

log = logging.getLogger(__name__)

State = Literal["waiting", "monitoring", "seizure", "cannot_assess", "no_signal", "standby"]

_FIRST_SIGNAL_S = 30.0
_RESTART_GRACE_S = 15.0
_EMPTY_BED_S = 120.0
_FAILURE_SHOWN_S = 10.0


@dataclass(frozen=True)
class Surroundings:
    store: Store
    pool: Executor
    alarms: AlarmConfig


class Bed:
    def __init__(self, config: BedConfig, model: Model, around: Surroundings, now: float) -> None:
        self.config, self.model, self._around = config, model, around
        self.gaps, self.gap_s = 0, 0.0
        if stays := stays_of(around.store.folder, config.id):
            self._begin(stays[0], now)
            self._restore(now)
        else:
            self._begin(self._new_stay(), now)

    def _begin(self, stay: Stay, now: float) -> None:
        """Everything that belongs to a patient is set here, so that the next inherits none of it."""
        self.stay = stay
        self.link = Link(self.config, self._around.pool, stay.stream, stay.twins)
        self.feed: Feed | None = None
        self.seizures = SeizureWatch(stay, self._threshold())
        self.standby_until: float | None = None
        self.time_t: int | None = None
        self.simulated = False
        self._heard: float | None = None
        self._heard_since = self._expected_from = now
        self._silent_s = self._away_before_restart_s = 0.0
        self._keep_restored_until = -math.inf
        self._failure = (-math.inf, "")
        self._reported: tuple[dict[str, Condition], bool] | None = None

    def _restore(self, now: float) -> None:
        store = self._around.store
        self._keep_restored_until = now + _RESTART_GRACE_S
        if not self.occupied:
            return
        extent, stored = store.archive.extent(self.stay.id), store.archive.last_stored(self.stay.id)
        self.time_t = extent[1] if extent else None
        alarms = [
            it
            for kind in ("seizure", "status_epilepticus")
            for it in stored_alarms(store.folder, self.stay.id, kind)
        ]
        scores = store.archive.scores(self.stay.id, extent[1] - HOUR_S, extent[1]) if extent else []
        assessed = [t + 1 for t, probability, _ in scores if probability is not None]
        self.seizures = SeizureWatch(self.stay, self._threshold(), alarms, assessed)
        if self.stay.stream:
            self._away_before_restart_s = abs(time.time() - (stored or 0))
            self._expected_from = now - _FIRST_SIGNAL_S + _RESTART_GRACE_S - SILENT_S

    @property
    def id(self) -> str:
        return self.config.id

    @property
    def occupied(self) -> bool:
        return self.stay.ended_at is None

    @property
    def watched(self) -> bool:
        return self.occupied and self.standby_until is None

    def consider(self, search: Search, now: float) -> None:
        if not self.occupied:  # the next patient may come on any amplifier
            self.link.identity, self.link.rivals = None, set()
        self.link.consider(search, now)
        if self.occupied and sorted(self.link.rivals) != self.stay.twins:
            self.amend_stay(twins=sorted(self.link.rivals))

    def gather(self, now: float) -> Prepared | None:
        """Take in what has arrived, as far as the model's input."""
        if self.standby_until is not None and now >= self.standby_until:
            self.end_standby(now)
        self.link.poll(now)
        inlet = self.link.inlet
        if self.feed and (self.feed.inlet is not inlet or not self.watched):
            self.feed = None
        if inlet:
            inlet.pull(now)
        if not inlet or inlet.last_arrival != now:
            self._silent_s = now - self._heard if self._heard is not None else 0.0
        else:
            self._on_arrival(inlet, now)
        if inlet and not self.watched and inlet.ready:
            inlet.take()
        if not self.feed:
            return None
        gap_s, prepared = self.feed.prepare()
        if gap_s:
            self.gaps, self.gap_s = self.gaps + 1, self.gap_s + gap_s
            self._was_away(gap_s)
            log.warning("samples lost", extra={"bed": self.id, "seconds": round(gap_s, 2)})
        return prepared

    def raise_alarms(self, book: AlarmBook, progress: Progress | None, now: float) -> None:
        inlet = self.link.inlet
        pace = inlet.description.speed if inlet else 1.0
        if progress and self.feed:
            self.time_t = progress.scores[-1].time_s
            for score in progress.scores:
                self.seizures.add(book, score, self.feed.origin_t, pace, self.simulated)
        conditions = self._conditions(now)
        self.seizures.set_deaf(
            book, "no_signal" in conditions or "cannot_assess" in conditions, pace
        )
        in_grace = now < self._keep_restored_until
        if self._reported != (conditions, in_grace):
            self._reported = conditions, in_grace
            book.sync_technical(self.id, self.stay.id, conditions, keep=in_grace)

    def fail(self, error: Exception, now: float) -> None:
        """Start over from the stream. The other beds never notice."""
        if now >= self._failure[0]:
            log.error("bed failed", extra={"bed": self.id}, exc_info=error)
        message = str(error) if isinstance(error, EegmonError) else "an internal error; see the log"
        self._failure, self.feed = (now + _FAILURE_SHOWN_S, message), None
        self.link = self.link.afresh(self.config)

    def state(self, now: float) -> tuple[State, str | None]:
        """The state, and the reason for it if that is not plain."""
        if not self.occupied:
            return "waiting", "the bed is empty"
        if self.standby_until is not None:
            return "standby", None
        conditions = self._conditions(now)
        for kind in ("bed_failed", "stream_refused"):
            if kind in conditions:
                return "cannot_assess", conditions[kind].message
        trouble = conditions.get("stream_conflict") or conditions.get("no_signal")
        if self._heard is None or (self._silent_s >= SILENT_S and "no_signal" not in conditions):
            return (
                "waiting",
                trouble.message if trouble else f'looking for stream "{self.config.stream}"',
            )
        if trouble and "no_signal" in conditions:
            return "no_signal", trouble.message
        if "lag" in conditions:
            return "cannot_assess", conditions["lag"].message
        if self.seizures.episode and "cannot_assess" not in conditions:
            return "seizure", None
        if not self.feed or not self.feed.scored:
            return "waiting", None
        cause = self.feed.signal.cause if self.feed.probability is None else None
        return ("cannot_assess", cause) if cause else ("monitoring", None)

    def admit(self, book: AlarmBook, now: float, patient: str, age_years: float | None) -> None:
        self.discharge(book, now)
        self._begin(self._new_stay(patient, age_years), now)

    def discharge(self, book: AlarmBook, now: float) -> None:
        self.seizures.interrupt(book, "discharge")
        book.close_bed(self.id, "discharge")
        if self.occupied:
            self.amend_stay(
                ended_at=timestamp(time.time()), stream=None, twins=[], unconfirmed=False
            )
        self._begin(self.stay, now)

    def start_standby(self, book: AlarmBook, now: float, seconds: float) -> None:
        self.seizures.interrupt(book, "standby")
        self.standby_until = now + seconds

    def end_standby(self, now: float) -> None:
        if self.standby_until is not None:
            self.standby_until, self._expected_from = None, now

    def reconfigure(self, config: BedConfig, model: Model, now: float) -> None:
        """The patient stays. Only naming another stream makes the bed forget which one is theirs."""
        changed = {key for key, value in config if getattr(self.config, key) != value}
        if changed & {"stream", "source_id", "hostname"}:
            self.link, self._expected_from = Link(config, self._around.pool), now
        elif changed - {"name", "sensitivity"}:
            self.link, self._expected_from = self.link.afresh(config), now
        self.config, self.model = config, model
        self.seizures.decision.threshold = self._threshold()

    def amend_stay(self, **changes: Any) -> None:
        self.stay = replace(self.stay, **changes)
        self._around.store.records.save_stay(self.stay)

    def _on_arrival(self, inlet: Inlet, now: float) -> None:
        if self._heard is None and self._away_before_restart_s:
            self._was_away(self._away_before_restart_s + now - self._heard_since)
        if self._heard is None or self._silent_s >= SILENT_S:
            self._was_away(self._silent_s)
            self._heard_since = now
        self._heard, self._silent_s = now, 0.0
        if self.watched and not self.feed:
            if self.stay.stream != self.link.identity:
                self.amend_stay(stream=self.link.identity)
            # A stay's time never runs back, and a break always leaves a second free to show it.
            origin_t = max(round(time.time()), self.time_t + 1 if self.time_t else 0)
            self.feed = Feed(inlet, self.model, self.seizures.decision, origin_t)
            self.simulated = inlet.description.simulated

    def _was_away(self, seconds: float) -> None:
        if (
            seconds > self._around.alarms.confirm_after_s
            and self.occupied
            and not self.stay.unconfirmed
        ):
            self.amend_stay(unconfirmed=True)

    def _conditions(self, now: float) -> dict[str, Condition]:
        silent = self._heard is None or self._silent_s >= SILENT_S
        if not self.watched:
            unattended = not self.occupied and not silent and now - self._heard_since > _EMPTY_BED_S
            return (
                {
                    "not_admitted": Condition(
                        "EEG is arriving but is not monitored; admit the patient"
                    )
                }
                if unattended
                else {}
            )
        found = dict(self.link.faults)
        if now < self._failure[0]:
            found["bed_failed"] = Condition(self._failure[1])
        if self.stay.unconfirmed:
            found["confirm_patient"] = Condition(
                "the stream was away for a while; is this the same patient?"
            )
        patience_s = _FIRST_SIGNAL_S if self._heard is None else SILENT_S
        if silent and now - self._expected_from >= patience_s and "stream_refused" not in found:
            found["no_signal"] = Condition(
                f'nothing is arriving from stream "{self.config.stream}"'
            )
        elif self.feed and not silent:
            found |= self.feed.conditions()
        return found

    def _new_stay(self, patient: str = "", age_years: float | None = None) -> Stay:
        stay = Stay(secrets.token_hex(6), self.id, timestamp(time.time()), None, patient, age_years)
        self._around.store.records.save_stay(stay)
        return stay

    def _threshold(self) -> float:
        return self.model.info.thresholds[self.config.sensitivity]
