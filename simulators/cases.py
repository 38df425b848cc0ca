"""The demo's synthetic children. Time 0 is when the demo starts, and before it is their past."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from itertools import count

import numpy as np

from monitor.eeg.electrodes import STANDARD_19, side_of
from monitor.eeg.recording import Block, Channel, Doubles, Recording, as_float32
from simulators import rhythms
from simulators.patient import SCENE_S, blended, in_state
from simulators.scalp import Sketch, spike_and_wave
from simulators.seizures import seizure
from simulators.source import Source, source_of

RATE_HZ = 128
PAST_S = 3 * 3600
PILOT_S = 20 * 60

_MINUTE_S = 60
_AGAIN_EVERY_S = 10 * _MINUTE_S
_SLEEP_CYCLE = ("drowsy", "light sleep", "light sleep", "deep sleep", "light sleep", "awake")
_STAGE_S = 14 * _MINUTE_S


@dataclass(frozen=True)
class Case:
    """`background` draws a scene that begins at a time, and `added` what lies on it at given times.

    `hint` says what to look at. `drugs` are by the time at which each was given.
    """

    title: str
    hint: str
    age_years: float
    seed: int
    background: Callable[[Sketch, float], Doubles]
    added: Callable[[Doubles], Doubles | float] = lambda _: 0.0
    drugs: tuple[tuple[int, str], ...] = ()
    suppression_target: tuple[float, float] | None = None

    def past(self, length_s: int = PAST_S) -> Recording:
        def scenes() -> Iterator[Doubles]:
            return self._scenes(iter(range(-length_s // SCENE_S, 0)), -length_s)

        return Recording(
            name=self.title,
            channels=tuple(Channel(label, RATE_HZ) for label in STANDARD_19),
            duration_s=length_s,
            read=lambda wanted: (Block(scene[:, wanted]) for scene in scenes()),
        )

    def source(self, name: str) -> Source:
        chunks = ((0.0, as_float32(scene)) for scene in self._scenes(count(), 0))
        return source_of(name, list(STANDARD_19), RATE_HZ, chunks, speed=1)

    def _scenes(self, indices: Iterator[int], from_s: int) -> Iterator[Doubles]:
        time_s = from_s + np.arange(SCENE_S * RATE_HZ) / RATE_HZ
        for scene in blended(self._draw, indices, RATE_HZ):
            yield scene + self.added(time_s)
            time_s = time_s + SCENE_S

    def _draw(self, index: int, samples: int) -> Doubles:
        rng = np.random.default_rng([self.seed, index + PAST_S])
        return self.background(Sketch(rng, samples, RATE_HZ), index * SCENE_S)


def _sketch(seed: int, length_s: int) -> Sketch:
    return Sketch(np.random.default_rng(seed), length_s * RATE_HZ, RATE_HZ)


def _waking_and_sleeping(sketch: Sketch, at_s: float) -> Doubles:
    return in_state(sketch, _SLEEP_CYCLE[int(at_s // _STAGE_S) % len(_SLEEP_CYCLE)])


def _recurring(
    event: Doubles, past_minutes: tuple[int, ...], again_s: int, time_s: Doubles
) -> Doubles:
    """What an event adds at these times. It came at some past minutes, and repeats from `again_s` on."""
    latest_s = again_s + max(0, int(time_s[-1] - again_s)) // _AGAIN_EVERY_S * _AGAIN_EVERY_S
    total = np.zeros((len(time_s), len(STANDARD_19)))
    for onset_s in (*(minute * _MINUTE_S for minute in past_minutes), latest_s):
        at = np.round((time_s - onset_s) * RATE_HZ).astype(int)
        inside = (at >= 0) & (at < len(event))
        total[inside] += event[at[inside]]
    return total


# The tile's burden counts only live EEG, so the last hour of each past holds no alarm.

_SEIZED_AT = (-171, -158, -147, -138, -130, -123, -117)
_MIDAZOLAM_S = -113 * _MINUTE_S
_RELAPSE_S = 10


@cache
def _habitual_seizure() -> Doubles:
    return seizure(_sketch(0, 60))


def _cluster(time_s: Doubles) -> Doubles:
    return _recurring(_habitual_seizure(), _SEIZED_AT, _RELAPSE_S, time_s)


def _under_midazolam(sketch: Sketch, at_s: float) -> Doubles:
    effect = np.interp(at_s - _MIDAZOLAM_S, (0, 3 * _MINUTE_S, 100 * _MINUTE_S), (0, 1, 0))
    eeg = (1 - 0.45 * effect) * in_state(sketch, "drowsy")
    return np.asarray(eeg + 0.6 * effect * rhythms.drug_beta(sketch))


_THIOPENTAL_S = -150 * _MINUTE_S


def _under_thiopental(sketch: Sketch, at_s: float) -> Doubles:
    paused = float(np.interp(at_s - _THIOPENTAL_S, (0, 50 * _MINUTE_S), (0, 0.8)))
    eeg = in_state(sketch, "drowsy")
    if not paused:
        return eeg
    bursts = sketch.spells(1 - paused, 2)
    return np.asarray(eeg * (0.05 + (1 + paused) * bursts)[:, None])


@cache
def _discharging_field() -> Doubles:
    return _sketch(0, 1).field(["T8", "P8"], 0.7)


def _discharges(time_s: Doubles) -> Doubles:
    """They come in spells at first, and then stay."""
    pressure = np.interp(time_s / _MINUTE_S, (-160, -40), (-1.2, 1.4))
    size = np.clip(4 * (pressure + np.sin(time_s / 140)), 0, 1)
    cycles = 1.1 * time_s + 0.15 * np.sin(time_s / 1.3)
    wave = spike_and_wave(cycles, 1.1, spike=1.6, width_s=0.035)
    return np.outer(110 * size * wave * (1 + 0.15 * np.sin(time_s / 0.7)), _discharging_field())


def _slowed(sketch: Sketch, _: float) -> Doubles:
    return 0.8 * rhythms.background(sketch) + 0.25 * rhythms.drowsy_theta(sketch)


_SWUNG_AT = (-166, -145, -131, -93, -71)
_SWINGS_AGAIN_S = 4 * _MINUTE_S


@cache
def _swinging_lead() -> Doubles:
    """Just enough like a seizure to alarm, since teaching lowers a score only so far."""
    sketch = _sketch(6, 25)
    swing = np.sin(2 * np.pi * sketch.cycles(3, 0.1))
    return np.outer(116 * swing, sketch.field(["Pz"], 0.4))


def _swinging(time_s: Doubles) -> Doubles:
    return _recurring(_swinging_lead(), _SWUNG_AT, _SWINGS_AGAIN_S, time_s)


_FAILS_S = 70


def _failing_on_the_left(sketch: Sketch, at_s: float) -> Doubles:
    time_s = at_s + np.arange(sketch.samples) / RATE_HZ
    is_left = np.array([side_of((name,)) == "left" for name in STANDARD_19])
    lost = np.interp(time_s, (_FAILS_S, _FAILS_S + 20), (0, 0.8))
    return np.asarray(in_state(sketch, "light sleep") * (1 - np.outer(lost, is_left)))


CASES = (
    Case(
        title="Seizure cluster",
        hint="a cluster of seizures stopped after midazolam, which has now worn off.",
        age_years=3,
        seed=1,
        background=_under_midazolam,
        added=_cluster,
        drugs=((_MIDAZOLAM_S, "Midazolam"),),
    ),
    Case(
        title="Induced coma",
        hint="thiopental brought burst suppression, which is held to a target.",
        age_years=9,
        seed=2,
        background=_under_thiopental,
        drugs=((_THIOPENTAL_S, "Thiopental"),),
        suppression_target=(0.5, 0.9),
    ),
    Case(
        title="Periodic discharges",
        hint="periodic discharges on the right came in spells, and then stayed.",
        age_years=12,
        seed=3,
        background=_slowed,
        added=_discharges,
    ),
    Case(
        title="False alarms",
        hint="a swinging lead raises false alarms. In Review, mark some as Artifact, then Turn on.",
        age_years=2,
        seed=4,
        background=_waking_and_sleeping,
        added=_swinging,
    ),
    Case(
        title="Failing hemisphere",
        hint="the left side fails about a minute into the demo, and alarms three minutes later.",
        age_years=2.5,
        seed=5,
        background=_failing_on_the_left,
    ),
)


_PILOT_CHILDREN, _PILOT_SEIZURE_S = 8, 40
_PILOT_SEIZED_AT, _PILOT_SWUNG_AT = (-17, -11, -4), (-14,)


def pilot_cases() -> Iterator[tuple[Case, list[tuple[int, int]]]]:
    """Children of an earlier pilot, each with their seizures. Some are too faint to alarm."""
    for number in range(1, _PILOT_CHILDREN + 1):
        seized_at = _PILOT_SEIZED_AT if number % 4 else ()
        added = partial(_in_the_pilot, number, seized_at)
        case = Case(f"Pilot child {number}", "", 1.5 * number, 10 + number, _slowed, added)
        onsets_s = [minute * _MINUTE_S for minute in seized_at]
        yield case, [(onset_s, onset_s + _PILOT_SEIZURE_S) for onset_s in onsets_s]


@cache
def _seizure_of(child: int) -> Doubles:
    return seizure(_sketch(child, _PILOT_SEIZURE_S))


def _in_the_pilot(child: int, seized_at: tuple[int, ...], time_s: Doubles) -> Doubles:
    size = 0.2 if child == 3 else 1
    swings = _recurring(_swinging_lead(), _PILOT_SWUNG_AT if child % 2 else (), 0, time_s)
    return size * _recurring(_seizure_of(child), seized_at, 0, time_s) + swings
