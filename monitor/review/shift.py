"""The report of a span of one stay, from what the monitor stored."""

from datetime import UTC, datetime, timedelta, timezone

import numpy as np
from markupsafe import Markup

from monitor.alarms.stay import Stay
from monitor.detection.summary import as_table
from monitor.dsp.features import RATE_HZ
from monitor.dsp.path import SignalPath
from monitor.dsp.trends import EPOCH_S
from monitor.eeg.age import NO_AGE_ENTERED, Age, age_words, group_of
from monitor.eeg.coverage import head_words
from monitor.patterns.words import GAIN_DOUBTS
from monitor.review.history import Entry, History
from monitor.review.patterns import searched_in
from monitor.review.report import (
    MAX_PICTURES,
    PICTURE_BEFORE_S,
    PICTURE_S,
    Finding,
    Report,
    duration,
)
from monitor.review.trace_drawing import draw_traces
from monitor.storage.journal import stored_alarms


def shift_report(
    history: History,
    title: str,
    from_t: int,
    to_t: int,
    utc_offset_min: int | None,
    simulated: bool = False,
    caution: str | None = None,
) -> Report:
    zone = None if utc_offset_min is None else timezone(timedelta(minutes=utc_offset_min))

    def label(t: float) -> str:
        return f"{datetime.fromtimestamp(t, UTC).astimezone(zone):%d %b %H:%M:%S}"

    entries, scores = (
        history.between(from_t, to_t),
        history.archive.scores(history.stay, from_t, to_t),
    )
    events = [entry for entry in entries if not entry.is_care]
    findings = [
        Finding(
            *(int(it.onset_t), int(it.end_t), it.description),
            ictal=history.ictal_seconds(it),
            verdict=it.mark.kind if it.mark else "not reviewed",
            picture=_picture(history, it) if number < MAX_PICTURES else None,
        )
        for number, it in enumerate(events)
    ]
    simulated |= any(it.alarm and it.alarm.details.get("simulated") for it in events)
    notices = ["This EEG came from a simulator."] if simulated else []
    if history.unconfirmed_from_t < to_t:
        since = label(max(from_t, history.unconfirmed_from_t))
        notices.append(f"From {since} on, nobody has confirmed that the EEG is this patient's.")
    layouts = history.archive.layouts(history.stay, from_t, to_t)
    heads = [head_words(layout.montage.derivations) for layout in layouts]
    epochs = history.archive.epochs(history.stay, from_t, to_t)
    if doubt_s := EPOCH_S * int(np.nansum(as_table(epochs)["gain_in_doubt"], dtype=float)):
        notices.append(f"For {duration(doubt_s)}, {GAIN_DOUBTS['unknown']}.")
    care = [(it.onset_t, it.kind, it.description) for it in entries if it.is_care]
    return Report(
        title,
        from_t,
        to_t,
        label,
        recorded_s=len(scores),
        assessed_s=sum(probability is not None for _, probability, _ in scores),
        searched_s=searched_in(as_table(epochs)),
        head="; then ".join(dict.fromkeys(heads)) or "The EEG is no longer stored",
        age=". ".join(filter(None, (_age_words(history.record), caution))),
        is_newborn=group_of(history.age_years) == "newborn",
        findings=findings,
        epochs=epochs,
        patterns=history.spikes_and_patterns(from_t, to_t),
        notices=notices,
        care=sorted(care + _pattern_alarms(history, from_t, to_t)),
    )


def _age_words(stay: Stay | None) -> str:
    if not stay or stay.age_years is None:
        return NO_AGE_ENTERED
    return age_words(Age(stay.age_years, "the admission as it now stands", stay.gestational_weeks))


def _pattern_alarms(history: History, from_t: int, to_t: int) -> list[tuple[float, str, str]]:
    return [
        (alarm.details["alarm_t"], alarm.title, alarm.message)
        for kind in ("background_change", "new_pattern", "off_target")
        for alarm in stored_alarms(history.folder, history.stay, kind)
        if from_t <= alarm.details["alarm_t"] <= to_t
    ]


def _picture(history: History, entry: Entry) -> Markup | None:
    first = int(entry.onset_t) - PICTURE_BEFORE_S
    seconds = list(history.archive.seconds(history.stay, first, first + PICTURE_S))
    if not seconds:
        return None
    layout = seconds[-1].layout
    montage, path = layout.montage, SignalPath(layout.montage)
    held = {
        second.t - first: (done.filtered[-RATE_HZ:], second.others)
        for second in seconds
        if second.layout == layout
        if (done := path.push(np.ascontiguousarray(second.samples[:, montage.inputs])))
    }
    drawn = [held.get(at) for at in range(PICTURE_S)]
    return draw_traces(drawn, montage.derivations, layout.others, PICTURE_BEFORE_S)
