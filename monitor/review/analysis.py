"""A recorded file, taken through the same detector as a live bed."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from markupsafe import Markup

from monitor.detection.decision import Decision, Sensitivity
from monitor.detection.detector import Detector, Score
from monitor.detection.model import Model
from monitor.detection.seizures import Seizure, SeizureList
from monitor.detection.summary import Summariser, read_patterns
from monitor.dsp.features import RATE_HZ
from monitor.dsp.others import OtherChannels, OtherSecond
from monitor.dsp.path import Seconds
from monitor.eeg.montage import Montage
from monitor.eeg.recording import Doubles, Floats, Recording
from monitor.files.atomic import replacing, write_whole
from monitor.files.events import Event, background_rows, format_events
from monitor.patterns.finder import PatternFinder
from monitor.patterns.found import Found, Reading, joined
from monitor.patterns.words import sentence
from monitor.record.burden import Record
from monitor.record.seizures import Detection, seizures_of, was_seen_to_end
from monitor.review.ahead import ahead
from monitor.review.basis import Basis
from monitor.review.cover import Calendar
from monitor.review.patterns import format_patterns
from monitor.review.report import (
    PICTURE_BEFORE_S,
    PICTURE_S,
    Listed,
    Report,
)
from monitor.review.tables import format_trends, trend_columns
from monitor.review.trace_drawing import draw_traces

_CHUNK_BYTES = 2**21
"""With chunks so large, the detector runs beside the search for patterns, and seldom needs Python."""

_MOST_PICTURES = 60
_Block = tuple[float, Floats]


def score_recording(
    recording: Recording, detector: Detector, least_bytes: int = 0
) -> Iterator[tuple[list[Score], Seconds | None]]:
    """The scores of each chunk with its seconds, and of each gap with None.

    With `least_bytes`, chunks are that large, and the next ones are read meanwhile.
    """
    chunks = _in_chunks(recording.with_gaps(detector.montage.inputs), least_bytes)
    for gap_s, samples in ahead(chunks) if least_bytes else chunks:
        if gap_s:
            yield detector.skip(gap_s), None
        if prepared := detector.prepare(samples):
            yield (
                detector.conclude(prepared, detector.model.score(prepared.windows)),
                prepared.seconds,
            )


def score_with_others(
    recording: Recording, detector: Detector, least_bytes: int = 0
) -> Iterator[tuple[list[Score], Seconds | None]]:
    """The same, and the seconds have the channels beside the EEG."""
    others = OtherChannels(detector.montage, detector.time_s)
    for track in others.tracks:
        track.feed = recording.with_gaps(track.indices)
    for scores, seconds in score_recording(recording, detector, least_bytes):
        if seconds and others.tracks:
            seconds = replace(seconds, others=others.take(len(seconds), scores[-1].time_s))
        yield scores, seconds


def _in_chunks(blocks: Iterator[_Block], least_bytes: int) -> Iterator[_Block]:
    """Blocks are joined up to that size, but never across a gap."""
    held: list[Floats] = []
    first_gap_s, size = 0.0, 0
    for gap_s, samples in blocks:
        if gap_s and held:
            yield first_gap_s, np.concatenate(held)
            held = []
        if not held:
            first_gap_s, size = gap_s, 0
        held.append(samples)
        size += samples.nbytes
        if size >= least_bytes:
            yield first_gap_s, np.concatenate(held)
            held = []
    if held:
        yield first_gap_s, np.concatenate(held)


class Analysis:
    """What `detect` and `eegmon.analyse` find. It is filled in by `run`."""

    def __init__(
        self, recording: Recording, montage: Montage, model: Model, sensitivity: Sensitivity
    ) -> None:
        self._recording = recording
        decision = Decision(model.info.terms(sensitivity, recording.age_years))
        self._detector = Detector(montage, model, decision, recording.age_years)
        self.found = SeizureList()
        self._detections: list[Detection] = []
        self.basis = Basis(recording, montage)
        self._finder = PatternFinder(montage)
        self._finder.meter.newborn_weeks = recording.newborn_weeks
        self.patterns: list[Found] = []
        self.searched_s = self.heartbeat_s = 0
        self.age = model.info.age_words(recording.age)
        is_age_fine = recording.age and not model.info.caution(recording.age_years)
        self.age_cautions = () if is_age_fine else (self.age,)
        self.probability: list[float | None] = []
        self.alarm: list[bool] = []
        self._epochs: list[tuple[int, bytes]] = []
        self._pictures: _Pictures | None = None

    def run(
        self,
        with_trends: bool = False,
        with_pictures: bool = False,
        advance: Callable[[float], None] = lambda _: None,
    ) -> None:
        montage = self._detector.montage
        trends = Summariser(montage) if with_trends or with_pictures else None
        self._pictures = _Pictures(montage) if with_pictures else None
        scored = score_with_others(self._recording, self._detector, _CHUNK_BYTES)
        for scores, seconds in ahead(scored):
            for score in scores:
                self._note(score)
            self.basis.add(scores, seconds)
            if not seconds:
                continue
            readings = self._read(seconds, scores)
            if trends:
                self._epochs += trends.push(seconds, scores, readings)
            if self._pictures:
                self._pictures.add(seconds, scores)
            advance(len(seconds))
        self.patterns = joined(self.patterns + self._finder.finish())

    def write(self, stem: Path, with_trends: bool) -> None:
        """`<stem>_scores.tsv`, `_events.tsv`, `_patterns.tsv`, and `_report.html` if it has pictures."""
        write_whole(Path(f"{stem}_patterns.tsv"), format_patterns(self.patterns))
        if with_trends:
            write_whole(Path(f"{stem}_trends.tsv"), format_trends(self.trends()))
        if self._pictures:
            write_whole(Path(f"{stem}_report.html"), self._report(self._pictures).to_html())
        with replacing(Path(f"{stem}_scores.tsv")) as draft:
            draft.write_bytes(self._scores().encode())
            write_whole(Path(f"{stem}_events.tsv"), self._events())

    @property
    def record(self) -> Record:
        return Record(seizures_of(self._detections, ()), self.basis.assessed)

    def trends(self) -> dict[str, Doubles]:
        return trend_columns(self._epochs, self.patterns, self.record, (0, self.basis.seconds))

    def _read(self, seconds: Seconds, scores: list[Score]) -> list[Reading]:
        readings = read_patterns(self._finder, seconds, scores)
        self.basis.add_readings(scores, readings)
        for reading in readings:
            self.heartbeat_s += reading.has_heartbeat
            self.patterns += reading.found
            self.searched_s += reading.searched
        return readings

    def _note(self, score: Score) -> None:
        self.found.add(score)
        if score.ictal_s:
            from_t = score.time_s - score.ictal_s
            goes_on = self.found.seizures[-1].onset_s < from_t and self._detections
            follows_t = self._detections[-1].to_t if goes_on else None
            self._detections.append(Detection(from_t, score.time_s, follows_t))
        self.probability.append(score.probability)
        self.alarm.append(score.alarm)

    def _scores(self) -> str:
        cells = ("n/a" if value is None else f"{value:.6f}" for value in self.probability)
        rows = enumerate(zip(cells, self.alarm, strict=True), 1)
        lines = (f"{time_s}\t{cell}\t{alarm:d}\n" for time_s, (cell, alarm) in rows)
        return "time\tprobability\talarm\n" + "".join(lines)

    def _events(self) -> str:
        events = [
            Event(it.onset_s, it.end_s - it.onset_s, "sz", it.peak_probability, it.focus.channels)
            for it in self.found.seizures
        ]
        end_s, unknown = max(self.basis.seconds, self._recording.duration_s), self.basis.unknown
        if self._recording.damage or not self.basis.seconds:
            unknown.append((self.basis.seconds, end_s))
        if unknown or not events:  # seizures alone would say that all the rest is background
            events += background_rows(end_s, unknown + [(it.onset_s, it.end_s) for it in events])
        events.sort(key=lambda event: event.onset_s)
        return format_events(events, end_s, self._recording.start)

    def is_cut_short(self, seizure: Seizure) -> bool:
        return not was_seen_to_end(self.basis.assessed, seizure.end_s)

    def _report(self, pictures: "_Pictures") -> Report:
        recording, drawn = self._recording, pictures.finish()
        basis, annotations = self.basis, recording.annotations()
        calendar = Calendar(undated_from_t=0)
        events = [
            Listed(it.onset_s, it.end_s, it.focus.as_onset, self.is_cut_short(it))
            for it in self.found.seizures
        ]
        began = [("Began", f"{recording.start:%d %b %Y %H:%M:%S}")] if recording.start else []
        return Report(
            title=f"EEG report: {recording.name}",
            from_t=0,
            to_t=basis.seconds,
            period=calendar.period(0, basis.seconds),
            time_label=calendar.label,
            about=[*began, ("Patient", sentence(self.age)), ("Head", basis.head)],
            record=self.record,
            recorded_s=min(basis.seconds, int(recording.duration_s)),
            searched_s=self.searched_s,
            is_newborn=recording.newborn_weeks is not None,
            events=events,
            pictures=[
                (f"{calendar.label(it.onset_t)}: {it.description}", drawn[int(it.onset_t)])
                for it in events
                if it.onset_t in drawn
            ],
            epochs=self._epochs,
            patterns=self.patterns,
            notices=[*(f"Incomplete: {loss}." for loss in basis.losses()), *recording.warnings],
            care=[(it.onset_s, "annotation", it.text) for it in annotations],
        )


class _Pictures:
    """Draws the EEG around each onset as a file goes by."""

    def __init__(self, montage: Montage) -> None:
        self._montage = montage
        self._recent: deque[tuple[int, Floats, OtherSecond]] = deque(maxlen=60)
        self._due: int | None = None
        self._drawn: dict[int, Markup] = {}

    def add(self, seconds: Seconds, scores: list[Score]) -> None:
        for at, score in enumerate(scores):
            if self._due is not None and score.time_s > self._due - PICTURE_BEFORE_S + PICTURE_S:
                self.finish()
            filtered = seconds.filtered[at * RATE_HZ : (at + 1) * RATE_HZ]
            others = seconds.others[at] if seconds.others else ()
            self._recent.append((score.time_s - 1, filtered, others))
            episode = score.episode
            if episode and not self._is_known(episode.latest_onset_s):
                self.finish()
                self._due = episode.latest_onset_s if len(self._drawn) < _MOST_PICTURES else None

    def finish(self) -> dict[int, Markup]:
        if self._due is not None:
            first = self._due - PICTURE_BEFORE_S
            held = {t - first: (filtered, others) for t, filtered, others in self._recent}
            seconds = [held.get(at) for at in range(PICTURE_S)]
            others = tuple(self._montage.others.values())
            derivations = self._montage.derivations
            self._drawn[self._due] = draw_traces(seconds, derivations, others, PICTURE_BEFORE_S)
            self._due = None
        return self._drawn

    def _is_known(self, onset_s: int) -> bool:
        return onset_s == self._due or onset_s in self._drawn
