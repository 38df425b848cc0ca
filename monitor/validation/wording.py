"""The results in words and tables, which the report and the dashboard's page both show."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from monitor.alarms.alarm import KINDS
from monitor.review.page import render
from monitor.review.report import duration
from monitor.validation.candidate import Comparison
from monitor.validation.figures import Figure, Halving
from monitor.validation.results import Basis, Figures, Results

_FIGURES: dict[str, tuple[str, Callable[[float], str]]] = {
    "sensitivity": ("Seizures found", "{:.0%}".format),
    "false_alarms_per_day": ("False alarms a day", "{:.1f}".format),
    "median_delay_s": ("Median delay", "{:.0f} s".format),
    "burden_error": ("Error in burden", "{:+.0%}".format),
}
_TITLES = [title for title, _ in _FIGURES.values()]
_CAUSES = {
    "standby": "On standby",
    "not_running": "Samples were lost, or the monitor was not running",
}
_TOO_LITTLE = "Too little"


@dataclass(frozen=True)
class Section:
    title: str
    note: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]


@dataclass(frozen=True)
class Validation:
    summary: str
    notices: Sequence[str]
    sections: Sequence[Section]
    results: Results

    def to_html(self) -> str:
        return render("validation.html", title="eegmon on this unit's children", **vars(self))


def worded(results: Results) -> Validation:
    sections = [
        _overall(results),
        *([_candidate(results.candidate)] if results.candidate else []),
        _by("Each setting", "From the stored scores, by the model now in use.", results.settings),
        *(_by(f"By {name}", "", groups) for name, groups in results.by.items()),
        _agreement(results),
        _alarms(results),
        _unwatched(results),
    ]
    return Validation(_summary(results.basis), _notices(results.basis), sections, results)


def _summary(basis: Basis) -> str:
    drawn = basis.stretches
    return (
        f"Children: {basis.children}. EEG: {duration(3600 * basis.hours)}, of which "
        f"{duration(3600 * basis.hours_read)} has been read. Alarms judged: "
        f"{basis.alarms_judged} of {basis.alarms}. Stretches read blind: {drawn['quiet']} quiet, "
        f"{drawn['near']} that nearly alarmed, and {drawn['alarmed']} that did."
    )


def _notices(basis: Basis) -> list[str]:
    notices = []
    if basis.stays_in_pilot:
        notices.append(
            f"PILOT, NOT MONITORING: in {basis.stays_in_pilot} of {basis.stays} stays, for some "
            "or all of the time, nobody who treats the child was told of any finding."
        )
    if basis.simulated_stays:
        notices.append(
            f"The EEG of {basis.simulated_stays} of {basis.stays} stays came from a simulator. "
            "If it was synthetic, these figures say nothing about real children."
        )
    if basis.only_read_through:
        notices.append(
            "Too few stretches have been read to speak for the unread EEG, "
            "so the figures are only of the time that the imported reads cover."
        )
    elif basis.stretches and basis.hours_never_offered > basis.hours / 10:
        notices.append(
            f"No stretch was drawn while {duration(3600 * basis.hours_never_offered)} of the EEG "
            "was stored. It is taken to be like the rest."
        )
    if 0 < basis.alarms_judged < basis.alarms:
        notices.append("The alarms that nobody has judged are taken to be like the others.")
    if len(basis.models) > 1:
        notices.append(f"The alarms came from {len(basis.models)} models, taught ones included.")
    return notices


def _overall(results: Results) -> Section:
    rows = []
    for name, figure in results.overall.items():
        remark = f"No figure: {figure.too_little}"
        if figure.to_halve:
            remark = _halving_words(figure.to_halve)
        rows.append((_FIGURES[name][0], _figure_words(name, figure), remark))
    seen = results.seen
    note = (
        "In brackets are 95% intervals, for children like these. In the EEG that was read, "
        f"{seen['found']:g} seizures were found and {seen['missed']:.0f} missed. There were "
        f"{seen['false_alarms']:g} false alarms, and {seen['alarms_after_seizures']:g} more "
        "within 2 minutes after a seizure, which are not counted."
    )
    return Section("As it ran", note, ("Figure", "Result", "To halve its interval"), rows)


def _halving_words(halving: Halving) -> str:
    if halving.more_children:
        return f"More reading alone cannot. It takes about {halving.more_children} more children"
    parts = [
        f"read about {halving.more_stretches} more stretches" if halving.more_stretches else "",
        f"judge about {halving.more_alarms_judged} more alarms"
        if halving.more_alarms_judged
        else "",
    ]
    return ", and ".join(filter(None, parts)).capitalize() or "Read the rest"


def _figure_words(name: str, figure: Figure, write: Callable[[float], str] | None = None) -> str:
    if figure.value is None or figure.low is None or figure.high is None:
        return _TOO_LITTLE
    write = write or _FIGURES[name][1]
    return f"{write(figure.value)} ({write(figure.low)} to {write(figure.high)})"


def _row(title: str, figures: Figures) -> list[str]:
    return [title, *(_figure_words(name, figure) for name, figure in figures.items())]


def _by(title: str, note: str, groups: Mapping[str, Figures]) -> Section:
    rows = [_row(group.capitalize(), figures) for group, figures in groups.items()]
    return Section(title, note, ("Group", *_TITLES), rows)


def _candidate(comparison: Comparison) -> Section:
    note = (
        f"Both were replayed at the {comparison.setting} setting, on the stored EEG that has been "
        f"read. Children: {comparison.children}. Left out, since a model has learned from them: "
        f"{comparison.children_learned_from}. A difference whose interval includes 0 shows nothing."
    )
    rows = [
        _row(f"In use, {comparison.in_use_name}", comparison.in_use),
        _row("Candidate", comparison.candidate),
        _row("Difference", comparison.difference),
    ]
    return Section(f"The candidate, {comparison.name}", note, ("Model", *_TITLES), rows)


def _agreement(results: Results) -> Section:
    rows = [
        (
            " and ".join(pair.readers),
            *map(str, (pair.both, pair.one, pair.neither)),
            _TOO_LITTLE if pair.kappa is None else f"{pair.kappa:.2f}",
        )
        for pair in results.agreement
    ]
    note = "Of the minutes that both judged, those in which they marked a seizure."
    header = ("Readers", "Both", "Only one", "Neither", "Kappa")
    return Section("Agreement", note if rows else "No EEG has had two readers.", header, rows)


def _alarms(results: Results) -> Section:
    rows = [
        (
            KINDS[kind].title if kind in KINDS else kind,
            f"{alarms.count} ({alarms.silent} silent)" if alarms.silent else str(alarms.count),
            f"{alarms.per_bed_day:.2f}",
            str(alarms.acknowledged),
            *(
                _TOO_LITTLE if wait_s is None else duration(wait_s)
                for wait_s in (alarms.median_to_acknowledge_s, alarms.slowest_tenth_s)
            ),
        )
        for kind, alarms in results.alarms.items()
    ]
    header = ("Kind", "Alarms", "A bed-day", "Acknowledged", "Half within", "9 in 10 within")
    return Section("Alarms", f"In {results.bed_days:.2f} bed-days.", header, rows)


def _unwatched(results: Results) -> Section:
    rows = [
        (
            _CAUSES.get(cause) or KINDS[cause].title,
            duration(seconds),
            f"{seconds / 86_400 / results.bed_days:.1%}",
        )
        for cause, seconds in results.unwatched_s.items()
    ]
    note = "From each stay's first EEG on." if rows else "None, from each stay's first EEG on."
    return Section("Time unwatched", note, ("Cause", "Time", "Share"), rows)
