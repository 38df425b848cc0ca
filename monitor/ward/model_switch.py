"""Turning a stay's taught model on and off. Its callers take turns, except to turn one off."""

import logging

import msgspec

from monitor.detection.model import Model
from monitor.errors import EegmonError
from monitor.rules.bed_state import BedState
from monitor.rules.events import UseTaught
from monitor.storage.marks import Verdict
from monitor.storage.store import Store
from monitor.storage.taught import Facts, TaughtStore
from monitor.ward.models import Models
from monitor.ward.runner import RuleRunner

log = logging.getLogger(__name__)

MONITOR = "eegmon"
_NAME = "taught"


class ModelSwitch:
    def __init__(self, runner: RuleRunner, models: Models, store: Store) -> None:
        self._runner, self._models = runner, models
        self._stored = TaughtStore(store.folder)
        self._facts: dict[tuple[str, str], Facts] = {}
        self._kept: set[tuple[str, str]] | None = None
        self._spent: set[str] = set()
        self.notices: dict[str, str] = {}
        """By stay, why the monitor itself turned a model off."""

    def facts(self, bed: BedState) -> Facts | None:
        """Of the model that is on."""
        return self._facts.get(_key(bed))

    def turn_on(self, bed: BedState, content: bytes, facts: Facts, who: str, **via: str) -> None:
        """It is stored first, so that no restart finds it on and missing."""
        stay = bed.stay.admission.id
        model = Model(content, _NAME)
        self._stored.save(stay, model.sha256, content, facts)
        self._kept = None
        self._hold(stay, model, facts)
        self._tell(bed, model.sha256, who, "taught_on", summary=list(facts.summary), **via)
        self.notices.pop(stay, None)

    def turn_off(self, bed: BedState, who: str, why: str | None, **via: str) -> None:
        if bed.stay.admission.taught:
            self._tell(bed, None, who, "taught_off", why=why, **via)
            if why:
                self.notices[bed.stay.admission.id] = f"It was turned off: {why}."

    def review(self, bed: BedState, verdicts: tuple[Verdict, ...]) -> None:
        """A model stays on only while all that it rests on stands."""
        if not bed.stay.admission.taught:
            return
        facts = self.facts(bed) or self._load(bed)
        if facts is None:
            self.turn_off(bed, MONITOR, "its stored copy is gone or damaged")
        elif not all(verdict.is_upheld_by(verdicts) for verdict in facts.verdicts):
            self.turn_off(bed, MONITOR, "a mark that taught it was removed or changed")
        elif not facts.verdicts and self.configured(bed).sha256 != bed.stay.admission.taught:
            self.turn_off(bed, MONITOR, "the config no longer names it")

    def configured(self, bed: BedState) -> Model:
        return self._models.in_file(bed.stay.admission.model)

    def give_configured(self, bed: BedState) -> None:
        """A taught model in the config turns itself on once only: for the first patient with EEG."""
        model = self.configured(bed)
        if not model.info.lesson or model.sha256 in self._spent or bed.time_t is None:
            return
        self._spent.add(model.sha256)
        beds = [
            it
            for it in list(self._runner.beds.values())
            if self.configured(it).sha256 == model.sha256
        ]
        try:
            is_first = self._stored.claim(model.sha256)
        except OSError:
            log.exception("a taught model is only offered", extra={"bed": bed.id})
            return
        if is_first and len(beds) == 1 and not bed.stay.admission.taught:
            self.turn_on(bed, model.content, facts_of_configured(model), MONITOR)

    def tidy(self) -> None:
        """A model that is off, as every one is at discharge, is kept nowhere."""
        beds = list(self._runner.beds.values())
        wanted = {_key(bed) for bed in beds if bed.stay.admission.taught}
        if wanted == self._kept:
            return
        stays = {bed.stay.admission.id for bed in beds}
        self.notices = {stay: why for stay, why in self.notices.items() if stay in stays}
        self._facts = {key: facts for key, facts in self._facts.items() if key in wanted}
        self._models.taught = {sha256: self._models.taught[sha256] for _, sha256 in self._facts}
        self._stored.keep_only(wanted)
        self._kept = wanted

    def _load(self, bed: BedState) -> Facts | None:
        stay, sha256 = _key(bed)
        try:
            if found := self._stored.load(stay, sha256):
                model = Model(found[0], _NAME)
                if model.sha256 == sha256:
                    self._hold(stay, model, found[1])
        except (EegmonError, ValueError, msgspec.ValidationError):
            log.exception("a taught model is damaged", extra={"bed": bed.id})
        return self.facts(bed)

    def _hold(self, stay: str, model: Model, facts: Facts) -> None:
        self._models.taught[model.sha256] = model
        self._facts[stay, model.sha256] = facts

    def _tell(
        self, bed: BedState, sha256: str | None, who: str, action: str, **detail: object
    ) -> None:
        runner, admission = self._runner, bed.stay.admission
        with runner.turn():
            if bed.id not in runner.beds:
                raise EegmonError(f"{bed.id} has been removed")
            runner.tell(bed.id, UseTaught(admission.id, sha256))
            model = sha256 or admission.taught
            runner.audit(who, action, bed.id, stay=admission.id, model_sha256=model, **detail)


def facts_of_configured(model: Model) -> Facts:
    child = model.info.lesson.child if model.info.lesson else ""
    return Facts((), (f'The config names {model.name}, which is only for the child "{child}".',))


def _key(bed: BedState) -> tuple[str, str]:
    return bed.stay.admission.id, bed.stay.admission.taught or ""
