"""The page of a station's beds that one display shows."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, islice

from monitor.alarms.alarm import PRIORITIES, Alarm
from monitor.alarms.places import local_bed, monitor_of, station_bed
from monitor.api.beds import BedView
from monitor.api.messages import Page, Window
from monitor.station.member import Member
from monitor.station.view import bed_view, in_order

PAGE_SIZE = 60


@dataclass(frozen=True)
class _Place:
    id: str
    member: Member
    bed: BedView

    @property
    def text(self) -> str:
        return (
            f"{self.id}\n{self.member.record.unit} {self.bed.name}\n{self.bed.patient}".casefold()
        )


def page_of(
    members: Mapping[str, Member], alarms: Sequence[Alarm], window: Window
) -> tuple[list[BedView], Page]:
    """Beds with an alarm come first, the most urgent of them first. Then come the units."""
    by_urgency = sorted(
        alarms, key=lambda it: (-PRIORITIES.index(it.priority), it.category == "technical")
    )
    alarming = _find(members, (alarm.bed for alarm in by_urgency))
    others = (place for place in _all_places(members) if place.id not in alarming)
    places: Iterable[_Place] = chain(alarming.values(), others)
    matches = sum(len(member.record.beds) for member in members.values())
    if words := window.search.casefold().split():
        places = found = _matching(words, list(places))
        matches = len(found)
    first = min(window.first, max(0, matches - 1) // PAGE_SIZE * PAGE_SIZE)
    shown = {place.id: place for place in islice(places, first, first + PAGE_SIZE)}
    wanted = (shown | _find(members, [window.bed])).values()
    page = Page(
        ids=list(shown),
        alarming=len(shown.keys() & alarming.keys()),
        first=first,
        size=PAGE_SIZE,
        matches=matches,
        names={place.id: place.bed.name for place in alarming.values()},
    )
    return [bed_view(place.member, place.bed, place.member.why_not_live) for place in wanted], page


def _find(members: Mapping[str, Member], bed_ids: Iterable[str | None]) -> dict[str, _Place]:
    found = {}
    for bed_id in filter(None, bed_ids):
        member = members.get(monitor_of(bed_id))
        if member and (bed := member.bed(local_bed(bed_id))):
            found[bed_id] = _Place(bed_id, member, bed)
    return found


def _all_places(members: Mapping[str, Member]) -> Iterator[_Place]:
    for member in in_order(members.values()):
        for bed in member.record.beds:
            yield _Place(station_bed(member.name, bed.id), member, bed)


def _matching(words: Sequence[str], places: Sequence[_Place]) -> list[_Place]:
    """Those with the words in a row, so that "unit 1" finds no other's Bed 1; or else with each."""
    phrase, texts = " ".join(words), [(place, place.text) for place in places]
    in_a_row = [place for place, text in texts if phrase in text]
    return in_a_row or [place for place, text in texts if all(word in text for word in words)]
