"""A stay's record as the list that a reader goes through: events, with their alarms and opinions."""

from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

from monitor.alarms.alarm import Acknowledgement, Alarm
from monitor.eeg.spans import Times, length_within
from monitor.record.mark import Mark
from monitor.record.rulings import Ruling
from monitor.record.seizures import Detection, Seizure, Status, counted_times, seizures_of
from monitor.review.likeness import groups_of

_KIND_OF: dict[Status, str] = {
    "confirmed": "seizure",
    "unreviewed": "unreviewed",
    "unsure": "unsure",
}
STATUS_OF = {kind: status for status, kind in _KIND_OF.items()}
"""For the entries that are seizures of the record."""
_Thing = TypeVar("_Thing")


@dataclass(frozen=True)
class Entry:
    """A seizure of the record, EEG that was ruled an artifact, or a note.

    `mark` is the latest of its `opinions`, and `seizure_s` what it adds to the burden. Events with
    one `group` look alike. One that is `suggested` has only a `likeness` to the confirmed seizures.
    One that is `cut_short` was lost from sight before it ended. `answers` are to all its alarms.
    """

    id: str
    kind: str
    onset_t: float
    end_t: float
    alarm: Alarm | None
    mark: Mark | None
    likeness: float | None = None
    opinions: tuple[Mark, ...] = ()
    seizure_s: float = 0
    going_on: bool = False
    group: int | None = None
    cut_short: bool = False
    answers: tuple[Acknowledgement, ...] = ()

    @property
    def may_be_longer(self) -> bool:
        return self.going_on or self.cut_short

    @property
    def is_care(self) -> bool:
        return self.kind in ("drug", "care", "annotation", "read", "background")

    def overlaps(self, from_t: float, to_t: float) -> bool:
        return self.onset_t <= to_t and self.end_t >= from_t

    @property
    def marks(self) -> tuple[Mark, ...]:
        return self.opinions or ((self.mark,) if self.mark else ())

    @property
    def description(self) -> str:
        notes = dict.fromkeys(mark.note for mark in self.marks)
        pilot = "Pilot: nobody was alarmed." if self.alarm and self.alarm.is_silent else ""
        return " ".join(filter(None, (self.finding, pilot, *notes)))

    @property
    def finding(self) -> str:
        """In eegmon's own words."""
        said = self.alarm.message if self.alarm else ""
        if self.cut_short and not (self.alarm and _was_lost_from_sight(self.alarm)):
            return f"{said} Its end was not seen.".strip()
        return f"{said} It is going on." if self.going_on and not self.cut_short else said

    @property
    def readers(self) -> list[str]:
        return list(dict.fromkeys(mark.who for mark in self.marks if mark.who))


@dataclass(frozen=True)
class Evidence:
    """All that a stay's record is made from. `by_alarm` has each alarm's detections, by its id."""

    alarms: Sequence[Alarm]
    by_alarm: Mapping[str, Sequence[Detection]]
    marks: Sequence[Mark]
    rulings: Sequence[Ruling]
    unseen_ends_t: Collection[float] = ()

    @property
    def detections(self) -> list[Detection]:
        return [detection for own in self.by_alarm.values() for detection in own]

    @cached_property
    def seizures(self) -> list[Seizure]:
        return seizures_of(self.detections, self.rulings)


def entries_of(evidence: Evidence) -> list[Entry]:
    """Oldest first. Every mark is in one, so that it can be found and removed."""
    artifacts = [
        Entry("", "artifact", ruling.from_t, ruling.to_t, None, None)
        for ruling in evidence.rulings
        if ruling.kind == "artifact"
    ]
    events = [*seizure_entries(evidence), *_with_evidence(artifacts, evidence)]
    events = _with_groups(_with_ids(sorted(events, key=lambda entry: entry.onset_t)))
    listed = {mark.id for event in events for mark in event.opinions}
    others = [
        Entry(mark.id, mark.kind, mark.onset_t, mark.end_t, None, mark)
        for mark in evidence.marks
        if mark.id not in listed
    ]
    return sorted([*events, *others], key=lambda entry: entry.onset_t)


def seizure_entries(evidence: Evidence) -> list[Entry]:
    return _with_evidence([_entry_of(seizure) for seizure in evidence.seizures], evidence)


def _entry_of(seizure: Seizure) -> Entry:
    times = seizure.onset_t, seizure.end_t
    seizure_s = length_within(counted_times([seizure]), *times)
    return Entry("", _KIND_OF[seizure.status], *times, None, None, seizure_s=seizure_s)


def _with_evidence(events: Sequence[Entry], evidence: Evidence) -> list[Entry]:
    """`events` are in order, and disjoint."""
    alarms = {alarm.id: alarm for alarm in evidence.alarms}
    verdicts = _by_event(events, ((it.times, it) for it in evidence.marks if it.is_verdict))
    detected = (
        ((detection.from_t, detection.to_t), alarm_id)
        for alarm_id, own in evidence.by_alarm.items()
        for detection in own
    )
    latest_t = {it.id: evidence.by_alarm[it.id][-1].to_t for it in evidence.alarms}
    filled = []
    for event, opinions, alarm_ids in zip(
        events, verdicts, _by_event(events, detected), strict=True
    ):
        if event.kind != "unsure":  # it only shows where another reader put the edges
            opinions = [mark for mark in opinions if mark.kind != "background"]
        named = (*alarm_ids, *(mark.alarm for mark in opinions if mark.alarm in alarms))
        own = [alarms[alarm_id] for alarm_id in dict.fromkeys(named) if alarm_id]
        reaching = [it for it in own if event.end_t >= latest_t[it.id]]
        going_on = any(not it.cleared_at for it in reaching)
        has_no_eeg_after = event.end_t in evidence.unseen_ends_t and not going_on
        is_lost = has_no_eeg_after or any(map(_was_lost_from_sight, reaching))
        filled.append(
            replace(
                event,
                alarm=own[0] if own else None,
                mark=opinions[-1] if opinions else None,
                opinions=tuple(opinions),
                going_on=going_on,
                answers=tuple(answer for alarm in own for answer in alarm.answers),
                cut_short=is_lost and event.kind != "artifact",
            )
        )
    return filled


def _was_lost_from_sight(alarm: Alarm) -> bool:
    return alarm.is_cut_short or (alarm.details.get("signal_lost", False) and not alarm.cleared_at)


def _by_event(
    events: Sequence[Entry], things: Iterable[tuple[Times, _Thing]]
) -> list[list[_Thing]]:
    """For each event, the things that overlap it."""
    found: list[list[_Thing]] = [[] for _ in events]
    for (from_t, to_t), thing in things:
        first = bisect_right(events, from_t, key=lambda event: event.end_t)
        last = bisect_left(events, to_t, key=lambda event: event.onset_t)
        for own in found[first:last]:
            own.append(thing)
    return found


def _with_ids(events: list[Entry]) -> list[Entry]:
    """An event goes by its alarm, or else its first mark. A later one of the same adds its onset."""
    named: dict[str, Entry] = {}
    for event in events:
        name = event.alarm.id if event.alarm else event.opinions[0].id
        name = f"{name}-{event.onset_t:.2f}" if name in named else name
        named[name] = replace(event, id=name)
    return list(named.values())


def _with_groups(events: list[Entry]) -> list[Entry]:
    groups = groups_of({event.alarm.id: event.alarm for event in events if event.alarm})
    return [replace(it, group=groups[it.alarm.id]) if it.alarm else it for it in events]
