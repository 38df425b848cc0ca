"""The answers about a stay's record that take long to make. They run in worker processes.

The signal path takes 150 MB, so only the jobs that need it import it.
"""

import tempfile
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from monitor.api.beds import BedView
from monitor.api.children import ChildNews, worst_first
from monitor.api.frames import frame
from monitor.api.stored import Finding, RecordedSeizure, StoredScore
from monitor.encoding import to_json
from monitor.files.edf_writer import BDF, EDF
from monitor.patterns.found import Found
from monitor.patterns.words import name_of
from monitor.record.burden import Record
from monitor.review.cover import Cover
from monitor.review.entries import STATUS_OF, seizure_entries
from monitor.review.export import Heading, export_edf
from monitor.review.history import History
from monitor.review.summary import TREND_WINDOW_S, record_trends, summarise
from monitor.review.training_set import export_for_training

_FROM_FINDS = {"spikes_per_min", "patterns", "background"}
_FROM_THE_RECORD = {"burden", "seizures"}
_PIECE_BYTES = 2**18


def eeg(history: History, bed: str, from_t: int, to_t: int) -> bytes:
    return b"".join(frame(bed, second) for second in history.seconds(from_t, to_t))


def scores(history: History, from_t: int, to_t: int) -> bytes:
    listed = []
    for t, probability, alarm in history.archive.scores(history.stay, from_t, to_t):
        score = StoredScore(t=t, probability=probability, alarm=bool(alarm))
        if t >= history.unconfirmed_from_t:
            score["unconfirmed"] = True
        listed.append(score)
    return _json(listed)


def trends(history: History, from_t: int, to_t: int, columns: int, only: str) -> bytes:
    from monitor.dsp.trends import EPOCH_S
    from monitor.review.patterns import pattern_trends, stored_trends

    from_t -= from_t % EPOCH_S
    epochs = history.archive.epochs(history.stay, from_t, to_t)
    step_s, all_values = stored_trends(epochs, from_t, to_t, columns)
    found: dict[str, Any] = {"from_t": from_t, "to_t": to_t, "step_s": step_s}
    found["first_t"], found["last_t"] = history.archive.extent(history.stay) or (None, None)
    wanted = set(only.split(",")) if only else {*all_values, *_FROM_FINDS, *_FROM_THE_RECORD}
    if wanted & _FROM_FINDS:
        span = history.stay, from_t, to_t
        finds = history.found.patterns(*span), history.found.spike_times(*span)
        all_values |= pattern_trends(*finds, all_values["searched"], from_t, step_s)
    if wanted & _FROM_THE_RECORD:
        evidence = history.evidence()
        record = history.record(evidence, from_t - TREND_WINDOW_S, to_t)
        artifacts = [(it.from_t, it.to_t) for it in evidence.rulings if it.kind == "artifact"]
        all_values |= record_trends(record, artifacts, from_t, step_s, len(all_values["assessed"]))
    for name, exact in all_values.items():
        if name in wanted:
            values = exact.round(1 if name.endswith(("_db", "_uv")) else 3)
            found[name] = np.where(
                np.isfinite(values), values.astype(object), np.array(None)
            ).tolist()
    return _json(found)


def entries(history: History, suggested: bool) -> bytes:
    listed = history.entries_and_suggestions() if suggested else history.entries()
    return _json(listed)


def seizures(history: History) -> bytes:
    listed = [
        RecordedSeizure(
            onset_t=entry.onset_t,
            end_t=entry.end_t,
            state=STATUS_OF[entry.kind],
            seizure_s=entry.seizure_s,
            who=entry.readers,
            alarm=entry.alarm.id if entry.alarm else None,
            going_on=entry.going_on,
            cut_short=entry.cut_short,
        )
        for entry in seizure_entries(history.evidence())
    ]
    return _json(listed)


def patterns(history: History) -> bytes:
    return _listed(history.found.patterns(history.stay))


def spikes(history: History, from_t: float, to_t: float, limit: int, latest: bool) -> bytes:
    return _listed(history.found.spikes(history.stay, from_t, to_t, limit, latest))


def _listed(found: list[Found]) -> bytes:
    findings = [
        Finding(
            kind=each.kind,
            onset_t=round(each.onset_s, 2),
            end_t=round(each.end_s, 2),
            side=each.side,
            channels=each.channels,
            frequency_hz=each.frequency_hz and round(each.frequency_hz, 1),
        )
        for each in found
    ]
    return _json(findings)


def report(history: History, cover: Cover, from_t: int, to_t: int) -> bytes:
    from monitor.review.shift import shift_report

    return shift_report(history, cover, from_t, to_t).to_html().encode(errors="replace")


def handover(children: list[tuple[BedView, History]]) -> bytes:
    return _json(worst_first(news_of(bed, history) for bed, history in children))


def news_of(bed: BedView, history: History) -> ChildNews:
    patient_id = history.admission.patient_id if history.admission else None
    if history.is_blind:
        nothing = summarise(Record((), ()), 0, 0)
        return ChildNews(bed, patient_id, None, nothing, [], {}, [], 0, 0)
    evidence = history.evidence()
    reads = [mark for mark in evidence.marks if mark.kind == "read"]
    read = max(reversed(reads), key=lambda mark: mark.onset_t, default=None)
    first_t, last_t = history.span()
    from_t = min(read.onset_t, last_t) if read else first_t
    record = history.record(evidence, from_t, last_t)
    drugs = [mark for mark in evidence.marks if mark.kind == "drug" and mark.onset_t >= from_t]
    patterns: defaultdict[str, float] = defaultdict(float)
    for found in history.found.patterns(history.stay, from_t, last_t):
        patterns[name_of(found.kind, found.side)] += found.end_s - max(from_t, found.onset_s)
    return ChildNews(
        bed=bed,
        patient_id=patient_id,
        read=read,
        new=summarise(record, from_t, last_t),
        alarms=history.other_alarms(from_t, last_t),
        patterns=dict(patterns),
        drugs=sorted(drugs, key=lambda mark: mark.onset_t),
        stay_count=sum(seizure.counts for seizure in record.seizures),
        stay_unreviewed=sum(seizure.status == "unreviewed" for seizure in record.seizures),
        new_may_be_longer=any(
            it.may_be_longer and it.seizure_s and it.end_t > from_t
            for it in seizure_entries(evidence)
        ),
    )


def eeg_file(
    history: History, from_t: int, to_t: int, heading: Heading, form: str
) -> Iterator[bytes]:
    """In large pieces, since each takes a turn of the monitor's Python."""
    held = bytearray()
    for piece in export_edf(history, from_t, to_t, heading, BDF if form == "bdf" else EDF):
        held += piece
        if len(held) >= _PIECE_BYTES:
            yield bytes(held)
            held.clear()
    yield bytes(held)


def training_set(history: History) -> Iterator[bytes]:
    with tempfile.TemporaryFile() as file:
        export_for_training(history, file)
        file.seek(0)
        while piece := file.read(_PIECE_BYTES):
            yield piece


def _json(content: object) -> bytes:
    return to_json(content).encode()
