"""A stay's events: the detector's seizures, joined with what reviewers made of them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from monitor.alarms.alarm import Alarm
from monitor.alarms.stay import Stay
from monitor.patterns.found import Found
from monitor.storage.archive import Archive, Second
from monitor.storage.folder import DataFolder
from monitor.storage.found import FoundStore
from monitor.storage.journal import stored_alarms
from monitor.storage.marks import Mark, Marks
from monitor.storage.taught import TaughtStore


@dataclass(frozen=True)
class Entry:
    """An alarm, a mark, or both. `kind` is `unreviewed`, or the mark's. Marks correct the times.

    One that is `suggested` has neither, but a `likeness` to the confirmed seizures.
    """

    id: str
    kind: str
    onset_t: float
    end_t: float
    alarm: Alarm | None
    mark: Mark | None
    likeness: float | None = None

    @property
    def is_care(self) -> bool:
        return self.kind in ("drug", "care", "annotation")

    def overlaps(self, from_t: float, to_t: float) -> bool:
        return self.onset_t <= to_t and self.end_t >= from_t

    @property
    def description(self) -> str:
        parts = self.alarm.message if self.alarm else "", self.mark.note if self.mark else ""
        return " ".join(parts).strip()


class History:
    def __init__(self, folder: DataFolder, stay: str, record: Stay | None) -> None:
        self.folder, self.stay, self.record = folder, stay, record
        self.archive, self.marks = Archive(folder), Marks(folder)
        self.found = FoundStore(folder)
        self.age_years = record.age_years if record else None

    @property
    def unconfirmed_from_t(self) -> float:
        """From here on, the EEG may be another child's."""
        if not self.record or not self.record.unconfirmed:
            return math.inf
        return self.record.unconfirmed_from_t or 0

    def seconds(self, from_t: int, to_t: int) -> Iterator[Second]:
        for second in self.archive.seconds(self.stay, from_t, to_t):
            yield replace(second, unconfirmed=second.t >= self.unconfirmed_from_t)

    def spikes_and_patterns(self, from_t: int, to_t: int) -> list[Found]:
        span = self.stay, from_t, to_t
        return self.found.spikes(*span) + self.found.patterns(*span)

    def ictal_seconds(self, entry: Entry) -> list[int]:
        """Within an alarm, the detector tells seizure from lull. Beyond it, the reviewer's word holds."""
        from_t, to_t = int(entry.onset_t), int(entry.end_t)
        if not entry.alarm:
            return list(range(from_t, to_t))
        onset_t = entry.alarm.details["onset_t"]
        end_t = entry.alarm.details["end_t"] if entry.alarm.cleared_at else to_t
        found = self.archive.ictal(self.stay, from_t, to_t)
        return sorted(
            {*found, *range(from_t, min(onset_t, to_t)), *range(max(end_t, from_t), to_t)}
        )

    def entries(self) -> list[Entry]:
        alarms = stored_alarms(self.folder, self.stay, "seizure")
        marks = self._marks_on(alarms)
        verdicts = {mark.alarm: mark for mark in marks}
        latest_t = (self.archive.extent(self.stay) or (0, 0))[1]
        entries = [
            Entry(it.id, it.kind, it.onset_t, it.end_t, None, it) for it in marks if not it.alarm
        ]
        for alarm in alarms:
            onset_t, end_t = alarm.details["onset_t"], alarm.details["end_t"]
            if mark := verdicts.get(alarm.id):
                entries.append(Entry(alarm.id, mark.kind, mark.onset_t, mark.end_t, alarm, mark))
            else:
                end_t = end_t if alarm.cleared_at else max(end_t, latest_t)
                entries.append(Entry(alarm.id, "unreviewed", onset_t, end_t, alarm, None))
        return sorted(entries, key=lambda entry: entry.onset_t)

    def _marks_on(self, alarms: list[Alarm]) -> list[Mark]:
        return self.marks.of(self.stay)

    def entries_and_suggestions(self) -> list[Entry]:
        """A suggestion gives way to whatever has been marked or has alarmed there since."""
        entries = self.entries()
        events = [entry for entry in entries if not entry.is_care]
        for found in TaughtStore(self.folder).suggestions(self.stay):
            if not any(event.overlaps(found.onset_t, found.end_t) for event in events):
                name = f"suggested-{found.onset_t}"
                entries.append(
                    Entry(name, "suggested", found.onset_t, found.end_t, None, None, found.likeness)
                )
        return sorted(entries, key=lambda entry: entry.onset_t)

    def between(self, from_t: float, to_t: float) -> list[Entry]:
        return [entry for entry in self.entries() if entry.end_t >= from_t and entry.onset_t < to_t]
