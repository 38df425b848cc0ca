"""The figures of an evaluation. docs/models.md defines each."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from scipy.stats import chi2
from sklearn.metrics import roc_auc_score
from timescoring.annotations import Annotation
from timescoring.scoring import EventScoring, SampleScoring

from monitor.training.outcome import Outcome
from monitor.training.surroundings import LEAD_S

Figures = dict[str, Any]


def grouped(outcomes: Iterable[Outcome], key: Callable[[Outcome], str]) -> dict[str, list[Outcome]]:
    groups: dict[str, list[Outcome]] = {}
    for outcome in outcomes:
        groups.setdefault(key(outcome), []).append(outcome)
    return dict(sorted(groups.items()))


def by_person(outcomes: Iterable[Outcome]) -> dict[str, list[Outcome]]:
    return grouped(outcomes, lambda it: it.item.person)


def sensitivity(outcomes: Sequence[Outcome]) -> float | None:
    """The mean over patients."""
    people = by_person(outcomes).values()
    return _mean(
        _mean(delay is not None for it in own for _, delay in it.delays()) for own in people
    )


def alarm_figures(outcomes: Sequence[Outcome]) -> Figures:
    """Rated clips count only by whether the alarm is on in their rated span."""
    rated = [(it, it.item.rating) for it in outcomes if it.item.rating]
    whole = [it for it in outcomes if not it.item.rating]
    delays = [pair for it in whole for pair in it.delays()]
    lead_in = [
        delay
        for it in whole
        for seizure, delay in it.delays()
        if len(it.before) + seizure.onset_s >= LEAD_S
    ]
    false_alarms = sum(len(it.false_alarms()) for it in whole)
    days = sum(int((it.background & it.assessed).sum()) for it in whole) / 86_400
    after_min = sum(int((it.aftermath & it.assessed).sum()) for it in whole) / 60
    clips = [it for it in whole if it.item.after_seizure]
    on = [
        (span.seizure, bool(it.alarm[int(span.from_s) : int(span.to_s)].any()))
        for it, span in rated
    ]
    return {
        "seizures": len(delays),
        "seizures_found": sum(delay is not None for _, delay in delays),
        "sensitivity": sensitivity(whole),
        "median_delay_s": median_of(delay for _, delay in delays),
        "lead_in": {
            "seizures": len(lead_in),
            "found": len(lead_in) - lead_in.count(None),
            "median_delay_s": median_of(lead_in),
        },
        "background_hours": days * 24,
        "false_alarms": false_alarms,
        "false_alarms_per_day": false_alarms / days if days else None,
        "false_alarms_per_day_ci95": [it / days for it in poisson_interval(false_alarms)]
        if days
        else None,
        "after_seizure": {
            "clips": len(clips),
            "clips_that_alarm": sum(bool(it.episodes) for it in clips),
            "alarms_per_minute": sum(len(it.alarms_in(it.aftermath)) for it in whole) / after_min
            if after_min
            else None,
        },
        "rated_clips": {
            "seizures": sum(seizure for seizure, _ in on),
            "seizures_found": on.count((True, True)),
            "others": sum(not seizure for seizure, _ in on),
            "others_that_alarm": on.count((False, True)),
        },
    }


def all_figures(outcomes: Sequence[Outcome]) -> Figures:
    people = by_person(it for it in outcomes if not it.item.rating).values()
    seconds = sum(len(it.probability) for it in outcomes)
    return alarm_figures(outcomes) | {
        "recordings": len(outcomes),
        "cannot_assess_share": 1 - sum(int(it.assessed.sum()) for it in outcomes) / max(1, seconds),
        "settled": settled_figures([it for it in outcomes if not it.item.rating]),
        "auc": _mean(_auc(own) for own in people),
        "szcore": {
            name: _mean_figures([_szcore(own, scoring) for own in people])
            for name, scoring in (("event", EventScoring), ("sample", SampleScoring))
        },
    }


def settled_figures(outcomes: Sequence[Outcome]) -> Figures:
    """Seconds, pooled over patients, as burden counts them."""
    seizure_s = sum(int(it.ictal.sum()) for it in outcomes)
    found_s = sum(int((it.ictal & it.said & it.assessed).sum()) for it in outcomes)
    wrong_s = sum(it.wrongly_counted_s for it in outcomes)
    return {
        "seizure_s": seizure_s,
        "found_s": found_s,
        "wrongly_counted_s": wrong_s,
        "share_found": found_s / seizure_s if seizure_s else None,
        "share_true": found_s / (found_s + wrong_s) if found_s + wrong_s else None,
    }


def calibration(outcomes: Sequence[Outcome]) -> Figures:
    probability, ictal = _assessed([it for it in outcomes if not it.item.rating])
    bins = np.minimum(probability * 10, 9).astype(int)
    rows = [
        {
            "seconds": int(inside.sum()),
            "probability": float(probability[inside].mean()),
            "ictal": float(ictal[inside].mean()),
        }
        for number in range(10)
        if (inside := bins == number).any()
    ]
    error = sum(row["seconds"] * abs(row["probability"] - row["ictal"]) for row in rows) / max(
        1, len(bins)
    )
    brier = float(np.mean((probability - ictal) ** 2)) if rows else None
    return {"brier": brier, "expected_error": error if rows else None, "bins": rows}


def poisson_interval(count: int) -> tuple[float, float]:
    return float(chi2.ppf(0.025, 2 * count) / 2) if count else 0.0, float(
        chi2.ppf(0.975, 2 * count + 2) / 2
    )


def _assessed(outcomes: Sequence[Outcome]) -> tuple[np.ndarray, np.ndarray]:
    known = [(it, it.assessed & ~it.in_doubt) for it in outcomes]
    probability = np.concatenate([np.empty(0), *(it.probability[rows] for it, rows in known)])
    return probability, np.concatenate([np.empty(0), *(it.ictal[rows] for it, rows in known)])


def _auc(own: Sequence[Outcome]) -> float | None:
    probability, ictal = _assessed(own)
    return float(roc_auc_score(ictal, probability)) if 0 < ictal.sum() < len(ictal) else None


def _szcore(own: Sequence[Outcome], scoring: Any) -> Figures:
    """On the events that `eegmon detect` writes."""
    hits = false = true = seconds = 0
    for it in (outcome for outcome in own if len(outcome.probability)):
        said = it.said & ~it.in_doubt
        score = scoring(Annotation(it.ictal, 1), Annotation(said, 1))
        hits, false, true = hits + int(score.tp), false + int(score.fp), true + int(score.refTrue)
        seconds += len(said) - int(it.in_doubt.sum())
    return {
        "sensitivity": hits / true if true else None,
        "precision": hits / (hits + false) if hits + false else None,
        "f1": 2 * hits / (hits + false + true) if true + false else None,
        "false_per_day": false * 86_400 / seconds if seconds else None,
    }


def _mean_figures(each: list[Figures]) -> Figures:
    return {
        key: _mean(it[key] for it in each)
        for key in ("sensitivity", "precision", "f1", "false_per_day")
    }


def _mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return float(np.mean(known)) if known else None


def median_of(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return float(np.median(known)) if known else None
