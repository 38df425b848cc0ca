"""Akkar and Jasim: spikes and sharp waves in 64 samples, by three feature sets and two networks."""

from collections.abc import Callable, Iterator
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from monitor.eeg.montage import Montage
from monitor.eeg.recording import Doubles, Recording, as_float32
from monitor.errors import EegmonError
from monitor.files.finding import find_recordings
from monitor.files.open import open_eeg
from monitor.review.page import figure, table
from monitor.studies import spikes
from monitor.studies.data import Labels, Setting
from monitor.studies.learners.network import Network
from monitor.studies.learners.radial import RadialBasisNetwork
from monitor.studies.protocol import REPEATS, rates, strict_accuracy
from monitor.studies.signals import Signals, four_statistics, read_signals, wavelet_bands
from monitor.studies.study import Finding, Result, Study, Trained, to_onnx
from monitor.training.plots import number, plot

SEMI_SYNTHETIC = "The figures are semi-synthetic: made-up transients were inserted into real EEG that has no marks."
CHOICES = (
    "The other class is the background's own sharp peaks, 24 a recording, not random windows.",
    "Windows are scaled by their channel's usual size, and turned so that the peak is up.",
    "The radial-basis network has 40 centres from k-means, where the paper says c-means and gives no number.",
    "Half of the patients are the test set, as in the paper; there are 10 trials, not 100.",
    "The headline is back-propagation on sym9 features, averaged over training sizes as in the paper.",
)
SHARES = (0.2, 0.4, 0.6, 0.8, 1.0)


def half_waves(windows: Doubles) -> Doubles:
    """Amplitude, duration and slope from the apex to the trough on each side."""
    apex, found = spikes.WINDOW // 2, []
    for side in (windows[:, apex::-1], windows[:, apex:]):
        turns = np.diff(side[:, 1:], axis=1, append=np.inf) > 0
        steps = turns.argmax(axis=1) + 1
        height = side[:, 0] - side[np.arange(len(side)), steps]
        found += [height, steps / spikes.RATE_HZ, height / steps * spikes.RATE_HZ]
    return np.column_stack(found)


def spectral_peaks(windows: Doubles) -> Doubles:
    power = np.abs(np.fft.rfft(windows - windows.mean(axis=1, keepdims=True))) ** 2
    padded = np.pad(power, ((0, 0), (1, 1)))
    peaks = power * ((power > padded[:, :-2]) & (power >= padded[:, 2:]))
    top = np.argsort(-peaks, axis=1)[:, :2]
    return np.column_stack(
        (np.take_along_axis(peaks, top, axis=1), top * spikes.RATE_HZ / spikes.WINDOW)
    )


def sym9(windows: Doubles) -> Doubles:
    """Zeros follow each window, to bring its late coefficients out of the causal transform."""
    return four_statistics(
        wavelet_bands(as_float32(np.pad(windows, ((0, 0), (0, 192))).T), "sym9", 4)
    )


FEATURES: dict[str, Callable[[Doubles], Doubles]] = {
    "sym9": sym9,
    "half-wave": half_waves,
    "spectral": spectral_peaks,
}
NETWORKS = ("back-propagation", "radial-basis")


def fit(
    kind: str, inputs: Doubles, labels: Labels, rng: np.random.Generator
) -> Network | RadialBasisNetwork:
    if kind == "radial-basis":
        return RadialBasisNetwork(40, 2).fit(inputs, labels, rng)
    return Network([2 * inputs.shape[1] + 1], 2).fit(inputs, labels, rng, epochs=60)


def run(setting: Setting) -> Result:
    items, rng = setting.items("children"), setting.rng()
    insert = not any(map(spikes.marks_of, items))
    pairs = [spikes.examples(item, insert, rng) for item in items]
    windows = np.concatenate([it for pair in pairs for it in pair])
    labels = np.concatenate([np.repeat([1, 0], [len(it) for it in pair]) for pair in pairs])
    patients = np.repeat([item.patient for item in items], [sum(map(len, pair)) for pair in pairs])
    if min(len(set(patients[labels == label])) for label in (0, 1)) < 4:
        raise EegmonError(
            "this study needs at least 4 patients with transients, and 4 with other peaks"
        )
    inputs = {name: extract(windows) for name, extract in FEATURES.items()}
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
    model = to_onnx(
        fit(NETWORKS[0], best, labels, rng).write,
        20,
        ("other", "transient"),
        rate_hz=spikes.RATE_HZ,
    )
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
                "Real EEG with no marks: seconds with a finding",
                table(
                    ("Recording", "A minute", "The first"),
                    [(name, number(it["a_minute"], 1), it["first_s"]) for name, it in real.items()],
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
            "real_clips": real,
        },
        printed=[SEMI_SYNTHETIC] * insert,
    )


def find(trained: Trained, signals: Signals) -> Iterator[Finding]:
    clean = spikes.prepared(signals)
    peaks = spikes.candidates(clean)
    if not peaks:
        return
    scores = trained.scores(sym9(spikes.windows_at(clean, peaks)))[:, 1]
    for (at, channel), score in zip(peaks, scores, strict=True):
        if score > 0.5:
            yield {
                "onset": round(at / spikes.RATE_HZ, 3),
                "channel": clean.names[channel],
                "score": round(float(score), 3),
            }


def _on_real_clips(trained: Trained, setting: Setting) -> dict[str, dict[str, Any]]:
    """A few of the children are shown too, unaltered, for comparison."""
    found = {}
    for name, most in (("spike-wave", None), ("icu", None), ("children", 10)):
        for path in find_recordings(folder)[:most] if (folder := setting.named(name)) else []:
            signals = read_signals(*open_eeg(path), derived=True)
            seconds = sorted({int(it["onset"]) for it in find(trained, signals)})
            found[f"{name}/{path.name.partition('_')[0]}"] = {
                "a_minute": len(seconds) * 60 / signals.duration_s,
                "first_s": seconds[:10],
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
