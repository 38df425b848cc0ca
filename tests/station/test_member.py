"""How a station follows one monitor's statuses. There is no broker here."""

import asyncio
import time
from concurrent.futures import Future
from contextlib import suppress
from types import SimpleNamespace

from msgspec.structs import replace

from monitor.clock import MACHINE_CLOCK
from monitor.link import messages
from monitor.link.clocks import OwnClock
from monitor.link.messages import Head, Piece, Stamp
from monitor.station.intake import Intake, Position
from monitor.station.member import Member, Needs, Record
from tests.station.test_intake import Book, Log

FIRST_RUN = 10_000_000


class Following:
    def __init__(self, record):
        self.log, self.clock = Log(), OwnClock(MACHINE_CLOCK)
        self.log.run = FIRST_RUN
        self.intake = Intake("east", Book(), Position(), [], MACHINE_CLOCK)
        station_log = SimpleNamespace(
            intakes={"east": self.intake}, do=self._do, keep=lambda *_: None
        )
        self.member = Member("east", record, station_log, self, self.clock, MACHINE_CLOCK)
        self.member.asking = self

    def _do(self, command):
        done = Future()
        done.set_result(command())
        return done

    async def publish(self, subject, message):
        pass

    async def pieces(self, peer, request):
        page = self.log.page(request.after)
        page = replace(page, envelopes=[replace(it, identity="a" * 8) for it in page.envelopes])
        yield Piece("", Head(), messages.encode(page), True)

    def hear(self, seems_old_s=0, clock_behind_s=0, made_s=0):
        yours = Stamp(self.clock.run, self.clock.stamp().at_s - seems_old_s)
        status = replace(self.log.status(), yours=yours, wall_s=time.time() - clock_behind_s)
        status = replace(status, mine=replace(status.mine, at_s=made_s))

        async def follow():
            self.member._news = asyncio.Event()
            await self.member.on_status(status, Needs(frozenset(), (), False))
            with suppress(TimeoutError):
                await asyncio.wait_for(self.member.follow(), 0.3)

        asyncio.run(follow())


def known():
    return Record("id", str(FIRST_RUN), "", "", 0, [])


def test_the_first_status_after_a_long_outage_is_not_taken_for_a_clock_that_differs():
    following = Following(known())
    following.hear(seems_old_s=288)
    assert following.intake.clock_behind_s == 0
    following.hear(clock_behind_s=60)
    assert following.intake.clock_behind_s == 60


def test_an_event_of_a_lost_log_that_comes_late_leaves_no_alarm_open():
    following = Following(known())
    log = following.log
    log.write(False)
    log.restart(losing=1, leap=0)
    following.member.claim.run = str(log.run)
    following.hear()
    following.intake.on_published(log.published[0])
    assert following.intake.open
    following.hear()
    assert not following.intake.open


def test_a_monitor_whose_record_is_damaged_is_missed_until_it_speaks():
    following = Following(Record.stored('{"identity": "id", "beds": [{'))
    assert following.member.why_not_live == "no word from east"
    following.hear()
    assert following.member.is_live


def test_a_status_that_a_stalled_broker_delivers_late_does_not_lose_the_monitor():
    following = Following(known())
    following.hear(made_s=100)
    following.hear(made_s=85, seems_old_s=15)
    assert following.member.is_live
