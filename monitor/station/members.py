"""All of a station's monitors, and its one connection to the broker."""

import asyncio
import logging
from collections.abc import Callable, Mapping
from functools import partial

import msgspec
from nats.aio.client import Client
from nats.aio.msg import Msg

from monitor.alarms.places import local_bed, monitor_of
from monitor.config.broker import MONITOR_NAME
from monitor.encoding import to_json
from monitor.errors import EegmonError
from monitor.link import messages
from monitor.link.clocks import OwnClock
from monitor.link.connection import Connection
from monitor.link.messages import Envelope, Status, Waveform
from monitor.notify.destination import Filter
from monitor.station.log import StationLog
from monitor.station.member import KEY, Member, Needs, Record
from monitor.station.stream import EventStream, Place
from monitor.supervisor import Pulse, Supervisor, end

log = logging.getLogger(__name__)

PLACE = "place_in_stream"
MAX_MONITORS = 500
_REMOVED = "removed "
_TICK_S, _STALLED_S = 0.25, 1.5
_LOG_BEHIND = 2000
_LIVE_BACKLOG_BYTES = 32 * 2**20


class Members:
    """It lives on the event loop. Any thread may read `by_name`, which is replaced and not changed."""

    def __init__(
        self,
        station_log: StationLog,
        states: Mapping[str, str],
        connection: Connection,
        supervisor: Supervisor,
        place: Place,
        replicas: int,
    ) -> None:
        self._log, self._connection, self._supervisor = station_log, connection, supervisor
        self._clock = supervisor.clock
        self._stamps = OwnClock(self._clock)
        self._stream = EventStream(place, replicas, self._on_event)
        self._tasks: dict[str, asyncio.Task[None]] = {}
        self._wanted: dict[str, frozenset[str]] = {}
        self._calls: set[asyncio.Task[None]] = set()
        self._ticked_s = self._resumed_s = 0.0
        self.hearers: Callable[[], set[Filter]] = set
        self.has_no_login: Callable[[], bool] = lambda: True
        self.on_frame: Callable[[str, bytes], None] = lambda *_: None
        self.by_name: dict[str, Member] = {}
        self.enrolled: Mapping[str, str] = {}
        """The subject of each monitor's credential."""
        self._removed = {text for key, text in states.items() if key.startswith(_REMOVED)}
        """Subjects of those that are no longer expected."""
        for key, text in states.items():
            if key.startswith(KEY) and text:
                name, record = key.removeprefix(KEY), Record.stored(text)
                station_log.intake(name).clock_behind_s = record.clock_behind_s
                self.by_name[name] = Member(
                    name, record, station_log, connection, self._stamps, self._clock
                )

    @property
    def problem(self) -> str | None:
        return self._connection.problem or self._stream.problem

    @property
    def was_stalled(self) -> bool:
        """A request that is read now may have waited so long that its sender has given up."""
        return (
            self._clock.steady_s() - self._ticked_s > _STALLED_S
            or self._clock.steady_s() < self._resumed_s + 1
        )

    async def run(self, pulse: Pulse) -> None:
        for member in self.by_name.values():
            self._follow(member)
        self._ticked_s = self._clock.steady_s()
        try:
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(self._connection.keep(self._listen))
                while True:
                    pulse.beat()
                    await asyncio.sleep(_TICK_S)
                    if self._clock.steady_s() - self._ticked_s > _STALLED_S:
                        self._resumed_s = self._clock.steady_s()
                    self._ticked_s = self._clock.steady_s()
                    self._expect_enrolled()
        finally:
            await end(*self._tasks.values())

    def want(self, beds: frozenset[str]) -> None:
        """The waveforms of these, and no others."""
        before = self._wanted
        self._wanted = {
            name: frozenset(local_bed(bed) for bed in beds if monitor_of(bed) == name)
            for name in set(map(monitor_of, beds))
        }
        for name, member in self.by_name.items():
            if self._wanted.get(name) != before.get(name):
                call = asyncio.create_task(member.call(self._needs_of(name)))
                self._calls.add(call)
                call.add_done_callback(self._calls.discard)

    async def remove(self, member: Member, who: str) -> None:
        """Its alarms stay in the log, and its name is free."""
        if member.is_live:
            raise EegmonError(f"{member.name} is live; first stop it, or take out its [station]")
        self.by_name = {name: other for name, other in self.by_name.items() if other is not member}
        subject = self.enrolled.get(member.name, "")
        self._removed.add(subject)
        if member.has_joined:
            await end(self._tasks.pop(member.name))

        def forget() -> None:
            self._log.intake(member.name).end_all("removal")
            self._log.keep(KEY + member.name, "")
            self._log.keep(_REMOVED + member.name, subject)
            self._log.audit(who, "remove_monitor", None, monitor=member.name)

        await asyncio.wrap_future(self._log.do(forget))

    def _expect_enrolled(self) -> None:
        expected = [name for name, subject in self.enrolled.items() if subject not in self._removed]
        members = {name: member for name, member in self.by_name.items() if member.has_joined}
        for name in expected:
            members.setdefault(name, self.by_name.get(name) or self._stand_in(name))
        if members.keys() != self.by_name.keys():
            self.by_name = members

    def _stand_in(self, name: str) -> Member:
        record = Record("", "", "", name, 0, [])
        member = Member(name, record, self._log, self._connection, self._stamps, self._clock)
        member.has_joined = False
        return member

    def _joined(self, name: str) -> Member | None:
        member = self.by_name.get(name)
        return member if member and member.has_joined else None

    async def _listen(self, client: Client) -> None:
        subject = messages.from_monitor("*", "live")
        await client.subscribe(subject, cb=self._on_live, pending_bytes_limit=_LIVE_BACKLOG_BYTES)
        await self._stream.read(client)

    async def _on_live(self, received: Msg) -> None:
        name = messages.sender_of(received.subject)
        try:
            message = messages.FROM_MONITOR.decode(messages.unpack(received.data))
        except msgspec.DecodeError as error:
            log.warning("a message cannot be read", extra={"monitor": name, "error": str(error)})
            return
        member = self._joined(name)
        if isinstance(message, Status):
            if member := member or await self._welcome(name, message):
                await member.on_status(message, self._needs_of(name))
            await asyncio.sleep(0)  # many statuses at once must not keep an alarm waiting
        elif member and isinstance(message, Waveform):
            if frame := member.on_waveform(message):
                self.on_frame(name, frame)
        elif member and not isinstance(message, Waveform):
            member.asking.hear(message)

    async def _welcome(self, name: str, status: Status) -> Member | None:
        if len(self._tasks) >= MAX_MONITORS or not MONITOR_NAME.fullmatch(name):
            return None
        await asyncio.wrap_future(self._log.do(lambda: self._log.intake(name).meet(status)))
        record = Record(status.identity, status.mine.run, status.host, status.unit, 0, status.beds)
        member = Member(name, record, self._log, self._connection, self._stamps, self._clock)
        self.by_name = self.by_name | {name: member}
        member.store()
        self._follow(member)
        log.info("a monitor has joined", extra={"monitor": name})
        return member

    def _follow(self, member: Member) -> None:
        async def follow(pulse: Pulse) -> None:
            pulse.beat(float("inf"))  # if it hangs, the monitor is lost
            await member.follow()

        job = self._supervisor.task(f"following {member.name}", follow)
        self._tasks[member.name] = asyncio.create_task(job)

    def _needs_of(self, name: str) -> Needs:
        hearers = (wanted.at(name) for wanted in self.hearers())
        beds = self._wanted.get(name, frozenset())
        return Needs(beds, tuple(filter(None, hearers)), self.has_no_login())

    async def _on_event(self, received: Msg, place: Place) -> None:
        name = messages.sender_of(received.subject)
        try:
            envelope = messages.ENVELOPES.decode(messages.unpack(received.data))
        except msgspec.DecodeError as error:
            log.warning("an event cannot be read", extra={"monitor": name, "error": str(error)})
            return
        member = self._joined(name)
        if member and member.claim.accepts(envelope.identity, envelope.run):
            taken = self._log.do(partial(self._take, name, envelope, place))
            if self._log.waiting > _LOG_BEHIND:
                await asyncio.wrap_future(taken)

    def _take(self, name: str, envelope: Envelope, place: Place) -> None:
        if name in self.by_name:
            self._log.intake(name).on_published(envelope)
            self._log.note(PLACE, to_json(place))
