"""The report of a span of one stay, from what the monitor stored."""

import math
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from monitor.alarms.alarm import Acknowledgement, answer_words, unix_time
from monitor.detection.summary import as_table
from monitor.dsp.trends import EPOCH_S
from monitor.eeg.age import group_of
from monitor.eeg.coverage import head_words
from monitor.eeg.spans import Times, length_within, overlap, uncovered
from monitor.patterns.words import GAIN_DOUBTS
from monitor.record.burden import HOUR_S
from monitor.record.mark import Mark
from monitor.review.cover import Calendar, Cover
from monitor.review.entries import Entry
from monitor.review.history import History
from monitor.review.patterns import searched_in
from monitor.review.pictures import pictures_of
from monitor.review.report import Listed, Report, duration
from monitor.storage.journal import standbys

_OF_READERS = ("read", "background")
_VERDICTS = {"seizure": "confirmed", "unreviewed": "not reviewed"}


def shift_report(history: History, cover: Cover, from_t: int, to_t: int) -> Report:
    span, label = (from_t, to_t), cover.calendar.label
    evidence = history.evidence()
    entries = history.entries(evidence)
    events = [it for it in entries if not it.is_care and it.end_t > from_t and it.onset_t < to_t]
    notes = [it for it in entries if it.is_care and it.overlaps(*span)]
    reads = [it.mark for it in entries if it.mark and it.kind == "read" and it.onset_t > from_t]
    recorded = history.timeline.recorded([span])
    epochs = history.archive.epochs(history.stay, *span)
    found = history.spikes_and_patterns(*span)
    care = [(it.onset_t, it.kind, it.description) for it in notes if it.kind not in _OF_READERS]
    care += [
        (it.details["alarm_t"], it.title, _with_answers(it.message, it.answers, label))
        for it in history.other_alarms(*span)
    ]
    return Report(
        title=cover.title,
        from_t=from_t,
        to_t=to_t,
        period=cover.calendar.period(*span),
        time_label=label,
        about=[*cover.about, ("Head", _head_words(history, *span))],
        record=history.record(evidence, from_t - HOUR_S, to_t),
        recorded_s=length_within(recorded, *span),
        standby_s=_standby_s(history, uncovered(*span, recorded)),
        searched_s=searched_in(as_table(epochs)),
        is_newborn=group_of(history.age_years) == "newborn",
        events=[
            Listed(it.onset_t, it.end_t, _what(it, label), it.may_be_longer, _verdict(it, label))
            for it in events
        ],
        artifacts=[(it.onset_t, it.end_t) for it in events if it.kind == "artifact"],
        pictures=pictures_of(history, events, found, span, label),
        epochs=epochs,
        patterns=found,
        notices=_notices(history, cover, events, epochs, span),
        care=sorted(care),
        reviewed=_reviewed(events, reads, label),
        impressions=[(_signed(read, label), read.note) for read in reads if read.note],
        levels=cover.levels,
    )


def _notices(
    history: History,
    cover: Cover,
    events: Sequence[Entry],
    epochs: Sequence[tuple[int, bytes]],
    span: tuple[int, int],
) -> list[str]:
    notices = list(cover.notices)
    if cover.simulated or any(it.alarm and it.alarm.details.get("simulated") for it in events):
        notices.append("This EEG came from a simulator.")
    return notices + stay_notices(history, cover.calendar, epochs, span)


def stay_notices(
    history: History, calendar: Calendar, epochs: Sequence[tuple[int, bytes]], span: tuple[int, int]
) -> list[str]:
    notices = []
    for from_t, to_t in history.admission.pilot_times if history.admission else ():
        if overlap((from_t, to_t or math.inf), span):
            until = f" to {calendar.label(to_t)}" if to_t else ""
            notices.append(
                f"PILOT, NOT MONITORING. From {calendar.label(max(from_t, span[0]))}{until}, "
                "nobody who treats this child was told of any finding."
            )
    if history.unconfirmed_from_t < span[1]:
        since = calendar.label(max(span[0], history.unconfirmed_from_t))
        notices.append(f"From {since} on, nobody has confirmed that the EEG is this patient's.")
    if doubt_s := EPOCH_S * int(np.nansum(as_table(epochs)["gain_in_doubt"], dtype=float)):
        notices.append(f"For {duration(doubt_s)}, {GAIN_DOUBTS['unknown']}.")
    return notices


def _head_words(history: History, from_t: int, to_t: int) -> str:
    layouts = history.archive.layouts(history.stay, from_t, to_t)
    heads = [head_words(layout.montage.derivations) for layout in layouts]
    return "; then ".join(dict.fromkeys(heads)) or "No EEG of this time is stored"


def _standby_s(history: History, without_eeg: Sequence[Times]) -> float:
    return sum(length_within(without_eeg, *it) for it in standbys(history.folder, history.stay))


def _what(event: Entry, label: Callable[[float], str]) -> str:
    if not event.alarm:
        return f"It raised no alarm. {event.finding}".strip()
    return _with_answers(event.finding, event.answers, label)


def _with_answers(
    words: str, answers: Sequence[Acknowledgement], label: Callable[[float], str]
) -> str:
    said = answer_words(answers, lambda at: label(unix_time(at)))
    return f"{words.removesuffix('.')}. Acknowledged by {said}." if said else words


def _verdict(event: Entry, label: Callable[[float], str]) -> str:
    """With each reader's opinion, and their own times where those differ."""
    said = [_VERDICTS.get(event.kind, event.kind)]
    for mark in event.marks:
        words = f"{mark.who or 'marked'}: {mark.kind}"
        if mark.times != (event.onset_t, event.end_t):
            words += f" from {label(mark.times[0])} for {duration(mark.times[1] - mark.times[0])}"
        said.append(f'{words}, "{mark.note}"' if mark.note else words)
    return "; ".join(said)


def _reviewed(events: Sequence[Entry], reads: Sequence[Mark], label: Callable[[float], str]) -> str:
    judged = Counter(who for it in events if it.marks for who in it.readers or ["A reader"])
    said = [f"{who} judged {count} of {len(events)} events" for who, count in judged.items()]
    read_to = {read.who: read.onset_t for read in reads}
    said += [f"{who} read up to {label(t)}" for who, t in read_to.items()]
    return "; ".join(said) or "Nobody has reviewed this"


def _signed(read: Mark, label: Callable[[float], str]) -> str:
    return f"{read.who}, at {label(unix_time(read.at))}, up to {label(read.onset_t)}"
