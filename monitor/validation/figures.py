"""The four figures, each with its 95% interval, or the reason why it cannot be given."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from monitor.eeg.recording import Doubles
from monitor.storage.stretches import STRETCH_S
from monitor.validation.tally import KINDS, Row
from monitor.validation.totals import Survey, Totals

LEAST_CHILDREN, LEAST_SEIZURES, LEAST_SEIZING_CHILDREN = 5, 10, 3
_DAY_S = 86_400
_USUAL_SEIZURE_S = 30
_TIMES_AS_MUCH = (1.5, 2, 3, 4, 6, 8, 12, 16, 24, 32)
_SEED = 0
_KIND_WORDS = {
    "detected": "alarms",
    "alarmed": "stretches with an alarm",
    "near": "stretches that nearly alarmed",
    "quiet": "quiet stretches",
}

Bounds = tuple[Doubles, Doubles]
"""In each try, the figure at its lowest and at its highest."""


@dataclass(frozen=True)
class Halving:
    """What would halve an interval: more reading of the same children, or else more children."""

    more_stretches: int = 0
    more_alarms_judged: int = 0
    more_children: int = 0


@dataclass(frozen=True)
class Figure:
    value: float | None = None
    low: float | None = None
    high: float | None = None
    too_little: str | None = None
    to_halve: Halving | None = None


@dataclass(frozen=True)
class Definition:
    """`needs` says which must have been read enough: `alarms`, `seconds` or both."""

    bounds: Callable[[Totals], Bounds]
    needs: tuple[str, ...]
    is_of_seizures: bool = True


def _sensitivity(totals: Totals) -> Bounds:
    found, missed = totals["found"], totals["missed"]
    most_found = found + totals.unseen_alarm
    return found / (found + missed + totals.unseen_seizure), most_found / (most_found + missed)


def _false_alarms_a_day(totals: Totals) -> Bounds:
    days = (totals["assessed_s"] - totals["not_background_s"]).clip(1) / _DAY_S
    return totals["false_alarms"] / days, (totals["false_alarms"] + totals.unseen_alarm) / days


def _burden_error(totals: Totals) -> Bounds:
    said_s, true_s = totals["said_s"], totals["seizure_s"]
    unseen_s = _USUAL_SEIZURE_S * totals.unseen_seizure
    unseen_false_s = _USUAL_SEIZURE_S * totals.unseen_alarm
    return said_s / (true_s + unseen_s) - 1, (said_s + unseen_false_s) / true_s - 1


DEFINITIONS = {
    "sensitivity": Definition(_sensitivity, ("alarms", "seconds")),
    "false_alarms_per_day": Definition(_false_alarms_a_day, ("alarms",), is_of_seizures=False),
    "median_delay_s": Definition(lambda it: (it.median_delay_s, it.median_delay_s), ("alarms",)),
    "burden_error": Definition(_burden_error, ("seconds",)),
}


def figures_of(
    rows: Sequence[Row], is_replayed: bool = False, with_halving: bool = False
) -> dict[str, Figure]:
    if not rows:
        return dict.fromkeys(DEFINITIONS, Figure(too_little="no EEG is stored"))
    survey = Survey(rows, is_replayed)
    return {name: _figure(survey, name, with_halving) for name in DEFINITIONS}


def differences(new: Sequence[Row], old: Sequence[Row]) -> dict[str, Figure]:
    """Of two detectors that were replayed on the same EEG. Each try has the same children for both."""
    if not new:
        return figures_of(new)
    surveys = Survey(new, is_replayed=True), Survey(old, is_replayed=True)
    found = {}
    for name, definition in DEFINITIONS.items():
        if lack := _lack(surveys[0], name) or _lack(surveys[1], name):
            found[name] = Figure(too_little=lack)
            continue
        telling = _telling(surveys[1], name)
        tries = [survey.with_other_children(telling, _SEED) for survey in surveys]
        (new_low, new_high), (old_low, old_high) = map(definition.bounds, tries)
        value = _value(surveys[0], name) - _value(surveys[1], name)
        found[name] = _around(value, (new_low - old_high, new_high - old_low))
    return found


def _figure(survey: Survey, name: str, with_halving: bool) -> Figure:
    if lack := _lack(survey, name):
        return Figure(too_little=lack)
    tries = survey.with_other_children(_telling(survey, name), _SEED)
    bounds = DEFINITIONS[name].bounds(tries)
    figure = _around(_value(survey, name), bounds)
    if not with_halving:
        return figure
    return replace(figure, to_halve=_halving(survey, name, _width(bounds)))


def _value(survey: Survey, name: str) -> float:
    return float(DEFINITIONS[name].bounds(survey.as_read())[0][0])


def _around(value: float, bounds: Bounds) -> Figure:
    low, high = _interval(bounds)
    return Figure(value, min(low, value), max(high, value))


def _interval(bounds: Bounds) -> tuple[float, float]:
    return float(np.quantile(bounds[0], 0.025)), float(np.quantile(bounds[1], 0.975))


def _width(bounds: Bounds) -> float:
    low, high = _interval(bounds)
    return high - low


def _telling(survey: Survey, name: str) -> int:
    """How many children the figure rests on."""
    if not DEFINITIONS[name].is_of_seizures:
        return len(survey.children)
    return survey.children_with(*_seizures_for(name))


def _seizures_for(name: str) -> tuple[str, ...]:
    return ("found",) if name == "median_delay_s" else ("found", "missed")


def _lack(survey: Survey, name: str) -> str | None:
    definition = DEFINITIONS[name]
    if len(survey.children) < LEAST_CHILDREN:
        return f"it needs {LEAST_CHILDREN} children, and there are {len(survey.children)}"
    for measure in definition.needs:
        if kinds := survey.too_little_read(measure):
            return f"too few {' and '.join(_KIND_WORDS[kind] for kind in kinds)} have been judged"
    if not definition.is_of_seizures:
        return None
    seizures = round(sum(map(survey.seen, _seizures_for(name))))
    children = _telling(survey, name)
    if seizures >= LEAST_SEIZURES and children >= LEAST_SEIZING_CHILDREN:
        return None
    which = "that alarmed" if name == "median_delay_s" else "that readers have marked"
    return (
        f"it needs {LEAST_SEIZURES} seizures {which}, in {LEAST_SEIZING_CHILDREN} children, "
        f"and there are {seizures} in {children}"
    )


def _halving(survey: Survey, name: str, width: float) -> Halving:
    """Reading narrows only the part of an interval that is owed to the luck of the draw."""
    bounds, telling = DEFINITIONS[name].bounds, _telling(survey, name)
    luck = _width(bounds(survey.with_other_stretches(_SEED)))
    stretches = survey.sampled("seconds", KINDS[1:]) / STRETCH_S
    unread = survey.unread("seconds") / STRETCH_S
    for times in _TIMES_AS_MUCH if unread else ():
        whole = _width(bounds(survey.with_other_children(telling, _SEED, times)))
        if whole**2 - luck**2 * (1 - 1 / times) <= (width / 2) ** 2:
            alarms = min((times - 1) * survey.sampled("alarms"), survey.unread("alarms"))
            return Halving(math.ceil(min((times - 1) * stretches, unread)), math.ceil(alarms))
    return Halving(more_children=3 * len(survey.children))
