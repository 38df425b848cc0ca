"""A station's parts, wired together, started and stopped."""

import logging
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial

from monitor.alarms.event import Event
from monitor.alarms.places import ALL_BEDS, local_bed, monitor_of
from monitor.config.broker import BrokerConfig
from monitor.config.settings import Config
from monitor.errors import EegmonError
from monitor.link.connection import Access, Connection
from monitor.link.messages import SILENT_S
from monitor.notify.event_log import EventLog
from monitor.notify.heartbeat import beat, tell_systemd
from monitor.notify.reader import FAILING_AFTER_S
from monitor.notify.readers import Readers
from monitor.rules.events import Checked, ReaderFault
from monitor.rules.station import Looked
from monitor.station.credentials import Credentials
from monitor.station.log import StationLog
from monitor.station.member import Member
from monitor.station.members import PLACE, Members
from monitor.station.own_alarms import load
from monitor.station.own_broker import OwnBroker
from monitor.station.stream import Place
from monitor.storage.damage import folders_set_aside
from monitor.storage.folder import DataFolder
from monitor.storage.room import keep_reserve
from monitor.storage.store import Store, start_on
from monitor.supervisor import Pulse, Supervisor
from monitor.ward.watchdog import WEB

log = logging.getLogger(__name__)

LOG, LINK = "the station's log", "the link to the monitors"
_JOINING_S = 30.0
_MOST_NAMED = 5


class Station:
    def __init__(self, config: Config, store: Store, supervisor: Supervisor) -> None:
        self.config, self.store, self.supervisor = config, store, supervisor
        self._clock = supervisor.clock
        settings, journal = config.broker or BrokerConfig(), store.journal
        destinations = config.destinations()
        self._broker = None if settings.url else OwnBroker(settings, store.folder)
        access = self._broker.access if self._broker else _access(settings, store.folder)
        self._connection = Connection(access, "eegmon station", "_INBOX")
        states = journal.states()
        self.log = StationLog(journal, states, config.alarms.limits, self._clock)
        self.event_log = EventLog(journal, self.log, self._unit_of, self._clock)
        self.log.listeners += [self.event_log.append, store.unended.note]
        self.log.take_over(store.unended.lost)
        self.readers = Readers(self.event_log, journal, destinations)
        place = load(journal.meta(PLACE), Place) or Place()
        replicas = settings.replicas or (3 if len(settings.url) >= 3 else 1)
        self.members = Members(self.log, states, self._connection, supervisor, place, replicas)
        self.members.hearers = lambda: self.readers.hearers() if self.healthy else set()
        self._started_s = self._looked_s = self._broker_worked_s = self._clock.steady_s()

    @property
    def healthy(self) -> bool:
        return self._clock.steady_s() - self._looked_s < SILENT_S

    @property
    def can_alarm(self) -> bool:
        return self.healthy and not self.supervisor.problems().keys() & {LINK, WEB}

    def jobs(self) -> dict[str, Callable[[Pulse], None]]:
        jobs = self.readers.jobs() | {LOG: partial(self.log.run, self._look)}
        jobs["noting open alarms"] = partial(self.store.unended.keep, self.readers.owes)
        jobs["watching the data folder"] = self._watch_folder
        if self._broker:
            jobs["the broker"] = partial(self._broker.run, lambda: bool(self._connection.client))
        if heartbeat := self.config.heartbeat:
            jobs["the heartbeat"] = partial(
                beat, heartbeat.url, heartbeat.ca_file, heartbeat.every_s, lambda: self.can_alarm
            )
        return jobs

    def _look(self) -> tuple[Checked, dict[str, Looked]]:
        self._looked_s = self._clock.steady_s()
        if self.can_alarm:
            tell_systemd("WATCHDOG=1")
        check = Checked(
            stopped=tuple(self.supervisor.problems().items()),
            storage_problem=self.store.problem,
            set_aside=self.store.set_aside,
            clashes=(*self._unknown_beds(), *self._shared_names()),
            reader_faults=tuple(ReaderFault(*it) for it in self.readers.faults() + self._faults()),
        )
        return check, {name: member.look() for name, member in self.members.by_name.items()}

    def _unknown_beds(self) -> tuple[str, ...]:
        """A slip in a receiver's `beds` would keep that bed's seizures from it, unnoticed."""
        if self._clock.steady_s() - self._started_s < _JOINING_S:
            return ()
        return tuple(
            f'{reader.destination.name} lists the bed "{bed}", which no monitor here has'
            for reader in self.readers.configured.values()
            for bed in reader.destination.filter.beds
            if not self._knows(bed)
        )

    def _shared_names(self) -> list[str]:
        """A monitor refuses them among its own beds, but cannot know of its neighbours'."""
        units: defaultdict[str, list[Member]] = defaultdict(list)
        for member in self.members.by_name.values():
            units[member.record.unit].append(member)
        return [
            f'beds of two monitors in {unit} are called "{name}"; rename one'
            for unit, members in units.items()
            if len(members) > 1
            for name, count in Counter(bed.name for it in members for bed in it.record.beds).items()
            if count > 1
        ][:_MOST_NAMED]

    def _knows(self, bed: str) -> bool:
        member, own_id = self.members.by_name.get(monitor_of(bed)), local_bed(bed)
        return member is not None and (own_id == ALL_BEDS or member.bed(own_id) is not None)

    def _faults(self) -> list[tuple[str, str, str]]:
        problem = self.members.problem
        if problem is None:
            self._broker_worked_s = self._clock.steady_s()
        if problem is None or self._clock.steady_s() - self._broker_worked_s < FAILING_AFTER_S:
            return []
        return [("broker_failing", "NATS", (self._broker and self._broker.problem) or problem)]

    def _watch_folder(self, pulse: Pulse) -> None:
        folder = self.store.folder
        credentials = Credentials(folder)
        while pulse.rest(1):
            self.store.set_aside = folders_set_aside(folder.path)
            keep_reserve(folder)
            with suppress(EegmonError, OSError):  # the broker says so
                self.members.enrolled = credentials.users() if credentials.exist else {}

    def _unit_of(self, event: Event) -> str:
        name = (event.alarm and event.alarm.monitor) or monitor_of(event.bed or "")
        member = self.members.by_name.get(name)
        return member.record.unit if member else name or self.config.unit


def _access(settings: BrokerConfig, folder: DataFolder) -> Callable[[], Access]:
    """A cluster that was set up from this station takes the station's own credential."""
    own, credential = Credentials(folder), settings.credential
    if not (credential or settings.ca_file or settings.has_password) and own.exist:
        credential = own.station
    if not (settings.is_local or credential or settings.has_password):
        raise EegmonError(
            "a broker on another machine needs a credential: name one under [broker], "
            "or set the cluster up with `eegmon station cluster`"
        )
    return lambda: Access(settings.url, credential, settings.ca_file)


def check_config(config: Config) -> None:
    if config.beds or config.station:
        raise EegmonError(
            "this is a monitor's config, with [[beds]] or [station]; a station has [broker]"
        )
    if config.alarms.pilot:
        raise EegmonError("a station passes on all that it is sent; set pilot on each monitor")
    broker = config.broker or BrokerConfig()
    if not broker.url and broker.port == config.server.port:
        raise EegmonError(f"[server] and [broker] both have port {broker.port}; change one")
    for receiver in (*config.webhooks, *config.hl7):
        if bare := [bed for bed in receiver.beds if not monitor_of(bed)]:
            raise EegmonError(
                f'at a station, write the bed "{bare[0]}" as "MONITOR:{bare[0]}", '
                'or all of a monitor\'s as "MONITOR:*"'
            )


@contextmanager
def running_station(config: Config, supervisor: Supervisor) -> Iterator[Station]:
    check_config(config)
    folder = DataFolder(config.server.data_dir, supervisor.clock)
    with ExitStack() as stack:
        stack.enter_context(folder.locked())
        keep_reserve(folder)
        build = partial(Station, config, supervisor=supervisor)
        station = start_on(folder, config.server.monitor_name, supervisor, "station", build)
        stack.callback(station.store.close)
        stack.callback(station.readers.save_cursors)
        stack.enter_context(supervisor.threads(station.jobs()))
        station.store.records.audit("eegmon", "start")
        yield station
        station.store.records.audit("eegmon", "stop")
