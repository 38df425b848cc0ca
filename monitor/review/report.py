"""The printable report of a shift or a file."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from markupsafe import Markup

from monitor.detection.summary import as_table
from monitor.patterns.found import Found
from monitor.patterns.words import sentence
from monitor.review.background import background_section
from monitor.review.page import render
from monitor.review.patterns import paragraph, pattern_trends, spike_times, stored_trends
from monitor.review.trend_drawing import draw_trends

MAX_PICTURES = 60
_MOST_COLUMNS = 830
PICTURE_BEFORE_S, PICTURE_S = 4, 16


@dataclass(frozen=True)
class Finding:
    """A seizure, by the detector's word or a reviewer's. One marked an artifact is not counted.

    `ictal` are the starts of its seconds that count as burden.
    """

    onset_t: int
    end_t: int
    description: str
    ictal: Sequence[int]
    verdict: str = "not reviewed"
    picture: Markup | None = None


@dataclass(frozen=True)
class Report:
    title: str
    from_t: int
    to_t: int
    time_label: Callable[[float], str]
    recorded_s: int
    assessed_s: int
    searched_s: float
    head: str
    age: str
    is_newborn: bool
    findings: Sequence[Finding]
    epochs: Sequence[tuple[int, bytes]]
    patterns: Sequence[Found]
    notices: Sequence[str] = ()
    care: Sequence[tuple[float, str, str]] = ()

    def to_html(self) -> str:
        span = self.from_t, self.to_t
        events = [self._row(finding) for finding in self.findings]
        pictures = [
            (", ".join(cell.removesuffix(".") for cell in row), finding.picture)
            for row, finding in zip(events, self.findings, strict=True)
            if finding.picture
        ]
        return render(
            "report.html",
            title=self.title,
            start=self.time_label(self.from_t),
            end=self.time_label(self.to_t),
            notices=self.notices,
            summary=self._summary(),
            background=background_section(
                self.patterns, self.epochs, span, self.time_label, self.is_newborn
            ),
            patterns=paragraph(
                self.patterns, as_table(self.epochs), span, self.searched_s, self.assessed_s
            ),
            trends=self._trends(),
            care=[(self.time_label(t), kind, note) for t, kind, note in self.care],
            events=events,
            pictures=pictures,
        )

    def _trends(self) -> Markup:
        spikes_s = spike_times(self.patterns)
        step_s, trends = stored_trends(self.epochs, self.from_t, self.to_t, _MOST_COLUMNS)
        trends |= pattern_trends(self.patterns, spikes_s, trends["searched"], self.from_t, step_s)
        span_s = self.to_t - self.from_t
        return draw_trends(
            trends,
            max(1, span_s / step_s),
            lambda share: self.time_label(self.from_t + share * span_s),
        )

    def _summary(self) -> list[tuple[str, str]]:
        span_s = max(1, self.to_t - self.from_t)
        counted = [it for it in self.findings if it.verdict != "artifact"]
        ictal = np.zeros(span_s, bool)
        for finding in counted:
            ictal[[t - self.from_t for t in finding.ictal if self.from_t <= t < self.to_t]] = True
        total = np.concatenate((np.zeros(3600), np.cumsum(ictal)))
        unassessed_s = span_s - self.assessed_s
        return [
            ("Monitored", f"{duration(self.assessed_s)} ({self.assessed_s / span_s:.0%})"),
            ("Patient", sentence(self.age)),
            ("Head", self.head),
            (
                "Not assessable",
                f"{duration(unassessed_s)}, of which {duration(span_s - self.recorded_s)} without signal",
            ),
            (
                "Seizures",
                f"{len(counted)}, and {len(self.findings) - len(counted)} alarms marked as artifact",
            ),
            (
                "Seizure burden",
                f"{duration(int(ictal.sum()))} ({ictal.sum() / max(1, self.assessed_s):.1%} of the time monitored)",
            ),
            ("Highest burden in 60 minutes", f"{(total[3600:] - total[:-3600]).max() / 3600:.1%}"),
        ]

    def _row(self, finding: Finding) -> tuple[str, ...]:
        length = duration(finding.end_t - finding.onset_t)
        return self.time_label(finding.onset_t), length, finding.description, finding.verdict


def duration(seconds: int) -> str:
    hours, minutes = divmod(seconds // 60, 60)
    return (
        f"{hours} h {minutes} min"
        if hours
        else f"{minutes} min {seconds % 60} s"
        if minutes
        else f"{seconds} s"
    )
