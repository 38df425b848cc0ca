"""All readers of the log: their threads, their stored cursors, and who would hear what."""

import asyncio
import hashlib
import logging
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial

import msgspec
from msgspec.structs import asdict

from monitor.alarms.alarm import BLINDING
from monitor.encoding import to_json
from monitor.notify.by_alarm import ByAlarmReader
from monitor.notify.destination import Destination, Filter
from monitor.notify.event_log import EventLog
from monitor.notify.in_order import InOrderReader
from monitor.notify.reader import Cursor, Reader
from monitor.storage.entry import Entry
from monitor.storage.journal import Journal
from monitor.storage.schema import CURSORS
from monitor.supervisor import Pulse, end

log = logging.getLogger(__name__)

_EVERY_S = 0.25
_VITAL = frozenset({"seizure", *BLINDING})


class _Stored(Cursor, frozen=True):
    """`fault` tells the kind of destination. Earlier releases did not store it."""

    fault: str | None = None


class Readers:
    def __init__(
        self, event_log: EventLog, journal: Journal, destinations: Sequence[Destination]
    ) -> None:
        """The cursors are stored at once, so that no event can come before a new reader's."""
        self._log, self._journal = event_log, journal
        keyed = _keyed(destinations)
        cursors = _carried_over(_decode(journal.meta(CURSORS)), keyed)
        self.configured: dict[str, Reader] = {}
        for key, destination in keyed.items():
            kind = InOrderReader if destination.in_order else ByAlarmReader
            self.configured[key] = kind(event_log, destination, cursors.get(key, Cursor()))
        self._visiting: frozenset[Reader] = frozenset()
        self._pulses: dict[Reader, Pulse] = {}
        self._saved: dict[str, _Stored] | None = None
        self.save_cursors()

    def jobs(self) -> dict[str, Callable[[Pulse], None]]:
        """A thread and a loop for each, so that none can hold up another."""
        jobs: dict[str, Callable[[Pulse], None]] = {"storing cursors": self._keep_cursors}
        for number, reader in enumerate(self.configured.values(), 1):
            jobs[f"sender {number} ({reader.destination.name})"] = partial(self._run, reader)
        return jobs

    @contextmanager
    def visiting(self, destination: Destination, after: int) -> Iterator[InOrderReader]:
        """For one that brings its own cursor. The caller runs it, and all callers share a thread."""
        reader = InOrderReader(self._log, destination, Cursor(after))
        self._visiting |= {reader}
        try:
            yield reader
        finally:
            self._visiting -= {reader}

    @property
    def any_stopped(self) -> bool:
        return any(map(self._has_stopped, self.configured.values()))

    def faults(self) -> list[tuple[str, str, str]]:
        """The kind of alarm, the name and the problem of each that is failing."""
        return [
            (reader.destination.fault, reader.destination.name, problem)
            for reader in self.configured.values()
            if (problem := reader.problem) and reader.destination.fault
        ]

    def hearers(self) -> set[Filter]:
        """What would reach a person now."""
        return {
            wanted
            for reader in (*self.configured.values(), *self._visiting)
            if not reader.problem and not self._has_stopped(reader)
            for wanted in reader.destination.hearers
        }

    def unheard(self, beds: Sequence[str]) -> dict[str, frozenset[str]]:
        """Beds of which nobody would learn that they seize or are blind, and what would be missed."""
        filters = self.hearers()

        def missed(bed: str) -> frozenset[str]:
            return _VITAL.difference(*(each.vital_kinds(bed) for each in filters))

        if any(each.beds for each in filters):
            return {bed: kinds for bed in beds if (kinds := missed(bed))}
        kinds = missed("")  # all beds fare alike
        return dict.fromkeys(beds, kinds) if kinds else {}

    def owes(self, seq: int) -> bool:
        cursors = (reader.cursor for reader in self.configured.values())
        return any(seq > (cursor.after or 0) or seq in cursor.owed for cursor in cursors)

    def save_cursors(self) -> None:
        cursors = {
            key: _Stored(**asdict(reader.cursor), fault=reader.destination.fault)
            for key, reader in self.configured.items()
        }
        if cursors != self._saved:
            self._saved = cursors
            self._journal.record(Entry(meta={CURSORS: to_json(cursors)}))

    def _run(self, reader: Reader, pulse: Pulse) -> None:
        self._pulses[reader] = pulse
        asyncio.run(_run_until_stopped(reader, pulse))

    def _has_stopped(self, reader: Reader) -> bool:
        return reader in self._pulses and self._pulses[reader].problem is not None

    def _keep_cursors(self, pulse: Pulse) -> None:
        """An old cursor loses nothing: it only makes an event go out twice."""
        while pulse.rest(_EVERY_S):
            if self._journal.keeping_up:
                self.save_cursors()


def _keyed(destinations: Sequence[Destination]) -> dict[str, Destination]:
    """Under its address's hash, so that what is owed survives reordering the config."""
    keyed = {}
    seen: Counter[str] = Counter()
    for destination in destinations:
        digest = hashlib.sha256(str(destination.address).encode()).hexdigest()[:16]
        seen[digest] += 1
        keyed[f"{digest}-{seen[digest]}"] = destination
    return keyed


def _carried_over(stored: dict[str, _Stored], keyed: dict[str, Destination]) -> dict[str, Cursor]:
    """A receiver whose address was edited is owed what its old address was.

    If several were edited at once, each gets all of it.
    """
    cursors: dict[str, Cursor] = dict(stored)
    for fault in {destination.fault for destination in keyed.values() if not destination.in_order}:
        new = [key for key in keyed if key not in stored and keyed[key].fault == fault]
        old = [
            each for key, each in stored.items() if key not in keyed and each.fault in (fault, None)
        ]
        if old:
            after = min(cursor.after or 0 for cursor in old)
            owed = {seq for cursor in old for seq in cursor.owed if seq <= after}
            cursors |= dict.fromkeys(new, Cursor(after, tuple(sorted(owed))))
    return cursors


def _decode(text: str | None) -> dict[str, _Stored]:
    try:
        return msgspec.json.decode(text or "{}", type=dict[str, _Stored])
    except (msgspec.DecodeError, TypeError):
        log.exception("the readers' cursors are damaged")
        return {}


async def _run_until_stopped(reader: Reader, pulse: Pulse) -> None:
    running = asyncio.create_task(reader.run())
    while not pulse.stopping:
        if running.done():
            running.result()
        pulse.beat()
        await asyncio.sleep(_EVERY_S)
    await end(running)
    with suppress(asyncio.CancelledError):
        await running
