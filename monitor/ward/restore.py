"""Putting beds into the rules: as they were last stored, or new."""

import logging
from collections.abc import Sequence

from msgspec.structs import replace

from monitor.alarms.alarm import ended_by
from monitor.config.settings import BedConfig
from monitor.encoding import DAMAGE, from_json
from monitor.rules import bed
from monitor.rules.bed_state import BedState
from monitor.rules.effects import Announce, RecordStay
from monitor.rules.events import Configure, Remove, Restarted, Target
from monitor.rules.health import Health
from monitor.storage.schema import BEGUN_ANEW
from monitor.storage.store import Store
from monitor.ward import upgrade
from monitor.ward.roster import Roster
from monitor.ward.runner import MONITOR_STATE, STOPPED, RuleRunner

log = logging.getLogger(__name__)


class Restorer:
    """Its methods run inside a turn of the runner."""

    def __init__(self, store: Store, roster: Roster, runner: RuleRunner) -> None:
        self._store, self._roster, self._runner = store, roster, runner
        self._removed: dict[str, BedState] = {}

    def restore_all(self, configs: Sequence[BedConfig], rebooted: bool) -> None:
        runner, journal = self._runner, self._store.journal
        texts = journal.states()
        unclean = journal.meta(STOPPED) == "no"
        missed_a_run = self._store.folder.stand_in_left is not None
        begun_anew = journal.meta(BEGUN_ANEW) == "yes" or missed_a_run
        for alarm in self._store.unended.lost:
            runner.keep(Announce("alarm.ended", ended_by("lost", alarm, runner.now.wall_s)))
        runner.health = self._load_health(texts.pop(MONITOR_STATE, None))
        runner.tell_monitor(Restarted())
        for config in configs:
            state, damaged = self._load(config, texts.pop(config.id, None))
            in_doubt = begun_anew or damaged or self._may_be_outdated(config.id, state, unclean)
            self._begin(config, state, Restarted(rebooted, in_doubt))
            if (pilot := self._roster.is_in_pilot(config)) != bool(state and state.alarms.pilot):
                runner.audit("config file", "pilot", config.id, on=pilot)
        removed = texts.keys() | (self._store.records.beds_with_stays() - runner.beds.keys())
        for bed_id in sorted(removed):
            self._retire(
                BedConfig.model_construct(id=bed_id, stream=""), texts.get(bed_id), rebooted
            )
        runner.save_all(stopped=False)
        runner.note(BEGUN_ANEW, "no")

    def add(self, config: BedConfig) -> None:
        """A bed that was there before gets its last stay back, after who knows how long."""
        self._begin(config, self._removed.pop(config.id, None), Restarted(rebooted=True))

    def remove(self, bed_id: str) -> None:
        self._runner.tell(bed_id, Remove())
        self._removed[bed_id] = self._runner.beds[bed_id]
        self._runner.drop(bed_id)

    def _may_be_outdated(self, bed_id: str, state: BedState | None, unclean: bool) -> bool:
        agrees = self._store.admission_notes.agrees(
            bed_id, bed.essentials(state) if state else None
        )
        if agrees is None:
            return unclean and state is not None
        return not agrees

    def _begin(self, config: BedConfig, state: BedState | None, restart: Restarted) -> None:
        runner = self._runner
        settings = settings_of(config, self._roster)
        if state is None:
            state = bed.new_bed(config.id, settings, runner.now)
            runner.keep(RecordStay(bed.stay_record(state)))
        runner.add(state)
        extent = self._store.archive.extent(state.stay.admission.id)
        runner.tell(config.id, replace(restart, stored_t=extent[1] if extent else None))
        runner.tell(config.id, settings)

    def _retire(self, config: BedConfig, text: str | None, rebooted: bool) -> None:
        if state := self._load(config, text)[0]:
            self._runner.add(bed.after_reboot(state, self._runner.now) if rebooted else state)
            self.remove(config.id)

    def _load(self, config: BedConfig, text: str | None) -> tuple[BedState | None, bool]:
        """The bed's state if it has one, and whether what was stored of it is damaged."""
        if text is not None:
            try:
                return from_json(text, BedState), False
            except DAMAGE:
                log.exception("a bed's stored state is damaged", extra={"bed": config.id})
        settings = settings_of(config, self._roster)
        rebuilt = upgrade.bed_from_records(self._store, config.id, settings, self._runner.now)
        return rebuilt, text is not None

    def _load_health(self, text: str | None) -> Health:
        if text is not None:
            try:
                return from_json(text, Health)
            except DAMAGE:
                log.exception("the monitor's stored state is damaged")
        return upgrade.health_from_records(self._store, self._runner.now)


def settings_of(config: BedConfig, roster: Roster, reconnect: bool = False) -> Configure:
    target = Target(config.stream, config.hostname, config.source_id)
    return Configure(target, roster.model_path(config), reconnect, roster.is_in_pilot(config))
