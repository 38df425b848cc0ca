"""A recording's trends as plain columns, and a cohort's results as a row each."""

import csv
import io
import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product

import numpy as np

from monitor.dsp.trends import BANDS_HZ, SPECTRUM_BINS
from monitor.eeg.recording import Doubles
from monitor.eeg.spans import length_within, merged
from monitor.files.text import as_text
from monitor.patterns.found import CONTINUITIES, REPEATING, SPIKE, STATES, Found
from monitor.record.burden import Record
from monitor.review.patterns import all_trends
from monitor.review.trend_panels import BIN_HZ

_SIDES = ("left", "right")
_PARTS: dict[str, Sequence[Sequence[str]]] = {
    "aeeg_uv": (_SIDES, ("low", "high")),
    "band_db": (list(BANDS_HZ),),
    "continuity": (CONTINUITIES,),
    "voltage_uv": (_SIDES,),
    "spikes_per_min": ((*_SIDES, "both"),),
    "patterns": (["_".join(filter(None, key)) for key in REPEATING],),
    "background": (_SIDES,),
    "seizures": (("confirmed", "unreviewed", "unsure", "artifact"),),
    "spectrum_db": (_SIDES, [f"{BIN_HZ * (at + 1):g}hz" for at in range(SPECTRUM_BINS)]),
}
_TIMED = (*STATES, *dict.fromkeys(kind for kind, _ in REPEATING))


def trend_columns(
    epochs: Sequence[tuple[int, bytes]],
    found: Sequence[Found],
    record: Record,
    span: tuple[int, int],
) -> dict[str, Doubles]:
    """A row for each epoch. `time_s` is its start, from that of the span."""
    step_s, trends = all_trends(epochs, found, record, (), span, most_columns=2**31)
    columns = {"time_s": step_s * np.arange(len(trends["assessed"]), dtype=float)}
    columns |= {name: values for name, values in trends.items() if name not in _PARTS}
    for name, parts in _PARTS.items():
        flat = trends[name].reshape(len(trends[name]), -1).T
        columns |= zip(("_".join((name, *each)) for each in product(*parts)), flat, strict=True)
    return columns


def format_trends(columns: Mapping[str, Doubles]) -> str:
    rows = np.column_stack(list(columns.values())).tolist()
    return _tsv(list(columns), ([_number(value) for value in row] for row in rows))


@dataclass(frozen=True)
class Outline:
    """What `detect` found in one recording. One that could not be read has only its `problem`."""

    recording: str
    patient: str
    is_reliable: bool = False
    problem: str = ""
    totals: Counter[str] = field(default_factory=Counter)


def totals_of(
    record: Record, found: Sequence[Found], seconds: int, searched_s: int
) -> Counter[str]:
    """All of them add up over a patient's recordings."""
    totals = {
        "seconds": seconds,
        "assessed_s": length_within(record.assessed, 0, seconds),
        "seizures": len(record.seizures),
        "seizure_s": length_within(record.seizing, 0, seconds),
        "searched_s": searched_s,
        "spikes": sum(each.kind == SPIKE for each in found),
    }
    for kind in _TIMED:
        spans = merged((each.onset_s, each.end_s) for each in found if each.kind == kind)
        totals[kind] = length_within(spans, 0, seconds)
    return Counter({name: round(total) for name, total in totals.items()})


def format_recordings(outlines: Sequence[Outline]) -> str:
    rows = (
        [as_text(it.recording), as_text(it.patient), *_figures([it]).values(), as_text(it.problem)]
        for it in outlines
    )
    return _tsv(["recording", "patient", *_figures([]), "problem"], rows)


def format_patients(outlines: Sequence[Outline]) -> str:
    by_patient: dict[str, list[Outline]] = {}
    for outline in outlines:
        by_patient.setdefault(outline.patient, []).append(outline)
    rows = (
        [as_text(patient), str(len(own)), *_figures(own).values()]
        for patient, own in by_patient.items()
    )
    return _tsv(["patient", "recordings", *_figures([])], rows)


def _figures(outlines: Sequence[Outline]) -> dict[str, str]:
    """What was not looked for is n/a, and never 0."""
    totals = sum((outline.totals for outline in outlines), Counter[str]())
    assessed = 1 if totals["assessed_s"] else math.nan
    searched = 1 if totals["searched_s"] else math.nan
    figures = {
        "hours": totals["seconds"] / 3600,
        "hours_assessed": totals["assessed_s"] / 3600,
        "seizures": assessed * totals["seizures"],
        "seizure_s": assessed * totals["seizure_s"],
        "burden": assessed * totals["seizure_s"] / max(1, totals["assessed_s"]),
        **{
            f"{kind}_s": (assessed if kind in STATES else searched) * totals[kind]
            for kind in _TIMED
        },
        "spikes_per_min": searched * 60 * totals["spikes"] / max(1, totals["searched_s"]),
    }
    reliable = "yes" if all(outline.is_reliable for outline in outlines) else "no"
    return {name: _number(value) for name, value in figures.items()} | {"reliable": reliable}


def _number(value: float) -> str:
    return f"{round(value, 4):.10g}" if math.isfinite(value) else "n/a"


def _tsv(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows((header, *rows))
    return text.getvalue()
