"""Synthetic seizures. Each fills its sketch from onset to end."""

import numpy as np

from monitor.eeg.recording import Doubles
from simulators.scalp import Sketch, spike_and_wave

_FOCI = ("T7", "T8", "F7", "F8", "C3", "C4", "P7", "P8", "F3", "F4")
_DIFFUSE = ("F3", "F4", "C3", "C4", "T7", "T8", "Pz")


def seizure(sketch: Sketch) -> Doubles:
    """A sharp rhythm that slows, grows, and spreads from its focus."""
    time_s = sketch.time_s
    progress = time_s / time_s[-1]
    first_hz, last_hz = sketch.between(4.5, 8), sketch.between(2, 3)
    hz = first_hz * (last_hz / first_hz) ** progress**0.7
    cycles, spike = sketch.cycles(hz, 0.05), sketch.between(0.4, 1.3)
    growth = np.clip(time_s / 1.5, 0, 1) * (0.55 + 0.45 * np.clip(time_s / 10, 0, 1))
    size_uv = 260 * growth * np.clip((time_s[-1] - time_s) / 0.5, 0, 1)
    focus = sketch.one_of(_FOCI)
    total = np.zeros((sketch.samples, 19))
    for ring, width in enumerate((0.5, 0.9, 1.5)):
        recruited = np.clip((time_s - 4 * ring + 2) / 4, 0, 1) * np.exp(0.2 * sketch.wander(0.3))
        wave = spike_and_wave(cycles - 0.09 * ring, hz, spike)
        total += np.outer(size_uv * recruited * wave, sketch.field([focus], width))
    return total


def rounded_seizure(sketch: Sketch) -> Doubles:
    """A sustained focal rhythm with no spikes, which slows and grows."""
    progress = np.linspace(0, 1, sketch.samples)
    first_hz = sketch.between(3.5, 8)
    phase = (
        2
        * np.pi
        * sketch.cycles(
            first_hz * sketch.between(0.4, 0.65) ** progress, sketch.between(0.01, 0.05)
        )
    )
    size_uv = 200 * (0.55 + 0.45 * progress) * np.exp(sketch.between(0, 0.15) * sketch.wander(0.5))
    focus, lean = [sketch.one_of(_FOCI)], sketch.between(0, 0.4)
    near = np.outer(
        np.sin(phase) + lean * np.sin(2 * phase), sketch.field(focus, sketch.between(0.5, 0.8))
    )
    far = np.outer(progress * np.sin(phase - 1), sketch.between(0, 0.6) * sketch.field(focus, 1.1))
    return np.asarray(size_uv[:, None] * (near + far))


def generalised_seizure(sketch: Sketch) -> Doubles:
    """Spike-and-wave over both sides, largest in front."""
    hz = sketch.between(2.8, 4) * np.linspace(1, 0.85, sketch.samples)
    wave = spike_and_wave(sketch.cycles(hz, 0.03), hz, sketch.between(0.6, 1.5))
    return np.outer(320 * wave, sketch.field(["F3", "F4"], sketch.between(0.7, 1.1)))


def fast_seizure(sketch: Sketch) -> Doubles:
    """Low-voltage fast activity, focal or diffuse, which slows and grows."""
    progress = np.linspace(0, 1, sketch.samples)
    cycles = sketch.cycles(sketch.between(11, 26) * sketch.between(0.55, 0.9) ** progress, 0.04)
    size_uv = sketch.between(35, 90) * (0.5 + 0.5 * progress)
    diffuse = sketch.rng.random() < 0.5
    total = np.zeros((sketch.samples, 19))
    for centre in _DIFFUSE if diffuse else [sketch.one_of(_FOCI)] * 2:
        wave = np.sin(2 * np.pi * (cycles + 0.5 * sketch.wander(0.4)))
        course = size_uv * wave * np.exp(0.25 * sketch.wander(0.3))
        total += np.outer(course, sketch.field([centre], sketch.between(0.45, 0.7)))
    return total


def confined_seizure(sketch: Sketch) -> Doubles:
    """A rhythm that slows a little, and never spreads beyond an electrode or two."""
    hz = sketch.between(3.5, 8) * sketch.between(0.6, 0.95) ** np.linspace(0, 1, sketch.samples)
    wave = spike_and_wave(sketch.cycles(hz, sketch.between(0.02, 0.07)), hz, sketch.between(0, 1.2))
    course = sketch.between(130, 260) * wave * np.exp(0.15 * sketch.wander(0.6))
    return np.outer(course, sketch.field([sketch.one_of(_FOCI)], sketch.between(0.3, 0.5)))
