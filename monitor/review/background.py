"""The background over a span: its time line, the course of its pauses, and a newborn's aEEG."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from monitor.detection.summary import as_table
from monitor.dsp.trends import EPOCH_S, Epoch
from monitor.eeg.recording import Doubles
from monitor.patterns import aeeg, words
from monitor.patterns.continuity import LOW_VOLTAGE_UV
from monitor.patterns.found import CONTINUITIES, CONTINUOUS, SIDES, STATES, SUPPRESSED, Found

_MOST_ROWS = 200
_CHANGED, _NEARLY_ALL = 1.5, 0.8


@dataclass(frozen=True)
class BackgroundSection:
    rows: Sequence[Sequence[str]]
    remarks: str


def background_trend(found: Sequence[Found], columns: int, from_t: int, step_s: int) -> Doubles:
    """For each column and side, the gravest state in it: 0, or 1 + its place in `STATES`."""
    codes = np.zeros((columns, 2))
    for stretch in (each for each in found if each.kind in STATES):
        first, last = (max(0, t - from_t) / step_s for t in (stretch.onset_s, stretch.end_s))
        rows = slice(int(first), math.ceil(last))
        sides = [SIDES.index(stretch.side)] if stretch.side else [0, 1]
        codes[rows, sides] = np.maximum(codes[rows, sides], 1 + STATES.index(stretch.kind))
    return codes


def background_section(
    found: Sequence[Found],
    epochs: Sequence[tuple[int, bytes]],
    span: tuple[int, int],
    time_label: Callable[[float], str],
    is_newborn: bool,
) -> BackgroundSection | None:
    """None if it could not be judged."""
    values, times = as_table(epochs), np.array([t for t, _ in epochs])
    if not np.isfinite(values["voltage_uv"]).any() and not np.isfinite(values["suppression"]).any():
        return None
    stretches = [each for each in found if each.kind in STATES]
    rows = []
    for stretch in stretches[:_MOST_ROWS]:
        from_t, to_t = max(span[0], stretch.onset_s), min(span[1], stretch.end_s)
        # Sizes are of the minute before.
        own = values[(times >= min(from_t + 60, to_t - EPOCH_S)) & (times < to_t)]
        name = words.sentence(words.name_of(stretch.kind, stretch.side))
        rows.append((time_label(from_t), time_label(to_t), name, *_measures(own, stretch.kind)))
    is_rest = (values["assessed"] > 0.5) & ~(values["alarm"] > 0)
    for stretch in stretches:
        is_rest[slice(*np.searchsorted(times, (stretch.onset_s - EPOCH_S, stretch.end_s)))] = False
    if len(rest := values[is_rest]) >= 3:
        when = "At other times" if rows else "Throughout"
        when = "Outside alarms" if not rows and (values["alarm"] > 0).any() else when
        when = "Where assessed" if (values["assessed"] <= 0.5).mean() > 0.05 else when
        rows.append((when, "", _rest_words(rest), *_measures(rest, "")))
    said = [*_pauses(values), *_target(values), *(_newborn(values) if is_newborn else ())]
    if len(stretches) > _MOST_ROWS:
        said.append(f"{len(stretches) - _MOST_ROWS} later states are only drawn below")
    return BackgroundSection(rows, " ".join(f"{words.sentence(remark)}." for remark in said))


def _rest_words(epochs: Epoch) -> str:
    """A state is named only once it has held, so having none does not show that all was normal."""
    sizes = [np.median(own) for own in map(_known, epochs["voltage_uv"].T) if len(own)]
    continuous = _known(epochs["continuity"][:, CONTINUITIES.index(CONTINUOUS)])
    if len(continuous) < aeeg.A_MINUTE:
        return "Too short to judge"
    is_sizeable = bool(sizes) and min(sizes) >= max(LOW_VOLTAGE_UV, max(sizes) / 2)
    if not is_sizeable or continuous.mean() < _NEARLY_ALL:
        return "Small, uneven or with pauses, but no state held long enough to be named"
    where = (
        " and without marked asymmetry" if len(sizes) == 2 else ", on the one side that was read"
    )
    return f"Continuous, of normal voltage{where}"


def _measures(epochs: Epoch, kind: str) -> tuple[str, str]:
    sizes = [_known(column) for column in epochs["voltage_uv"].T]
    in_uv = [f"{np.median(own):.0f} \u00b5V" if len(own) else "not known" for own in sizes]
    in_hz = [words.hertz(hz) if hz else "not known" for hz in aeeg.dominant_hz(epochs)]
    return "; ".join(in_uv), "" if kind == SUPPRESSED else "; ".join(in_hz)


def _pauses(epochs: Epoch) -> list[str]:
    intervals_s, longest_s = _known(epochs["burst_interval_s"]), _known(epochs["longest_pause_s"])
    if not len(intervals_s):
        return []
    tenth = max(1, len(intervals_s) // 10)
    first, usual, last = map(np.median, (intervals_s[:tenth], intervals_s, intervals_s[-tenth:]))
    course = f"lasted about {usual:.0f} s"
    if max(first, last) >= _CHANGED * min(first, last):
        course = f"{'grew' if last > first else 'shrank'} from about {first:.0f} s to {last:.0f} s"
    longest = f", and the longest was {longest_s.max():.0f} s" if len(longest_s) else ""
    return [f"pauses between bursts {course}{longest}"]


def _target(epochs: Epoch) -> list[str]:
    if not len(on_target := _known(epochs["on_target"])):
        return []
    minutes = len(on_target) / aeeg.A_MINUTE
    when = f"the {minutes:.0f} min that had a target and could be measured"
    return [f"the coma was on target in {on_target.mean():.0%} of {when}"]


def _newborn(epochs: Epoch) -> list[str]:
    length = aeeg.A_MINUTE * aeeg.CLASS_MINUTES
    parts = (epochs[first : first + length] for first in range(0, len(epochs), length))
    classes = [kind for part in parts if (kind := aeeg.aeeg_class(part))]
    if not classes:
        return ["there is too little EEG to class the aEEG"]
    shares = (
        f"{kind} in {count / len(classes):.0%}" for kind, count in Counter(classes).most_common()
    )
    minutes = (
        epochs[first : first + aeeg.A_MINUTE] for first in range(0, len(epochs), aeeg.A_MINUTE)
    )
    cycling = aeeg.has_cycling(np.array([aeeg.lower_margin(minute) for minute in minutes]))
    return [
        f"the aEEG was {', '.join(shares)} of the time, and {classes[-1]} at the end",
        words.CYCLING[cycling],
    ]


def _known(values: np.ndarray) -> Doubles:
    return np.asarray(values[np.isfinite(values)], float)
