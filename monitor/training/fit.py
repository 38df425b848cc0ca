"""From labelled recordings to a model with its thresholds."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from monitor.detection.decision import SENSITIVITIES
from monitor.detection.head import smoothing
from monitor.detection.model import Model, ModelInfo
from monitor.errors import EegmonError
from monitor.learning.population import Population, summarise
from monitor.training.batches import Sampler
from monitor.training.crops import FEATURES, Crops
from monitor.training.dataset import Item, deal_folds
from monitor.training.export import export
from monitor.training.network import CONTEXT_S, Member, fit_member
from monitor.training.outcome import Outcome, probabilities
from monitor.training.thresholds import tune

MEMBERS = 5
STEPS = 1500
_TUNING_HOURS = 100
_MANY_CHANNELS, _FEWEST_CROPS = 8, 200


@dataclass(frozen=True)
class Fitted:
    members: list[Member]
    info: ModelInfo
    sparse_penalty: float
    population: Population | None

    def to_onnx(self) -> bytes:
        return export(self.members, self.info, self.sparse_penalty, self.population)


def check_trainable(items: Sequence[Item]) -> None:
    if not any(item.seizures for item in items):
        raise EegmonError("no recording has a seizure marked; training needs some")
    if all(it.duration_s - sum(seizure.duration_s for seizure in it.seizures) < 10 for it in items):
        raise EegmonError("there is no EEG without a seizure; training needs some")


def fit(
    items: Sequence[Item], crops: Crops, seed: int, effort: float, advance: Callable[[float], None]
) -> Fitted:
    """Each member leaves out a fifth of the people, and its scores on those set the thresholds.

    `crops` may hold other people too; only those of `items` are used.
    """
    check_trainable(items)
    folds = deal_folds(items, MEMBERS, seed)
    info = ModelInfo(list(FEATURES), CONTEXT_S, dict.fromkeys(SENSITIVITIES, 0.0), sorted(folds))
    crop_folds = np.array([folds.get(person, -1) for person in crops.person])
    tuning = _for_tuning(items, seed)

    def member_and_scores(fold: int) -> tuple[Member, list[Outcome]]:
        allowed = (crop_folds >= 0) & (crop_folds != fold)
        can_spare = (allowed & crops.real).any() and (allowed & ~crops.ictal).any()
        sampler, rng = (
            Sampler(crops, allowed if can_spare else crop_folds >= 0),
            np.random.default_rng([seed, fold]),
        )
        member = fit_member(
            sampler, max(20, int(STEPS * effort)), rng, lambda share: advance(share / MEMBERS)
        )
        model = Model(export([member], info))
        unseen = [item for item in tuning if can_spare and folds[item.person] == fold]
        return member, [Outcome(item, probabilities(item, model), 0) for item in unseen]

    with ThreadPoolExecutor(2) as pool:
        members, outcomes = zip(*pool.map(member_and_scores, range(MEMBERS)), strict=True)
    thresholds, sparse_penalty = tune([outcome for some in outcomes for outcome in some])
    population = population_of(crops, crop_folds >= 0)
    return Fitted(list(members), replace(info, thresholds=thresholds), sparse_penalty, population)


def population_of(crops: Crops, allowed: NDArray[np.bool_]) -> Population | None:
    """From the ends of background crops with many channels, if there are enough of those."""
    usable = np.asarray(crops.usable[:, :, -CONTEXT_S:].all(axis=2))
    rows = np.flatnonzero(allowed & ~crops.ictal & (usable.sum(axis=1) >= _MANY_CHANNELS))
    if len(rows) < _FEWEST_CROPS:
        return None
    level = smoothing(CONTEXT_S) @ crops.features[rows, :, -CONTEXT_S:].astype(np.float32)
    return summarise(level, usable[rows])


def _for_tuning(items: Sequence[Item], seed: int) -> list[Item]:
    shuffled = [items[at] for at in np.random.default_rng(seed).permutation(len(items))]
    hours = np.cumsum([item.duration_s / 3600 for item in shuffled])
    return shuffled[: np.searchsorted(hours, _TUNING_HOURS) + 1]
