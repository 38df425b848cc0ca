"""A stay as it is stored: its EEG, and the record that its alarms and marks make."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from monitor.alarms.alarm import Alarm, unix_time
from monitor.alarms.stay import Stay
from monitor.eeg.spans import Times, merged, uncovered
from monitor.patterns.found import Found
from monitor.record.burden import Record
from monitor.record.mark import Mark
from monitor.record.rulings import rulings_of
from monitor.record.seizures import Detection
from monitor.review.entries import Entry, Evidence, entries_of
from monitor.storage.archive import Archive, Second
from monitor.storage.folder import DataFolder
from monitor.storage.found import FoundStore
from monitor.storage.journal import stored_alarms
from monitor.storage.marks import Marks
from monitor.storage.taught import TaughtStore
from monitor.storage.timeline import Timeline

_BEING_STORED_S = 1
_OTHER_ALARMS = ("status_epilepticus", "background_change", "new_pattern", "off_target")


class History:
    def __init__(
        self, folder: DataFolder, stay: str, admission: Stay | None, now_t: int | None = None
    ) -> None:
        """`now_t` is the stay's time, while it goes on."""
        self.folder = folder
        self.stay = stay
        self.admission = admission
        self.now_t = now_t
        self.is_blind = False
        """Whoever it is opened for may see the EEG, and nothing that was found in it."""
        self.archive = Archive(folder)
        self.timeline = Timeline(folder, stay)
        self.marks = Marks(folder)
        self.found = FoundStore(folder)
        self.age_years = admission.age_years if admission else None

    @property
    def unconfirmed_from_t(self) -> float:
        """From here on, the EEG may be another child's."""
        if not self.admission or not self.admission.unconfirmed:
            return math.inf
        return self.admission.unconfirmed_from_t or 0

    def span(self) -> tuple[int, int]:
        """From the admission to now or the discharge, and no less than what is stored."""
        stored = self.archive.extent(self.stay)
        times = list(stored or ())
        if self.admission:
            labels = self.admission.started_at, self.admission.ended_at
            times += [int(unix_time(label)) for label in labels if label]
        if self.now_t is not None and not (stored and self.now_t <= stored[1] + _BEING_STORED_S):
            times.append(self.now_t)
        return min(times, default=0), max(times, default=0)

    def seconds(self, from_t: int, to_t: int) -> Iterator[Second]:
        for second in self.archive.seconds(self.stay, from_t, to_t):
            shown = second.without_score() if self.is_blind else second
            yield replace(shown, unconfirmed=second.t >= self.unconfirmed_from_t)

    def spikes_and_patterns(self, from_t: int, to_t: int) -> list[Found]:
        span = self.stay, from_t, to_t
        return self.found.spikes(*span) + self.found.patterns(*span)

    def other_alarms(self, from_t: float, to_t: float) -> list[Alarm]:
        """Those about the child, besides seizures, that began or stood in the span."""
        return [
            alarm
            for kind in _OTHER_ALARMS
            for alarm in stored_alarms(self.folder, self.stay, kind)
            if (alarm_t := alarm.details["alarm_t"]) <= to_t
            if not alarm.cleared_at or max(alarm_t, unix_time(alarm.cleared_at)) >= from_t
        ]

    def evidence(self) -> Evidence:
        alarms = stored_alarms(self.folder, self.stay, "seizure")
        by_alarm = self.timeline.detections(alarms)
        marks = self._marks_on(alarms, by_alarm)
        detected = [(it.from_t, it.to_t) for own in by_alarm.values() for it in own]
        rulings = rulings_of(marks, self._without_eeg(marks, detected))
        ends_t = {to_t for _, to_t in detected} | {
            it.to_t for it in rulings if it.kind == "seizure"
        }
        return Evidence(alarms, by_alarm, marks, rulings, self.timeline.unseen_ends(ends_t))

    def record(self, evidence: Evidence, from_t: float, to_t: float) -> Record:
        """It has all the stay's seizures, and gives burdens within that span."""
        return Record(evidence.seizures, self.timeline.assessed(from_t, to_t))

    def entries(self, evidence: Evidence | None = None) -> list[Entry]:
        return entries_of(evidence or self.evidence())

    def entries_and_suggestions(self, evidence: Evidence | None = None) -> list[Entry]:
        """A suggestion gives way to whatever has been marked or has alarmed there since."""
        entries = self.entries(evidence)
        events = [entry for entry in entries if not entry.is_care]
        for found in TaughtStore(self.folder).suggestions(self.stay):
            if not any(event.overlaps(found.onset_t, found.end_t) for event in events):
                name = f"suggested-{found.onset_t}"
                entries.append(
                    Entry(name, "suggested", found.onset_t, found.end_t, None, None, found.likeness)
                )
        return sorted(entries, key=lambda entry: entry.onset_t)

    def _marks_on(
        self, alarms: Sequence[Alarm], by_alarm: Mapping[str, Sequence[Detection]]
    ) -> list[Mark]:
        return self.marks.of(self.stay)

    def _without_eeg(self, marks: Sequence[Mark], detected: list[Times]) -> list[Times]:
        """Within marked seizures. Before the first stored second, the EEG may have been pruned."""
        marked = merged(mark.times for mark in marks if mark.kind == "seizure")
        if not marked:
            return []
        stored = self.archive.extent(self.stay)
        pruned = self.span()[0], stored[0] if stored else math.inf
        with_eeg = merged((pruned, *detected, *self.timeline.recorded(marked)))
        return [part for times in marked for part in uncovered(*times, with_eeg)]
