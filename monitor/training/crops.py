"""Training examples: the features of short, varied crops. Raw EEG is never held.

Every crop goes through the signal path from a cold start, whatever its label. So warm-up and
position say nothing about the label, even where clips begin exactly at a seizure's onset.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from monitor.detection.context import places_of
from monitor.dsp.features import FEATURE_NAMES
from monitor.dsp.path import SignalPath
from monitor.eeg.montage import DOUBLE_BANANA, as_derived
from monitor.eeg.recording import Floats
from monitor.files.events import Event
from monitor.training.augment import Excerpt, vary
from monitor.training.dataset import Item

CROP_S = 20
CHANNELS = len(DOUBLE_BANANA)
FEATURES = FEATURE_NAMES[: FEATURE_NAMES.index("d2_log_size")]
MOST_CROPS_A_CLASS = 14_000
"""About 0.5 GB each. More EEG is sampled more thinly, so memory does not grow with the data."""

_READ_S = 26
_AT_THE_START = 0.3
_BLURRED_EDGE_S = 3
_AFTERMATH_S = 60


@dataclass(frozen=True)
class Span:
    start_s: float
    end_s: float
    ictal: bool
    aftermath: bool = False


@dataclass(frozen=True)
class Crops:
    """`ictal` includes synthetic seizures, and `real` does not. Short crops are padded as unusable."""

    features: NDArray[np.float16]  # (crops, channels, seconds, features)
    usable: NDArray[np.bool_]  # (crops, channels, seconds)
    places: Floats  # (crops, channels, 3)
    ictal: NDArray[np.bool_]
    real: NDArray[np.bool_]
    person: NDArray[np.str_]
    source: NDArray[np.str_]


def gather(
    items: Sequence[Item], seed: int, effort: float, advance: Callable[[float], None]
) -> Crops:
    """`advance` is given shares that add up to one."""
    plans = _plan(items, np.random.default_rng(seed), effort)
    owners = [item for item, plan in zip(items, plans, strict=True) for _ in plan]
    shape = (len(owners), CHANNELS, CROP_S)
    crops = Crops(
        np.zeros((*shape, len(FEATURES)), np.float16),
        np.zeros(shape, bool),
        np.zeros((*shape[:2], 3), np.float32),
        np.zeros(len(owners), bool),
        np.array([span.ictal for plan in plans for span in plan], bool),
        np.array([item.person for item in owners]),
        np.array([item.source for item in owners]),
    )
    firsts = np.cumsum([0, *map(len, plans)])

    def fill(number: int) -> None:
        rng = np.random.default_rng([seed, number])
        for at, excerpt in _excerpts(items[number], plans[number]):
            _store(crops, firsts[number] + at, vary(excerpt, rng, plans[number][at].aftermath))

    with ThreadPoolExecutor(2) as pool:
        for plan, _ in zip(plans, pool.map(fill, range(len(items))), strict=True):
            advance(len(plan) / len(owners))
    return crops


def _plan(items: Sequence[Item], rng: np.random.Generator, effort: float) -> list[list[Span]]:
    wishes = [list(_wishes(item)) for item in items]
    totals = {
        kind: sum(n for each in wishes for span, n in each if span.ictal == kind)
        for kind in (False, True)
    }
    plans = []
    for each in wishes:
        plan = []
        for span, count in each:
            share = min(effort, MOST_CROPS_A_CLASS / totals[span.ictal])
            length_s = min(span.end_s - span.start_s, _READ_S)
            for _ in range(int(count * share + rng.random())):
                at_start = span.end_s - span.start_s < 600 and rng.random() < _AT_THE_START
                start_s = (
                    span.start_s
                    if at_start
                    else rng.uniform(span.start_s, span.end_s - length_s + 1e-9)
                )
                plan.append(replace(span, start_s=start_s, end_s=start_s + length_s))
        plans.append(sorted(plan, key=lambda span: span.end_s))
    return plans


def _wishes(item: Item) -> Iterator[tuple[Span, float]]:
    """Stretches of one label, and how many crops each deserves. Long seizures count for less."""
    stretches, free_s = [], 0.0
    for seizure in item.seizures:
        stretches += [(Span(free_s, seizure.onset_s, False), bool(free_s))]
        stretches += [(Span(seizure.onset_s, seizure.end_s, True), False)]
        free_s = max(free_s, seizure.end_s + _BLURRED_EDGE_S)
    stretches.append((Span(free_s, item.duration_s, False), item.after_seizure or bool(free_s)))
    certain = [(part, after) for span, after in stretches for part in _without(span, item.doubts)]
    for span, follows_seizure in certain:
        if (length_s := span.end_s - span.start_s) < 4:
            continue
        if span.ictal:
            yield span, 4.5 * math.sqrt(length_s)
        elif follows_seizure:  # the hardest contrast: the same patient and amplifier, just after
            yield (
                Span(span.start_s, min(span.end_s, span.start_s + _AFTERMATH_S), False, True),
                min(22, length_s / 2),
            )
            yield span, 3 * max(0, length_s - _AFTERMATH_S) / CROP_S
        else:
            yield span, max(3 * length_s / CROP_S, 6 * bool(item.seizures))


def _without(span: Span, doubts: Sequence[Event]) -> Iterator[Span]:
    """`doubts` are in order. Within a seizure they change nothing."""
    start_s = span.start_s
    for doubt in () if span.ictal else doubts:
        if doubt.end_s > start_s and doubt.onset_s < span.end_s:
            yield replace(span, start_s=start_s, end_s=doubt.onset_s)
            start_s = doubt.end_s
    yield replace(span, start_s=start_s)


def _excerpts(item: Item, plan: list[Span]) -> Iterator[tuple[int, Excerpt]]:
    """One pass over the file. A crop that touches a gap or a sample that is no number is left out."""
    if not plan:
        return
    recording, montage = item.open()
    rate_hz, weights = montage.rate_hz, montage.weights()[:, :CHANNELS]
    electrodes = tuple(it.electrodes for it in montage.derivations[:CHANNELS])
    held: list[Floats] = []
    first_row = end_row = at = 0
    for gap_s, samples in recording.with_gaps(montage.inputs):
        if gap_s:
            held, first_row = [], end_row + round(gap_s * rate_hz)
            end_row = first_row
        held.append(samples)
        end_row += len(samples)
        while at < len(plan) and int(plan[at].end_s * rate_hz) <= end_row:
            start, end = (
                int(time_s * rate_hz) - first_row for time_s in (plan[at].start_s, plan[at].end_s)
            )
            inputs = np.concatenate(held)[start:end]
            if start >= 0 and (np.abs(inputs) < 1e7).all():
                yield at, Excerpt(inputs @ weights, plan[at].ictal, rate_hz, electrodes)
            at += 1
        if at == len(plan):
            return
        while end_row - first_row - len(held[0]) > (_READ_S + 1) * rate_hz:
            first_row += len(held.pop(0))


def _store(crops: Crops, row: int, excerpt: Excerpt) -> None:
    montage = as_derived(excerpt.electrodes, excerpt.rate_hz)
    if seconds := SignalPath(montage).push(excerpt.samples):
        channels, count = len(excerpt.electrodes), min(CROP_S, len(seconds))
        crops.features[row, :channels, :count] = seconds.features[
            :count, :, : len(FEATURES)
        ].swapaxes(0, 1)
        crops.usable[row, :channels, :count] = seconds.flaws[:count].T == 0
        crops.places[row, :channels] = places_of(montage.derivations)
        crops.ictal[row] = excerpt.ictal
