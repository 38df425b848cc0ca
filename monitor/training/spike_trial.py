"""What the whole pattern finder marks in EEG without spikes, and with simulated ones put in."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from monitor.patterns.finder import find_all
from monitor.patterns.found import SPIKE, Found
from monitor.patterns.spike_model import SpikeModel
from monitor.training.dataset import Item
from monitor.training.spike_examples import AT_THE_PEAK_S, Scalp, with_look_alikes, with_spikes
from simulators.discharges import LOOK_ALIKES

_SIZE_BANDS = (3, 5, 7, 10)
_LENGTH_BANDS_MS = (20, 40, 70, 120, 200)


def figures(
    items: Sequence[Item], scalps: Sequence[Scalp], models: Sequence[SpikeModel], seed: int
) -> list[str]:
    """Each recording is judged by its own model."""
    lines = []
    for source in dict.fromkeys(item.source for item in items):
        of_source = [at for at, item in enumerate(items) if item.source == source]
        found = [(items[at], _found(scalps[at], models[at])) for at in of_source]
        lines.append(f"{source}: {_false_marks(found)}")
    rng = np.random.default_rng([seed, 1])
    return [*lines, *_inserted(scalps, models, rng), *_look_alikes(scalps, models, rng)]


def _found(scalp: Scalp, model: SpikeModel) -> list[Found]:
    return find_all(*scalp.as_read(), model)


def _false_marks(found: Sequence[tuple[Item, list[Found]]]) -> str:
    totals: defaultdict[str, np.ndarray] = defaultdict(lambda: np.zeros(3))
    for item, marks in found:
        spikes, pattern_s = (
            sum(it.kind == SPIKE for it in marks),
            sum(it.duration_s for it in marks),
        )
        totals[item.person] += (item.duration_s, spikes, pattern_s)
    seconds, counts, patterns_s = np.transpose(list(totals.values()))
    rates = 60 * counts / seconds
    return (
        f"{len(rates)} people; spikes a minute: median {np.median(rates):.2f}, "
        f"mean {rates.mean():.2f}, most {rates.max():.1f}; "
        f"a pattern in {patterns_s.sum() / seconds.sum():.2%} of the time"
    )


def _inserted(
    scalps: Sequence[Scalp], models: Sequence[SpikeModel], rng: np.random.Generator
) -> list[str]:
    rows = []
    for scalp, model in zip(scalps, models, strict=True):
        altered = with_spikes(scalp, rng)
        marks_s = np.array([it.onset_s for it in _found(altered, model) if it.kind == SPIKE])
        for spike in altered.spikes:
            is_found = (np.abs(marks_s - spike.peak_s) < AT_THE_PEAK_S).any()
            rows.append((is_found, spike.size, 1000 * spike.length_s))
    found, sizes, lengths_ms = np.transpose(rows)
    lines = [f"semi-synthetic: {found.mean():.1%} of {len(found)} inserted spikes are found"]
    for values, edges, unit in ((sizes, _SIZE_BANDS, "SD"), (lengths_ms, _LENGTH_BANDS_MS, "ms")):
        lines += [
            f"  {low} to {high} {unit}: {found[(values >= low) & (values < high)].mean():.0%}"
            for low, high in pairwise(edges)
        ]
    return lines


def _look_alikes(
    scalps: Sequence[Scalp], models: Sequence[SpikeModel], rng: np.random.Generator
) -> list[str]:
    lines, minutes = [], sum(scalp.duration_s for scalp in scalps) / 60
    for name, draw in LOOK_ALIKES.items():
        spikes = sum(
            found.kind == SPIKE
            for scalp, model in zip(scalps, models, strict=True)
            for found in _found(with_look_alikes(scalp, draw, rng), model)
        )
        lines.append(
            f"semi-synthetic, with {name} 30 times a minute: {spikes / minutes:.2f} spikes a minute"
        )
    return lines
