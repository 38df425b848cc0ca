"""How a model holds up on altered EEG: other amplifiers, lost electrodes, synthetic artifacts."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np
from scipy import signal

from monitor.detection.decision import NO_ALARMS, Decision
from monitor.detection.detector import Detector
from monitor.detection.model import Model
from monitor.eeg.montage import CHAINS, as_derived
from monitor.eeg.recording import Doubles, Floats, as_float32
from monitor.rules import burden
from monitor.training.augment import Excerpt, mix, suppress, widen
from monitor.training.dataset import Item
from monitor.training.measures import Figures, by_person, sensitivity
from monitor.training.outcome import Outcome, as_array
from monitor.training.surroundings import LEAD_S
from simulators.artifacts import ARTIFACTS
from simulators.rhythms import RHYTHMS
from simulators.scalp import Pattern

Change = Callable[[Excerpt, np.random.Generator], Excerpt]
Addition = Callable[[Excerpt, np.random.Generator, slice], Excerpt]

_MINUTES_OF_BACKGROUND = 60
_STATUS_S = 1200


def _gain(factor: float) -> Change:
    return lambda it, _: replace(it, samples=it.samples * factor)


def _rate(rate_hz: int) -> Change:
    def change(it: Excerpt, _: np.random.Generator) -> Excerpt:
        ratio = Fraction(rate_hz / it.rate_hz).limit_denominator(1000)
        return replace(
            it, samples=signal.resample_poly(it.samples, *ratio.as_integer_ratio()), rate_hz=rate_hz
        )

    return change


def _mains(hz: int) -> Change:
    def change(it: Excerpt, rng: np.random.Generator) -> Excerpt:
        hum = np.sin(2 * np.pi * hz * np.arange(len(it.samples)) / it.rate_hz)
        return replace(
            it,
            samples=as_float32(
                it.samples + np.outer(hum, rng.uniform(50, 150, len(it.electrodes)))
            ),
        )

    return change


def _only(*chains: tuple[str, ...]) -> Change:
    def change(it: Excerpt, _: np.random.Generator) -> Excerpt:
        kept = [
            at
            for at, pair in enumerate(it.electrodes)
            if any(set(pair) <= set(chain) for chain in chains)
        ]
        kept = kept or list(range(len(it.electrodes)))
        return replace(
            it, samples=it.samples[:, kept], electrodes=tuple(it.electrodes[at] for at in kept)
        )

    return change


def _three_dead(it: Excerpt, rng: np.random.Generator) -> Excerpt:
    dead = set(rng.permutation(sorted({name for pair in it.electrodes for name in pair}))[:3])
    return replace(
        it, samples=it.samples * np.array([not dead & set(pair) for pair in it.electrodes])
    )


def _with(pattern: Pattern) -> Addition:
    return lambda it, rng, rows: mix(it, pattern, rng, 1, rows)


def _larger(it: Excerpt, _: np.random.Generator, rows: slice) -> Excerpt:
    samples = it.samples - it.samples.mean(axis=0)
    samples[: rows.start] /= 2.5
    return replace(it, samples=samples)


_ADDITIONS: dict[str, Addition] = {
    "nothing added": lambda it, *_: it,
    "background 2.5 times as large as before": _larger,
    "burst suppression": lambda it, rng, _: suppress(it, rng),
    **{name: _with(pattern) for name, pattern in (RHYTHMS | ARTIFACTS).items()},
}
CHANGES: dict[str, Change] = {
    "nothing changed": lambda it, _: it,
    "signal x 0.35": _gain(0.35),
    "signal x 3": _gain(3),
    "128 Hz": _rate(128),
    "500 Hz": _rate(500),
    "50 Hz mains": _mains(50),
    "60 Hz mains": _mains(60),
    "8 temporal channels": _only(*CHAINS[:2]),
    "8 parasagittal channels": _only(*CHAINS[2:4]),
    "3 electrodes dead": _three_dead,
    "2 channels": _only(("C3", "P3"), ("C4", "P4")),
    "1 channel": _only(("C3", "P3")),
    "a newborn's 8 electrodes": lambda it, _: widen(it),
}
_NO_LEAD_IN = "under way from the start"


def stress(
    outcomes: Sequence[Outcome], models: dict[Item, Model], advance: Callable[[float], None]
) -> Figures:
    rng = np.random.default_rng(0)
    whole = [it for it in outcomes if not it.item.rating]
    seizing = [it for it in whole if it.item.seizures]
    quiet = [it for it in whole if it.background.all() and len(it.probability) >= LEAD_S + 60]
    quiet = [quiet[at] for at in rng.permutation(len(quiet))[:_MINUTES_OF_BACKGROUND]]
    patients = by_person(it for it in seizing if it.item.age_group != "newborn")
    share = 1 / max(1, len(seizing) + len(quiet) + len(patients))

    altered: dict[str, list[Outcome]] = {name: [] for name in (*CHANGES, _NO_LEAD_IN)}
    for outcome in seizing:
        for name, changed in _altered(outcome, models[outcome.item], rng):
            altered[name].append(changed)
        advance(share)
    alarming: dict[bool, Counter[str]] = {False: Counter(), True: Counter()}
    for outcome in quiet:
        for name, is_newborn, alarms in _disturbed(outcome, models[outcome.item], rng):
            alarming[is_newborn][name] += alarms
        advance(share)
    status_s = {}
    for person, own in patients.items():
        status_s[person] = _status_alarm_s(own, models[own[0].item])
        advance(share)
    return {
        "sensitivity": {name: sensitivity(found) for name, found in altered.items()},
        "sensitivity_by_source": {
            source: {
                name: sensitivity([it for it in found if it.item.source == source])
                for name, found in altered.items()
            }
            for source in sorted({it.item.source for it in seizing})
        },
        "synthetic_minutes": len(quiet),
        "synthetic_minutes_that_alarm": {name: alarming[False][name] for name in _ADDITIONS},
        "as_a_newborn": {name: alarming[True][name] for name in _ADDITIONS},
        "status_alarm_s": status_s,
    }


def _altered(
    outcome: Outcome, model: Model, rng: np.random.Generator
) -> Iterator[tuple[str, Outcome]]:
    """Each change is made to the recording and its lead-in alike."""
    item, lead_s = outcome.item, len(outcome.before)
    own = load_derived(item, 0, np.inf)
    warm = replace(own, samples=np.concatenate((_lead_in(outcome), own.samples)))
    for name, change in CHANGES.items():
        scores = _score(change(warm, rng), model, item.age_years)
        yield name, Outcome(item, scores[lead_s:], outcome.terms, before=scores[:lead_s])
    first = item.seizures[0]
    from_onset = replace(own, samples=own.samples[int(first.onset_s * own.rate_hz) :])
    alone = replace(item, seizures=(replace(first, onset_s=0),), doubts=())
    yield _NO_LEAD_IN, Outcome(alone, _score(from_onset, model, item.age_years), outcome.terms)


def _disturbed(
    outcome: Outcome, model: Model, rng: np.random.Generator
) -> Iterator[tuple[str, bool, bool]]:
    """For each pattern, at the patient's age and at a newborn's: whether its minute alarms."""
    excerpt = load_derived(outcome.item, 0, LEAD_S + 60)
    rows = slice(int(LEAD_S * excerpt.rate_hz), None)
    for name, addition in _ADDITIONS.items():
        disturbed = addition(excerpt, rng, rows)
        for is_newborn, age_years in ((False, outcome.item.age_years), (True, 0)):
            minute = _score(disturbed, model, age_years)[LEAD_S:]
            yield name, is_newborn, bool(Outcome(outcome.item, minute, outcome.terms).episodes)


def _status_alarm_s(own: Sequence[Outcome], model: Model) -> int | None:
    """How long a bed takes to call it status, when a patient's seizures follow with no break."""
    item = own[0].item
    excerpts = (
        load_derived(it.item, sz.onset_s, sz.end_s) for it in own for sz in it.item.seizures
    )
    first = load_derived(item, 0, 0)
    alike = (
        it for it in excerpts if (it.rate_hz, it.electrodes) == (first.rate_hz, first.electrodes)
    )
    pieces = [it.samples - it.samples.mean(axis=0) for it in alike if len(it.samples)]
    if not pieces:
        return None
    lead = _lead_in(own[0])
    joined = np.resize(
        np.concatenate(pieces), (int(_STATUS_S * first.rate_hz), len(first.electrodes))
    )
    samples = np.concatenate(
        (lead - lead[-int(first.rate_hz) :].mean(axis=0) if len(lead) else lead, joined)
    )
    decision, total = Decision(own[0].terms), burden.Burden()
    scores = _score(replace(first, samples=samples), model, item.age_years).tolist()
    for t, value in enumerate(scores, 1 - len(own[0].before)):
        episode = decision.push(t, None if math.isnan(value) else value)
        if not math.isnan(value):
            total = burden.on_second(total, t, decision.ictal_s, episode, item.age_years)
        if total.status_since_t is not None:
            return t
    return None


def load_derived(item: Item, from_s: float, to_s: float) -> Excerpt:
    """A span of a recording's derivations. Gaps are NaN."""
    montage = item.open()[1]
    (inputs,) = item.read_spans([(from_s, to_s)])
    electrodes = tuple(it.electrodes for it in montage.derivations)
    return Excerpt(_derived(item, inputs), montage.rate_hz, electrodes)


def _lead_in(outcome: Outcome) -> Floats:
    return _derived(outcome.item, outcome.surroundings.read(outcome.item)[0])


def _derived(item: Item, inputs: Floats) -> Floats:
    with np.errstate(invalid="ignore"):
        return inputs @ item.open()[1].weights()


def _score(excerpt: Excerpt, model: Model, age_years: float | None) -> Doubles:
    montage = as_derived(excerpt.electrodes, excerpt.rate_hz)
    detector = Detector(montage, model, Decision(NO_ALARMS), age_years)
    chunks = np.array_split(as_float32(excerpt.samples), len(excerpt.samples) // 8192 + 1)
    return as_array(score for chunk in chunks for score in detector.push(chunk))
