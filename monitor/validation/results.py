"""A unit's results, from its data folders. They say nothing of who any child is."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from monitor.detection.decision import SENSITIVITIES
from monitor.detection.model import Model
from monitor.eeg.spans import merged
from monitor.review.history import History
from monitor.storage.folder import DataFolder
from monitor.storage.stretches import STRETCH_S, Stretches
from monitor.validation.agreement import Agreement, Readers
from monitor.validation.candidate import Comparison, Trial
from monitor.validation.children import children_in
from monitor.validation.drawing import near_level
from monitor.validation.figures import Figure, figures_of
from monitor.validation.running import AlarmsOfAKind, Running
from monitor.validation.tally import Row, Sample, Tally
from monitor.validation.totals import Survey

RESULTS_VERSION = 1
_AS_IT_RAN = "as it ran"

Figures = dict[str, Figure]


@dataclass
class Basis:
    """What the figures rest on. With `only_read_through`, that is the imported reads alone."""

    children: int = 0
    stays: int = 0
    stays_in_pilot: int = 0
    simulated_stays: int = 0
    hours: float = 0
    hours_read: float = 0
    hours_never_offered: float = 0
    alarms: int = 0
    alarms_judged: int = 0
    stretches: Counter[str] = field(default_factory=Counter)
    models: list[str] = field(default_factory=list)
    only_read_through: bool = False


@dataclass(frozen=True)
class Results:
    """`seen` are plain counts in the EEG that was read. `by` has each group of `age`, `montage` and `month`."""

    version: int
    basis: Basis
    overall: Figures
    seen: dict[str, float]
    sensitivity_mean_over_children: float | None
    by: dict[str, dict[str, Figures]]
    settings: dict[str, Figures]
    agreement: list[Agreement]
    bed_days: float
    alarms: dict[str, AlarmsOfAKind]
    unwatched_s: dict[str, int]
    candidate: Comparison | None


def sample_in(folder: DataFolder) -> Sample:
    stretches = Stretches(folder)
    answered_at = {key: min(times.values()) for key, times in stretches.answers().items()}
    return Sample([it for it in stretches.all() if it.id in answered_at], answered_at)


def validate(
    folders: Sequence[DataFolder],
    model: Model,
    trial: Trial | None = None,
    advance: Callable[[float], None] = lambda _: None,
) -> Results:
    """`model` is the one in use. `advance` is given shares that add up to one."""
    basis, readers, running = Basis(), Readers(), Running()
    rows: dict[str, list[Row]] = {name: [] for name in (_AS_IT_RAN, *SENSITIVITIES)}
    learned_from = trial.learned_from(folders) if trial else set()
    for folder in folders:
        children, sample = children_in(folder), sample_in(folder)
        basis.stretches.update(stretch.kind for stretch in sample.stretches)
        running.add(folder, [history for stays in children.values() for history in stays])
        for child, stays in children.items():
            for history in stays:
                tally = Tally(child, history, sample, near_level(model.info))
                seconds = tally.seconds
                rows[_AS_IT_RAN] += tally.rows(seconds.as_it_ran())
                for setting in SENSITIVITIES:
                    terms = model.info.terms(setting, history.age_years)
                    rows[setting] += tally.rows(seconds.decided(seconds.probability, terms))
                if trial and child not in learned_from:
                    trial.add(history, tally)
                readers.add(seconds)
                _note(basis, history, tally, sample)
            advance(1 / len(children) / len(folders))
    basis.only_read_through = _has_only_imported_reads(rows[_AS_IT_RAN])
    if basis.only_read_through:
        rows = {name: _read_through(own) for name, own in rows.items()}
    own = rows[_AS_IT_RAN]
    _count(basis, own)
    return Results(
        version=RESULTS_VERSION,
        basis=basis,
        overall=figures_of(own, with_halving=True),
        seen=_seen(own),
        sensitivity_mean_over_children=_mean_sensitivity(own),
        by={name: _by(name, own) for name in ("age", "montage", "month")},
        settings={setting: figures_of(rows[setting]) for setting in SENSITIVITIES},
        agreement=readers.agreements(),
        bed_days=running.bed_s / 86_400,
        alarms=running.alarms(),
        unwatched_s={cause: seconds for cause, seconds in running.unwatched_s.items() if seconds},
        candidate=trial.compare(_read_through if basis.only_read_through else list)
        if trial
        else None,
    )


def _note(basis: Basis, history: History, tally: Tally, sample: Sample) -> None:
    stay = history.admission
    basis.stays += 1
    basis.stays_in_pilot += bool(stay and stay.pilot_times)
    basis.simulated_stays += bool(stay and stay.simulated)
    models = (it.details.get("model_sha256", "")[:12] for it in tally.seconds.evidence.alarms)
    basis.models = sorted({*basis.models, *filter(None, models)})
    offered = merged((it.pool_from_s, it.pool_to_s) for it in sample.stretches)
    unread_t = tally.seconds.t[~tally.is_read] // STRETCH_S * STRETCH_S
    passed_by = [
        it.from_t for it in tally.minutes if not any(a <= it.stored_s <= b for a, b in offered)
    ]
    basis.hours_never_offered += int(np.isin(unread_t, passed_by).sum()) / 3600


def _count(basis: Basis, rows: Sequence[Row]) -> None:
    basis.children = len({row.child for row in rows})
    for row in rows:
        basis.hours += row.counts["seconds"] / 3600
        basis.hours_read += row.counts["seconds"] / 3600 * row.is_read
        basis.alarms += round(row.counts["alarms"])
        basis.alarms_judged += round(row.counts["alarms"] * row.is_read)


def _has_only_imported_reads(rows: Sequence[Row]) -> bool:
    """Too few stretches speak for the unread EEG, but some was read through."""
    return bool(_read_through(rows) and Survey(rows).too_little_read("seconds"))


def _read_through(rows: Sequence[Row]) -> list[Row]:
    return [row for row in rows if row.is_read and row.is_read_through]


def _seen(rows: Sequence[Row]) -> dict[str, float]:
    names = ("found", "missed", "false_alarms", "alarms_after_seizures", "seizure_s", "said_s")
    return {name: round(sum(row.counts[name] for row in rows if row.is_read), 2) for name in names}


def _mean_sensitivity(rows: Sequence[Row]) -> float | None:
    """As `evaluate` gives it. One child's is known only if all of their EEG was read."""
    if not all(row.is_read for row in rows) or figures_of(rows)["sensitivity"].too_little:
        return None
    own = (_seen(alike) for alike in _grouped(rows, lambda row: row.child).values())
    counts = [(it["found"], it["found"] + it["missed"]) for it in own]
    return float(np.mean([found / seizures for found, seizures in counts if seizures]))


def _by(name: str, rows: Sequence[Row]) -> dict[str, Figures]:
    groups = _grouped(rows, lambda row: row.groups[name])
    return {group: figures_of(own) for group, own in groups.items()}


def _grouped(rows: Sequence[Row], key: Callable[[Row], str]) -> Mapping[str, list[Row]]:
    groups: dict[str, list[Row]] = {}
    for row in rows:
        groups.setdefault(key(row), []).append(row)
    return dict(sorted(groups.items()))
