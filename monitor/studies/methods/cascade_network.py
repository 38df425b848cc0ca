"""The pediatric ICU warning device: denoised wavelet statistics, into two kinds of network."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from monitor.dsp.path import SignalPath
from monitor.eeg.montage import Montage, as_derived
from monitor.eeg.recording import Doubles, Recording, as_float32
from monitor.errors import EegmonError
from monitor.review.page import figure, table
from monitor.studies.data import (
    Record,
    Setting,
    check_enough,
    labelled_records,
    labels_and_groups,
    seizure_records,
)
from monitor.studies.learners.network import Network
from monitor.studies.protocol import REPEATS, Rows, random_split, rates, strict_accuracy
from monitor.studies.signals import Signals, four_statistics, read_signals, wavelet_bands
from monitor.studies.study import Finding, Result, Study, Trained, to_onnx
from monitor.training.plots import number, plot

CHOICES = (
    "The paper's ICU records are not public. Bonn's Z stands for normal and S for abnormal, which is an easy pair.",
    "Artifact rejection: a second is left out if most of its channels are flat, clipped, popping or huge.",
    "Noise is estimated for each level, as in the paper's appendix. A4 is kept as it is.",
    "The paper names no input scaling. Sizes span two orders of magnitude, so features enter as their arcsinh.",
    "Each split draws 20 normal and 40 abnormal records, and trains on 20 of those 60.",
    "On CHB-MIT a record is up to 23.6 s in or out of a seizure, and features are averaged over channels.",
)
KINDS = {"feed_forward": False, "cascade_forward": True}
_SEGMENT_S = 23.6
_SPLITS = 200


def heuristic_sure(coefficients: Doubles) -> float:
    """MATLAB's `heursure` for unit noise: the universal threshold, unless there is clear signal."""
    count, squares = len(coefficients), np.sort(coefficients**2)
    universal = float(np.sqrt(2 * np.log(count)))
    if (squares.sum() - count) / count < np.log2(count) ** 1.5 / np.sqrt(count):
        return universal
    risks = (
        count - 2 * np.arange(1, count + 1) + np.cumsum(squares) + np.arange(count)[::-1] * squares
    )
    return min(universal, float(np.sqrt(squares[risks.argmin()])))


def denoised(band: Doubles) -> Doubles:
    noise = np.median(np.abs(band), axis=0) / 0.6745 + 1e-9
    thresholds = noise * [heuristic_sure(column) for column in (band / noise).T]
    return np.asarray(np.sign(band) * np.maximum(np.abs(band) - thresholds, 0))


def features(signals: Signals) -> Doubles | None:
    seconds = SignalPath(as_derived([(name,) for name in signals.names], signals.rate_hz)).push(
        as_float32(signals.samples)
    )
    if not seconds or (clean := (seconds.flaws == 0).mean(axis=1) >= 0.5).sum() < 2:
        return None
    samples = seconds.raw[np.repeat(clean, np.diff(seconds.raw_ends, prepend=0))]
    *details, approximation = wavelet_bands(samples - samples.mean(axis=0), "db2", 4)
    return np.asarray(
        np.arcsinh(four_statistics([*map(denoised, details), approximation]).mean(axis=0))
    )


def compare(
    records: Sequence[Record], setting: Setting, share: float
) -> tuple[dict[str, dict[str, float]], Network]:
    rate_hz, rng = records[0].signals.rate_hz, setting.rng()
    kept = [
        (found, it)
        for it in records
        if (found := features(it.signals.at_rate(rate_hz))) is not None
    ]
    check_enough(("normal", "abnormal"), [record for _, record in kept])
    inputs, (labels, groups) = (
        np.array([found for found, _ in kept]),
        labels_and_groups([it for _, it in kept]),
    )

    def predict(cascade: bool, train: Rows, test: Rows) -> Rows:
        setting.advance(share / (2 * (_SPLITS + REPEATS)))
        network = Network([10, 10], 2, cascade).fit(inputs[train], labels[train], rng)
        return np.asarray(network.scores(inputs[test]).argmax(axis=1))

    splits = []
    for _ in range(_SPLITS):
        drawn = np.concatenate(
            [
                rng.permutation(np.flatnonzero(labels == it))[:count]
                for it, count in enumerate((20, 40))
            ]
        )
        splits.append([drawn[part] for part in random_split(labels[drawn], (20, 40), rng)])
    figures = {}
    for kind, cascade in KINDS.items():
        means = np.mean(
            [rates(predict(cascade, train, test), labels[test]) for train, test in splits], axis=0
        ).tolist()
        strict = strict_accuracy(partial(predict, cascade), labels, groups, rng)
        figures[kind] = dict(
            zip(
                ("accuracy", "sensitivity", "specificity", "strict_accuracy"),
                [*means, strict],
                strict=True,
            )
        )
    return figures, Network([10, 10], 2, cascade=True).fit(inputs, labels, rng)


def run(setting: Setting) -> Result:
    sets, classes = {}, ["normal", "abnormal"]
    if setting.named("bonn") or not any(setting.folder("chbmit").glob("sub-*")):
        classes, records = labelled_records(setting, "bonn", "ZS")
        if len(classes) != 2:
            raise EegmonError(
                f"this study tells two classes apart, and the data has {', '.join(classes)}"
            )
        sets["bonn" if setting.named("bonn") else "records"] = records
    if setting.named("chbmit") or not sets:
        sets["chbmit" if setting.named("chbmit") else "seizures"] = list(
            seizure_records(setting.items("chbmit"), _SEGMENT_S, 8)
        )
    compared = {name: compare(records, setting, 1 / len(sets)) for name, records in sets.items()}
    (figures, final), example = next(iter(compared.values())), next(iter(sets.values()))[0].signals
    rows = [
        (name, kind, *(number(it, 3) for it in own.values()))
        for name, (both, _) in compared.items()
        for kind, own in both.items()
    ]

    def draw(axes: Any) -> None:
        for axis, band, name in zip(
            axes[:5],
            wavelet_bands(example.samples[:, :1], "db2", 4),
            ("D1", "D2", "D3", "D4", "A4"),
            strict=True,
        ):
            axis.plot(band, "0.7", band if name == "A4" else denoised(band), "C0", linewidth=0.6)
            axis.set_title(name)
        axes[5].semilogy([loss for loss, _ in final.errors])
        axes[5].set_title("Loss by epoch")

    return Result(
        accuracy=figures["cascade_forward"]["accuracy"],
        strict_accuracy=figures["cascade_forward"]["strict_accuracy"],
        model=to_onnx(
            final.write,
            20,
            classes,
            rate_hz=example.rate_hz,
            segment_s=min(example.duration_s, _SEGMENT_S),
        ),
        choices=CHOICES,
        sections=[
            figure(
                "The two networks",
                table(
                    ("Data", "Network", "Accuracy", "Sensitivity", "Specificity", "Strict"), rows
                ),
            ),
            plot(
                "One record's bands before and after denoising, and the final network's training",
                draw,
                2,
                3,
                4.5,
            ),
        ],
        more={"published_feed_forward": 0.95}
        | {name: both for name, (both, _) in compared.items()},
    )


def apply(model: Path, recording: Recording, montage: Montage) -> Iterator[Finding]:
    return Trained(model).classify(read_signals(recording, montage, derived=True), features)


STUDY = Study(
    "cascade-network",
    "A pediatric ICU warning device: cascade-forward against feed-forward",
    0.9667,
    run,
    apply,
)
