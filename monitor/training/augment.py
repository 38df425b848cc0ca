"""Variations of real EEG: other amplifiers, other montages, and hard cases mixed in."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy import fft, signal

from monitor.eeg.electrodes import STANDARD_19
from monitor.eeg.montage import DOUBLE_BANANA
from monitor.eeg.recording import Doubles, Floats, as_float32
from simulators.artifacts import ARTIFACTS
from simulators.rhythms import RHYTHMS, suppression
from simulators.scalp import Pattern, Sketch
from simulators.seizures import (
    confined_seizure,
    fast_seizure,
    generalised_seizure,
    rounded_seizure,
    seizure,
)

_USUAL_UV = 14.0
"""The bipolar RMS of the background that synthetic patterns are sized for."""
_HARDEST = {
    "drowsy theta": 12,
    "chest physiotherapy": 9,
    "patting": 7,
    "alpha": 5,
    "sedation": 3,
    "periodic discharges": 3,
    "brief discharges": 2,
    "mu": 2,
    "ECG": 2,
}
"""How many times as often as the other patterns these are mixed into background."""
_HARD_NEGATIVES = tuple(
    pattern for name, pattern in (RHYTHMS | ARTIFACTS).items() for _ in range(_HARDEST.get(name, 1))
)
_SEIZURES = (
    *[rounded_seizure] * 5,
    *[confined_seizure, fast_seizure] * 3,
    *[seizure] * 2,
    generalised_seizure,
)
_SEIZURE_COMPANY = tuple(
    (ARTIFACTS | RHYTHMS)[name]
    for name in ("blinks", "muscle", "ECG", "mains", "electrode pops", "drug beta", "ventilator")
)


@dataclass(frozen=True)
class Excerpt:
    """Bipolar EEG that is all seizure, or none."""

    samples: Floats
    ictal: bool
    rate_hz: float
    electrodes: tuple[tuple[str, ...], ...]


def vary(excerpt: Excerpt, rng: np.random.Generator, aftermath: bool) -> Excerpt:
    """Every change of amplifier or montage is applied alike to both classes.

    The EEG just after a seizure is scarce, and harder than any synthetic pattern, so it mostly
    gets none.
    """
    if excerpt.ictal:
        if rng.random() < 0.3:
            pattern = _SEIZURE_COMPANY[rng.integers(len(_SEIZURE_COMPANY))]
            excerpt = mix(excerpt, pattern, rng, rng.uniform(0.2, 0.6))
    elif not aftermath or rng.random() < 0.25:
        excerpt = _harden(excerpt, rng)
    if rng.random() < 0.2:
        excerpt = mix(excerpt, ARTIFACTS["muscle"], rng, rng.uniform(0.5, 2))
    if rng.random() < 0.12:
        excerpt = _widen(excerpt)
    stretch = float(np.exp(rng.uniform(-0.25, 0.25)))
    samples = recoloured(excerpt.samples, excerpt.rate_hz, rng)
    return replace(excerpt, samples=samples, rate_hz=max(100, round(excerpt.rate_hz * stretch)))


def mix(
    excerpt: Excerpt, pattern: Pattern, rng: np.random.Generator, strength: float = 1
) -> Excerpt:
    """Add a synthetic pattern, in proportion to the size of this EEG."""
    drawn = pattern(Sketch(rng, len(excerpt.samples), excerpt.rate_hz))
    added = as_float32(drawn) @ projection(excerpt.electrodes)
    return replace(
        excerpt, samples=excerpt.samples + added * (strength * _size_uv(excerpt) / _USUAL_UV)
    )


def suppress(excerpt: Excerpt, rng: np.random.Generator) -> Excerpt:
    gain = suppression(Sketch(rng, len(excerpt.samples), excerpt.rate_hz))
    return replace(
        excerpt, samples=as_float32((excerpt.samples - excerpt.samples.mean(axis=0)) * gain)
    )


def _harden(excerpt: Excerpt, rng: np.random.Generator) -> Excerpt:
    draw = rng.random()
    if draw < 0.14 and len(excerpt.electrodes) > 8:
        return _with_seizure(excerpt, rng)
    if draw < 0.18:
        return mix(suppress(excerpt, rng), RHYTHMS["brief discharges"], rng, rng.uniform(0, 1))
    if draw > 0.88:
        return _younger(excerpt, rng)
    if draw > 0.82:
        return _overloaded(excerpt, rng)
    for _ in range(0 if draw > 0.66 else 1 if draw > 0.3 else 2):
        pattern = _HARD_NEGATIVES[rng.integers(len(_HARD_NEGATIVES))]
        excerpt = mix(excerpt, pattern, rng, float(np.exp(rng.uniform(-0.7, 0.7))))
    return excerpt


def _younger(excerpt: Excerpt, rng: np.random.Generator) -> Excerpt:
    """A small child's normal rhythms are an older one's, slower and larger."""
    centred = excerpt.samples - excerpt.samples.mean(axis=0)
    rows, between = np.divmod(np.arange(len(centred)) * rng.uniform(0.35, 0.75), 1)
    earlier, later = centred[rows.astype(int)], centred[rows.astype(int) + 1]
    slowed = earlier + between[:, None] * (later - earlier)
    return replace(excerpt, samples=as_float32(slowed + rng.uniform(0.2, 0.7) * centred))


def _overloaded(excerpt: Excerpt, rng: np.random.Generator) -> Excerpt:
    """Handling, diathermy or a shock drives the amplifier to its limit, and it takes time to recover."""
    sketch = Sketch(rng, len(excerpt.samples), excerpt.rate_hz)
    size_uv, channels = _size_uv(excerpt), excerpt.samples.shape[1]
    bursts = sketch.spells(sketch.between(0.1, 0.6), sketch.between(0.5, 3))[:, None]
    noise = sketch.noise(0.5, 60, channels, slope=sketch.between(0, 2))
    centred = excerpt.samples - excerpt.samples.mean(axis=0)
    disturbed = centred + sketch.between(2, 12) * size_uv * bursts * noise
    steps = rng.normal(0, 40 * size_uv, (sketch.samples, 1))
    steps *= rng.random(steps.shape) < sketch.between(0, 0.5) / sketch.rate_hz
    decay = np.exp(-1 / sketch.rate_hz / sketch.between(0.05, 0.3))
    limit_uv = sketch.between(4, 15) * size_uv
    return replace(
        excerpt,
        samples=as_float32(
            (disturbed + signal.lfilter([1], [1, -decay], steps, axis=0)).clip(-limit_uv, limit_uv)
        ),
    )


def _with_seizure(excerpt: Excerpt, rng: np.random.Generator) -> Excerpt:
    """So that no source of EEG is seizure-free. The seizure fills the crop, so there is no join."""

    def part_of_one(sketch: Sketch) -> Doubles:
        kind = _SEIZURES[rng.integers(len(_SEIZURES))]
        whole = kind(replace(sketch, samples=int(sketch.samples * sketch.between(1.2, 3))))
        first = rng.integers(len(whole) - sketch.samples)
        return whole[first : first + sketch.samples]

    mixed = mix(excerpt, part_of_one, rng, rng.uniform(0.5, 1.2))
    return replace(mixed, ictal=True)


def _widen(excerpt: Excerpt) -> Excerpt:
    """Skip every other electrode, as newborn montages and headsets do."""
    pairs = excerpt.electrodes
    firsts = [at for at in range(0, len(pairs) - 1, 2) if pairs[at][1:] == pairs[at + 1][:1]]
    if not firsts:
        return excerpt
    samples = excerpt.samples[:, firsts] + excerpt.samples[:, [at + 1 for at in firsts]]
    electrodes = tuple((pairs[at][0], pairs[at + 1][-1]) for at in firsts)
    return replace(excerpt, samples=samples, electrodes=electrodes)


def recoloured(samples: Floats, rate_hz: float, rng: np.random.Generator) -> Floats:
    """Another amplifier: a tilted spectrum, and other corner frequencies."""
    length = fft.next_fast_len(len(samples) + int(rate_hz), real=True)
    hz = np.maximum(fft.rfftfreq(length, 1 / rate_hz), 0.01)
    gain = (np.clip(hz, 1, 30) / 5) ** rng.normal(0, 0.2) + 0j
    if rng.random() < 0.4:
        gain /= 1 - 1j * rng.uniform(0.3, 1.6) / hz
    if rng.random() < 0.4:
        gain /= np.sqrt(1 + (hz / rng.uniform(22, 45)) ** 8)
    centred = samples - samples.mean(axis=0)
    spectrum = fft.rfft(centred, length, axis=0) * gain.astype(np.complex64)[:, None]
    return as_float32(fft.irfft(spectrum, length, axis=0)[: len(centred)])


def _size_uv(excerpt: Excerpt) -> float:
    """About the RMS above 1 Hz, and unmoved by drifts and bursts."""
    spaced = excerpt.samples[:: max(1, int(excerpt.rate_hz / 6))]
    return float(np.median(np.abs(np.diff(spaced, axis=0))))


@lru_cache(maxsize=64)
def projection(electrodes: tuple[tuple[str, ...], ...]) -> Floats:
    """From the 19 electrodes to these derivations. One of no known place stands in for another."""
    weights = np.zeros((len(STANDARD_19), len(electrodes)), np.float32)
    for column, pair in enumerate(electrodes):
        known = len(pair) == 2 and all(name in STANDARD_19 for name in pair)
        plus, minus = pair if known else DOUBLE_BANANA[column % len(DOUBLE_BANANA)]
        weights[STANDARD_19.index(plus), column] = 1
        weights[STANDARD_19.index(minus), column] = -1
    return weights
