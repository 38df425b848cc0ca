"""Is the whole head seen? Only seconds that were assessed count."""

from collections import Counter

from monitor.rules import minute
from monitor.rules.events import Scored
from monitor.rules.values import Value

_BLOCK_S = 10
_MOSTLY_S = 8
_SIDES = ("left", "right")


class Whole(Value, frozen=True):
    pass


class Partial(Value, frozen=True):
    electrodes: tuple[str, ...]
    blind_sides: tuple[str, ...]


class Electrodes(Value, frozen=True):
    """`block` has the bad electrodes of each second since they were last judged."""

    state: Whole | Partial = Whole()
    block: tuple[tuple[str, ...], ...] = ()
    sides: tuple[minute.Minute, ...] = ("", "")


def on_second(electrodes: Electrodes, second: Scored) -> Electrodes:
    known = electrodes.state if isinstance(electrodes.state, Partial) else Partial((), ())
    bad = known.electrodes
    block = (*electrodes.block, second.bad_electrodes)
    sides = _add_to_sides(electrodes.sides, second.blind_sides, known.blind_sides)
    blind = _blind(sides, known.blind_sides)
    if len(block) == _BLOCK_S:
        bad = _mostly_bad(block, bad)
        block = ()
    if set(blind) - set(known.blind_sides):
        bad = tuple(dict.fromkeys((*bad, *second.bad_electrodes)))
    return Electrodes(Partial(bad, blind) if bad or blind else Whole(), block, sides)


def _mostly_bad(block: tuple[tuple[str, ...], ...], before: tuple[str, ...]) -> tuple[str, ...]:
    counts = Counter(name for second in block for name in second)
    found = tuple(name for name, count in counts.items() if count >= _MOSTLY_S)
    return before if set(found) == set(before) else found


def _add_to_sides(
    sides: tuple[minute.Minute, ...], unseen: tuple[str, ...], blind: tuple[str, ...]
) -> tuple[minute.Minute, ...]:
    """A blind side's minute starts again once it has been seen for a block."""
    added = []
    for side, recent in zip(_SIDES, sides, strict=True):
        recent = minute.add(recent, lost_s=1) if side in unseen else minute.add(recent, seen_s=1)
        added.append("" if side in blind and minute.ends_seen(recent, _BLOCK_S) else recent)
    return tuple(added)


def _blind(sides: tuple[minute.Minute, ...], before: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(
        side
        for side, recent in zip(_SIDES, sides, strict=True)
        if (recent and side in before)
        or minute.ends_lost(recent, _MOSTLY_S)
        or minute.is_patchy(recent)
    )
