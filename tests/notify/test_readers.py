"""A new kind of destination needs nothing but its own class. The log and its database are real."""

import asyncio
import sqlite3
from contextlib import contextmanager
from types import SimpleNamespace

from monitor.alarms.event import News
from monitor.clock import MACHINE_CLOCK
from monitor.notify.destination import Destination, Filter, Outcome
from monitor.notify.event_log import EventLog
from monitor.notify.readers import Readers
from monitor.storage.entry import Entry
from monitor.storage.folder import DataFolder
from monitor.storage.store import Store
from monitor.supervisor import Supervisor
from tests.notify.events import event
from tests.support.processes import until


class Copy(Destination):
    """It wants every event in order, and takes only so many."""

    name, address, filter, in_order = "copy", "copy", Filter(stays=True), True

    def __init__(self, room):
        self.room, self.taken = room, []

    async def send(self, delivery):
        if len(self.taken) >= self.room:
            await asyncio.sleep(0)
            return Outcome("full")
        self.taken.append(delivery.event.alarm.id)
        return Outcome()


@contextmanager
def reading(path, destination, disk_fails=lambda: False):
    supervisor = Supervisor()
    store = Store(DataFolder(path), "east", supervisor)
    ward = SimpleNamespace(open_alarm=lambda _: None, present_stay=lambda _: None)

    def unless_failing(read):
        def guarded(*arguments):
            if disk_fails():
                raise sqlite3.OperationalError("disk I/O error")
            return read(*arguments)

        return guarded

    for read in ("events_after", "events_numbered"):
        setattr(store.journal, read, unless_failing(getattr(store.journal, read)))
    log = EventLog(store.journal, ward, lambda _: "", MACHINE_CLOCK)
    readers = Readers(log, store.journal, [destination])

    def tell(numbers, kind="no_signal"):
        made = [event(0, number, kind) for number in numbers]
        news = [News(it.change, it.bed, it.stay, it.alarm) for it in made]
        for told in store.journal.record(Entry(), news):
            log.append(told)

    with supervisor.threads(readers.jobs()):
        yield tell, *readers.configured.values()
    readers.save_cursors()
    store.close()


def test_a_reader_in_order_misses_and_doubles_nothing_across_an_outage_and_a_restart(tmp_path):
    first, second = Copy(room=100), Copy(room=10**6)
    with reading(tmp_path, first) as (tell, reader):
        tell(range(12_000))
        until(lambda: len(first.taken) == 100 and reader.depth > 1000)
    with reading(tmp_path, second) as (tell, reader):
        tell(range(12_000, 12_010))
        until(lambda: len(second.taken) >= 11_910)
    assert first.taken + second.taken == [str(number) for number in range(12_010)]


class Pager(Copy):
    in_order = False


def test_what_a_failing_disk_hides_stays_owed_and_holds_up_no_new_alarm(tmp_path):
    with reading(tmp_path, Pager(room=0)) as (tell, reader):
        tell(["owed"])
        until(lambda: reader.cursor.owed)
    pager, failures = Pager(room=9), ["yes"]
    with reading(tmp_path, pager, lambda: failures) as (tell, _):
        tell(["new"])
        until(lambda: pager.taken == ["new"])
    with reading(tmp_path, pager, lambda: failures) as (tell, _):
        tell(["newer"])
        until(lambda: "newer" in pager.taken)
        failures.clear()
        until(lambda: "owed" in pager.taken)


class Choosy(Copy):
    in_order, single_file, fault = False, True, "hl7_failing"

    async def send(self, delivery):
        if delivery.event.alarm.kind == self.fault:
            return Outcome("no patient", fate="refused")
        if delivery.event.alarm.id == "bad":
            raise ValueError
        return await super().send(delivery)


def test_neither_news_of_its_own_failure_nor_a_fault_of_ours_jams_a_receiver(tmp_path, monkeypatch):
    monkeypatch.setattr("monitor.notify.reader.FAILING_AFTER_S", 0)
    monkeypatch.setattr("monitor.notify.single_file._HOLDS_UP_S", {"refused": 0})
    receiver = Choosy(room=9)
    with reading(tmp_path, receiver) as (tell, reader):
        tell(["own"], "hl7_failing")
        until(lambda: reader.dropped)
        assert reader.problem is None
        tell(["bad", "good"])
        until(lambda: receiver.taken == ["good"])
        assert "sender has failed" in reader.problem
