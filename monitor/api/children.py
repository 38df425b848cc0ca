"""Children across beds: the morning read, and finding a stay."""

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

from monitor.alarms.alarm import Alarm
from monitor.alarms.stay import Stay
from monitor.api.beds import BedView
from monitor.record.mark import Mark
from monitor.review.summary import Summary

MOST_FOUND = 200


@dataclass(frozen=True)
class ChildNews:
    """All but `stay_count` and `stay_unreviewed` is since the `read`, or else the admission.

    `patterns` has the seconds of each pattern and state of the background, by its name.
    """

    bed: BedView
    patient_id: str | None
    read: Mark | None
    new: Summary
    alarms: list[Alarm]
    patterns: dict[str, float]
    drugs: list[Mark]
    stay_count: int
    stay_unreviewed: int
    new_may_be_longer: bool = False


@dataclass(frozen=True)
class Handover:
    """`missing` says which of a station's monitors did not answer, and why."""

    children: list[ChildNews]
    missing: list[str]


@dataclass(frozen=True)
class FoundStays:
    stays: list[Stay]
    missing: list[str]


def worst_first(children: Iterable[ChildNews]) -> list[ChildNews]:
    """Seizing now; status; the most seizure; another change; a doubt; patterns; the most time unwatched."""

    def weight(child: ChildNews) -> tuple[float, ...]:
        burden = child.new.burden
        return (
            child.bed.seizure is not None,
            any(alarm.kind == "status_epilepticus" for alarm in child.alarms),
            burden.seizure_s,
            len(child.alarms),
            child.new.unsure,
            sum(child.patterns.values()) // 60,
            (burden.to_t - burden.from_t - burden.watched_s) // 60,
        )

    return sorted(children, key=weight, reverse=True)


def matches(stay: Stay, search: str) -> bool:
    """Each word is somewhere in the name, the ID or the bed, whatever its case or accents."""
    known = _plain(f"{stay.patient} {stay.patient_id or ''} {stay.bed}")
    return all(word in known for word in _plain(search).replace(",", " ").split())


def _plain(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))
