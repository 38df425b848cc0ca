"""A whole recording, or a stay that a monitor has stored, as tables."""

from collections import Counter
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from eegmon._detector import check_choices
from eegmon._result import SEIZURE_COLUMNS, Result, pattern_table, quality_table, score_table
from monitor.detection.decision import Sensitivity
from monitor.detection.model import Model
from monitor.dsp.trends import EPOCH_S
from monitor.eeg.age import Age
from monitor.eeg.nets import checked_net
from monitor.errors import EegmonError
from monitor.files.open import ReadOptions, open_eeg, open_raw
from monitor.review.analysis import Analysis
from monitor.review.cover import Calendar
from monitor.review.entries import STATUS_OF, Entry, seizure_entries
from monitor.review.history import History
from monitor.review.shift import stay_notices
from monitor.review.tables import trend_columns
from monitor.storage.folder import DataFolder
from monitor.storage.journal import latest_stays, stays_of
from monitor.storage.schema import LOG


def analyse(
    source: str | PathLike[str] | Any,
    *,
    sensitivity: Sensitivity = "balanced",
    model: str | PathLike[str] | None = None,
    age_years: float | None = None,
    channels: Sequence[str] | None = None,
    unit: str | None = None,
    rate_hz: float | None = None,
    net: str | None = None,
    bed: str | None = None,
    stay: str | None = None,
) -> Result:
    """What `eegmon detect` finds in a file or an MNE `Raw`.

    With a monitor's data folder and a `bed` or a `stay`, it gives what was stored, as readers left it.
    """
    check_choices(sensitivity, age_years)
    age = None if age_years is None else Age(age_years, "age_years")
    options = ReadOptions(rate_hz, unit, channels, net=net and checked_net(net), age=age)
    path = Path(source) if isinstance(source, str | PathLike) else None
    if path and (bed or stay or (path / LOG).is_file()):
        if (sensitivity, model, options) != ("balanced", None, ReadOptions()):
            raise EegmonError("a stay is given as it was stored; export it to analyse it anew")
        return _of_a_stay(DataFolder(path), bed, stay)
    recording, montage = open_eeg(path, options) if path else open_raw(source, options)
    analysis = Analysis(recording, montage, Model(Path(model) if model else None), sensitivity)
    analysis.run(with_trends=True)
    return _of_a_recording(analysis)


def _of_a_recording(analysis: Analysis) -> Result:
    basis = analysis.basis
    seizures = [
        (
            *(it.onset_s, it.end_s, it.end_s - it.onset_s, "unreviewed", it.alarm_s),
            *(it.peak_probability, it.focus.side, it.focus.frequency_hz, it.focus.channels),
            analysis.is_cut_short(it),
        )
        for it in analysis.found.seizures
    ]
    doubt = () if basis.is_reliable else ("this result is not to be relied on",)
    return Result(
        seizures=pd.DataFrame(seizures, columns=SEIZURE_COLUMNS),
        scores=score_table(analysis.probability, analysis.alarm),
        patterns=pattern_table(analysis.patterns),
        quality=quality_table(basis.usable_s, basis.seconds),
        trends=pd.DataFrame(analysis.trends()),
        warnings=(*doubt, *basis.losses(), *basis.warnings, *analysis.age_cautions),
    )


def _of_a_stay(folder: DataFolder, bed: str | None, stay_id: str | None) -> Result:
    """Its times count from the start of the trends' first step."""
    if not (bed or stay_id):
        raise EegmonError(f"{folder.path} is a monitor's data folder; name a bed or a stay")
    folder.require()
    with folder.explained():
        stays = stays_of(folder, bed) if bed else latest_stays(folder, stay_id)
        if not (stay := next((it for it in stays if stay_id in (None, it.id)), None)):
            raise EegmonError(f"{folder.path} holds no such bed or stay")
        history = History(folder, stay.id, stay)
        if not (stored := history.archive.extent(stay.id)):
            raise EegmonError("no EEG of that stay is stored")
        from_t = stored[0] - stored[0] % EPOCH_S
        span = from_t, stored[1]
        evidence, found = history.evidence(), history.spikes_and_patterns(*span)
        scores = {
            t: (value, bool(alarm)) for t, value, alarm in history.archive.scores(stay.id, *span)
        }
        probability, alarm = zip(*(scores.get(t, (None, False)) for t in range(*span)), strict=True)
        epochs = history.archive.epochs(stay.id, *span)
        seizures = [_row_of(entry, from_t) for entry in seizure_entries(evidence)]
        return Result(
            seizures=pd.DataFrame(seizures, columns=SEIZURE_COLUMNS),
            scores=score_table(probability, alarm),
            patterns=pattern_table(found, from_t),
            quality=quality_table(*_usable_in(history)),
            trends=pd.DataFrame(
                trend_columns(epochs, found, history.record(evidence, *span), span)
            ),
            warnings=tuple(stay_notices(history, Calendar(undated_from_t=from_t), epochs, span)),
        )


def _row_of(entry: Entry, origin_t: int) -> tuple[object, ...]:
    details = entry.alarm.details if entry.alarm else {}
    times = entry.onset_t - origin_t, entry.end_t - origin_t, entry.end_t - entry.onset_t
    alarm_s = details["alarm_t"] - origin_t if details else None
    place = details.get("side"), details.get("frequency_hz"), tuple(details.get("channels", ()))
    peak = details.get("peak_probability")
    return *times, STATUS_OF[entry.kind], alarm_s, peak, *place, entry.may_be_longer


def _usable_in(history: History) -> tuple[Counter[str], int]:
    """Of the EEG that is still stored: each channel's usable seconds, and the seconds in all."""
    usable_s: Counter[str] = Counter()
    seconds = 0
    for layout, flaws, is_assessed, count in history.archive.flaw_counts(history.stay):
        seconds += count
        for name, flaw in zip(layout.montage.names, flaws, strict=True):
            usable_s[name] += count if is_assessed and not flaw else 0
    return usable_s, seconds
