"""Beds and monitors as a station's API gives them, and the page of them that a display shows."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from monitor.alarms.alarm import PRIORITIES, Alarm
from monitor.alarms.places import station_bed
from monitor.station.member import Member
from monitor.ward.view import BedView

PAGE_SIZE = 60
_SMALLEST_SHIFT_S = 60
_UNKNOWN = {"state": "no_signal", "probability": None, "patterns": None, "watch": False}

Fields = dict[str, Any]


@dataclass(frozen=True)
class StationBedView(BedView):
    """While it is `lost`, the rest is as it was last heard."""

    monitor: str
    unit: str
    lost: bool


@dataclass(frozen=True)
class MonitorView:
    name: str
    unit: str
    host: str
    live: bool
    reason: str | None
    beds: int
    clock_behind_s: float


@dataclass(frozen=True)
class Window:
    """Of the beds that match `search`, a page from the `first`; and `bed`, wherever it is."""

    search: str = ""
    first: int = 0
    bed: str | None = None


def monitor_view(member: Member) -> MonitorView:
    record = member.record
    return MonitorView(
        member.name,
        record.unit,
        record.host,
        member.is_live,
        member.why_not_live,
        len(record.beds),
        record.clock_behind_s,
    )


def bed_view(member: Member, bed: Fields, reason: str | None) -> Fields:
    """`reason` says why the monitor is not live, if it is not."""
    record = member.record
    shift_s = round(bed["clock_shift_s"] + record.clock_behind_s)
    fields = bed | {
        "id": station_bed(member.name, bed["id"]),
        "monitor": member.name,
        "unit": record.unit,
        "lost": reason is not None,
        "clock_shift_s": shift_s if bed["occupied"] and abs(shift_s) >= _SMALLEST_SHIFT_S else 0,
    }
    return fields | _UNKNOWN | {"reason": reason} if reason else fields


def in_order(members: Iterable[Member]) -> list[Member]:
    return sorted(members, key=lambda member: (member.record.unit.casefold(), member.name))


def all_beds(members: Iterable[Member]) -> Iterator[Fields]:
    for member in in_order(members):
        reason = member.why_not_live
        for bed in member.record.beds:
            yield bed_view(member, vars(bed), reason)


def page_of(members: Iterable[Member], alarms: Sequence[Alarm], window: Window) -> Fields:
    """Beds with an alarm come first, the most urgent of them first. Then come the units."""
    places = {
        station_bed(member.name, bed.id): (member, bed)
        for member in in_order(members)
        for bed in member.record.beds
    }
    by_urgency = sorted(alarms, key=lambda alarm: -PRIORITIES.index(alarm.priority))
    alarming = dict.fromkeys(alarm.bed for alarm in by_urgency if alarm.bed in places)
    ids = [bed_id for bed_id in alarming if bed_id]
    ids += [bed_id for bed_id in places if bed_id not in alarming]
    if words := window.search.casefold().split():
        ids = _matching(words, {bed_id: _text(bed_id, *places[bed_id]) for bed_id in ids})
    first = min(window.first, max(0, len(ids) - 1) // PAGE_SIZE * PAGE_SIZE)
    shown = ids[first : first + PAGE_SIZE]
    wanted = [
        places[bed_id] for bed_id in dict.fromkeys([*shown, window.bed or ""]) if bed_id in places
    ]
    return {
        "beds": [bed_view(member, vars(bed), member.why_not_live) for member, bed in wanted],
        "page": {
            "ids": shown,
            "alarming": sum(bed_id in alarming for bed_id in shown),
            "first": first,
            "size": PAGE_SIZE,
            "matches": len(ids),
            "names": {bed_id: places[bed_id][1].name for bed_id in alarming if bed_id},
        },
    }


def _matching(words: Sequence[str], texts: dict[str, str]) -> list[str]:
    """Those with the words in a row, so that "unit 1" finds no other's Bed 1; or else with each."""
    phrase = " ".join(words)
    in_a_row = [bed_id for bed_id, text in texts.items() if phrase in text]
    return in_a_row or [bed_id for bed_id, text in texts.items() if all(it in text for it in words)]


def _text(bed_id: str, member: Member, bed: BedView) -> str:
    return f"{bed_id}\n{member.record.unit} {bed.name}\n{bed.patient}".casefold()
