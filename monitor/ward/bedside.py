"""One bed's connection and detector, wired to its rules. Only the engine's thread calls it."""

import logging

from monitor.config.settings import BedConfig
from monitor.detection.decision import Decision
from monitor.detection.detector import Detector, Prepared
from monitor.detection.model import Model, Verdicts
from monitor.eeg.age import newborn_weeks
from monitor.eeg.montage import Montage
from monitor.errors import EegmonError
from monitor.ingest.lag import Anchor
from monitor.patterns.outlook import Outlook
from monitor.rules import bed, events
from monitor.rules.bed_state import BedState, MoveIn
from monitor.rules.effects import Connect, Disconnect, Effect, ScoreAfresh
from monitor.rules.seizure import Quiet
from monitor.rules.source import Attached
from monitor.rules.stay import Watched
from monitor.storage.archive import Second
from monitor.ward.connection import Connection, Search
from monitor.ward.patterns_and_trends import RecentHours
from monitor.ward.restore import settings_of
from monitor.ward.roster import Roster
from monitor.ward.runner import RuleRunner
from monitor.ward.scorer import Scorer

log = logging.getLogger(__name__)

_POLL_EVERY_S = 0.2
_NEXT_SECOND_S = 1.1
"""A bed that has just been scored needs no poll until its next second is overdue."""
_SHOW_EVERY_S = 0.5


class Bedside:
    def __init__(
        self, config: BedConfig, roster: Roster, runner: RuleRunner, connection: Connection
    ) -> None:
        self.config = config
        self.connection = connection
        self.scorer: Scorer | None = None
        self.gaps = 0
        self.lost_s = 0.0
        self.offer_for: str | None = None
        """The stay for which a taught model is newly offered. The learning thread sets it."""
        self.markers_problem: str | None = None
        """The markers' thread sets it."""
        self._roster, self._runner = roster, runner
        self.decision = self._new_decision()
        self._outlook = Outlook()
        self._latest_detector: Detector | None = None
        """Its baseline outlives a connection, but not other settings, or a doubt who is there."""
        self._hours: RecentHours | None = None
        self._untold: list[events.BedEvent] = []
        self._considered: Search | None = None
        self._shown_s = 0.0
        self._due_s = 0.0
        """When it needs a turn, even if its connection has no news."""
        self._news_s = 0.0
        """Before this, asking for news is a waste."""

    @property
    def state(self) -> BedState:
        return self._runner.beds[self.config.id]

    @property
    def watched(self) -> bool:
        return isinstance(self.state.stay, Watched)

    @property
    def taught(self) -> bool:
        return self._roster.models.taught_in_use(self.state) is not None

    @property
    def model(self) -> Model:
        return self._roster.models.in_use(self.state)

    def wants_turn(self, now_s: float) -> bool:
        return now_s >= self._due_s or (now_s >= self._news_s and self.connection.has_news(now_s))

    def pull(self, search: Search | None, now_s: float) -> None:
        self._untold += self.connection.pull(self.config.id)
        if search and search is not self._considered:
            self._considered = search
            self._untold += self.connection.on_search(search, self.config)
        self._keep_scorer(now_s)

    def prepare(self) -> Prepared | None:
        """Take what has arrived as far as the model's input."""
        if not self.scorer:
            return None
        gap_s, prepared = self.scorer.prepare()
        if gap_s and self.watched:
            self.gaps += 1
            self.lost_s += gap_s
            log.warning("samples lost", extra={"bed": self.config.id, "seconds": round(gap_s, 2)})
        return prepared

    def conclude(self, scorer: Scorer, prepared: Prepared, verdicts: Verdicts) -> list[Second]:
        """What there is to store."""
        scored, seconds = scorer.conclude(prepared, verdicts, self.config.sensitivity, self.watched)
        self._untold += scored
        return seconds

    def report(self) -> bool:
        """Tell the rules what this turn found. True if the bed may now look different."""
        now_s = self._runner.now.steady_s
        untold, self._untold = self._untold, []
        is_scored = any(isinstance(event, events.Scored) for event in untold)
        self._due_s = now_s + (_NEXT_SECOND_S if is_scored else _POLL_EVERY_S)
        if self.scorer and self.scorer.inlet.has_gap:  # what lies beyond it is waiting
            self._due_s = now_s
        effects = [effect for event in untold for effect in self.tell(event)]
        effects += self.tell(self.connection.polled(now_s))
        self._news_s = self.scorer.inlet.earliest_enough() if self.scorer else 0.0
        if not (effects or untold or now_s - self._shown_s >= _SHOW_EVERY_S):
            return False
        self._shown_s = now_s
        return True

    def tell(self, event: events.BedEvent | MoveIn) -> list[Effect]:
        doubts = self.state.identity.doubts
        effects = self._runner.tell(self.config.id, event)
        if self._latest_detector and self.state.identity.doubts > doubts:
            self._latest_detector.forget_baseline()
        if self._hours and self.state.identity.doubts > doubts:
            self._hours.forget()
        for effect in effects:
            self._obey(effect)
        return effects

    def reconfigure(self, config: BedConfig) -> None:
        changed = {key for key, value in config if getattr(self.config, key) != value}
        self.config = config
        is_other_signal = bool(changed - {"name", "sensitivity", "markers", "pilot"})
        if is_other_signal:
            self._latest_detector = self._hours = None
        self.tell(settings_of(config, self._roster, is_other_signal))

    def reconnect(self) -> None:
        self.tell(settings_of(self.config, self._roster, reconnect=True))

    def fail(self, error: Exception) -> None:
        """Start over from the stream. The other beds never notice."""
        if not self.state.failure:
            log.error("bed failed", extra={"bed": self.config.id}, exc_info=error)
        message = str(error) if isinstance(error, EegmonError) else "an internal error; see the log"
        self._untold, self._due_s = [events.Failed(message)], 0.0
        self._disconnect()

    def _keep_scorer(self, now_s: float) -> None:
        """Samples are scored only once the rules have accepted their stream."""
        inlet = self.connection.inlet
        state = self.state
        if not inlet or inlet.last_arrival is None or not isinstance(state.source.state, Attached):
            self.scorer = None
            return
        model = self._roster.models.in_use(state)
        age_years = state.stay.admission.age_years
        self.decision.terms = model.info.terms(self.config.sensitivity, age_years)
        if not self.scorer:
            origin_t = bed.now_t(state, now_s - inlet.clock.lag_s)
            hours = self._hours_for(inlet.montage)
            self.scorer = Scorer(
                inlet, model, self.decision, age_years, self._outlook, hours, origin_t
            )
            if self._latest_detector:
                self.scorer.detector.follow(self._latest_detector)
            self._latest_detector = self.scorer.detector
        elif self.scorer.detector.model is not model:
            self.scorer.detector.use(model)
        self.scorer.detector.age_years = age_years
        admission = state.stay.admission
        weeks = newborn_weeks(age_years, admission.gestational_weeks)
        self.scorer.patterns_and_trends.target = admission.suppression_target
        self.scorer.patterns_and_trends.patterns.newborn_weeks = weeks

    def _hours_for(self, montage: Montage) -> RecentHours:
        whose = self.state.stay.admission.id, montage.names
        if not self._hours or self._hours.whose != whose:
            self._hours = RecentHours(whose, montage)
        return self._hours

    def _obey(self, effect: Effect) -> None:
        match effect:
            case Connect(uid):
                timing = self.state.timing
                anchor = Anchor(*timing.anchor) if timing and timing.uid == uid else None
                self._disconnect()
                if clash := self._roster.refusals.get(self.config.id):
                    self._untold.append(events.Refused(clash))
                else:
                    self.connection.open(self.config, uid, anchor)
            case Disconnect():
                self._disconnect()
            case ScoreAfresh():
                self.scorer = self._latest_detector = None
                self.decision, self._outlook = self._new_decision(), Outlook()

    def _disconnect(self) -> None:
        self.scorer, self._news_s = None, 0.0
        self.connection.close()

    def _new_decision(self) -> Decision:
        """It outlives connections, so that none of them can end a seizure."""
        state = self.state
        model = self._roster.models.in_use(state)
        ongoing = None if isinstance(state.seizure, Quiet) else state.seizure.course.episode
        age_years = state.stay.admission.age_years
        return Decision(model.info.terms(self.config.sensitivity, age_years), ongoing)
