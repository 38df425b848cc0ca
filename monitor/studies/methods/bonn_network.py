"""Jazzar (2020): nine statistics of the level-3 approximation, into a network of ten units."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.metrics import confusion_matrix

from monitor.eeg.montage import Montage
from monitor.eeg.recording import Doubles, Recording
from monitor.review.page import figure, table
from monitor.studies.data import Setting, labelled_records, labels_and_groups
from monitor.studies.learners.network import Network
from monitor.studies.protocol import REPEATS, Rows, random_split, strict_accuracy
from monitor.studies.signals import Signals, read_signals, wavelet_bands
from monitor.studies.study import Finding, Result, Study, Trained, to_onnx
from monitor.training.plots import plot

CHOICES = (
    "Bonn's sets Z, F and S stand for the paper's A, D and E: healthy, between seizures, and in seizure.",
    "Statistics are of the A3 coefficients, averaged over channels if there are several.",
    "The mode of continuous values is their minimum, as in MATLAB and in the paper's own table.",
    "The network has one output a class, and is trained by L-BFGS until the validation loss stops falling.",
    "Bonn names no patients, so the strict figure leaves out records. Records of one person can then be on both sides.",
)
_SPLITS = 200
"""A test set has only 45 records; this many bring the mean's standard error under 0.005."""


def features(signals: Signals) -> Doubles:
    a3 = wavelet_bands(signals.band_passed(1, 0.53, 40).samples, "db2", 3)[-1]
    mean, median, low, high = a3.mean(0), np.median(a3, 0), a3.min(0), a3.max(0)
    deviations = a3.std(0, ddof=1), np.abs(a3 - mean).mean(0), np.median(np.abs(a3 - median), 0)
    return np.asarray(
        np.mean([np.abs(mean), median, low, high, low, high - low, *deviations], axis=1)
    )


def run(setting: Setting) -> Result:
    classes, records = labelled_records(setting, "bonn", "ZFS")
    example = records[0].signals
    inputs = np.array([features(it.signals.at_rate(example.rate_hz)) for it in records])
    (labels, groups), rng = labels_and_groups(records), setting.rng()

    def trained(rows: Rows) -> Network:
        fit, check = (rows[part] for part in random_split(labels[rows], (210, 45), rng))
        setting.advance(1 / (_SPLITS + REPEATS + 1))
        return Network([10], len(classes)).fit(
            inputs[fit], labels[fit], rng, (inputs[check], labels[check])
        )

    def predict(train: Rows, test: Rows) -> Rows:
        return np.asarray(trained(train).scores(inputs[test]).argmax(axis=1))

    splits = [random_split(labels, (255, 45), rng) for _ in range(_SPLITS)]
    confusion = np.sum(
        [
            confusion_matrix(labels[test], predict(train, test), labels=range(len(classes)))
            for train, test in splits
        ],
        axis=0,
    )
    final = trained(np.arange(len(labels)))

    def draw(axes: Any) -> None:
        for label, name in enumerate(classes):
            axes[0].hist(np.log10(inputs[labels == label, 6] + 1e-3), 20, alpha=0.6, label=name)
        axes[0].set(xlabel="log10 of A3's standard deviation", ylabel="Records")
        axes[1].semilogy(final.errors, label=["training", "validation"])
        axes[1].set(xlabel="Epoch", ylabel="Loss")
        axes[0].legend(), axes[1].legend()

    rows = [(name, *counts) for name, counts in zip(classes, confusion, strict=True)]
    return Result(
        accuracy=float(np.trace(confusion) / confusion.sum()),
        strict_accuracy=strict_accuracy(predict, labels, groups, rng),
        model=to_onnx(
            final.write, 9, classes, rate_hz=example.rate_hz, segment_s=example.duration_s
        ),
        choices=CHOICES,
        sections=[
            figure(
                f"Confusion over {len(splits)} test sets",
                table(("Truth, then said", *classes), rows),
            ),
            plot("A feature by class, and the training of the final network", draw, columns=2),
        ],
        more={"classes": classes, "confusion": confusion.tolist(), "splits": len(splits)},
    )


def apply(model: Path, recording: Recording, montage: Montage) -> Iterator[Finding]:
    return Trained(model).classify(read_signals(recording, montage, derived=False), features)


STUDY = Study(
    "bonn-network",
    "Jazzar (2020): wavelet statistics and a small network, in three classes",
    0.81,
    run,
    apply,
)
