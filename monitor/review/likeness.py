"""Which alarms look alike, and so may have one cause."""

from collections.abc import Mapping

from monitor.alarms.alarm import Alarm, Details

_SHARED_ELECTRODES = 0.5
_FREQUENCY_RATIO = 2.0


def groups_of(alarms: Mapping[str, Alarm]) -> dict[str, int]:
    """Numbered from 1. Each joins the first group whose first alarm it is like, so none moves later."""
    firsts: list[Details] = []
    groups = {}
    for alarm_id, alarm in alarms.items():
        like = (at for at, first in enumerate(firsts, 1) if _are_alike(first, alarm.details))
        groups[alarm_id] = next(like, len(firsts) + 1)
        if groups[alarm_id] > len(firsts):
            firsts.append(alarm.details)
    return groups


def _are_alike(one: Details, other: Details) -> bool:
    """By where and how fast each was at its alarm."""
    if {one.get("side"), other.get("side")} == {"left", "right"}:
        return False
    slower, faster = sorted(each.get("frequency_hz") or 0 for each in (one, other))
    if slower and faster > _FREQUENCY_RATIO * slower:
        return False
    fewer, more = sorted((_electrodes(one), _electrodes(other)), key=len)
    return len(fewer & more) >= _SHARED_ELECTRODES * len(fewer)


def _electrodes(details: Details) -> set[str]:
    return {name for channel in details.get("channels", ()) for name in channel.split("-")}
