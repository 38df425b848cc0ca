"""The last hour of a stay's record, and whether it amounts to status epilepticus."""

import math
from collections.abc import Iterable, Sequence
from typing import TypeVar

from msgspec.structs import replace

from monitor.detection.decision import QUIET_S, Episode
from monitor.eeg.age import group_of
from monitor.eeg.spans import Times, length_within, merged
from monitor.record.burden import HOUR_S, Record
from monitor.record.rulings import Ruling
from monitor.record.seizures import APART_S, Detection, seizures_of
from monitor.rules.values import Value

_LONGEST_DIP_S, _MOST_IN_DIPS = 45, 0.4
"""The detector loses sight of a real seizure now and then, and that must not put off its status."""
_RELEASE_S = 60
"""Status ends so far below where it starts, so that it cannot flap."""
_Span = TypeVar("_Span", Detection, Ruling)


class Status(Value, frozen=True):
    """The ACNS's definition: one seizure of `run_s`, or `hourly_s` of seizures in an hour."""

    run_s: float
    hourly_s: int
    words: str


_OF_A_CHILD = Status(
    600, 720, "10 minutes of nearly continuous seizure, or seizures for 20% of the last hour"
)
_OF_A_NEWBORN = Status(math.inf, 1800, "seizures for 50% of the last hour, in a newborn")


class Burden(Value, frozen=True):
    """`spans`, `rulings` and `assessed` are those of the last hour. `earlier` seizures came before.

    No seizure goes on across `interrupted_t`, where watching was last stopped.
    """

    spans: tuple[Detection, ...] = ()
    status_since_t: int | None = None
    status_words: str = _OF_A_CHILD.words
    """The definition by which status began. An age that is entered later does not change that."""
    rulings: tuple[Ruling, ...] = ()
    assessed: tuple[Times, ...] = ()
    earlier: int = 0
    interrupted_t: int | None = None


def record_of(burden: Burden) -> Record:
    return Record(seizures_of(burden.spans, burden.rulings), burden.assessed)


def on_second(
    burden: Burden, t: int, ictal_s: int, episode: Episode | None, age_years: float | None
) -> Burden:
    """An assessed second, which showed the last `ictal_s` to be ictal."""
    burden = replace(burden, assessed=_with_second(burden.assessed, t))
    if not (ictal_s or burden.spans or burden.rulings):
        return burden
    if ictal_s and episode:
        burden = _add(burden, t, ictal_s, episode)
    burden = _forget_before(burden, t - HOUR_S)
    status = _status_for(age_years)
    if not _is_status(burden, t, episode is not None, status):
        return replace(burden, status_since_t=None)
    if burden.status_since_t is None:
        return replace(burden, status_since_t=t, status_words=status.words)
    return burden


def on_stored(
    burden: Burden,
    t: int,
    detections: Sequence[Detection],
    rulings: Sequence[Ruling],
    assessed: Sequence[Times],
    age_years: float | None,
) -> Burden:
    """The whole stay as it is stored, which may lack the latest seconds.

    Status ends if it rested on what is now rejected. If it is due, the next assessed second begins it.
    """
    noted = replace(
        burden,
        spans=_united((*burden.spans, *detections)),
        rulings=tuple(rulings),
        assessed=tuple(merged((*burden.assessed, *assessed))),
        earlier=0,
    )
    noted = _forget_before(noted, t - HOUR_S)
    status, before, after = _status_for(age_years), record_of(burden), record_of(noted)
    hour_s = _hour_s(after, t)
    stands = hour_s >= status.hourly_s - _RELEASE_S or _is_long(noted, after, t, status)
    return noted if stands or hour_s >= _hour_s(before, t) else replace(noted, status_since_t=None)


def interrupt(burden: Burden, t: int | None) -> Burden:
    return replace(burden, status_since_t=None, interrupted_t=t)


def _status_for(age_years: float | None) -> Status:
    return _OF_A_NEWBORN if group_of(age_years) == "newborn" else _OF_A_CHILD


def _hour_s(record: Record, t: int) -> float:
    return length_within(record.seizing, t - HOUR_S, math.inf)


def _with_second(assessed: tuple[Times, ...], t: int) -> tuple[Times, ...]:
    if assessed and assessed[0][1] <= t - HOUR_S:
        assessed = assessed[1:]
    if assessed and assessed[-1][1] >= t - 1:
        return *assessed[:-1], (assessed[-1][0], max(t, assessed[-1][1]))
    return *assessed, (t - 1, t)


def _add(burden: Burden, t: int, ictal_s: int, episode: Episode) -> Burden:
    last_t = burden.spans[-1].to_t if burden.spans else -math.inf
    quiet_s = length_within(burden.assessed, last_t, max(last_t, t - ictal_s))
    goes_on = last_t > episode.onset_s and quiet_s < APART_S
    detection = Detection(t - ictal_s, t, last_t if goes_on else None)
    return replace(burden, spans=_united((*burden.spans, detection)))


def _is_status(burden: Burden, t: int, is_alarming: bool, status: Status) -> bool:
    record = record_of(burden)
    hour_s = _hour_s(record, t)
    is_marked_now = any(it.kind == "seizure" and it.to_t > t - QUIET_S for it in burden.rulings)
    goes_on = is_alarming or is_marked_now
    if burden.status_since_t is not None:
        return goes_on or hour_s >= status.hourly_s - _RELEASE_S
    return hour_s >= status.hourly_s or (goes_on and _is_long(burden, record, t, status))


def _is_long(burden: Burden, record: Record, t: int, status: Status) -> bool:
    """Of the seizure that reaches to `t`, with its dips. Long blindness neither ends it nor counts."""
    run_s = dips_s = 0.0
    later_t: float = t
    for from_t, to_t in reversed(record.seizing):
        if burden.interrupted_t is not None and to_t <= burden.interrupted_t:
            break
        if later_t - to_t <= _LONGEST_DIP_S:
            dips_s += later_t - to_t if run_s else 0
        elif _was_quiet_between(burden.assessed, to_t, later_t):
            break
        run_s += to_t - from_t
        later_t = from_t
    return run_s + dips_s >= status.run_s and dips_s <= _MOST_IN_DIPS * (run_s + dips_s)


def _was_quiet_between(assessed: Sequence[Times], end_t: float, next_t: float) -> bool:
    """A state from before `assessed` was kept cannot tell, and then it is taken to have been."""
    is_known = bool(assessed) and assessed[0][0] <= end_t
    return not is_known or length_within(assessed, end_t, next_t) >= QUIET_S


def _united(detections: Iterable[Detection]) -> tuple[Detection, ...]:
    united: list[Detection] = []
    for detection in sorted(detections, key=lambda it: it.from_t):
        if united and detection.from_t <= united[-1].to_t:
            united[-1] = replace(united[-1], to_t=max(detection.to_t, united[-1].to_t))
        else:
            united.append(detection)
    return tuple(united)


def _forget_before(burden: Burden, t: float) -> Burden:
    """A seizure that reaches past `t` is kept whole."""
    if all(it.to_t > t for it in burden.spans[:1]) and all(
        it.to_t > t for it in burden.rulings[:1]
    ):
        return burden
    seizures = seizures_of(burden.spans, burden.rulings)
    cut_t = min([t, *(it.onset_t for it in seizures if it.end_t > t)])
    return replace(
        burden,
        spans=_after(cut_t, burden.spans),
        rulings=_after(cut_t, burden.rulings),
        earlier=burden.earlier + sum(it.counts for it in seizures if it.end_t <= t),
    )


def _after(t: float, spans: Iterable[_Span]) -> tuple[_Span, ...]:
    return tuple(replace(it, from_t=max(t, it.from_t)) for it in spans if it.to_t > t)
