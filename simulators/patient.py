"""Seeded synthetic patients who wake, sleep, blink, tense, and seize."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np

from monitor.eeg.electrodes import STANDARD_19
from monitor.eeg.recording import Doubles, Floats, as_float32
from simulators import artifacts, rhythms
from simulators.scalp import Pattern, Sketch
from simulators.seizures import seizure
from simulators.source import Source, source_of

SCENE_S, _FADE_S = 12, 2
_STATE_S = 240
STATES: dict[str, tuple[tuple[Pattern, float], ...]] = {
    "awake": ((rhythms.alpha, 0.7), (artifacts.blinks, 0.7), (artifacts.muscle, 0.3)),
    "drowsy": ((rhythms.drowsy_theta, 0.5), (artifacts.eye_movements, 0.3)),
    "light sleep": ((rhythms.spindles, 0.8), (rhythms.slow_wave_sleep, 0.35)),
    "deep sleep": ((rhythms.slow_wave_sleep, 0.9),),
}


def in_state(sketch: Sketch, state: str) -> Doubles:
    return sum(
        (size * pattern(sketch) for pattern, size in STATES[state]), rhythms.background(sketch)
    )


def blended(
    draw: Callable[[int, int], Doubles], indices: Iterable[int], rate_hz: int
) -> Iterator[Doubles]:
    """Scenes fade into each other at constant power, so no join shows.

    `draw` is given a scene's index, and how many samples to draw.
    """
    length, fade = SCENE_S * rate_hz, _FADE_S * rate_hz
    angle = np.linspace(0, np.pi / 2, fade)[:, None]
    tail = None
    for index in indices:
        drawn = draw(index, length + fade)
        if tail is not None:
            drawn[:fade] = drawn[:fade] * np.sin(angle) + tail * np.cos(angle)
        tail = drawn[length:]
        yield drawn[:length]


@dataclass(frozen=True)
class Patient:
    seed: int
    first_seizure_s: float | None = None
    seizure_s: float = 45
    seizure_every_s: float = 240
    rate_hz: int = 256

    def source(self, name: str, speed: float = 1) -> Source:
        chunks = ((0.0, scene) for scene in self.scenes())
        return source_of(name, list(STANDARD_19), self.rate_hz, chunks, speed)

    def record(self, seconds: float) -> Floats:
        """The first `seconds`, shaped (samples, 19)."""
        scenes = [
            scene
            for _, scene in zip(range(int(seconds / SCENE_S) + 1), self.scenes(), strict=False)
        ]
        return np.concatenate(scenes)[: int(seconds * self.rate_hz)]

    def scenes(self) -> Iterator[Floats]:
        """Endless EEG."""
        length = SCENE_S * self.rate_hz
        for index, scene in enumerate(blended(self._draw, count(), self.rate_hz)):
            yield as_float32(self._with_seizures(scene, index * length))

    def _draw(self, index: int, samples: int) -> Doubles:
        sketch = Sketch(np.random.default_rng([self.seed, 0, index]), samples, self.rate_hz)
        state = list(STATES)[(self.seed + index * SCENE_S // _STATE_S) % len(STATES)]
        return in_state(sketch, state)

    def _with_seizures(self, scene: Doubles, first: int) -> Doubles:
        if self.first_seizure_s is None:
            return scene
        since = first + np.arange(len(scene)) - int(self.first_seizure_s * self.rate_hz)
        number, within = np.divmod(since, int(self.seizure_every_s * self.rate_hz))
        length = int(self.seizure_s * self.rate_hz)
        ictal = (since >= 0) & (within < length)
        for each in np.unique(number[ictal]):
            drawn = seizure(
                Sketch(np.random.default_rng([self.seed, 1, each]), length, self.rate_hz)
            )
            rows = ictal & (number == each)
            scene[rows] += drawn[within[rows]]
        return scene
