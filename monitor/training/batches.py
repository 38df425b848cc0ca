"""Drawing batches of crops, with the variations that are cheap on features."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.eeg.recording import Doubles, Floats
from monitor.training.crops import CHANNELS, CROP_S, Crops

BATCH = 16
USUAL_RMS_UV = 19.0
_GAIN_SPREAD = 0.7
_FEATURE_NOISE = 0.05
_SPLICED = 0.3
_FADED, _TOO_SMALL_UV = 0.06, (1.0, 7.0)
"""Whatever its shape, EEG whose largest channel has this RMS is suppression, not a seizure."""
_KEPT_CHANNELS, _HOW_OFTEN = (1, 0.8, 0.45, 0.12), (0.5, 0.25, 0.2, 0.05)
UNLABELLED = -1.0


class Batch(NamedTuple):
    features: Floats  # (batch, channels, seconds, features), standardised
    usable: Floats
    places: Floats
    labels: Floats  # (batch, seconds)
    seizure_free: Floats  # (batch,), 1 for people who never seize


class Sampler:
    """It sees only the crops in `allowed`: nothing about the others shapes the model."""

    def __init__(self, crops: Crops, allowed: NDArray[np.bool_]) -> None:
        self._crops = crops
        allowed = allowed & crops.usable.any(axis=(1, 2))
        self._seizing = np.isin(crops.person, crops.person[allowed & crops.real])
        self._chances = _chances(crops, allowed, self._seizing)
        self._quiet = {
            it: np.flatnonzero(allowed & ~crops.ictal & (crops.person == it))
            for it in set(crops.person[allowed])
        }
        rows = np.flatnonzero(allowed)[:: max(1, allowed.sum() // 600)]
        sample = crops.features[rows][crops.usable[rows]].astype(np.float32)
        self.mean, self.scale = sample.mean(axis=0), sample.std(axis=0) + 1e-3
        # Every source is brought to one usual size, so that size cannot tell them apart.
        self._log_gain = np.zeros(len(allowed), np.float32)
        for source in set(crops.source[allowed]):
            rows = np.flatnonzero(allowed & (crops.source == source) & ~crops.ictal)
            if len(rows):
                usual = np.median(
                    crops.features[rows, ..., 0][crops.usable[rows]].astype(np.float32)
                )
                self._log_gain[crops.source == source] = np.log(USUAL_RMS_UV) - usual

    def batches(self, count: int, rng: np.random.Generator) -> Iterator[Batch]:
        crops = self._crops
        for rows in rng.choice(len(self._chances), (count, BATCH), p=self._chances):
            features, usable = crops.features[rows].astype(np.float32), crops.usable[rows]
            labels = np.repeat(crops.ictal[rows, None].astype(np.float32), CROP_S, axis=1)
            for at in np.flatnonzero(rng.random(BATCH) < _SPLICED):
                self._splice(rows[at], features[at], usable[at], labels[at], rng)
            features[..., 0] += (
                self._log_gain[rows] + rng.normal(0, _GAIN_SPREAD, BATCH).clip(-1.2, 2)
            )[:, None, None]
            for at in np.flatnonzero(rng.random(BATCH) < _FADED):
                largest = np.max(features[at, ..., 0], axis=0, where=usable[at], initial=-9)
                features[at, ..., 0] += np.log(rng.uniform(*_TOO_SMALL_UV)) - np.median(
                    largest[largest > -9]
                )
                labels[at] = 0
            shifts = (
                rng.standard_normal((BATCH, n, 1, len(self.mean)), np.float32)
                for n in (1, CHANNELS)
            )
            features *= 1 / self.scale
            features += _FEATURE_NOISE * sum(shifts) - self.mean / self.scale
            kept = (
                rng.random((BATCH, CHANNELS))
                < rng.choice(_KEPT_CHANNELS, BATCH, p=_HOW_OFTEN)[:, None]
            )
            fewer = usable & kept[..., None]
            usable = np.where(fewer.any(axis=(1, 2), keepdims=True), fewer, usable)
            places = crops.places[rows] * (rng.random((BATCH, 1, 1)) < 0.85)
            yield Batch(
                features,
                usable.astype(np.float32),
                places,
                labels,
                (~self._seizing[rows]).astype(np.float32),
            )

    def _splice(
        self,
        row: int,
        features: Floats,
        usable: NDArray[np.bool_],
        labels: Floats,
        rng: np.random.Generator,
    ) -> None:
        """Put the same person's background before or after a crop, to teach onsets and ends.

        Crops of both labels are joined equally often, so a join says nothing about the label.
        """
        crops, quiet = self._crops, self._quiet[self._crops.person[row]]
        other, join = rng.choice(quiet) if len(quiet) else None, int(rng.integers(3, 10))
        if (
            other is None
            or not crops.usable[other, :, join + 1].any()
            or (crops.places[other] != crops.places[row]).any()
        ):
            return
        before = rng.random() < 0.7
        for own, others in ((features, crops.features[other]), (usable, crops.usable[other])):
            own[:, join:] = (own if before else others)[:, 1 : CROP_S + 1 - join].copy()
            if before:
                own[:, :join] = others[:, 2 : join + 2]
        labels[slice(None, join) if before else slice(join, None)] = 0
        labels[join : join + 2] = UNLABELLED


def _chances(crops: Crops, allowed: NDArray[np.bool_], seizing: NDArray[np.bool_]) -> Doubles:
    """A fixed share for each kind of crop, in which each person counts alike.

    The background of people who seize has its own: it is what looks most like their seizures.
    Sources of other background count by the root of their length, however few their channels.
    """
    groups = [(crops.real, 0.29), (crops.ictal & ~crops.real, 0.05), (~crops.ictal & seizing, 0.32)]
    others = [
        allowed & ~crops.ictal & ~seizing & (crops.source == it) for it in sorted(set(crops.source))
    ]
    sizes = np.sqrt([crops.usable[rows].any(axis=1).sum() for rows in others])
    groups += zip(others, 0.34 * sizes / max(sizes.sum(), 1), strict=True)
    chances = np.zeros(len(allowed))
    for rows, share in groups:
        if (rows := rows & allowed).any():
            counts = Counter(crops.person[rows])
            weights = np.array([1 / counts[person] for person in crops.person[rows]])
            chances[rows] = share * weights / weights.sum()
    return np.asarray(chances / chances.sum())
