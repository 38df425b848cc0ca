"""The pages of stored EEG in a report: one of each kind of finding, and then more seizures."""

from collections.abc import Callable, Sequence

import numpy as np
from markupsafe import Markup

from monitor.dsp.features import RATE_HZ
from monitor.dsp.path import SignalPath
from monitor.patterns.found import SPIKE, Found
from monitor.patterns.words import name_of, sentence
from monitor.review.entries import Entry
from monitor.review.history import History
from monitor.review.report import PICTURE_BEFORE_S, PICTURE_S, duration
from monitor.review.trace_drawing import draw_traces

_MOST_EVENTS = 12
_NAMES = {
    "seizure": "confirmed seizure",
    "unreviewed": "seizure, not reviewed",
    "unsure": "unsure",
    "artifact": "artifact",
}


def pictures_of(
    history: History,
    events: Sequence[Entry],
    found: Sequence[Found],
    span: tuple[int, int],
    label: Callable[[float], str],
) -> list[tuple[str, Markup]]:
    """Each with its caption."""
    wanted = [
        (
            it.onset_t,
            f"{_NAMES[it.kind]}, {duration(it.end_t - it.onset_t, it.may_be_longer)}. {it.description}",
        )
        for it in _examples(events)
    ]
    wanted += [_moment_of(each, span) for each in _longest_of_each_kind(found)]
    return [
        (f"{label(t)}: {sentence(words).strip()}", picture)
        for t, words in wanted
        if (picture := _picture(history, int(t)))
    ]


def _examples(events: Sequence[Entry]) -> list[Entry]:
    """The longest of each group comes before a second of any."""
    by_weight = sorted(events, key=lambda it: (-it.seizure_s, it.onset_t))
    firsts = {(it.kind, it.group): it for it in reversed(by_weight)}
    is_first = {it.id for it in firsts.values()}
    ranked = [it for it in by_weight if it.id in is_first]
    ranked += [it for it in by_weight if it.id not in is_first and it.seizure_s]
    return sorted(ranked[:_MOST_EVENTS], key=lambda it: it.onset_t)


def _longest_of_each_kind(found: Sequence[Found]) -> list[Found]:
    """Of those that are equal, as spikes are, the latest: its EEG is the last to be pruned."""
    in_order = sorted(found, key=lambda each: (each.duration_s, each.onset_s))
    return sorted({(it.kind, it.side): it for it in in_order}.values(), key=lambda it: it.onset_s)


def _moment_of(found: Found, span: tuple[int, int]) -> tuple[float, str]:
    if found.kind == SPIKE:
        return found.onset_s, f"a spike on the {found.side}" if found.side else "a spike"
    from_t, to_t = max(span[0], found.onset_s), min(span[1], found.end_s)
    return max(from_t, (from_t + to_t - PICTURE_S) / 2), name_of(found.kind, found.side)


def _picture(history: History, t: int) -> Markup | None:
    first = t - PICTURE_BEFORE_S
    seconds = list(history.archive.seconds(history.stay, first, first + PICTURE_S))
    if not seconds:
        return None
    layout = seconds[-1].layout
    montage, path = layout.montage, SignalPath(layout.montage)
    held = {
        second.t - first: (done.filtered[-RATE_HZ:], second.others)
        for second in seconds
        if second.layout == layout
        if (done := path.push(np.ascontiguousarray(second.samples[:, montage.inputs])))
    }
    drawn = [held.get(at) for at in range(PICTURE_S)]
    return draw_traces(drawn, montage.derivations, layout.others, PICTURE_BEFORE_S)
