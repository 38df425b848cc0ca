"""Scoring labelled recordings, with one model or by cross-validation."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from monitor.detection.decision import SENSITIVITIES, Sensitivity
from monitor.detection.model import Model
from monitor.eeg.age import band_of
from monitor.errors import EegmonError
from monitor.training.crops import Crops
from monitor.training.dataset import Item, deal_folds
from monitor.training.fit import fit
from monitor.training.intake import Intake
from monitor.training.measures import (
    Figures,
    alarm_figures,
    all_figures,
    by_person,
    calibration,
    grouped,
)
from monitor.training.outcome import Outcome
from monitor.training.surroundings import surround

RESULTS_VERSION = 2
_OFFSETS = np.arange(-2, 3.1, 0.25).tolist()

Advance = Callable[[float], None]


def split(items: Sequence[Item], by: str, folds: int, seed: int) -> list[list[Item]]:
    """The sets to leave out. A set that holds all the seizures cannot be one."""
    dealt = deal_folds(items, folds, seed)
    keys = [item.source if by == "source" else str(dealt[item.person]) for item in items]
    sets = [
        [item for item, key in zip(items, keys, strict=True) if key == left_out]
        for left_out in sorted(set(keys))
        if any(
            it.seizures and not it.rating
            for it, key in zip(items, keys, strict=True)
            if key != left_out
        )
    ]
    if not sets:
        raise EegmonError(f"leaving out any one {by} leaves no seizures to train on")
    return sets


def cross_validated(
    items: Sequence[Item],
    sets: list[list[Item]],
    crops: Crops,
    seed: int,
    effort: float,
    advance: Advance,
) -> Iterator[bytes]:
    """For each set, a model whose weights and thresholds owe nothing to it."""
    for left_out in sets:
        people = {item.person for item in left_out}
        rest = [item for item in items if item.person not in people and not item.rating]
        yield fit(rest, crops, seed, effort, lambda share: advance(share / len(sets))).to_onnx()


def score(
    models: dict[Item, Model], setting: Sensitivity, intake: Intake, advance: Advance
) -> list[Outcome]:
    scored = intake.assess(models, advance, surround(models))
    return [outcome.at(models[outcome.item].info.thresholds[setting]) for outcome in scored]


def seen_in_training(models: dict[Item, Model]) -> list[str]:
    return sorted({item.patient for item, model in models.items() if model.info.knows(item.person)})


def results(outcomes: Sequence[Outcome], models: dict[Item, Model]) -> Figures:
    settings = {}
    for name in SENSITIVITIES:
        tried = [it.at(models[it.item].info.thresholds[name]) for it in outcomes]
        sources = grouped(tried, lambda it: it.item.source)
        by_source = {source: alarm_figures(own) for source, own in sources.items()}
        settings[name] = alarm_figures(tried) | {
            "false_alarms_by_source": {key: it["false_alarms"] for key, it in by_source.items()},
            "sources": by_source,
        }
    curve = []
    for offset in _OFFSETS:
        figures = alarm_figures([it.at(it.terms.threshold + offset) for it in outcomes])
        curve.append(
            {"offset": offset}
            | {
                key: figures[key]
                for key in ("sensitivity", "median_delay_s", "false_alarms_per_day")
            }
        )
    return {
        "version": RESULTS_VERSION,
        "trained_on": seen_in_training(models),
        "overall": all_figures(outcomes),
        "sources": {
            name: all_figures(own)
            for name, own in grouped(outcomes, lambda it: it.item.source).items()
        },
        "ages": {
            name: all_figures(own)
            for name, own in grouped(outcomes, lambda it: band_of(it.item.age_years)).items()
        },
        "patients": {name: all_figures(own) for name, own in by_person(outcomes).items()},
        "settings": settings,
        "curve": curve,
        "calibration": calibration(outcomes),
    }
