"""Beds and monitors as a station's API gives them."""

from collections.abc import Iterable

from monitor.alarms.places import station_bed
from monitor.api.beds import BedView, MonitorView
from monitor.station.member import Member

_SMALLEST_SHIFT_S = 60
_NOTICES_IN_FULL = 3
_UNKNOWN = {"state": "no_signal", "probability": None, "patterns": None, "watch": False}


def all_monitors(members: Iterable[Member]) -> list[MonitorView]:
    return [
        MonitorView(
            name=member.name,
            unit=member.record.unit,
            host=member.record.host,
            live=member.is_live,
            reason=member.why_not_live,
            beds=len(member.record.beds),
            clock_behind_s=member.record.clock_behind_s,
        )
        for member in in_order(members)
    ]


def bed_view(member: Member, bed: BedView, reason: str | None) -> BedView:
    """`reason` says why the monitor is not live, if it is not."""
    shift_s = round(bed.clock_shift_s + member.record.clock_behind_s)
    view = object.__new__(BedView)  # `replace` takes five times as long, for each of 10,000 beds
    vars(view).update(
        vars(bed),
        id=station_bed(member.name, bed.id),
        monitor=member.name,
        unit=member.record.unit,
        lost=reason is not None,
        clock_shift_s=shift_s if bed.occupied and abs(shift_s) >= _SMALLEST_SHIFT_S else 0,
    )
    if reason:
        vars(view).update(_UNKNOWN, reason=reason)
    return view


def storage_notice(members: Iterable[Member]) -> str | None:
    """The first few are given in full, and the other monitors by name."""
    noticed = [it for it in members if it.storage_notice and it.is_live]
    parts = [f"at {it.name}, {it.storage_notice}" for it in noticed[:_NOTICES_IN_FULL]]
    if others := noticed[_NOTICES_IN_FULL:]:
        parts.append(f"see also the dashboards of {', '.join(it.name for it in others)}")
    return "; ".join(parts) or None


def in_order(members: Iterable[Member]) -> list[Member]:
    return sorted(members, key=lambda member: (member.record.unit.casefold(), member.name))


def all_beds(members: Iterable[Member]) -> list[BedView]:
    views = []
    for member in in_order(members):
        reason = member.why_not_live
        views += [bed_view(member, bed, reason) for bed in member.record.beds]
    return views
