"""Learning each stay from its marks, in turns, and offering what comes of it."""

import hashlib
import logging
import sqlite3
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from monitor.api.beds import LearningState, LearningView
from monitor.detection.decision import Sensitivity
from monitor.errors import EegmonError
from monitor.learning.task import Answer, Task
from monitor.review.history import History
from monitor.rules.bed import stay_record
from monitor.rules.bed_state import BedState
from monitor.rules.care import require_child
from monitor.rules.identity import Unconfirmed
from monitor.rules.stay import Empty
from monitor.storage.marks import Marks, Verdict
from monitor.storage.store import Store
from monitor.storage.taught import Facts, TaughtStore
from monitor.supervisor import Pool, Pulse
from monitor.ward.bedside import Bedside
from monitor.ward.engine import Engine
from monitor.ward.learning_job import AT_ONCE, LearningJob
from monitor.ward.model_switch import MONITOR, ModelSwitch, facts_of_configured
from monitor.ward.models import Models
from monitor.ward.runner import RuleRunner

log = logging.getLogger(__name__)


_LOOK_EVERY_S, _STAYS_A_SECOND = 0.5, 128
_SETTLE_S = 2.0
"""Marks come in quick runs."""
_TURN_S, _FEW_MARKS = 5.0, 100


@dataclass(frozen=True)
class _Question:
    """An answer holds for as long as all this does."""

    verdicts: tuple[Verdict, ...]
    sensitivity: Sensitivity
    general_sha256: str


@dataclass
class _Case:
    """`seen` is true once someone has turned its model on."""

    question: _Question
    asked_s: float
    job: LearningJob | None = None
    answer: Answer | None = None
    offer: str | None = None
    seen: bool = False

    def settle(self, answer: Answer) -> None:
        self.job, self.answer = None, answer
        self.offer = hashlib.sha256(answer.model).hexdigest() if answer.model else None

    def abandon(self) -> None:
        if self.job:
            self.job.stop()
        self.job = None


class Learning:
    """It reads the marks anew each time, so no change of them can pass it by."""

    def __init__(
        self, engine: Engine, runner: RuleRunner, models: Models, store: Store, pool: Pool
    ) -> None:
        self._engine, self._runner, self._models = engine, runner, models
        self._folder, self._pool = store.folder, pool
        self._clock = store.folder.clock
        self._switch = ModelSwitch(runner, models, store)
        self._lock = threading.Lock()
        self._cases: dict[str, _Case] = {}
        self._failing = False
        self._look()  # so that the first second is scored by the right model

    def run(self, pulse: Pulse) -> None:
        try:
            while pulse.rest(max(_LOOK_EVERY_S, len(self._cases) / _STAYS_A_SECOND)):
                with self._lock:
                    self._look()
        finally:
            for case in list(self._cases.values()):
                case.abandon()

    def view(self, bedside: Bedside) -> LearningView:
        with self._fresh(bedside) as (bed, case):
            facts, answer = self._switch.facts(bed), case.answer
            is_on = case.offer is not None and case.offer == bed.stay.admission.taught
            shown = answer.summary if answer and not is_on else ()
            offer = None if is_on else case.offer
            return LearningView(
                _state(answer is not None, offer, shown),
                shown,
                offer,
                on=facts is not None,
                on_summary=facts.summary if facts else (),
                notice=self._notice(bed),
            )

    def turn_on(self, find: Callable[[], Bedside], offer: str, who: str, **via: str) -> None:
        """`find` raises once it is too late, as it can be after the wait for the disk."""
        with self._fresh(find()) as (bed, case):
            bedside = find()
            if not (case.answer and case.answer.model and case.offer == offer):
                raise EegmonError("that is no longer on offer; read what is")
            facts = Facts(case.question.verdicts, case.answer.summary)
            self._switch.turn_on(bed, case.answer.model, facts, who, **via)
            case.seen, bedside.offer_for = True, None

    def turn_off(self, bedside: Bedside, who: str, **via: str) -> None:
        """It waits for neither the disk nor the lock."""
        self._switch.turn_off(bedside.state, who, None, **via)

    def learn_again(self, bedside: Bedside) -> None:
        with self._fresh(bedside) as (bed, case):
            if not case.question.verdicts:
                raise EegmonError("mark a seizure or an artifact first")
            if case.answer:
                self._cases[bed.stay.admission.id] = _Case(case.question, 0.0)

    @contextmanager
    def _fresh(self, bedside: Bedside) -> Iterator[tuple[BedState, _Case]]:
        with self._lock:
            bed = bedside.state
            stay = bed.stay.admission.id
            require_child(bed)
            case = self._follow(bedside, bed, Marks(self._folder).verdicts([stay])[stay])
            now = bedside.state
            yield now if now.stay.admission.id == stay else bed, case

    def _look(self) -> None:
        try:
            self._look_at_all()
            self._failing = False
        except sqlite3.Error as error:
            if not self._failing:
                log.warning("learning waits for the disk", extra={"error": str(error)})
            self._failing = True

    def _look_at_all(self) -> None:
        states = self._runner.beds
        beds = {
            state.stay.admission.id: (bedside, state)
            for bed_id, bedside in list(self._engine.beds.items())
            if (state := states.get(bed_id)) and not isinstance(state.stay, Empty)
        }
        for stay in self._cases.keys() - beds.keys():
            self._cases.pop(stay).abandon()
        failure: sqlite3.Error | None = None
        for stay, verdicts in Marks(self._folder).verdicts(beds).items():
            bedside, bed = beds[stay]
            try:
                self._advance(bedside, bed, self._follow(bedside, bed, verdicts))
            except EegmonError:
                continue  # the child has left meanwhile
            except sqlite3.Error as error:
                failure = error
        if failure:
            raise failure
        self._switch.tidy()

    def _follow(self, bedside: Bedside, bed: BedState, verdicts: tuple[Verdict, ...]) -> _Case:
        """The case that fits the stay's marks as they are now."""
        self._switch.review(bed, verdicts)
        self._switch.give_configured(bed)
        who = bed.identity.state
        if isinstance(who, Unconfirmed):
            verdicts = tuple(verdict for verdict in verdicts if verdict.end_t <= who.from_t)
        general = self._models.general(bed.stay.admission.model)
        question = _Question(verdicts, bedside.config.sensitivity, general.sha256)
        stay = bed.stay.admission.id
        case = self._cases.get(stay)
        if case and case.question == question:
            return case
        if case:
            case.abandon()
            if not verdicts:
                TaughtStore(self._folder).suggest(stay, ())
        self._cases[stay] = self._new_case(bed, question, seen=self._is_on(bed, question))
        return self._cases[stay]

    def _is_on(self, bed: BedState, question: _Question) -> bool:
        """Whether the model that is on answers it, as after a restart that was no upgrade."""
        facts = self._switch.facts(bed)
        model = self._models.taught.get(bed.stay.admission.taught or "")
        if facts is None or model is None:
            return False
        return (
            facts.verdicts == question.verdicts and model.general.sha256 == question.general_sha256
        )

    def _new_case(self, bed: BedState, question: _Question, seen: bool) -> _Case:
        case = _Case(question, self._clock.steady_s(), seen=seen)
        if not question.verdicts:
            model = self._switch.configured(bed)
            case.seen = True
            case.settle(
                Answer(facts_of_configured(model).summary, model.content)
                if model.info.lesson
                else Answer(())
            )
        return case

    def _advance(self, bedside: Bedside, bed: BedState, case: _Case) -> None:
        stay = bed.stay.admission.id
        answer = case.job.answer if case.job else None  # first: `unsafe` is set before it
        if case.job and (case.job.unsafe or "") == bed.stay.admission.taught:
            self._switch.turn_off(bed, MONITOR, "it loses a seizure that is confirmed")
        elif answer:
            if answer.suggestions is not None:
                TaughtStore(self._folder).suggest(stay, answer.suggestions)
            case.settle(answer)
        elif self._is_its_turn(case):
            case.job = LearningJob(
                self._task(bed, case.question), self._pool, self._clock.steady_s()
            )
        is_new = case.offer not in (None, bed.stay.admission.taught) and not case.seen
        bedside.offer_for = stay if is_new else None

    def _is_its_turn(self, case: _Case) -> bool:
        """One that has had its turn goes on beside the next. The last place is for a short job."""
        now_s = self._clock.steady_s()
        if case.answer or case.job or now_s - case.asked_s < _SETTLE_S:
            return False
        running = [other.job for other in self._cases.values() if other.job]
        places = AT_ONCE if len(case.question.verdicts) <= _FEW_MARKS else AT_ONCE - 1
        return len(running) < places and all(now_s - each.started_s > _TURN_S for each in running)

    def _task(self, bed: BedState, question: _Question) -> Task:
        admission = bed.stay.admission
        turned_on = self._models.taught.get(admission.taught or "")
        return Task(
            History(self._folder, admission.id, stay_record(bed)),
            question.verdicts,
            question.sensitivity,
            self._models.general(admission.model).content,
            turned_on.content if turned_on else None,
        )

    def _notice(self, bed: BedState) -> str | None:
        if bed.stay.admission.taught and isinstance(bed.identity.state, Unconfirmed):
            return "It is not used until someone confirms that this is the same patient."
        return self._switch.notices.get(bed.stay.admission.id)


def _state(answered: bool, offer: str | None, summary: tuple[str, ...]) -> LearningState:
    if not answered:
        return "learning"
    if offer:
        return "offered"
    return "withheld" if summary else "idle"
