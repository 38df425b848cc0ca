"""A file's events: the detector's seizures, joined with the file's labels."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from monitor.alarms.alarm import Alarm
from monitor.eeg.spans import Times, length_within
from monitor.files.events import BACKGROUND, Event
from monitor.files.labels import Label, LabelFile
from monitor.files.meaning import Meaning, meaning_of
from monitor.record.mark import Mark, MarkKind
from monitor.record.seizures import Detection, not_ruled_on, seizures_of
from monitor.review.entries import Entry, Evidence
from monitor.review.history import History
from monitor.storage.folder import DataFolder

STAY = "file"


class FileHistory(History):
    """The recording begins at `origin_t`. Its annotations are listed too, and cannot be changed."""

    def __init__(
        self, folder: DataFolder, labels: LabelFile, origin_t: int, age_years: float | None
    ) -> None:
        super().__init__(folder, STAY, None)
        self.labels, self.origin_t, self.age_years = labels, origin_t, age_years

    def entries(self, evidence: Evidence | None = None) -> list[Entry]:
        annotations = [
            self._annotation(number, event) for number, event in enumerate(self.labels.annotations)
        ]
        return sorted([*super().entries(evidence), *annotations], key=lambda entry: entry.onset_t)

    def unjudged(self) -> list[Times]:
        """The detector's seizures on which the labels give no verdict, from the file's start."""
        evidence = self.evidence()
        return [
            (from_t - self.origin_t, to_t - self.origin_t)
            for seizure in seizures_of(evidence.detections, ())
            for from_t, to_t in not_ruled_on(
                Detection(seizure.onset_t, seizure.end_t), evidence.rulings
            )
        ]

    def _marks_on(
        self, alarms: Sequence[Alarm], by_alarm: Mapping[str, Sequence[Detection]]
    ) -> list[Mark]:
        """A file keeps no order of its marks. Training believes a seizure over all else, and so do we."""
        detected = [
            (alarm, (seizure.onset_t, seizure.end_t))
            for alarm in alarms
            for seizure in seizures_of(by_alarm[alarm.id], ())
        ]
        labels = [it for it in self.labels.read() if _is_listed(it)]
        marks = [self._with_alarm(self._mark(label), label, detected) for label in labels]
        return sorted(marks, key=lambda mark: mark.kind == "seizure")

    def _with_alarm(
        self, mark: Mark, label: Label, detected: Sequence[tuple[Alarm, Times]]
    ) -> Mark:
        """It judges its own seizures of the alarm that it names, or else those that it covers."""
        named = [it for it in detected if self.alarm_s(it[0]) == label.alarm_s]
        meant = [named[at] for at in mark.is_about([times for _, times in named])]
        covered = [it for it in detected if _lies_in(it[1], mark.times)]
        judged = meant or covered
        if not (judged and mark.is_verdict):
            return mark
        return replace(mark, alarm=judged[0][0].id, judged=(judged[0][1][0], judged[-1][1][1]))

    def alarm_s(self, alarm: Alarm) -> int:
        return alarm.details["alarm_t"] - self.origin_t

    def _mark(self, label: Label) -> Mark:
        event, kind = label.event, _kind_of(label.event)
        is_plain = event.kind in ("sz", kind)
        note = label.note if is_plain else label.note or event.kind
        onset_t, end_t = self.origin_t + event.onset_s, self.origin_t + event.end_s
        return Mark(label.id, STAY, kind, onset_t, end_t, note, None, who="", at="")

    def _annotation(self, number: int, event: Event) -> Entry:
        onset_t, end_t = self.origin_t + event.onset_s, self.origin_t + event.end_s
        text = Mark("", STAY, "care", onset_t, end_t, event.kind, None, who="", at="")
        return Entry(f"annotation-{number}", "annotation", onset_t, end_t, None, text)


def _lies_in(detected: Times, label: Times) -> bool:
    """For at least half its length."""
    return length_within([label], *detected) >= (detected[1] - detected[0]) / 2


def _is_listed(label: Label) -> bool:
    return math.isfinite(label.event.end_s) and label.event.kind != BACKGROUND


def _kind_of(event: Event) -> MarkKind:
    match meaning_of(event.kind):
        case Meaning.SEIZURE:
            return "seizure"
        case Meaning.NO_SEIZURE:
            return "artifact" if event.kind.lower().startswith("art") else "care"
    return "unsure"
