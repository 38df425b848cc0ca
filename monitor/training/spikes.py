"""Fit the spike classifier to EEG that has no spikes, and judge it on people that it never saw.

python -m monitor.training.spikes children young-adults infants --out models/spikes.onnx
"""

import argparse
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from monitor.cores import on_every_core
from monitor.eeg.recording import Doubles, Floats
from monitor.files.atomic import write_whole
from monitor.patterns.shape import WIDTH, describe
from monitor.patterns.spike_model import SpikeInfo, SpikeModel
from monitor.training import spike_trial
from monitor.training.dataset import Item, deal_folds, find_items
from monitor.training.spike_examples import (
    FALSE_A_MINUTE,
    Scalp,
    for_training,
    labels_at,
    peaks_in,
    read_scalp,
)
from monitor.training.spike_network import Examples, Layers, fit_layers, to_onnx

_FOLDS = 4
_VARIATIONS, _STEPS = 40, 21_000


def train(items: Sequence[Item], seed: int, effort: float) -> tuple[bytes, list[str]]:
    """The model of all these people, and the figures of models that each left some out."""
    folds = deal_folds(items, _FOLDS, seed)
    fold_of = np.array([folds[item.person] for item in items])
    examples = _gather(items, seed, max(1, round(_VARIATIONS * effort)))

    def fitted(left_out: int) -> Layers:
        parts = [part for part, fold in zip(examples, fold_of, strict=True) if fold != left_out]
        return fit_layers(
            parts, max(20, int(_STEPS * effort)), np.random.default_rng([seed, left_out])
        )

    layers = [fitted(fold) for fold in range(_FOLDS)]
    scalps = [read_scalp(item) for item in items]
    unseen = [_model(each, 0) for each in layers]
    odds = [
        unseen[fold].log_odds(_described(it)[1]) for it, fold in zip(scalps, fold_of, strict=True)
    ]

    def threshold(without: int) -> float:
        others = np.flatnonzero(fold_of != without)
        minutes = sum(scalps[at].duration_s for at in others) / 60
        ranked = np.sort(np.concatenate([odds[at] for at in others]))[::-1]
        return round(float(ranked[min(int(FALSE_A_MINUTE * minutes), len(ranked) - 1)]), 2)

    models = [_model(each, threshold(fold)) for fold, each in enumerate(layers)]
    figures = spike_trial.figures(items, scalps, [models[fold] for fold in fold_of], seed)
    return to_onnx(fitted(_FOLDS), SpikeInfo(threshold(_FOLDS), sorted(folds))), figures


def _model(layers: Layers, threshold: float) -> SpikeModel:
    return SpikeModel(to_onnx(layers, SpikeInfo(threshold, [])))


def _gather(items: Sequence[Item], seed: int, variations: int) -> list[Examples]:
    with on_every_core(partial(_examples, seed, variations), list(enumerate(items))) as examples:
        return list(examples)


def _examples(seed: int, variations: int, numbered: tuple[int, Item]) -> Examples:
    number, item = numbered
    scalp, rng = read_scalp(item), np.random.default_rng([seed, number])
    all_rows, all_labels = [], []
    for _ in range(variations):
        varied = for_training(scalp, rng)
        times_s, rows = _described(varied)
        labels = labels_at(times_s, [spike.peak_s for spike in varied.spikes])
        all_rows.append(rows[np.isfinite(labels)].astype(np.float16))
        all_labels.append(labels[np.isfinite(labels)].astype(np.float32))
    return Examples(np.concatenate(all_rows), np.concatenate(all_labels))


def _described(scalp: Scalp) -> tuple[Doubles, Floats]:
    samples, montage = scalp.as_read()
    pairs = tuple(derivation.electrodes for derivation in montage.derivations)
    all_times_s, rows = [], [np.empty((0, WIDTH), np.float32)]
    for times_s, peaks in peaks_in(samples, montage):
        all_times_s += times_s
        rows.append(describe(peaks, pairs)[0])
    return np.array(all_times_s), np.concatenate(rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="+", metavar="DIR")
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--effort", type=float, default=1.0)
    args = parser.parse_args()
    model, figures = train(find_items(args.folders, print), args.seed, args.effort)
    write_whole(args.out, model)
    print(*figures, sep="\n")


if __name__ == "__main__":
    main()
