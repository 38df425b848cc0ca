"""Akkar and Jasim: spikes and sharp waves in 64 samples, by three feature sets and two networks."""

from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from monitor.eeg.montage import Montage
from monitor.eeg.recording import Doubles, Recording
from monitor.errors import EegmonError
from monitor.files.finding import find_recordings
from monitor.files.open import open_eeg
from monitor.patterns.finder import find_all
from monitor.patterns.found import SPIKE
from monitor.review.page import figure, table
from monitor.studies import spikes
from monitor.studies.data import Setting
from monitor.studies.methods.transient_detectors import Detectors
from monitor.studies.methods.transient_features import FEATURES, NETWORKS, features_of, fit
from monitor.studies.protocol import REPEATS, rates, strict_accuracy
from monitor.studies.signals import Signals, read_signals
from monitor.studies.study import Finding, Result, Study, Trained
from monitor.training.plots import number, plot
from monitor.training.spike_examples import FALSE_A_MINUTE

SEMI_SYNTHETIC = "The figures are semi-synthetic: simulated transients were inserted into real EEG that has no marks."
CHOICES = (
    "The other class is the background's own sharp peaks, as the live monitor picks them, not random windows.",
    "Windows are scaled by their channel's usual size, and turned so that the peak is up. Features go through arcsinh.",
    "The radial-basis network has 40 centres from k-means, where the paper says c-means and gives no number.",
    "Half of the patients are the test set, as in the paper; there are 10 trials, not 100.",
    "Those trials take as many other peaks of a recording as it has transients, and at least 24.",
    "The headline is back-propagation on sym9 features, averaged over training sizes as in the paper.",
    "The model is back-propagation on all three feature sets. It is trained against all the background's peaks, "
    f"and its threshold lets {FALSE_A_MINUTE} a minute of them through.",
)
SHARES = (0.2, 0.4, 0.6, 0.8, 1.0)
_A_RECORDING = 24


def run(setting: Setting) -> Result:
    items, rng = setting.items("children"), setting.rng()
    insert = not any(map(spikes.marks_of, items))
    examples = [spikes.examples(item, insert, rng) for item in items]
    pairs = [_balanced(each, rng) for each in examples]
    windows = np.concatenate([it for pair in pairs for it in pair])
    labels = np.concatenate([np.repeat([1, 0], [len(it) for it in pair]) for pair in pairs])
    patients = np.repeat([item.patient for item in items], [sum(map(len, pair)) for pair in pairs])
    if min(len(set(patients[labels == label])) for label in (0, 1)) < 4:
        raise EegmonError(
            "this study needs at least 4 patients with transients, and 4 with other peaks"
        )
    inputs = {name: np.arcsinh(extract(windows)) for name, extract in FEATURES.items()}
    trials: dict[tuple[str, str, float], list[tuple[float, float, float]]] = {}
    for _ in range(REPEATS):
        # Patients with transients are dealt alternately, so that both halves have some.
        shuffled = sorted(
            rng.permutation(np.unique(patients)), key=lambda it: not labels[patients == it].any()
        )
        pool, test = shuffled[::2], np.isin(patients, shuffled[1::2])
        for name, kind, share in product(FEATURES, NETWORKS, SHARES):
            train = np.isin(patients, pool[: max(2, round(share * len(pool)))])
            said = (
                fit(kind, inputs[name][train], labels[train], rng)
                .scores(inputs[name][test])
                .argmax(axis=1)
            )
            trials.setdefault((name, kind, share), []).append(rates(said, labels[test]))
        setting.advance(0.9 / REPEATS)
    curves = {
        pair: np.array([np.mean(trials[(*pair, it)], axis=0) for it in SHARES])
        for pair in product(FEATURES, NETWORKS)
    }
    means = {
        f"{name}, {kind}": dict(
            zip(("accuracy", "sensitivity", "specificity"), it.mean(axis=0).tolist(), strict=True)
        )
        for (name, kind), it in curves.items()
    }
    best = inputs["sym9"]
    strict = strict_accuracy(
        lambda train, test: (
            fit(NETWORKS[0], best[train], labels[train], rng).scores(best[test]).argmax(axis=1)
        ),
        labels,
        patients,
        rng,
    )
    detectors = Detectors(examples, [item.patient for item in items], rng)
    usable, model = detectors.on_unseen_patients(), detectors.to_onnx()
    real = _on_real_clips(Trained(model), setting)
    setting.advance(0.1)

    def draw(axes: Any) -> None:
        for (name, kind), curve in curves.items():
            for axis, column in zip(axes[:2], (1, 2), strict=True):
                axis.plot(
                    SHARES,
                    curve[:, column],
                    "-" if kind == NETWORKS[0] else "--",
                    color=f"C{list(FEATURES).index(name)}",
                    label=f"{name}, {kind}",
                )
                axis.set(
                    xlabel="Share of the training patients",
                    ylabel=("", "Sensitivity", "Specificity")[column],
                )
        axes[0].legend(fontsize=7)
        axes[2].plot(
            windows[labels == 0][:8].T, "0.7", windows[labels == 1][:8].T, "C3", linewidth=0.7
        )

    headline = means[f"sym9, {NETWORKS[0]}"]
    return Result(
        *(headline["accuracy"], strict, model, (SEMI_SYNTHETIC, *CHOICES) if insert else CHOICES),
        sections=[
            figure(
                "Features and networks",
                table(
                    ("", "Accuracy", "Sensitivity", "Specificity"),
                    [(name, *map(number, it.values())) for name, it in means.items()],
                ),
            ),
            plot("By training size; and transients (red) among other peaks", draw, columns=3),
            figure(
                "As detectors, on patients left out",
                table(
                    ("", "Transients found", "False ones a minute"),
                    [(name, *map(number, it.values())) for name, it in usable.items()],
                ),
            ),
            figure(
                "Real EEG with no marks: findings a minute. Both models trained on these children",
                table(
                    ("Recording", "This model", "The live detector", "This model's first seconds"),
                    [
                        (
                            name,
                            number(it["a_minute"], 1),
                            number(it["live_a_minute"], 1),
                            it["first_s"],
                        )
                        for name, it in real.items()
                    ],
                ),
            ),
        ],
        more={
            "sensitivity": headline["sensitivity"],
            "specificity": headline["specificity"],
            "semi_synthetic": insert,
        }
        | {
            "published_sensitivity": 0.57,
            "published_specificity": 0.77,
            "methods": means,
            "as_detectors": usable,
            "real_clips": real,
        },
        printed=[SEMI_SYNTHETIC] * insert,
    )


def _balanced(examples: spikes.Examples, rng: np.random.Generator) -> tuple[Doubles, Doubles]:
    others = rng.permutation(examples.others)[: max(_A_RECORDING, len(examples.transients))]
    return examples.transients, others


def find(trained: Trained, signals: Signals) -> Iterator[Finding]:
    """A model of release 0.1.0 names neither its features nor its threshold."""
    found, names = spikes.candidates(signals), trained.notes.get("features", ["sym9"])
    if not found.channels:
        return
    scores = trained.scores(features_of(found.windows, names))[:, 1]
    for at in np.argsort(found.times_s):
        if scores[at] > trained.notes.get("threshold", 0.5):
            yield {
                "onset": round(float(found.times_s[at]), 3),
                "channel": found.channels[at],
                "score": round(float(scores[at]), 3),
            }


def _on_real_clips(trained: Trained, setting: Setting) -> dict[str, dict[str, Any]]:
    """A few of the children are shown too, unaltered, for comparison."""
    found = {}
    for name, most in (("spike-wave", None), ("icu", None), ("children", 10)):
        for path in find_recordings(folder)[:most] if (folder := setting.named(name)) else []:
            signals = read_signals(*open_eeg(path), derived=True)
            onsets_s = [it["onset"] for it in find(trained, signals)]
            live = sum(it.kind == SPIKE for it in find_all(*spikes.as_read(signals)))
            found[f"{name}/{path.name.partition('_')[0]}"] = {
                "a_minute": len(onsets_s) * 60 / signals.duration_s,
                "live_a_minute": live * 60 / signals.duration_s,
                "first_s": sorted(set(map(int, onsets_s)))[:10],
            }
    return found


def apply(model: Path, recording: Recording, montage: Montage) -> Iterator[Finding]:
    return find(Trained(model), read_signals(recording, montage, derived=True))


STUDY = Study(
    "transients",
    "Akkar and Jasim: spikes and sharp waves, by back-propagation and radial bases",
    None,
    run,
    apply,
)
