"""Splits and scores that the studies share."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from monitor.studies.data import Labels

REPEATS = 10

Rows = NDArray[np.int64]


def random_split(labels: Labels, shares: Sequence[float], rng: np.random.Generator) -> list[Rows]:
    """Parts of these relative sizes, each with the classes in their usual proportion."""
    place = np.empty(len(labels))
    for label in np.unique(labels):
        count = int((labels == label).sum())
        place[labels == label] = (rng.permutation(count) + rng.random()) / count
    edges = np.rint(np.cumsum(shares)[:-1] / np.sum(shares) * len(labels)).astype(int)
    return np.split(np.argsort(place), edges)


def group_folds(
    groups: NDArray[np.str_], count: int, rng: np.random.Generator
) -> Iterator[tuple[Rows, Rows]]:
    names = rng.permutation(np.unique(groups))
    for left_out in np.array_split(names, min(count, len(names))):
        inside = np.isin(groups, left_out)
        yield np.flatnonzero(~inside), np.flatnonzero(inside)


def strict_accuracy(
    predict: Callable[[Rows, Rows], NDArray[np.generic]],
    labels: Labels,
    groups: NDArray[np.str_],
    rng: np.random.Generator,
) -> float:
    """Each example is judged once, by a model that saw nothing of its group."""
    right = [
        predict(train, test) == labels[test]
        for train, test in group_folds(groups, REPEATS, rng)
        if len(set(labels[train])) > 1
    ]
    return float(np.concatenate(right).mean()) if right else float("nan")


def rates(said: NDArray[np.generic], labels: Labels) -> tuple[float, float, float]:
    """Accuracy, sensitivity and specificity. Class 0 is the negative one."""
    right = said == labels
    return float(right.mean()), float(right[labels > 0].mean()), float(right[labels == 0].mean())
