"""One monitor as its station knows it: who it is, how fresh its word is, and its beds."""

import asyncio
import math
from collections.abc import AsyncGenerator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import msgspec

from monitor.api.beds import BedView
from monitor.clock import Clock
from monitor.errors import UnavailableError
from monitor.link import messages
from monitor.link.clocks import OwnClock, PeerClock
from monitor.link.connection import Connection
from monitor.link.messages import SILENT_S, Call, Http, Piece, Replay, Status, Waveform
from monitor.notify.destination import Filter
from monitor.rules.station import Looked
from monitor.station.asking import Asking, joined
from monitor.station.claim import Claim
from monitor.station.log import StationLog
from monitor.station.own_alarms import load

KEY = "monitor "
_STREAM_FIRST_S, _STREAM_POLL_S = 0.2, 0.02
"""An event is asked for only if the stream has not brought it this long after its status."""
_SAME_CLOCK_S = 3.0
_LARGEST_FRAME_BYTES = 32 * 2**20


class Record(msgspec.Struct, frozen=True):
    """What outlasts a restart of the station."""

    identity: str
    run: str
    host: str
    unit: str
    clock_behind_s: float
    beds: list[BedView]

    @staticmethod
    def stored(text: str) -> "Record":
        """If it is damaged, the monitor is still missed, and the first to use its name has it."""
        return load(text, Record) or Record("", "", "", "", 0, [])

    def essentials(self) -> object:
        beds = [
            (it.id, it.name, it.stay, it.occupied, it.patient, it.age_years, it.pilot)
            for it in self.beds
        ]
        return self.run, self.host, self.unit, self.clock_behind_s, beds


@dataclass(frozen=True)
class _Heard:
    status: Status
    made_s: float


@dataclass(frozen=True)
class Needs:
    """What the station tells a monitor of itself."""

    beds: frozenset[str]
    hearers: tuple[Filter, ...]
    has_no_login: bool


class Member:
    """It lives on the event loop. Other threads may call `look`, and read."""

    def __init__(
        self,
        name: str,
        record: Record,
        station_log: StationLog,
        connection: Connection,
        stamps: OwnClock,
        clock: Clock,
    ) -> None:
        self.name, self.record = name, record
        self._log = station_log
        self._connection = connection
        self._stamps = stamps
        self._clock = clock
        self.claim = Claim(record.identity, record.run, self._clock.steady_s())
        self.has_joined = True
        """Until then it only stands for a credential, and is not stored."""
        self.asking = Asking(name, connection)
        self._admitted: dict[str, tuple[set[str | None], str]] = {}
        """By bed: the stays that are over, and the one that followed."""
        self._peer: PeerClock | None = None
        self._latest: _Heard | None = None
        self._news = asyncio.Event()
        self._awaited_until_s = self._clock.steady_s() + SILENT_S
        self._complete_s = -math.inf
        """The station has every event that the monitor had logged by then."""
        self._healthy = True
        self._stored: object = None
        self._compared: tuple[str, int] | None = None
        self._frame = bytearray()
        self.storage_notice: str | None = None

    @property
    def is_live(self) -> bool:
        return self._clock.steady_s() - self._complete_s < SILENT_S

    @property
    def why_not_live(self) -> str | None:
        """Its beds may be out of date even while it is heard."""
        if self.is_live:
            return None if self._healthy else f"{self.name} has stalled"
        if self._latest and self._clock.steady_s() - self._latest.made_s < SILENT_S - 1:
            return f"the station is catching up with {self.name}"
        return f"no word from {self.name}" if self.has_joined else f"{self.name} has never joined"

    def bed(self, own_id: str) -> BedView | None:
        return next((bed for bed in self.record.beds if bed.id == own_id), None)

    def stay_in(self, own_id: str) -> str | None:
        """The answer to an admission can come a second before the bed's status."""
        if not (bed := self.bed(own_id)):
            return None
        over, admitted = self._admitted.get(own_id, ((), None))
        return admitted if bed.stay in over else bed.stay

    def note_admission(self, own_id: str, stay: str) -> None:
        bed = self.bed(own_id)
        over = {bed.stay if bed else None, self.stay_in(own_id)}
        self._admitted[own_id] = over, stay

    def look(self) -> Looked:
        """For the log's thread."""
        now_s = self._clock.steady_s()
        if self.is_live:
            return Looked(rivals=self.claim.rivals(now_s))
        alarms = self._log.intake(self.name).open.values()
        return Looked(
            lost=self.why_not_live,
            awaited=self._complete_s == -math.inf and now_s < self._awaited_until_s,
            sounding=tuple(alarm.id for alarm in alarms if alarm.state != "acknowledged"),
            pilot={bed.pilot for bed in self.record.beds} == {True},
            rivals=self.claim.rivals(now_s),
        )

    async def on_status(self, status: Status, needs: Needs) -> None:
        if self._peer and self._peer.is_past(status.mine):
            return
        made_s, run = self._stamps.read(status.yours), status.mine.run
        standing = self.claim.hear(
            status.identity, run, status.host, made_s, self._clock.steady_s()
        )
        if standing == "holder":
            self._peer = PeerClock(status.mine, self._clock)
            if made_s is not None:
                self._latest = _Heard(status, made_s)
                self._news.set()
            await self.call(needs)
            return
        refusal = self._refusal() if standing == "refused" else None
        call = Call(self._stamps.stamp(), status.mine, refusal=refusal)
        await self._connection.publish(messages.to_monitor(self.name, run), call)

    async def call(self, needs: Needs) -> None:
        if peer := self._peer:
            hearers = needs.hearers if self.is_live else ()
            stamps = self._stamps.stamp(), peer.stamp()
            call = Call(*stamps, needs.beds, hearers, has_no_login=needs.has_no_login)
            await self._connection.publish(messages.to_monitor(self.name, peer.run), call)

    def on_waveform(self, piece: Waveform) -> bytes | None:
        """The frame, once it is whole."""
        if piece.run != self.claim.run or not self.is_live or piece.size > _LARGEST_FRAME_BYTES:
            return None
        if piece.offset != len(self._frame):
            self._frame.clear()
        if piece.offset == len(self._frame):
            self._frame += piece.data
        if len(self._frame) < piece.size:
            return None
        frame, self._frame = bytes(self._frame), bytearray()
        return frame

    def ask(self, request: Http) -> AsyncGenerator[Piece]:
        if not (self.is_live and self._peer):
            raise UnavailableError(f"{self.why_not_live}, so nothing was done")
        return self.asking.pieces(self._peer, request)

    async def follow(self) -> None:
        """A status is shown only once every event before it has been told."""
        while True:
            await self._news.wait()
            self._news.clear()
            with suppress(UnavailableError):
                if self._latest:
                    await self._take_in(self._latest)

    async def _take_in(self, heard: _Heard) -> None:
        status, behind_s = heard.status, self._clock_behind_s(heard)
        intake = self._log.intakes[self.name]
        intake.clock_behind_s = behind_s
        until_s = self._clock.steady_s() + _STREAM_FIRST_S
        while not intake.is_level_with(status):
            if intake.position.run == status.mine.run and self._clock.steady_s() < until_s:
                await asyncio.sleep(_STREAM_POLL_S)
                continue
            self._compared = None
            if not await self._fetch_page(status.mine.run):
                break
        if self._compared != (status.mine.run, status.seq):
            await asyncio.wrap_future(self._log.do(partial(intake.compare, status)))
            self._compared = (status.mine.run, status.seq) if intake.is_level_with(status) else None
        self.record = Record(
            status.identity, status.mine.run, status.host, status.unit, behind_s, status.beds
        )
        self._complete_s, self._healthy = heard.made_s, status.healthy
        self.storage_notice = status.storage_notice
        self.store()

    async def _fetch_page(self, run: str) -> bool:
        """False at the end of the log."""
        if not self._peer or self._peer.run != run:
            raise UnavailableError
        intake = self._log.intakes[self.name]
        asked = intake.position.bookmark
        pieces = self.asking.pieces(self._peer, Replay(asked))
        try:
            page = messages.PAGES.decode(messages.unpack(await joined(await anext(pieces), pieces)))
        except msgspec.DecodeError:
            raise UnavailableError from None
        await asyncio.wrap_future(self._log.do(partial(intake.on_page, asked, page, run)))
        if page.envelopes and not page.anew and intake.position.bookmark == asked:
            raise UnavailableError
        return bool(page.envelopes)

    def store(self) -> None:
        if (essentials := self.record.essentials()) != self._stored:
            self._stored = essentials
            beds = [replace(bed, seizure=None, patterns=None) for bed in self.record.beds]
            text = msgspec.json.encode(msgspec.structs.replace(self.record, beds=beds)).decode()
            self._log.do(partial(self._log.keep, KEY + self.name, text))

    def _clock_behind_s(self, heard: _Heard) -> float:
        age_s, before_s = self._clock.steady_s() - heard.made_s, self.record.clock_behind_s
        if age_s >= _SAME_CLOCK_S:  # the age is only a bound, and a loose one after an outage
            return before_s
        behind_s = self._clock.wall_s() - age_s - heard.status.wall_s
        if not math.isfinite(behind_s) or abs(behind_s) < _SAME_CLOCK_S:
            return 0.0
        return before_s if abs(behind_s - before_s) < _SAME_CLOCK_S else round(behind_s)

    def _refusal(self) -> str:
        return (
            f"it refuses this monitor, since the name {self.name} is that of one on "
            f"{self.record.host}; choose another, or have an admin remove that one at the station"
        )
