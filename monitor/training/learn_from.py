"""Each child's first seizures teach, and all that follows tests. docs/learning.md has the method."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from monitor.detection.model import Model
from monitor.errors import EegmonError
from monitor.learning.examples import BEFORE_S, Stretch
from monitor.learning.method import teach
from monitor.learning.population import POPULATION_KEY
from monitor.record.scoring import AFTERMATH_S
from monitor.training.dataset import Item
from monitor.training.lessons import in_time_order, stretches_of
from monitor.training.measures import Figures, by_person, median_of
from monitor.training.outcome import Outcome, judge

TRIALS = {
    "later": "Later EEG",
    "unreviewed": "Later EEG, taught with the background unreviewed",
    "rejections_alone": "Later EEG, taught no seizure",
    "one_wrong_mark": "Later EEG, with one more seizure marked as artifact",
    "other_seizures": "Other children's seizures",
    "other_background": "Other people's background",
}
_OTHERS_HOURS = 2
"""Of each kind, for each child."""

Pair = tuple[Outcome, Outcome]
"""One recording, by the general model and by a taught one."""


@dataclass(frozen=True)
class _Split:
    stretches: list[Stretch]
    later: list[Outcome]


def learn_from(
    count: int,
    outcomes: Sequence[Outcome],
    models: dict[Item, Model],
    warn: Callable[[str], None],
    advance: Callable[[float], None],
) -> Figures:
    """`outcomes` are the general models'. `advance` is given shares that add up to one."""
    whole = [it for it in outcomes if not it.item.rating]
    children = {person: own for person, own in by_person(whole).items() if _seizures(own) > count}
    if any(POPULATION_KEY not in model.metadata for model in models.values()):
        warn(
            "learning borrows the shipped model's summary of background, which may be of these people"
        )
    pooled: dict[str, list[Pair]] = defaultdict(list)
    patients = {}
    for person, own in children.items():
        general = models[own[0].item]
        others = [it for it in whole if it.item.person != person and models[it.item] is general]
        try:
            trials = dict(_trials(count, own, others, general))
        except EegmonError as error:
            warn(f"{person} was not taught: {error}")
            trials = {"later": [(it, it) for it in _later(_in_order(own), count)[1]]}
        for name, pairs in trials.items():
            pooled[name] += pairs
        patients[person] = _compared(trials["later"])
        advance(1 / len(children))
    compared = {name: _compared(pooled[name]) for name in TRIALS if pooled[name]}
    return {"seizures_that_teach": count, "trials": compared, "patients": patients}


def check_learnable(items: Sequence[Item], count: int) -> None:
    seizures: dict[str, int] = defaultdict(int)
    for item in items:
        seizures[item.person] += 0 if item.rating else len(item.seizures)
    if max(seizures.values()) <= count:
        raise EegmonError(f"no patient has more than {count} seizures, so none is left to test")


def _trials(
    count: int, own: list[Outcome], others: list[Outcome], general: Model
) -> Iterator[tuple[str, list[Pair]]]:
    def tried(stretches: list[Stretch], tests: list[Outcome]) -> list[Pair]:
        return _through(teach(stretches, general, own[0].item.patient), tests)

    own = _in_order(own)
    split = _split(own, count, general)
    taught = teach(split.stretches, general, own[0].item.patient)
    yield "later", _through(taught, split.later)
    if background := [it for it in split.stretches if it.span.kind == "background"]:
        seizures = [each for each in split.stretches if each.span.kind == "seizure"]
        unmarked = [replace(each, span=replace(each.span, kind="unmarked")) for each in background]
        yield "unreviewed", tried([*seizures, *unmarked], split.later)
        yield "rejections_alone", tried(background, split.later)
    if _seizures(own) > count + 1:
        longer = _split(own, count + 1, general)
        yield "one_wrong_mark", tried(_with_wrong_mark(longer.stretches), longer.later)
    assert taught.info.lesson
    alike = [it for it in others if _shares_channels(it.item, taught.info.lesson.channels)]
    seizing = {it.item.person for it in others if it.item.seizures}
    yield "other_seizures", _through(taught, _some([it for it in alike if it.item.seizures]))
    quiet = [it for it in alike if it.item.person not in seizing]
    yield "other_background", _through(taught, _some(quiet))


def _in_order(own: list[Outcome]) -> list[Outcome]:
    by_item = {it.item: it for it in own}
    return [by_item[item] for item in in_time_order(list(by_item))]


def _split(own: list[Outcome], count: int, general: Model) -> _Split:
    teaching, later = _later(own, count)
    stretches = [it for own in stretches_of(dict(teaching), general) for it in own]
    return _Split(stretches, later)


def _later(own: list[Outcome], count: int) -> tuple[list[tuple[Item, float]], list[Outcome]]:
    """Recordings that teach, each up to a time, and the rest. A seizure's aftermath goes with it."""
    at = next(at for at in range(len(own)) if _seizures(own[: at + 1]) >= count)
    last, later = own[at], own[at + 1 :]
    taught_here = count - _seizures(own[:at])
    end_s, rest = last.item.seizures[taught_here - 1].end_s, last.item.seizures[taught_here:]
    cut_s = max(end_s, min([end_s + AFTERMATH_S, *(it.onset_s - BEFORE_S for it in rest)]))
    cut_s = min([cut_s, *(it.onset_s for it in rest)])
    teaching = [*((it.item, np.inf) for it in own[:at]), (last.item, cut_s)]
    if rest or cut_s < last.item.duration_s:
        unseen = np.where(np.arange(len(last.probability)) < cut_s, np.nan, last.probability)
        item = replace(last.item, seizures=rest)
        return teaching, [replace(last, item=item, probability=unseen), *later]
    while later and later[0].item.after_seizure and not later[0].item.seizures:
        teaching.append((later.pop(0).item, np.inf))
    return teaching, later


def _with_wrong_mark(stretches: list[Stretch]) -> list[Stretch]:
    last = next((it for it in reversed(stretches) if it.span.kind == "seizure"), None)
    return [
        replace(it, span=replace(it.span, kind="background")) if it is last else it
        for it in stretches
    ]


def _through(taught: Model, tests: list[Outcome]) -> list[Pair]:
    """Seconds that are blank for the general model, as those that taught are, stay blank."""
    pairs = []
    for general in tests:
        outcome = judge(general.item, taught, general.surroundings)
        probability = np.where(general.assessed, outcome.probability, np.nan)
        pairs.append((general, replace(outcome, probability=probability, terms=general.terms)))
    return pairs


def _shares_channels(item: Item, channels: list[str]) -> bool:
    """With fewer, a taught model is the general one, and the trial would flatter it."""
    return 2 * len(set(item.open()[1].names) & set(channels)) >= len(channels)


def _some(outcomes: list[Outcome]) -> list[Outcome]:
    shuffled = [outcomes[at] for at in np.random.default_rng(0).permutation(len(outcomes))]
    hours = np.cumsum([it.item.duration_s / 3600 for it in shuffled])
    return shuffled[: np.searchsorted(hours, _OTHERS_HOURS) + 1]


def _seizures(outcomes: Sequence[Outcome]) -> int:
    return sum(len(it.item.seizures) for it in outcomes)


def _compared(pairs: list[Pair]) -> Figures:
    return {
        "general": _figures([general for general, _ in pairs]),
        "taught": _figures([taught for _, taught in pairs]),
    }


def _figures(outcomes: list[Outcome]) -> Figures:
    delays = [delay for it in outcomes for _, delay in it.delays(0)]
    clips = [it for it in outcomes if it.item.after_seizure]
    return {
        "seizures": len(delays),
        "seizures_found": sum(delay is not None for delay in delays),
        "median_delay_s": median_of(delays),
        "clips_after_seizures": len(clips),
        "clips_that_alarm": sum(bool(it.episodes) for it in clips),
        "background_hours": sum(int((it.background & it.assessed).sum()) for it in outcomes) / 3600,
        "false_alarms": sum(len(it.false_alarms()) for it in outcomes),
    }
