"""What a new mark must fit, and what a verdict on an alarm is about."""

from dataclasses import replace

from monitor.eeg.spans import Times, overlap
from monitor.errors import EegmonError, NotFoundError
from monitor.record.mark import Mark
from monitor.review.entries import Entry
from monitor.review.history import History

_LONGEST_MARK_S = 86_400
_LEEWAY_S = 5
"""What a page shows as now can be so far ahead of what is stored."""


def checked(mark: Mark, history: History, shown_end_t: float | None) -> Mark:
    """`shown_end_t` is where the alarm's event ended as its reader saw it. It may have grown since."""
    if not history.stay:
        raise EegmonError("the bed is empty; name a stay")
    is_empty_seizure = mark.kind == "seizure" and mark.end_t == mark.onset_t
    if is_empty_seizure or not mark.onset_t <= mark.end_t <= mark.onset_t + _LONGEST_MARK_S:
        raise EegmonError("the end must come after the onset, and within a day of it")
    if mark.alarm and not mark.is_verdict:
        raise EegmonError("a verdict on an alarm is a seizure, an artifact or unsure")
    events = _events_of(mark, history, shown_end_t) if mark.alarm else []
    if not any(it.onset_t <= mark.onset_t and mark.end_t <= it.end_t for it in events):
        mark = _within_the_stay(mark, history)
    return replace(mark, judged=_judged(mark, events, shown_end_t)) if events else mark


def _events_of(mark: Mark, history: History, shown_end_t: float | None) -> list[Entry]:
    """Of its alarm: the one that was shown, or else those that its times are about."""
    evidence = history.evidence()
    if mark.alarm is None or mark.alarm not in evidence.by_alarm:
        raise NotFoundError("this stay has no such seizure alarm")
    detected = [(it.from_t, it.to_t) for it in evidence.by_alarm[mark.alarm]]
    events = [
        event
        for event in history.entries(evidence)
        if not event.is_care
        if (event.alarm and event.alarm.id == mark.alarm)
        or any(overlap(times, (event.onset_t, event.end_t)) for times in detected)
    ]
    if shown_end_t and (shown := [it for it in events if it.onset_t < shown_end_t <= it.end_t]):
        return shown
    return [events[at] for at in mark.is_about([(it.onset_t, it.end_t) for it in events])]


def _judged(mark: Mark, events: list[Entry], shown_end_t: float | None) -> Times:
    """Never what has come since the reader looked."""
    end_t = events[-1].end_t
    if shown_end_t is not None:
        end_t = min(end_t, shown_end_t)
    elif events[-1].going_on and mark.end_t > mark.onset_t:
        end_t = min(end_t, mark.end_t)
    earlier = [
        it.judged for event in events for it in event.opinions if it.judged and it.who == mark.who
    ]
    ends = [events[0].onset_t, end_t, *(t for judged in earlier for t in judged)]
    return min(ends), max(ends)


def _within_the_stay(mark: Mark, history: History) -> Mark:
    """A drug can be given during a standby. A verdict needs EEG."""
    first_t, last_t = history.span()
    if mark.onset_t < first_t - _LEEWAY_S:
        raise EegmonError("that is before the admission, or the first EEG")
    if mark.end_t > last_t + _LEEWAY_S:
        ending = "in the future" if history.now_t else "after the end of the EEG"
        raise EegmonError(f"that is {ending}")
    if mark.kind == "read":
        return replace(mark, onset_t=min(mark.onset_t, last_t), end_t=min(mark.end_t, last_t))
    if not mark.is_verdict:
        return mark
    recorded = history.timeline.recorded([(mark.onset_t, max(mark.end_t, mark.onset_t + 1))])
    if not recorded or recorded[0][0] > mark.onset_t:
        raise EegmonError("there is no EEG at that onset")
    if recorded[-1][1] < mark.end_t - _LEEWAY_S:
        raise EegmonError("there is no EEG at that end")
    return replace(mark, end_t=min(mark.end_t, recorded[-1][1]))
