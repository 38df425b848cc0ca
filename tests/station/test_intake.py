"""The station's copy of a monitor's log, under any mix of deliveries. There is no broker here."""

from dataclasses import replace
from itertools import count

from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.alarms.alarm import timestamp
from monitor.alarms.event import Event
from monitor.clock import MACHINE_CLOCK
from monitor.link.messages import Bookmark, Envelope, Page, Stamp, Status
from monitor.notify.destination import Filter
from monitor.station.intake import Intake, Position
from tests.support.scripted import new_alarm


class Book:
    def __init__(self):
        self.news = []

    def holds(self, monitor, origin):
        return any(getattr(it, "origin", None) == origin for it in self.news)

    def is_anothers(self, monitor, alarm_id):
        return False

    def add(self, news, stay=None):
        self.news.append(news)

    def taken(self):
        return [(it.origin.seq, it.origin.at) for it in self.news if isinstance(it, Event)]


class Log:
    """A monitor's log, which can lose its end."""

    def __init__(self):
        self.events, self.published, self.run, self.next_seq = [], [], 0, 1
        self.clock = count(1_800_000_000)

    def open(self):
        latest = {it.alarm.id: it.alarm for it in self.events}
        return [alarm for alarm in latest.values() if alarm.state != "ended"]

    def write(self, ending):
        alarm = replace(self.open()[0], state="ended") if ending and self.open() else None
        change, at = "alarm.ended" if alarm else "alarm.started", timestamp(next(self.clock))
        alarm = alarm or new_alarm("bed", "stay")
        self.events.append(Event(change, "bed", "stay", alarm, self.next_seq, at, "host"))
        self.next_seq += 1
        self.published.append(self.envelope(len(self.events) - 1))

    def restart(self, losing, leap):
        del self.events[max(0, len(self.events) - losing) :]
        self.run += 1
        self.next_seq = (self.events[-1].seq if self.events else 0) + 1 + leap

    def envelope(self, at):
        before = self.events[at - 1] if at else None
        previous = before and Bookmark(before.seq, before.at)
        return Envelope("id", str(self.run), previous, self.events[at], None)

    def page(self, after):
        marks = [None, *(Bookmark(it.seq, it.at) for it in self.events)]
        first = marks.index(after) if after in marks else 0
        return Page(
            [self.envelope(at) for at in range(first, len(marks) - 1)][:2], after not in marks
        )

    def status(self):
        seq, wall_s = self.events[-1].seq if self.events else 0, next(self.clock)
        return Status(
            Stamp(str(self.run), 0), None, "id", "", "", wall_s, True, seq, self.open(), []
        )


def fetch(intake, log):
    asked = intake.position.bookmark
    intake.on_page(asked, log.page(asked), str(log.run))


def catch_up(intake, log):
    status = log.status()
    for _ in range(len(log.events) + 2):
        if not intake.is_level_with(status):
            fetch(intake, log)
    assert intake.is_level_with(status)
    intake.compare(status)


STEPS = st.one_of(
    st.tuples(st.just("write"), st.booleans()),
    st.tuples(st.just("deliver"), st.integers(0, 8)),
    st.tuples(st.just("deliver all")),
    st.tuples(st.just("fetch")),
    st.tuples(st.just("status")),
    st.tuples(st.just("restart"), st.sampled_from([0, 0, 1, 3, 99]), st.sampled_from([0, 1000])),
)


@settings(max_examples=400)
@given(st.lists(STEPS, min_size=10, max_size=60))
def test_every_event_is_taken_once_and_in_order_and_the_same_alarms_are_open(steps):
    book, log = Book(), Log()
    intake = Intake("east", book, Position(), [], MACHINE_CLOCK)
    intake.meet(log.status())
    for step, *arguments in [*steps, ("status",)]:
        if step == "write":
            log.write(*arguments)
        elif step == "restart":
            log.restart(*arguments)
        elif step == "fetch":
            fetch(intake, log)
        elif step == "status":
            catch_up(intake, log)
            logged = [(it.seq, it.at) for it in log.events]
            assert [it for it in book.taken() if it in logged] == logged
            assert len(set(book.taken())) == len(book.taken())
            assert set(intake.open) == {alarm.id for alarm in log.open()}
        else:
            for envelope in log.published[-1 - arguments[0] :][:1] if arguments else log.published:
                intake.on_published(envelope)
    assert all(Filter().passes(it) for it in book.news if isinstance(it, Event))


def test_what_was_over_before_the_first_contact_is_kept_but_pages_nobody():
    book, log = Book(), Log()
    for ending in (False, False, True):
        log.write(ending)
    intake = Intake("east", book, Position(), [], MACHINE_CLOCK)
    intake.meet(log.status())
    log.write(True)
    catch_up(intake, log)
    assert [Filter().passes(it) for it in book.news] == [False, True, False, True]
    log.restart(99, 0)
    log.write(False)
    log.write(True)
    catch_up(intake, log)
    assert [Filter().passes(it) for it in book.news[4:]] == [True, True]
