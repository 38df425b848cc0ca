"""Events in a stay's stored EEG that raised no alarm, and would with a taught model."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from monitor.detection.decision import NO_ALARMS, Episode, Terms
from monitor.detection.model import Model
from monitor.learning.examples import Span, Stretch, clear_of, stretches_in
from monitor.learning.method import likeness
from monitor.learning.scan import RUN_UP_S, scan_stay
from monitor.review.entries import Entry
from monitor.review.history import History
from monitor.storage.taught import Suggestion

_FARTHEST_S = 72 * 3600
MOST_SUGGESTIONS = 50
_LEAST_OVERRUN_S = 10


@dataclass(frozen=True)
class Further:
    """`seconds` were assessed."""

    spans: list[Span]
    seconds: int

    @property
    def share(self) -> float:
        return sum(it.to_s - it.from_s for it in self.spans) / max(1, self.seconds)


def look_back(
    history: History, events: Sequence[Entry], taught: Model, terms: Terms, to_t: int
) -> Further:
    """`events` are those that alarmed or are marked."""
    latest: dict[int, Episode] = {}
    seconds = 0
    for part in scan_stay(history, taught, terms, to_t - _FARTHEST_S, to_t):
        seconds += sum(score.probability is not None for score in part.scores)
        latest |= {it.episode.alarm_s: it.episode for it in part.scores if it.episode}
    return Further([span for it in latest.values() for span in _news(it, events)], seconds)


def _news(episode: Episode, events: Sequence[Entry]) -> list[Span]:
    """An alarm that runs on far beyond a known event is news too."""
    whole = Span("unmarked", episode.onset_s, episode.end_s)
    known = [(it.onset_t, it.end_t) for it in events if it.overlaps(whole.from_s, whole.to_s)]
    if not known:
        return [whole]
    return [it for it in clear_of(whole, known) if it.to_s - it.from_s >= _LEAST_OVERRUN_S]


def suggestions(
    history: History, further: Further, taught_by: Sequence[Stretch], general: Model
) -> tuple[Suggestion, ...]:
    """Most like the confirmed seizures first."""
    events = list(
        {it.span: it for it in stored_stretches(history, further.spans, general)}.values()
    )
    found = [
        Suggestion(int(it.span.from_s), int(it.span.to_s), alike)
        for it, alike in zip(events, likeness(events, taught_by, general), strict=True)
    ]
    return tuple(sorted(found, key=lambda it: -it.likeness)[:MOST_SUGGESTIONS])


def stored_stretches(history: History, spans: Sequence[Span], general: Model) -> Iterator[Stretch]:
    for span in spans:
        scanned = scan_stay(history, general, NO_ALARMS, span.from_s - RUN_UP_S, span.to_s + 1)
        yield from stretches_in(scanned, [span], general.info)
