"""A stay's events: the detector's seizures, joined with what reviewers made of them."""

from dataclasses import dataclass

from monitor.alarms.alarm import Alarm
from monitor.storage.archive import Archive
from monitor.storage.folder import DataFolder
from monitor.storage.journal import stored_alarms
from monitor.storage.marks import Mark, Marks


@dataclass(frozen=True)
class Entry:
    """An alarm, a mark, or both. `kind` is `unreviewed`, or the mark's. Marks correct the times."""

    id: str
    kind: str
    onset_t: float
    end_t: float
    alarm: Alarm | None
    mark: Mark | None

    @property
    def is_care(self) -> bool:
        return self.kind in ("drug", "care")

    @property
    def description(self) -> str:
        parts = self.alarm.message if self.alarm else "", self.mark.note if self.mark else ""
        return " ".join(parts).strip()


class History:
    def __init__(self, folder: DataFolder, stay: str) -> None:
        self.folder, self.stay = folder, stay
        self.archive, self.marks = Archive(folder), Marks(folder)

    def entries(self) -> list[Entry]:
        marks = self.marks.of(self.stay)
        verdicts = {mark.alarm: mark for mark in marks}
        latest_t = (self.archive.extent(self.stay) or (0, 0))[1]
        entries = [
            Entry(it.id, it.kind, it.onset_t, it.end_t, None, it) for it in marks if not it.alarm
        ]
        for alarm in stored_alarms(self.folder, self.stay, "seizure"):
            onset_t, end_t = alarm.details["onset_t"], alarm.details["end_t"]
            if mark := verdicts.get(alarm.id):
                entries.append(Entry(alarm.id, mark.kind, mark.onset_t, mark.end_t, alarm, mark))
            else:
                end_t = end_t if alarm.cleared_at else max(end_t, latest_t)
                entries.append(Entry(alarm.id, "unreviewed", onset_t, end_t, alarm, None))
        return sorted(entries, key=lambda entry: entry.onset_t)

    def between(self, from_t: float, to_t: float) -> list[Entry]:
        return [entry for entry in self.entries() if entry.end_t >= from_t and entry.onset_t < to_t]
