"""The numbered log of alarm events, the alarms that it adds up to, and the webhook outbox."""

import json
import sqlite3
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import asdict

from monitor.alarms.alarm import Alarm, AlarmEvent, Change, timestamp
from monitor.storage.folder import DataFolder
from monitor.storage.writer import Writer

STORE_FIRST_S = 0.05
_RESERVED_NUMBERS = 1_000_000


class Journal:
    """Events are stored before anyone hears of them, unless storing takes too long.

    An event that was delivered but not stored must never share its number with a later one. So the
    database always reserves numbers ahead, and only a clean stop gives them back.
    """

    def __init__(
        self, folder: DataFolder, writer: Writer, endpoints_for: Callable[[Alarm], list[str]]
    ) -> None:
        self._folder, self._writer, self._endpoints_for = folder, writer, endpoints_for
        self._unstored: dict[int, AlarmEvent] = {}
        with folder.open() as db:
            row = db.execute("SELECT value FROM meta WHERE key = 'reserved_seq'").fetchone()
            self.last_stored_seq: int = db.execute("SELECT max(seq) FROM events").fetchone()[0] or 0
        self.last_seq: int = row[0] if row else 0
        try:
            with folder.open() as db:
                _reserve(db, self.last_seq + _RESERVED_NUMBERS)
        except sqlite3.Error:  # not even that can be written: count on from the time of day
            self.last_seq = max(self.last_seq, int(time.time() * 1000))

    def record(self, changes: Sequence[tuple[Change, Alarm]]) -> list[AlarmEvent]:
        """Number and store changes. Calls must not overlap."""
        now = timestamp(time.time())
        events = [
            AlarmEvent(self.last_seq + n, it, now, alarm)
            for n, (it, alarm) in enumerate(changes, 1)
        ]
        self.last_seq += len(events)
        keeping_up = self._writer.behind_s < STORE_FIRST_S
        if keeping_up and self._writer.behind_s == 0:
            self._unstored = {}
        self._unstored = self._unstored | {event.seq: event for event in events}
        stored = threading.Event()
        self._writer.submit(lambda db: self._store(db, events), len(events), stored)
        if keeping_up:
            stored.wait(STORE_FIRST_S)
        return events

    def close(self) -> None:
        self._writer.submit(lambda db: _reserve(db, self.last_seq), 0)

    def events_after(self, seq: int, limit: int) -> list[AlarmEvent]:
        unstored = self._unstored
        with self._folder.open() as db:
            rows = db.execute(
                "SELECT * FROM events WHERE seq > ? ORDER BY seq LIMIT ?", (seq, limit)
            )
            found = {row[0]: _event(*row) for row in rows} | unstored
        return [found[number] for number in sorted(found) if number > seq][:limit]

    def alarms(
        self, limit: int = -1, before: str | None = None, offset: int = 0, **equal: str | None
    ) -> list[Alarm]:
        """Newest first. `equal` filters on `id`, `bed`, `stay`, `kind` and `state`."""
        wanted = {name: value for name, value in equal.items() if value is not None}
        unstored = list(self._unstored.values())
        clauses = [f"{name} = :{name}" for name in wanted]
        if before:
            clauses.append("first_seq < (SELECT first_seq FROM alarms WHERE id = :before)")
        query = f"SELECT first_seq, alarm FROM alarms WHERE {' AND '.join(clauses) or 1}"
        most = limit if limit < 0 else offset + limit + len(unstored)
        with self._folder.open() as db:
            rows = db.execute(
                f"{query} ORDER BY first_seq DESC LIMIT {most:d}", wanted | {"before": before}
            )
            found = {alarm.id: (seq, alarm) for seq, text in rows if (alarm := _alarm(text))}
        for event in unstored:
            if event.alarm.id in found:
                found[event.alarm.id] = found[event.alarm.id][0], event.alarm
            elif not before and (event.change == "alarm.started" or "state" in wanted):
                found[event.alarm.id] = event.seq, event.alarm
        ordered = [alarm for _, alarm in sorted(found.values(), key=lambda it: -it[0])]
        matching = [it for it in ordered if all(getattr(it, k) == v for k, v in wanted.items())]
        return matching[offset:] if limit < 0 else matching[offset : offset + limit]

    def open_alarms(self) -> list[Alarm]:
        with self._folder.open() as db:
            rows = db.execute("SELECT alarm FROM alarms WHERE state != 'ended' ORDER BY first_seq")
            return [_alarm(text) for (text,) in rows]

    def undelivered(self, endpoint: str) -> list[AlarmEvent]:
        query = (
            "SELECT events.* FROM outbox JOIN events USING (seq) WHERE endpoint = ? ORDER BY seq"
        )
        with self._folder.open() as db:
            return [_event(*row) for row in db.execute(query, (endpoint,))]

    def settle(self, endpoint: str, seq: int) -> None:
        query = "DELETE FROM outbox WHERE endpoint = ? AND seq = ?"
        self._writer.submit(lambda db: db.execute(query, (endpoint, seq)))

    def _store(self, db: sqlite3.Connection, events: list[AlarmEvent]) -> None:
        for event in events:
            alarm, text = event.alarm, json.dumps(asdict(event.alarm))
            db.execute(
                "INSERT INTO events VALUES (?, ?, ?, ?)", (event.seq, event.change, event.at, text)
            )
            db.execute(
                "INSERT INTO alarms VALUES (?, ?, ?, ?, ?, ?, ?) "
                "ON CONFLICT (id) DO UPDATE SET state = excluded.state, alarm = excluded.alarm",
                (alarm.id, event.seq, alarm.bed, alarm.stay, alarm.kind, alarm.state, text),
            )
            rows = [(endpoint, event.seq) for endpoint in self._endpoints_for(alarm)]
            db.executemany("INSERT INTO outbox VALUES (?, ?)", rows)
        _reserve(db, events[-1].seq + _RESERVED_NUMBERS)


def stored_alarms(folder: DataFolder, stay: str, kind: str) -> list[Alarm]:
    with folder.open() as db:
        rows = db.execute(
            "SELECT alarm FROM alarms WHERE stay = ? AND kind = ? ORDER BY first_seq", (stay, kind)
        )
        return [_alarm(text) for (text,) in rows]


def _reserve(db: sqlite3.Connection, seq: int) -> None:
    db.execute("INSERT OR REPLACE INTO meta VALUES ('reserved_seq', ?)", (seq,))


def _alarm(text: str) -> Alarm:
    return Alarm(**json.loads(text))


def _event(seq: int, change: Change, at: str, alarm: str) -> AlarmEvent:
    return AlarmEvent(seq, change, at, _alarm(alarm))
