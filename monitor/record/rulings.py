"""From all readers' marks to one ruling on each moment that they speak of."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal

import msgspec

from monitor.eeg.spans import Times, length_within, uncovered
from monitor.record.mark import Mark

RulingKind = Literal["seizure", "artifact", "unsure", "background", "cut"]
"""`cut` is what a reader took off an event by correcting its onset or its end."""
_OPPOSITE = {"seizure": ("artifact", "background"), "artifact": ("seizure",)}


class Ruling(msgspec.Struct, frozen=True, array_like=True):
    """It is part of the rules' stored state. `follows_t` is as in a detection."""

    from_t: float
    to_t: float
    kind: RulingKind
    follows_t: float | None = None


@dataclass(frozen=True)
class _Opinion:
    times: Times
    kind: str
    alarm: str | None


def rulings_of(marks: Iterable[Mark], without_eeg: Sequence[Times] = ()) -> list[Ruling]:
    """In order, and disjoint. `marks` are in the order in which they were made."""
    rulings = []
    for group in _overlapping([mark for mark in marks if mark.is_verdict]):
        rulings += _combined(_with_disputes(_standing(group)))
    return [part for ruling in rulings for part in _on_eeg(ruling, without_eeg)]


def _overlapping(marks: list[Mark]) -> Iterator[list[Mark]]:
    """Groups that have no moment in common, each still in the order of `marks`."""
    places: list[int] = []
    end_t = 0.0
    for place in sorted(range(len(marks)), key=lambda at: marks[at].reach):
        from_t, to_t = marks[place].reach
        if places and from_t > end_t:
            yield [marks[at] for at in sorted(places)]
            places = []
        end_t = max(end_t, to_t) if places else to_t
        places.append(place)
    if places:
        yield [marks[at] for at in sorted(places)]


def _standing(marks: list[Mark]) -> list[_Opinion]:
    """A reader's later mark overrules their earlier one."""
    opinions = []
    for place, mark in enumerate(marks):
        later = [other.times for other in marks[place + 1 :] if other.who == mark.who]
        opinions += [
            _Opinion(left, mark.kind, mark.alarm) for left in uncovered(*mark.times, later)
        ]
        opinions.append(_Opinion(mark.reach, "cut", mark.alarm))
    return opinions


def _with_disputes(opinions: list[_Opinion]) -> list[_Opinion]:
    """Readers dispute an event as a whole, even if their times for it differ a little."""

    def covers_half(one: _Opinion, of: _Opinion) -> bool:
        return 2 * length_within([one.times], *of.times) >= of.times[1] - of.times[0]

    def is_disputed(own: _Opinion) -> bool:
        return any(
            covers_half(other, own)
            or (own.alarm and own.alarm == other.alarm and covers_half(own, other))
            for other in opinions
            if other.kind in _OPPOSITE.get(own.kind, ())
        )

    return [replace(own, kind="disputed") if is_disputed(own) else own for own in opinions]


def _combined(opinions: list[_Opinion]) -> list[Ruling]:
    rulings: list[Ruling] = []
    for from_t, to_t in pairwise(sorted({t for opinion in opinions for t in opinion.times})):
        kind = _kind_of({it.kind for it in opinions if it.times[0] <= from_t < it.times[1]})
        if rulings and rulings[-1].kind == kind:
            from_t = rulings.pop().from_t
        rulings.append(Ruling(from_t, to_t, kind))
    return rulings


def _kind_of(said: set[str]) -> RulingKind:
    """One reader's doubt does not undo another's seizure, but it keeps an artifact in doubt."""
    if "disputed" in said or {"seizure", "artifact"} <= said:
        return "unsure"
    if "seizure" in said:
        return "seizure"
    if "unsure" in said:
        return "unsure"
    if "artifact" in said:
        return "artifact"
    return "background" if "background" in said else "cut"


def _on_eeg(ruling: Ruling, without_eeg: Sequence[Times]) -> list[Ruling]:
    """Nobody can have seen a seizure where there is no EEG."""
    if ruling.kind != "seizure":
        return [ruling]
    parts = uncovered(ruling.from_t, ruling.to_t, without_eeg)
    if not parts:
        return [Ruling(ruling.from_t, ruling.to_t, "unsure")]
    follows = [None, *(to_t for _, to_t in parts[:-1])]
    return [Ruling(*part, "seizure", t) for part, t in zip(parts, follows, strict=True)]
