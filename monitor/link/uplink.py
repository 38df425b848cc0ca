"""A monitor's link to its station. It is one more reader of the log, on a thread of its own."""

import asyncio
import hashlib
import math
import socket
from collections import deque
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from pathlib import Path

import msgspec
from nats.aio.client import Client
from nats.aio.msg import Msg

from monitor import system
from monitor.clock import Clock
from monitor.config.broker import UplinkConfig
from monitor.link import messages
from monitor.link.answers import Answer, Answers
from monitor.link.clocks import OwnClock, PeerClock
from monitor.link.connection import FAILURES, Access, Connection, explain, heed_cancellation
from monitor.link.messages import Ask, Bookmark, Call, Http, Message, Replay, Status, Waveform
from monitor.link.replay import Replayer
from monitor.notify.destination import Delivery, Destination, Filter, Outcome
from monitor.ward.service import Ward

_STATUS_EVERY_S, _TURNS_A_STATUS = 1.0, 5
_FIRST_CONTACT_S = 10.0
_STORED_WITHIN_S = 3.0
_FRAMES_WAITING = 1024

Serve = Callable[[Http, float, Answer], Awaitable[None]]
"""Answers a user's request, which must have no effect after the given time of the steady clock."""


@dataclass(frozen=True)
class _Served:
    ward: Ward
    replayer: Replayer
    serve: Serve


class Uplink(Destination):
    name = "the station"
    address = "station"
    filter = Filter(stays=True)
    in_order = True
    fault = "station_cut_off"

    def __init__(self, settings: UplinkConfig, data_dir: Path, clock: Clock) -> None:
        self._clock = clock
        self._name, self._identity = settings.name, _identity(data_dir)
        access = Access(settings.url, settings.credential, settings.ca_file)
        inbox = messages.to_monitor(settings.name, "inbox")
        self._connection = Connection(lambda: access, f"eegmon {settings.name}", inbox)
        self.is_vouched_for = bool(settings.credential or settings.has_password)
        self._stamps = OwnClock(clock)
        self._answers = Answers(self._handle, self._tell, clock)
        self._served: _Served | None = None
        self._station: PeerClock | None = None
        self._call: Call | None = None
        self._called_s = -math.inf
        self._expected_s = math.inf
        self._published: Bookmark | None = None
        self._frames: deque[bytes] = deque(maxlen=_FRAMES_WAITING)
        self._hurry = False

    def attach(self, ward: Ward, serve: Serve) -> None:
        self._expected_s = self._clock.steady_s() + _FIRST_CONTACT_S
        replayer = Replayer(ward.event_log, self._identity, self._stamps.run)
        self._served = _Served(ward, replayer, serve)

    @property
    def problem(self) -> str | None:
        if call := self._recent_call():
            return call.refusal
        if self._clock.steady_s() < self._expected_s:
            return None
        return self._connection.problem or "it does not answer"

    @property
    def hearers(self) -> tuple[Filter, ...]:
        call = self._recent_call()
        return call.hearers if call else ()

    @property
    def beds(self) -> frozenset[str]:
        """Those whose waveforms the station wants."""
        call = self._recent_call()
        return call.beds if call else frozenset()

    @property
    def is_guarded(self) -> bool:
        """Whether only the station's users can see what it is sent."""
        call = self._recent_call()
        return self.is_vouched_for and call is not None and not call.has_no_login

    def offer(self, frame: bytes) -> None:
        """From any thread."""
        self._frames.append(frame)

    async def send(self, delivery: Delivery) -> Outcome:
        client, served, event = self._connection.client, self._served, delivery.event
        if not (client and served):
            return Outcome(self._connection.problem or "no connection to the broker")
        if self._published is None:
            previous = await served.ward.event_log.before(event.seq)
            self._published = messages.bookmark_of(previous) if previous else None
        payload = messages.encode(await served.replayer.envelope(event, self._published))
        subject = messages.from_monitor(self._name, "event")
        try:
            await client.jetstream().publish(subject, payload, _STORED_WITHIN_S)
        except FAILURES as error:
            return Outcome(explain(error))
        finally:
            heed_cancellation()
        self._published = messages.bookmark_of(event)
        return Outcome()

    async def keep_up(self) -> None:
        while not self._served:
            await asyncio.sleep(0.05)
        await self._connection.keep(self._talk)

    async def _talk(self, client: Client) -> None:
        await client.subscribe(messages.to_monitor(self._name, self._stamps.run), cb=self._hear)
        frames = asyncio.create_task(self._pass_on_frames())
        try:
            while True:
                self._hurry = False
                status = self._status()
                await self._tell(status)
                await self._rest_after(status)
        finally:
            frames.cancel()
            self._answers.drop_all()

    async def _rest_after(self, status: Status) -> None:
        """Less long after an event that the broker has not stored, so that the station asks for it."""
        assert self._served
        event_log = self._served.ward.event_log
        for _ in range(_TURNS_A_STATUS):
            logged_seq = event_log.latest_seq
            await asyncio.sleep(_STATUS_EVERY_S / _TURNS_A_STATUS)
            told_seq = max(status.seq, self._published.seq if self._published else 0)
            if self._hurry or logged_seq > told_seq:
                return

    def _status(self) -> Status:
        assert self._served
        ward = self._served.ward
        seq, alarms = ward.runner.told
        return Status(
            mine=self._stamps.stamp(),
            yours=self._station.stamp() if self._station else None,
            identity=self._identity,
            host=socket.gethostname(),
            unit=ward.config.unit,
            wall_s=self._clock.wall_s(),
            healthy=ward.engine.healthy,
            seq=seq,
            alarms=alarms,
            beds=list(ward.engine.views.values()),
            storage_notice=ward.upkeep.notice,
        )

    async def _hear(self, received: Msg) -> None:
        try:
            message = messages.TO_MONITOR.decode(messages.unpack(received.data))
        except msgspec.DecodeError:  # it may be of a kind that a later release added
            return
        if isinstance(message, Call):
            self._on_call(message)
        elif isinstance(message, Ask):
            self._answers.on_ask(message)
        else:
            self._answers.on_more(message)

    def _on_call(self, call: Call) -> None:
        if self._station and self._station.is_past(call.mine):
            return
        if not self._station or self._station.run != call.mine.run:
            self._hurry = True  # the station trusts no status until one has its own stamp
        self._station = PeerClock(call.mine, self._clock)
        if made_s := self._stamps.read(call.yours):
            self._call, self._called_s = call, made_s
            self._expected_s = -math.inf

    def _recent_call(self) -> Call | None:
        return self._call if self._clock.steady_s() - self._called_s < messages.SILENT_S else None

    async def _handle(self, ask: Ask, answer: Answer) -> None:
        assert self._served
        if isinstance(ask.request, Replay):
            page = await self._served.replayer.page(ask.request.after)
            await answer.write(messages.encode(page), last=True)
            return
        await self._served.serve(ask.request, ask.by_s, answer)
        if ask.request.method != "GET":
            self._hurry = True

    async def _pass_on_frames(self) -> None:
        self._frames.clear()
        while True:
            await asyncio.sleep(0.05 if self.beds else 0.25)
            while self._frames:
                frame = self._frames.popleft()
                if self._connection.congested:
                    continue
                for offset in range(0, len(frame), messages.PIECE_BYTES):
                    piece = frame[offset : offset + messages.PIECE_BYTES]
                    await self._tell(Waveform(self._stamps.run, offset, len(frame), piece))

    async def _tell(self, message: Message) -> None:
        await self._connection.publish(messages.from_monitor(self._name, "live"), message)


def _identity(data_dir: Path) -> str:
    """This folder on this machine. It outlasts a lost database, and does not go with a copy."""
    place = f"{system.machine_id()} {data_dir.resolve()}"
    return hashlib.sha256(place.encode(errors="replace")).hexdigest()[:16]
