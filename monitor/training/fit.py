"""From labelled recordings to a model with its thresholds."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from numpy.typing import NDArray

from monitor.detection.decision import SENSITIVITIES
from monitor.detection.model import PATIENT_FORMAT, Model, ModelInfo
from monitor.eeg.age import AGE_GROUPS
from monitor.errors import EegmonError
from monitor.learning.population import Population
from monitor.training.batches import Sampler
from monitor.training.casting import (
    NEWBORN_SEIZURES,
    SEIZURES,
    Group,
    Reader,
)
from monitor.training.crops import FEATURES, Crops
from monitor.training.dataset import Item, deal_folds
from monitor.training.export import Calibration, export
from monitor.training.network import CONTEXT_S, Member, fit_member
from monitor.training.outcome import Outcome, judge
from monitor.training.population import population_of
from monitor.training.surroundings import surround
from monitor.training.thresholds import tune

MEMBERS = 5
STEPS: dict[Reader, int] = {"child": 5000, "newborn": 1600}
_REAL: dict[Reader, Group] = {"child": SEIZURES, "newborn": NEWBORN_SEIZURES}
"""A reader is made only if there are real seizures for it."""
_FIRST_THRESHOLD = 1.5
"""Until it is tuned. The baseline needs one, to leave out what is suspicious."""
_FLOOR_UNDER_BALANCED = 2.6
_LAG_S = _LEAST_S = 5
_TUNING_HOURS = 100


@dataclass(frozen=True)
class Fitted:
    members: list[Member]
    info: ModelInfo
    calibration: Calibration
    population: Population | None

    def to_onnx(self) -> bytes:
        return export(self.members, self.info, self.calibration, self.population)


def check_trainable(items: Sequence[Item]) -> None:
    if not any(item.seizures for item in items):
        raise EegmonError("no recording has a seizure marked; training needs some")
    if all(it.duration_s - sum(seizure.duration_s for seizure in it.seizures) < 10 for it in items):
        raise EegmonError("there is no EEG without a seizure; training needs some")


def readers_for(crops: Crops, allowed: NDArray[np.bool_]) -> list[Reader]:
    readers = [reader for reader, real in _REAL.items() if (allowed & crops.of(real)).any()]
    if not readers:
        raise EegmonError("no marked seizure has 4 s of EEG without a gap; training needs some")
    return readers


def fit(
    items: Sequence[Item], crops: Crops, seed: int, effort: float, advance: Callable[[float], None]
) -> Fitted:
    """Each member leaves out a fifth of the people, and its scores on those set the thresholds.

    `crops` may hold other people too; only those of `items` are used.
    """
    check_trainable(items)
    folds = deal_folds(items, MEMBERS, seed)
    info = _untuned_info(items)
    everybody = crops.only_of(list(folds))
    readers = readers_for(crops, everybody)
    surroundings = surround({item: folds[item.person] for item in items})
    tuning = _for_tuning(items, seed)

    def member_and_scores(job: tuple[Reader, int]) -> tuple[Member, list[Outcome]]:
        reader, fold = job
        allowed = crops.only_of([person for person in folds if folds[person] != fold])
        can_spare = (allowed & crops.of(_REAL[reader])).any() and (crops.labels[allowed] == 0).any()
        share = STEPS[reader] / sum(STEPS[each] for each in readers) / MEMBERS
        member = fit_member(
            Sampler(crops, allowed if can_spare else everybody, reader),
            max(20, int(STEPS[reader] * effort)),
            np.random.default_rng([seed, fold]),
            lambda part: advance(part * share),
        )
        model = Model(export([member], info, Calibration.of_one(reader)))
        unseen = [it for it in tuning if can_spare and folds[it.person] == fold]
        own = [it for it in unseen if it.age_group in (reader, "infant")]
        return member, [judge(item, model, surroundings[item]) for item in own]

    members, held_out = [], dict[Reader, list[Outcome]]()
    with ThreadPoolExecutor(2) as pool:
        for member, scores in pool.map(member_and_scores, product(readers, range(MEMBERS))):
            members.append(member)
            held_out.setdefault(member.reader, []).extend(scores)
    thresholds, calibration = tune(held_out)
    floor = round(thresholds["balanced"] - _FLOOR_UNDER_BALANCED, 2)
    info = replace(info, thresholds=thresholds, floor=floor)
    model = Model(export(members, info, calibration))
    return Fitted(members, info, calibration, population_of(crops, everybody, items, model))


def _untuned_info(items: Sequence[Item]) -> ModelInfo:
    seizing = {item.age_group for item in items if item.seizures}
    return ModelInfo(
        list(FEATURES),
        CONTEXT_S,
        dict.fromkeys(SENSITIVITIES, _FIRST_THRESHOLD),
        sorted({item.person for item in items}),
        format=PATIENT_FORMAT,
        floor=_FIRST_THRESHOLD - _FLOOR_UNDER_BALANCED,
        lag_s=_LAG_S,
        least_s=_LEAST_S,
        age_groups=[group for group in AGE_GROUPS if group in seizing],
    )


def _for_tuning(items: Sequence[Item], seed: int) -> list[Item]:
    shuffled = [items[at] for at in np.random.default_rng(seed).permutation(len(items))]
    hours = np.cumsum([item.duration_s / 3600 for item in shuffled])
    return shuffled[: np.searchsorted(hours, _TUNING_HOURS) + 1]
