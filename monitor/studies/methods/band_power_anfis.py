"""Bseiso (2022): four band powers, one ANFIS for each electrode, and a cut-off from the ROC."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from markupsafe import Markup
from scipy import signal
from sklearn.metrics import roc_curve

from monitor.detection.graph import Graph
from monitor.dsp.trends import BANDS_HZ
from monitor.eeg.montage import Montage
from monitor.eeg.recording import Doubles, Recording
from monitor.errors import EegmonError
from monitor.review.page import figure, table
from monitor.studies.data import (
    Labels,
    Record,
    Setting,
    check_enough,
    labelled_records,
    labels_and_groups,
    seizure_records,
)
from monitor.studies.learners.anfis import Anfis
from monitor.studies.protocol import REPEATS, Rows, random_split, strict_accuracy
from monitor.studies.signals import Signals, read_signals
from monitor.studies.study import Finding, Result, Study, Trained, to_onnx
from monitor.training.plots import number, plot

CHOICES = (
    "The paper's records are not public. The resting set has F3, F4, O1 and O2, and lacks its best electrode, P3.",
    "In the resting set, the day of recording is confounded with the group.",
    "Two Gaussian membership functions an input, the number in the paper's table. The four or five of its "
    "appendix would give 2,500 consequent parameters for 65 people.",
    "Inputs are the logarithm of mean power density, since a few noisy records would otherwise fill the range.",
    "The paper's protocol picks the cut-off on the test data, which flatters any model.",
    "Both accuracies are means over electrodes. The one with the lowest training error is stored.",
)
_MOST_ELECTRODES = 8


def band_powers(signals: Signals) -> Doubles:
    """Shaped (channels, bands), from one-second windows as in EEGLAB."""
    hz, density = signal.welch(
        signals.samples, signals.rate_hz, "hamming", round(signals.rate_hz), axis=0
    )
    return np.log10(
        [density[(hz >= low) & (hz < high)].mean(axis=0) + 1e-6 for low, high in BANDS_HZ.values()]
    ).T


def cut_off(labels: Labels, outputs: Doubles) -> float:
    """Where the ROC is furthest from chance, midway between two outputs."""
    false, true, thresholds = roc_curve(labels, outputs, drop_intermediate=False)
    best = 1 + int((true - false)[1:].argmax())
    return float(thresholds[best : best + 2].mean())


@dataclass(frozen=True)
class Electrode:
    name: str
    inputs: Doubles
    anfis: Anfis
    accuracy: float
    strict: float
    last_test: tuple[Labels, Doubles]


def judge(records: Sequence[Record], setting: Setting, share: float) -> list[Electrode]:
    names = [
        name for name in records[0].signals.names if all(name in it.signals.names for it in records)
    ]
    if not names:
        raise EegmonError("the recordings have no electrode in common")
    names = names[:: -(-len(names) // _MOST_ELECTRODES)]
    powers = np.array([band_powers(it.signals.only(names)) for it in records])
    labels, groups = labels_and_groups(records)

    def one(name: str, inputs: Doubles) -> Electrode:
        def predict(train: Rows, test: Rows) -> np.ndarray:
            anfis = Anfis().fit(inputs[train], labels[train].astype(float))
            return anfis.predict(inputs[test]) >= cut_off(
                labels[train], anfis.predict(inputs[train])
            )

        rng, scores = setting.rng(), []
        for train, test in (random_split(labels, (67, 33), rng) for _ in range(REPEATS)):
            outputs = Anfis().fit(inputs[train], labels[train].astype(float)).predict(inputs[test])
            scores.append(((outputs >= cut_off(labels[test], outputs)) == labels[test]).mean())
        setting.advance(share / len(names))
        final, strict = (
            Anfis().fit(inputs, labels.astype(float)),
            strict_accuracy(predict, labels, groups, rng),
        )
        return Electrode(
            name, inputs, final, float(np.mean(scores)), strict, (labels[test], outputs)
        )

    return [one(name, powers[:, at]) for at, name in enumerate(names)]


def run(setting: Setting) -> Result:
    classes, records = labelled_records(setting, "resting")
    if len(classes) != 2:
        raise EegmonError(
            f"this study tells two groups apart, and the data has {', '.join(classes)}"
        )
    judged = {"resting" if setting.named("resting") else "records": judge(records, setting, 0.5)}
    if setting.named("chbmit"):
        seizures = list(seizure_records(setting.items("chbmit"), 20, 6))
        check_enough(("no seizure", "seizure"), seizures)
        judged["chbmit"] = judge(seizures, setting, 0.5)
    electrodes, labels = next(iter(judged.values())), labels_and_groups(records)[0]
    best = min(electrodes, key=lambda it: min(it.anfis.errors))
    cut = cut_off(labels, best.anfis.predict(best.inputs))
    rules = [
        f"Rules for {best.name}, in log10 power; {classes[1]} from an output of {cut:.2f}:",
        *best.anfis.rules(list(BANDS_HZ)),
    ]

    def write(graph: Graph, inputs: str) -> None:
        margin = graph.op("Sub", best.anfis.write_output(graph, inputs), cut)
        graph.op("Mul", margin, [-1.0, 1.0], name="scores")

    def draw(axes: Any) -> None:
        for label, name in enumerate(classes):
            axes[0].bar(
                np.arange(4) + 0.4 * label - 0.2,
                np.median(10 ** best.inputs[labels == label], axis=0),
                0.4,
                label=name,
            )
        axes[0].set(xticks=range(4), xticklabels=list(BANDS_HZ), ylabel="Median power density")
        axes[0].legend()
        axes[1].plot(best.anfis.errors)
        axes[1].set(xlabel="Epoch", ylabel="Training RMSE")
        axes[2].plot(*roc_curve(*best.last_test)[:2], [0, 1], [0, 1], ":")
        axes[2].set(xlabel="1 - specificity", ylabel="Sensitivity")

    means = {
        name: np.mean([(it.accuracy, it.strict) for it in own], axis=0).tolist()
        for name, own in judged.items()
    }
    rows = [
        (name, it.name, number(it.accuracy, 3), number(it.strict, 3))
        for name, own in judged.items()
        for it in own
    ]
    example, (accuracy, strict) = records[0].signals, next(iter(means.values()))
    return Result(
        accuracy=accuracy,
        strict_accuracy=strict,
        model=to_onnx(
            write,
            4,
            classes,
            rate_hz=example.rate_hz,
            segment_s=example.duration_s,
            electrode=best.name,
        ),
        choices=CHOICES,
        sections=[
            figure("By electrode", table(("Data", "Electrode", "Accuracy", "Strict"), rows)),
            plot(
                f"{best.name}: band power by group, training, and the ROC of one test set",
                draw,
                columns=3,
            ),
            Markup("<pre>{}</pre>").format("\n".join(rules)),
        ],
        more={"rules": rules[1:], "cut_off": cut, "electrode": best.name}
        | {
            name: dict(zip(("accuracy", "strict_accuracy"), pair, strict=True))
            for name, pair in means.items()
        },
        printed=rules,
    )


def apply(model: Path, recording: Recording, montage: Montage) -> Iterator[Finding]:
    trained = Trained(model)
    signals = read_signals(recording, montage, derived=False).only([trained.notes["electrode"]])
    return trained.classify(signals, lambda segment: band_powers(segment)[0])


STUDY = Study(
    "band-power-anfis",
    "Bseiso (2022): band power and a neuro-fuzzy system, epilepsy against controls",
    1.0,
    run,
    apply,
)
