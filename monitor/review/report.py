"""The printable report of a span of a stay, or of a file."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from markupsafe import Markup

from monitor.detection.summary import as_table
from monitor.eeg.spans import Times, length_within
from monitor.patterns.found import Found
from monitor.patterns.words import percent
from monitor.record.burden import HOUR_S, Burden, Record
from monitor.review.background import background_section
from monitor.review.page import render
from monitor.review.patterns import all_trends, paragraph
from monitor.review.summary import summarise
from monitor.review.trend_drawing import draw_trends

_MOST_COLUMNS = 830
PICTURE_BEFORE_S, PICTURE_S = 4, 16
Row = tuple[str, str]


@dataclass(frozen=True)
class Listed:
    """An event in the report's table."""

    onset_t: float
    end_t: float
    description: str
    may_be_longer: bool
    verdict: str = "not reviewed"


@dataclass(frozen=True)
class Report:
    """`about` says whose it is. `care` is (time, kind, note), and `levels` are for the trends."""

    title: str
    from_t: int
    to_t: int
    period: str
    time_label: Callable[[float], str]
    about: Sequence[Row]
    record: Record
    recorded_s: float
    searched_s: float
    is_newborn: bool
    events: Sequence[Listed]
    pictures: Sequence[tuple[str, Markup]]
    epochs: Sequence[tuple[int, bytes]]
    patterns: Sequence[Found]
    notices: Sequence[str] = ()
    care: Sequence[tuple[float, str, str]] = ()
    standby_s: float = 0
    artifacts: Sequence[Times] = ()
    reviewed: str = "Nobody has reviewed this"
    impressions: Sequence[Row] = ()
    levels: Mapping[str, float | Times] = field(default_factory=dict)

    def to_html(self) -> str:
        span = self.from_t, self.to_t
        assessed_s = int(length_within(self.record.assessed, *span))
        return render(
            "report.html",
            title=self.title,
            period=self.period,
            notices=self.notices,
            about=self.about,
            summary=[*self._time_rows(), *self._seizure_rows(), ("Reviewed", self.reviewed)],
            impressions=self.impressions,
            background=background_section(
                self.patterns, self.epochs, span, self.time_label, self.is_newborn
            ),
            patterns=paragraph(
                self.patterns, as_table(self.epochs), span, self.searched_s, assessed_s
            ),
            trends=self._trends(),
            drugs=[self._drug_row(t, note) for t, kind, note in self.care if kind == "drug"],
            care=[
                (self.time_label(t), kind, note) for t, kind, note in self.care if kind != "drug"
            ],
            events=[self._event_row(event) for event in self.events],
            pictures=self.pictures,
        )

    def _trends(self) -> Markup:
        found = self.epochs, self.patterns, self.record, self.artifacts
        step_s, trends = all_trends(*found, (self.from_t, self.to_t), _MOST_COLUMNS)
        span_s = max(1, self.to_t - self.from_t)
        return draw_trends(
            trends,
            max(1, span_s / step_s),
            lambda share: self.time_label(self.from_t + share * span_s),
            [((t - self.from_t) / span_s, note) for t, kind, note in self.care if kind == "drug"],
            self.levels,
        )

    def _time_rows(self) -> list[Row]:
        span_s = self.to_t - self.from_t
        watched_s = self.record.burden(self.from_t, self.to_t).watched_s
        unassessed_s = max(0, self.recorded_s - watched_s)
        causes = {
            "on standby": self.standby_s,
            "without signal": span_s - watched_s - unassessed_s - self.standby_s,
            "that could not be assessed": unassessed_s,
        }
        why = ", ".join(f"{duration(s)} {cause}" for cause, s in causes.items() if s >= 1)
        return [
            ("Watched", f"{duration(watched_s)} ({100 * round(watched_s) // max(1, span_s)}%)"),
            ("Not watched", f"{duration(span_s - watched_s)}: {why}" if why else "0 s"),
        ]

    def _seizure_rows(self) -> list[Row]:
        summary = summarise(self.record, self.from_t, self.to_t)
        if not summary.burden.watched_s:
            return [("Seizures", "Not known, since no EEG could be assessed")]
        count = summary.confirmed + summary.unreviewed
        words = str(count)
        if count:
            words += f": {summary.confirmed} confirmed and {summary.unreviewed} not reviewed"
            is_unsure = any(event.may_be_longer for event in self.events)
            words += f". The longest lasted {duration(summary.longest_s, at_least=is_unsure)}"
        if summary.unsure or self.artifacts:
            words += f". Not counted: {summary.unsure} unsure and {len(self.artifacts)} artifact"
        worst = _burden_words(summary.worst_hour)
        if count:
            worst += f", from {self.time_label(summary.worst_hour.from_t)}"
        return [
            ("Seizures", words),
            ("Seizure burden", _burden_words(summary.burden)),
            ("Highest burden in 60 minutes", worst),
        ]

    def _drug_row(self, t: float, name: str) -> tuple[str, ...]:
        before = self.record.burden(t - HOUR_S, t)
        after = self.record.burden(t, min(t + HOUR_S, self.to_t))
        return self.time_label(t), name, _burden_words(before), _burden_words(after)

    def _event_row(self, event: Listed) -> tuple[str, ...]:
        length = duration(event.end_t - event.onset_t, at_least=event.may_be_longer)
        return self.time_label(event.onset_t), length, event.description, event.verdict


def _burden_words(burden: Burden) -> str:
    if not burden.watched_s:
        return "not watched"
    seizure, watched = duration(burden.seizure_s), duration(burden.watched_s)
    return f"{percent(burden.share)}: {seizure} of {watched} watched"


def duration(seconds: float, at_least: bool = False) -> str:
    if at_least:
        return f"at least {duration(seconds)}"
    minutes, rest_s = divmod(round(seconds), 60)
    if minutes >= 60:
        return f"{minutes // 60} h {minutes % 60} min".removesuffix(" 0 min")
    return f"{minutes} min {rest_s} s".removesuffix(" 0 s") if minutes else f"{rest_s} s"
