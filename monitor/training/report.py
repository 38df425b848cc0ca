"""An evaluation as an HTML page."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from markupsafe import Markup

from monitor.dsp.path import SignalPath
from monitor.eeg.montage import as_derived
from monitor.review.page import figure, render, table
from monitor.review.trace_drawing import draw_traces
from monitor.training.learn_from import TRIALS
from monitor.training.measures import Figures
from monitor.training.outcome import Outcome
from monitor.training.plots import number, plot
from monitor.training.stress import load_derived

_WORST = 6
_PICTURE_S = 16
COLUMNS = (
    "Seizures found",
    "Sensitivity",
    "Median delay (s)",
    "Background (h)",
    "False alarms",
    "A day (95% CI)",
)
LEARNING_COLUMNS = (
    "Tested on",
    "Model",
    "Seizures found",
    "Median delay (s)",
    "Clips after a seizure that alarm",
    "False alarms",
)


def summary_row(it: Figures) -> tuple[str, ...]:
    interval = it["false_alarms_per_day_ci95"]
    rate = (
        f"{it['false_alarms_per_day']:.1f} ({interval[0]:.1f} to {interval[1]:.1f})"
        if interval
        else "n/a"
    )
    found = f"{it['seizures_found']} of {it['seizures']}"
    return (
        found,
        number(it["sensitivity"]),
        number(it["median_delay_s"], 1),
        number(it["background_hours"]),
        str(it["false_alarms"]),
        rate,
    )


def other_rows(it: Figures) -> list[tuple[str, str]]:
    after, rated, lead_in = it["after_seizure"], it["rated_clips"], it["lead_in"]
    rows = [
        ("Mean within-patient AUC", number(it["auc"], 3)),
        ("Cannot assess", f"{it['cannot_assess_share']:.1%}"),
    ]
    if cold := it["seizures"] - lead_in["seizures"]:
        rows.append(("Seizures with no background to put before them", str(cold)))
    if (settled := it["settled"])["seizure_s"]:
        rows.append(
            (
                "Settled events",
                f"{settled['found_s']} of {settled['seizure_s']} seizure seconds found "
                f"({number(settled['share_found'])}); {settled['wrongly_counted_s']} s wrongly "
                f"counted ({number(settled['share_true'])} of their seconds are true)",
            )
        )
    if after["alarms_per_minute"] is not None:
        rows.append(
            (
                "After seizures",
                f"{after['clips_that_alarm']} of {after['clips']} clips alarm; "
                f"{after['alarms_per_minute']:.2f} alarms a minute",
            )
        )
    if rated["seizures"] + rated["others"]:
        rows.append(
            (
                "Rated clips",
                f"{rated['seizures_found']} of {rated['seizures']} seizures found; "
                f"{rated['others_that_alarm']} of {rated['others']} others alarm",
            )
        )
    for name, scores in it["szcore"].items():
        rows.append(
            (
                f"SzCORE {name} scores",
                ", ".join(f"{key} {number(value)}" for key, value in scores.items()),
            )
        )
    return rows


def learning_rows(learning: Figures) -> list[tuple[str, ...]]:
    return [
        (
            TRIALS[trial] if model == "general" else "",
            model,
            f"{it['seizures_found']} of {it['seizures']}",
            number(it["median_delay_s"], 1),
            f"{it['clips_that_alarm']} of {it['clips_after_seizures']}",
            f"{it['false_alarms']} in {it['background_hours']:.1f} h",
        )
        for trial, models in learning["trials"].items()
        for model, it in models.items()
    ]


def to_html(results: Figures, outcomes: Sequence[Outcome]) -> str:
    stressed = results.get("stress")
    return render(
        "evaluation.html",
        title="eegmon evaluation",
        results=results,
        figures_table=_table,
        learning_table=lambda learning: table(LEARNING_COLUMNS, learning_rows(learning)),
        other_rows=other_rows(results["overall"]),
        settled_rows=_settled_rows(results),
        curves=plot(
            "Sensitivity against false alarms, and calibration",
            lambda axes: _curves(axes, results),
            columns=2,
        ),
        stress=_stress_tables(stressed) if stressed else (),
        worst=_worst(outcomes),
    )


def _worst(outcomes: Sequence[Outcome]) -> Iterator[tuple[str, int, list[Markup]]]:
    """Of each kind of error: what it is, how many there are, and pictures of the longest."""
    whole = [it for it in outcomes if not it.item.rating]
    misses = [
        (seizure.duration_s, it, seizure.onset_s + 8)
        for it in whole
        for seizure, delay in it.delays()
        if delay is None
    ]
    false = [
        (each.end_s - each.onset_s, it, each.alarm_s) for it in whole for each in it.false_alarms()
    ]
    after = [
        (each.end_s - each.onset_s, it, each.alarm_s)
        for it in whole
        for each in it.alarms_in(it.aftermath)
    ]
    for title, cases in (
        ("missed seizures", misses),
        ("false alarms", false),
        ("alarms after a seizure", after),
    ):
        worst = sorted(cases, key=lambda case: -case[0])[:_WORST]
        yield title, len(cases), [_picture(*case) for case in worst]


def _table(figures: dict[str, Figures]) -> Markup:
    return table(("", *COLUMNS), [(name, *summary_row(it)) for name, it in figures.items()])


def _stress_tables(stressed: Figures) -> list[tuple[str, Markup]]:
    sources = stressed["sensitivity_by_source"]
    changes = [
        (name, number(overall), *(number(own[name]) for own in sources.values()))
        for name, overall in stressed["sensitivity"].items()
    ]
    patterns = [
        (name, str(count), str(stressed["as_a_newborn"][name]))
        for name, count in stressed["synthetic_minutes_that_alarm"].items()
    ]
    of_patterns = (
        "Synthetic pattern, mixed into real background",
        f"Minutes that alarm, of {stressed['synthetic_minutes']}",
        "The same, read as a newborn's",
    )
    status = [(person, number(at_s, 0)) for person, at_s in stressed["status_alarm_s"].items()]
    return [
        ("Sensitivity on altered EEG", table(("Change", "all", *sources), changes)),
        ("Synthetic artifacts", table(of_patterns, patterns)),
        (
            "Each patient's seizures, joined end to end",
            table(("Patient", "Status epilepticus alarms after (s)"), status),
        ),
    ]


def _settled_rows(results: Figures) -> list[tuple[str, ...]]:
    groups = results["sources"] | {f"age: {name}": it for name, it in results["ages"].items()}
    return [
        (name, *(str(it["settled"][key]) for key in ("seizure_s", "found_s", "wrongly_counted_s")))
        for name, it in groups.items()
    ]


def _curves(axes: Any, results: Figures) -> None:
    def points(rows: Any) -> Any:
        return np.array([(it["false_alarms_per_day"], it["sensitivity"]) for it in rows], float).T

    axes[0].plot(*points(results["curve"]), ".-")
    for name, it in results["settings"].items():
        axes[0].plot(*points([it]), "o", label=name)
    axes[0].set_xscale("symlog", linthresh=2)
    axes[0].set(
        xlabel="False alarms a day", ylabel="Sensitivity", ylim=(0, 1.02), xlim=(-0.1, 1000)
    )
    axes[0].legend(loc="lower right")
    bins = results["calibration"]["bins"]
    axes[1].plot(
        [0, 1], [0, 1], ":", [it["probability"] for it in bins], [it["ictal"] for it in bins], "o-"
    )
    axes[1].set(xlabel="Probability", ylabel="Share of seconds that are ictal")


def _picture(length_s: float, outcome: Outcome, at_s: float) -> Markup:
    from_s = max(0, int(at_s) - 10)
    excerpt = load_derived(outcome.item, from_s, from_s + _PICTURE_S)
    montage = as_derived(excerpt.electrodes, excerpt.rate_hz)
    seconds = SignalPath(montage).push(excerpt.samples)
    caption = f"{outcome.item.path.name}, from {from_s} s; the event lasts {length_s:g} s"
    if not seconds:
        return figure(f"{caption}, outside the recording", Markup())
    drawn = [(second, ()) for second in np.split(seconds.filtered, len(seconds))]
    return figure(caption, draw_traces(drawn, montage.derivations, (), at_s - from_s))
