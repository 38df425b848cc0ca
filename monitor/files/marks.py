"""A recording's seizures from its events, and the time of which they leave doubt."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from monitor.files.events import Event
from monitor.files.meaning import Meaning, meaning_of

UNKNOWN_LENGTH_S = 300
"""So much time is in doubt after a mark of no length, and before an end with no beginning."""
_NOMINAL_S = 1
"""Viewers give an instant a length of up to this."""
_SAME_ONSET_S = 120
"""Two beginnings so close are one seizure's, such as on the EEG and at the bedside."""


@dataclass(frozen=True)
class Marks:
    """`doubts` are neither seizure nor background, and `remarks` say why."""

    seizures: tuple[Event, ...] = ()
    doubts: tuple[Event, ...] = ()
    remarks: tuple[str, ...] = ()


def speak_of_seizures(events: Iterable[Event]) -> bool:
    silent = (Meaning.OTHER, Meaning.UNCLEAR)
    return any(meaning_of(event.kind) not in silent for event in events)


def marks_from(events: Sequence[Event]) -> Marks:
    whole, unended, unbegun = _paired(events)
    seizures = _merged(whole)
    unended, unbegun = (_outside(each, seizures) for each in (unended, unbegun))
    unclear = [event for event in events if meaning_of(event.kind) is Meaning.UNCLEAR]
    remarks = [
        *(f'"{it.kind}" at {it.onset_s:g} s has no duration and no end mark' for it in unended),
        *(f'"{it.kind}" at {it.onset_s:g} s has no beginning, so no duration' for it in unbegun),
    ]
    if unclear:
        remarks.append(f"labels that are doubtful or not understood: {_listed(unclear)}")
    doubts = [
        *(replace(it, duration_s=it.duration_s or UNKNOWN_LENGTH_S) for it in unended + unclear),
        *(Event(it.onset_s - UNKNOWN_LENGTH_S, UNKNOWN_LENGTH_S, it.kind) for it in unbegun),
    ]
    return Marks(tuple(seizures), tuple(_merged(doubts)), tuple(remarks))


def _paired(events: Sequence[Event]) -> tuple[list[Event], list[Event], list[Event]]:
    """Seizures with a length, beginnings with no end, and ends with no beginning."""
    whole, alone, unbegun = [], [], []
    begun: Event | None = None
    for event in sorted(
        events, key=lambda it: (it.onset_s, meaning_of(it.kind) is not Meaning.END)
    ):
        meaning = meaning_of(event.kind)
        if meaning is Meaning.END and begun:
            whole.append(replace(begun, duration_s=event.onset_s - begun.onset_s))
            begun = None
        elif meaning is Meaning.END:
            unbegun.append(event)
        elif meaning in (Meaning.SEIZURE, Meaning.BEGIN) and event.duration_s > _NOMINAL_S:
            whole.append(event)
        elif meaning in (Meaning.SEIZURE, Meaning.BEGIN):
            if (
                begun
                and event.onset_s - begun.onset_s <= _SAME_ONSET_S
                and event.kind != begun.kind
            ):
                continue
            alone += [begun] if begun else []
            begun = event
    alone += [begun] if begun else []
    brief = [it for it in alone if it.duration_s and meaning_of(it.kind) is Meaning.SEIZURE]
    return whole + brief, [replace(it, duration_s=0) for it in alone if it not in brief], unbegun


def _merged(events: Iterable[Event]) -> list[Event]:
    """A seizure is often marked once for each channel."""
    merged: list[Event] = []
    for event in sorted(events, key=lambda it: it.onset_s):
        if merged and event.onset_s < merged[-1].end_s:
            end_s = max(event.end_s, merged[-1].end_s)
            merged[-1] = replace(merged[-1], duration_s=end_s - merged[-1].onset_s)
        else:
            merged.append(event)
    return merged


def _outside(instants: list[Event], seizures: list[Event]) -> list[Event]:
    return [
        instant
        for instant in instants
        if not any(it.onset_s - 1 <= instant.onset_s <= it.end_s + 1 for it in seizures)
    ]


def _listed(events: Sequence[Event]) -> str:
    counts = Counter(event.kind[:60] for event in events)
    return ", ".join(
        f'"{label}"' + f" ({count} times)" * (count > 1) for label, count in counts.items()
    )
