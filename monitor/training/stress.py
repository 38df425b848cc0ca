"""How a model holds up on altered EEG: other amplifiers, lost electrodes, synthetic artifacts."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np
from scipy import signal

from monitor.detection.decision import Decision
from monitor.detection.detector import Detector
from monitor.detection.model import Model
from monitor.eeg.montage import CHAINS, as_derived
from monitor.eeg.recording import Doubles, as_float32
from monitor.training.augment import Excerpt, mix, suppress
from monitor.training.dataset import Item
from monitor.training.measures import Figures, sensitivity
from monitor.training.outcome import Outcome, as_array
from simulators.artifacts import ARTIFACTS
from simulators.rhythms import RHYTHMS
from simulators.scalp import Pattern

Change = Callable[[Excerpt, np.random.Generator], Excerpt]

_MINUTES_OF_BACKGROUND = 60


def _gain(factor: float) -> Change:
    return lambda it, _: replace(it, samples=it.samples * factor)


def _rate(rate_hz: int) -> Change:
    def change(it: Excerpt, _: np.random.Generator) -> Excerpt:
        ratio = Fraction(rate_hz / it.rate_hz).limit_denominator(1000)
        return replace(
            it, samples=signal.resample_poly(it.samples, *ratio.as_integer_ratio()), rate_hz=rate_hz
        )

    return change


def _mains(hz: int) -> Change:
    def change(it: Excerpt, rng: np.random.Generator) -> Excerpt:
        hum = np.sin(2 * np.pi * hz * np.arange(len(it.samples)) / it.rate_hz)
        return replace(
            it,
            samples=as_float32(
                it.samples + np.outer(hum, rng.uniform(50, 150, len(it.electrodes)))
            ),
        )

    return change


def _only(*chains: tuple[str, ...]) -> Change:
    def change(it: Excerpt, _: np.random.Generator) -> Excerpt:
        kept = [
            at
            for at, pair in enumerate(it.electrodes)
            if any(set(pair) <= set(chain) for chain in chains)
        ]
        kept = kept or list(range(len(it.electrodes)))
        return replace(
            it, samples=it.samples[:, kept], electrodes=tuple(it.electrodes[at] for at in kept)
        )

    return change


def _three_dead(it: Excerpt, rng: np.random.Generator) -> Excerpt:
    dead = set(rng.permutation(sorted({name for pair in it.electrodes for name in pair}))[:3])
    return replace(
        it, samples=it.samples * np.array([not dead & set(pair) for pair in it.electrodes])
    )


CHANGES: dict[str, Change] = {
    "signal x 0.35": _gain(0.35),
    "signal x 3": _gain(3),
    "128 Hz": _rate(128),
    "500 Hz": _rate(500),
    "50 Hz mains": _mains(50),
    "60 Hz mains": _mains(60),
    "8 temporal channels": _only(*CHAINS[:2]),
    "8 parasagittal channels": _only(*CHAINS[2:4]),
    "3 electrodes dead": _three_dead,
    "2 channels": _only(("C3", "P3"), ("C4", "P4")),
}


def stress(
    outcomes: Sequence[Outcome], models: dict[Item, Model], advance: Callable[[float], None]
) -> Figures:
    rng = np.random.default_rng(0)
    seizing = [it for it in outcomes if it.item.seizures and not it.item.rating]
    quiet = [
        it
        for it in outcomes
        if it.background.all() and len(it.probability) >= 60 and not it.item.rating
    ]
    quiet = [quiet[at] for at in rng.permutation(len(quiet))[:_MINUTES_OF_BACKGROUND]]
    additions: dict[str, Change] = {
        "nothing added": lambda it, _: it,
        "burst suppression": suppress,
    }
    additions |= {name: partial(_with, pattern) for name, pattern in (RHYTHMS | ARTIFACTS).items()}

    def tried(
        chosen: list[Outcome], changes: dict[str, Change], seconds: float
    ) -> dict[str, list[Outcome]]:
        results: dict[str, list[Outcome]] = {name: [] for name in changes}
        for outcome in chosen:
            excerpt = load_derived(outcome.item, 0, seconds)
            for name, change in changes.items():
                results[name].append(
                    replace(outcome, probability=_score(change(excerpt, rng), models[outcome.item]))
                )
            advance(1 / (len(seizing) + len(quiet)))
        return results

    return {
        "sensitivity": {
            name: sensitivity(found) for name, found in tried(seizing, CHANGES, np.inf).items()
        },
        "synthetic_minutes": len(quiet),
        "synthetic_minutes_that_alarm": {
            name: sum(bool(it.episodes) for it in found)
            for name, found in tried(quiet, additions, 60).items()
        },
    }


def load_derived(item: Item, from_s: float, to_s: float) -> Excerpt:
    """A span of a recording's derivations. Gaps are NaN."""
    recording, montage = item.open()
    rate_hz, weights, parts, row = montage.rate_hz, montage.weights(), [], 0
    for gap_s, samples in recording.with_gaps(montage.inputs):
        absent = np.broadcast_to(np.float32(np.nan), (round(gap_s * rate_hz), len(weights)))
        for part in (absent, samples):
            wanted = part[
                max(0, int(from_s * rate_hz) - row) : max(
                    0, int(min(to_s * rate_hz - row, len(part)))
                )
            ]
            with np.errstate(invalid="ignore"):
                parts.append(wanted @ weights)
            row += len(part)
        if row >= to_s * rate_hz:
            break
    return Excerpt(
        np.concatenate(parts), False, rate_hz, tuple(it.electrodes for it in montage.derivations)
    )


def _with(pattern: Pattern, excerpt: Excerpt, rng: np.random.Generator) -> Excerpt:
    return mix(excerpt, pattern, rng)


def _score(excerpt: Excerpt, model: Model) -> Doubles:
    detector = Detector(as_derived(excerpt.electrodes, excerpt.rate_hz), model, Decision(np.inf))
    chunks = np.array_split(as_float32(excerpt.samples), len(excerpt.samples) // 8192 + 1)
    return as_array(score for chunk in chunks for score in detector.push(chunk))
