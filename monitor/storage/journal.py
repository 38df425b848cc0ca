"""The numbered log of events, and the alarms and stays that it adds up to."""

import json
import logging
import math
import sqlite3
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import Any

from monitor.alarms.alarm import Alarm, timestamp, unix_time
from monitor.alarms.event import Event, News, Origin
from monitor.alarms.stay import Stay
from monitor.eeg.spans import Times
from monitor.errors import NotFoundError
from monitor.storage.entry import Entry
from monitor.storage.folder import DataFolder
from monitor.storage.schema import RESERVED_SEQ
from monitor.storage.side_file import SideFile, Versioned
from monitor.storage.writer import Writer

log = logging.getLogger(__name__)

STORE_FIRST_S = 0.05
_RESERVED_NUMBERS = 1_000_000


class _Unsaved(Versioned):
    """Entries that the database would not take, until it does."""

    entries: list[Entry]


class Journal:
    """Events are stored before anyone hears of them, unless storing takes too long.

    What is not stored yet is read like what is. An event that was delivered but not stored must
    never share its number with a later one. So the database always reserves numbers ahead, and
    only a clean stop gives them back.
    """

    def __init__(self, folder: DataFolder, writer: Writer, monitor: str) -> None:
        self._folder, self._writer, self._monitor = folder, writer, monitor
        self._lock = threading.Lock()
        self._file_lock = threading.Lock()
        self._file = SideFile(folder.path / "unsaved.json", _Unsaved)
        self._file.remove_drafts()
        self._filed_number: int | None = None
        """The last entry that the file holds."""
        self._snapshot_number = 0
        self._unsaved: dict[int, Entry] = {}
        self._number: int = self.meta("entry") or 0
        filed = self._file.read() or _Unsaved([])
        left_over = [entry for entry in filed.entries if entry.number > self._number]
        self._unsaved = {entry.number: entry for entry in left_over}
        self._number = self._filed_number = max(self._unsaved, default=self._number)
        self.last_told_seq = self._last_seq_told()
        self._last_seq = self._first_free_seq()
        writer.on_failure = self._set_aside
        for entry in left_over:
            entry.meta[RESERVED_SEQ] = self._last_seq + _RESERVED_NUMBERS
            self._submit(entry, threading.Event())

    @property
    def keeping_up(self) -> bool:
        return self._writer.behind_s < STORE_FIRST_S

    def record(self, entry: Entry, news: Sequence[News] = ()) -> list[Event]:
        """Number the news, and store it with the entry. An event keeps its time and monitor."""
        at = timestamp(self._folder.clock.wall_s())
        keeping_up = self.keeping_up
        stored = threading.Event()
        with self._lock:
            for each in news:
                self.last_told_seq = self._last_seq = self._last_seq + 1
                fields: dict[str, Any] = {"at": at, "monitor": self._monitor, **vars(each)}
                fields["seq"] = self._last_seq
                entry.events.append(Event(**fields))
            entry.meta.setdefault(RESERVED_SEQ, self._last_seq + _RESERVED_NUMBERS)
            entry.number = self._number = self._number + 1
            self._submit(entry, stored)
        if news and keeping_up:
            stored.wait(STORE_FIRST_S)
        return entry.events

    def record_snapshot(self, entry: Entry) -> None:
        """An entry of states alone. While the database is behind, only the latest is kept."""
        if self.keeping_up:
            self.record(entry)
            return
        with self._lock:
            self._unsaved.pop(self._snapshot_number, None)
            entry.number = self._snapshot_number = self._number = self._number + 1
            self._unsaved[entry.number] = entry

    def close(self) -> bool:
        """True if nothing is lost."""
        self.record(Entry(meta={RESERVED_SEQ: self._last_seq}))
        self._writer.close()
        return self._set_aside()

    def meta(self, key: str) -> Any:
        unsaved = [entry.meta[key] for entry in self._unsaved_entries() if key in entry.meta]
        with self._folder.open() as db:
            stored = db.execute("SELECT value FROM meta WHERE key = ?", (key,)).fetchone()
        return unsaved[-1] if unsaved else stored and stored[0]

    def states(self) -> dict[str, str]:
        unsaved = self._unsaved_entries()
        with self._folder.open() as db:
            states: dict[str, str] = dict(db.execute("SELECT * FROM states"))
        for entry in unsaved:
            states |= entry.states
        return states

    def stays(self, bed: str) -> list[Stay]:
        """Newest first."""
        unsaved = [stay for entry in self._unsaved_entries() for stay in entry.stays]
        in_order = [*reversed(stays_of(self._folder, bed)), *unsaved]
        return list({stay.id: stay for stay in in_order if stay.bed == bed}.values())[::-1]

    def latest_stays(self, stay_id: str | None = None) -> list[Stay]:
        unsaved = [stay for entry in self._unsaved_entries() for stay in entry.stays]
        return latest_stays(self._folder, stay_id, unsaved)

    def present_stays(self) -> list[Stay]:
        """Of all beds, oldest first."""
        unsaved = [stay for entry in self._unsaved_entries() for stay in entry.stays]
        query = (
            "SELECT stay FROM stays WHERE json_extract(stay, '$.ended_at') IS NULL ORDER BY rowid"
        )
        with self._folder.open() as db:
            stored = [Stay(**json.loads(text)) for (text,) in db.execute(query)]
        latest = {(stay.id, stay.bed): stay for stay in (*stored, *unsaved)}
        return [stay for stay in latest.values() if stay.ended_at is None]

    def event_before(self, seq: int, alarm_id: str | None = None) -> Event | None:
        """Of any alarm or stay, or of that alarm."""
        found = {
            number: event
            for number, event in self._unsaved_events().items()
            if number < seq and alarm_id in (None, event.alarm and event.alarm.id)
        }
        query = "SELECT * FROM events WHERE seq < ? AND instr(alarm, ?) ORDER BY seq DESC"
        with self._folder.open() as db:
            rows = db.execute(query, (seq, f'"id": {json.dumps(alarm_id)}' if alarm_id else ""))
            found |= {event.seq: event for event in islice(self._events(rows), 1)}
        return found[max(found)] if found else None

    @contextmanager
    def owners(self) -> Iterator[Callable[[str], list[str | None]]]:
        """For one thread that asks often: the `monitor` of the stored alarm with an id, if there is one."""
        query = "SELECT json_extract(alarm, '$.monitor') FROM alarms WHERE id = ?"
        with self._folder.open() as db:
            yield lambda alarm_id: [owner for (owner,) in db.execute(query, (alarm_id,))]

    def holds(self, monitor: str, origin: Origin) -> bool:
        """Whether a station has this event of that monitor."""
        if any(
            (it.monitor, it.origin) == (monitor, origin) for it in self._unsaved_events().values()
        ):
            return True
        query = "SELECT 1 FROM events WHERE monitor = ? AND origin_seq = ? AND origin_at = ?"
        with self._folder.open() as db:
            return bool(db.execute(query, (monitor, origin.seq, origin.at)).fetchall())

    def events_after(self, seq: int, limit: int, stays: bool = True) -> list[Event]:
        unstored = {
            number: event
            for number, event in self._unsaved_events().items()
            if number > seq and (stays or event.alarm)
        }
        query = "SELECT * FROM events WHERE seq > ? AND (? OR alarm != 'null') ORDER BY seq"
        with self._folder.open() as db:
            stored = islice(self._events(db.execute(query, (seq, stays))), limit)
            found = {event.seq: event for event in stored} | unstored
        return [found[number] for number in sorted(found)][:limit]

    def events_numbered(self, numbers: Sequence[int]) -> list[Event]:
        found = self._unsaved_events()
        with self._folder.open() as db:
            for seq in numbers:
                rows = db.execute("SELECT * FROM events WHERE seq = ?", (seq,))
                found |= {event.seq: event for event in self._events(rows)}
        return [found[seq] for seq in sorted(numbers) if seq in found]

    def alarms(
        self, limit: int = -1, before: str | None = None, **equal: str | None
    ) -> list[Alarm]:
        """Newest first. `equal` filters on `id`, `bed`, `stay`, `kind` and `state`."""
        wanted = {name: value for name, value in equal.items() if value is not None}
        unstored = list(self._unsaved_events().values())
        clauses = ["NOT silent", *(f"{name} = :{name}" for name in wanted)]
        if before:
            clauses.append("first_seq < (SELECT first_seq FROM alarms WHERE id = :before)")
        query = f"SELECT first_seq, alarm FROM alarms WHERE {' AND '.join(clauses)}"
        most = limit if limit < 0 else limit + len(unstored)
        with self._folder.open() as db:
            rows = db.execute(
                f"{query} ORDER BY first_seq DESC LIMIT {most:d}", wanted | {"before": before}
            )
            found = {alarm.id: (seq, alarm) for seq, text in rows if (alarm := _alarm(text))}
        for event in unstored:
            if event.alarm is None:
                continue
            if event.alarm.id in found:
                found[event.alarm.id] = found[event.alarm.id][0], event.alarm
            elif not before and (event.change == "alarm.started" or "state" in wanted):
                found[event.alarm.id] = event.seq, event.alarm
        ordered = [alarm for _, alarm in sorted(found.values(), key=lambda it: -it[0])]
        matching = [it for it in ordered if all(getattr(it, k) == v for k, v in wanted.items())]
        return matching if limit < 0 else matching[:limit]

    def alarm(self, alarm_id: str) -> Alarm:
        for known in self.alarms(1, id=alarm_id):
            return known
        raise NotFoundError("there is no such alarm")

    def open_alarms(self, with_silent: bool = False) -> list[Alarm]:
        unstored = [event.alarm for event in self._unsaved_events().values() if event.alarm]
        with self._folder.open() as db:
            rows = db.execute("SELECT alarm FROM alarms WHERE state != 'ended' ORDER BY first_seq")
            stored = [_alarm(text) for (text,) in rows]
        latest = {alarm.id: alarm for alarm in (*stored, *unstored)}
        still_open = [alarm for alarm in latest.values() if alarm.state != "ended"]
        return [alarm for alarm in still_open if with_silent or not alarm.is_silent]

    def _events(self, rows: Iterable[Any]) -> Iterator[Event]:
        """A row of release 0.1.0 names no monitor, and its bed and stay only in its alarm."""
        for seq, change, at, text, monitor, bed, stay, origin_seq, origin_at, history in rows:
            try:
                alarm = None if text == "null" else _alarm(text)
            except (ValueError, TypeError):  # it must not hold up the events behind it
                log.error("a stored event is damaged", extra={"seq": seq})
                continue
            if alarm:
                bed, stay = alarm.bed, alarm.stay
            origin = Origin(origin_seq, origin_at, bool(history)) if origin_at else None
            yield Event(change, bed, stay, alarm, seq, at, monitor or self._monitor, origin)

    def _last_seq_told(self) -> int:
        with self._folder.open() as db:
            stored: int = db.execute("SELECT max(seq) FROM events").fetchone()[0] or 0
        return max(self._unsaved_events(), default=stored)

    def _first_free_seq(self) -> int:
        seq: int = self.meta(RESERVED_SEQ) or 0
        try:
            with self._folder.writing() as db:
                row = (RESERVED_SEQ, seq + _RESERVED_NUMBERS)
                db.execute("INSERT OR REPLACE INTO meta VALUES (?, ?)", row)
        except sqlite3.Error:  # not even that can be written: count on from the time of day
            return max(seq, int(self._folder.clock.wall_s() * 1000))
        return seq

    def _submit(self, entry: Entry, stored: threading.Event) -> None:
        def done() -> None:
            stored.set()
            self._forget(entry)

        self._unsaved[entry.number] = entry
        size = (
            0 if entry.stays else max(len(entry.events), len(entry.audit))
        )  # stays are never dropped
        if not self._writer.submit(entry.write, size, done):
            del self._unsaved[entry.number]

    def _forget(self, entry: Entry) -> None:
        with self._lock:
            del self._unsaved[entry.number]
            if self._snapshot_number < entry.number:
                self._unsaved.pop(self._snapshot_number, None)
        with self._file_lock:
            if self._filed_number is not None and entry.number >= self._filed_number:
                self._file.remove()
                self._filed_number = None

    def _set_aside(self) -> bool:
        with self._file_lock:
            entries = self._unsaved_entries()
            if not entries or entries[-1].number == self._filed_number:
                return True
            if written := self._file.write(_Unsaved(entries)):
                self._filed_number = entries[-1].number
            return written

    def _unsaved_entries(self) -> list[Entry]:
        with self._lock:
            return list(self._unsaved.values())

    def _unsaved_events(self) -> dict[int, Event]:
        return {event.seq: event for entry in self._unsaved_entries() for event in entry.events}


def stays_of(folder: DataFolder, bed: str) -> list[Stay]:
    """Newest first."""
    with folder.open() as db:
        rows = db.execute("SELECT stay FROM stays WHERE bed = ? ORDER BY rowid DESC", (bed,))
        return [Stay(**json.loads(text)) for (text,) in rows]


def latest_stays(
    folder: DataFolder, stay_id: str | None = None, unsaved: Sequence[Stay] = ()
) -> list[Stay]:
    """Of all beds, or that one; newest first. A child who was moved is listed in their last bed."""
    query = f"SELECT stay FROM stays WHERE {'id = ?' if stay_id else '? IS NULL'} ORDER BY rowid"
    with folder.open() as db:
        stored = [Stay(**json.loads(text)) for (text,) in db.execute(query, (stay_id,))]
    by_bed = {(it.id, it.bed): it for it in (*stored, *unsaved) if stay_id in (None, it.id)}
    in_order = sorted(by_bed.values(), key=lambda it: (it.ended_at is None, it.ended_at))
    latest = {stay.id: stay for stay in in_order}
    return sorted(latest.values(), key=lambda stay: stay.started_at, reverse=True)


def stored_alarms(folder: DataFolder, stay: str | None, kind: str | None = None) -> list[Alarm]:
    """Oldest first, and the silent ones too. With no stay, those of the whole monitor."""
    query = "SELECT alarm FROM alarms WHERE stay IS ? AND kind = coalesce(?, kind)"
    with folder.open() as db:
        rows = db.execute(f"{query} ORDER BY first_seq, rowid", (stay, kind))
        return [_alarm(text) for (text,) in rows]


def standbys(folder: DataFolder, stay: str) -> list[Times]:
    """By the wall clock. One that nothing has ended goes on for ever."""
    query = "SELECT change, at FROM events WHERE stay = ? AND alarm = 'null' ORDER BY seq"
    found: list[Times] = []
    with folder.open() as db:
        for change, at in db.execute(query, (stay,)):
            if change == "stay.standby":
                found.append((unix_time(at), math.inf))
            elif change in ("stay.resumed", "stay.admitted") and found and found[-1][1] == math.inf:
                found[-1] = found[-1][0], unix_time(at)
    return found


def _alarm(text: str) -> Alarm:
    return Alarm(**json.loads(text))
