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
from monitor.record.seizures import APART_S, Detection, counted_times, seizures_of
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

    `run_s` is how long the latest seizure has lasted, with its `dips_s`, and without long blindness.
    `lull_s` counts the assessed seconds since the last ictal one.
    """

    spans: tuple[Detection, ...] = ()
    run_s: float = 0
    lull_s: int = 0
    status_since_t: int | None = None
    dips_s: float = 0
    status_words: str = _OF_A_CHILD.words
    """The definition by which status began. An age that is entered later does not change that."""
    rulings: tuple[Ruling, ...] = ()
    assessed: tuple[Times, ...] = ()
    earlier: int = 0


def record_of(burden: Burden) -> Record:
    return Record(seizures_of(burden.spans, burden.rulings), burden.assessed)


def on_second(
    burden: Burden, t: int, ictal_s: int, episode: Episode | None, age_years: float | None
) -> Burden:
    """An assessed second, which showed the last `ictal_s` to be ictal."""
    burden = replace(burden, assessed=_with_second(burden.assessed, t))
    if not (ictal_s or burden.spans or burden.rulings):
        return burden
    burden = replace(burden, lull_s=burden.lull_s + 1)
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
    before_s, after_s = _seizure_s(burden, t), _seizure_s(noted, t)
    if before_s == after_s:
        return noted
    if burden.run_s:  # a standby has ended it otherwise
        noted = _with_run_anew(noted)
    status = _status_for(age_years)
    is_going_on = any(to_t > t - _LONGEST_DIP_S for _, to_t in _counted(noted))
    stands = after_s >= status.hourly_s - _RELEASE_S or (is_going_on and _is_long(noted, status))
    return noted if stands or after_s > before_s else replace(noted, status_since_t=None)


def of_stored(t: int, detections: Sequence[Detection], assessed: Sequence[Times]) -> Burden:
    """For a bed whose own state is lost. Its marks are told to it afterwards."""
    return _with_run_anew(on_stored(Burden(), t, detections, (), assessed, None))


def interrupt(burden: Burden) -> Burden:
    return replace(burden, run_s=0, lull_s=0, dips_s=0, status_since_t=None)


def _status_for(age_years: float | None) -> Status:
    return _OF_A_NEWBORN if group_of(age_years) == "newborn" else _OF_A_CHILD


def _counted(burden: Burden) -> list[Times]:
    return counted_times(seizures_of(burden.spans, burden.rulings))


def _seizure_s(burden: Burden, t: int) -> float:
    return length_within(_counted(burden), t - HOUR_S, math.inf)


def _with_second(assessed: tuple[Times, ...], t: int) -> tuple[Times, ...]:
    if assessed and assessed[0][1] <= t - HOUR_S:
        assessed = assessed[1:]
    if assessed and assessed[-1][1] >= t - 1:
        return *assessed[:-1], (assessed[-1][0], max(t, assessed[-1][1]))
    return *assessed, (t - 1, t)


def _add(burden: Burden, t: int, ictal_s: int, episode: Episode) -> Burden:
    quiet_s = burden.lull_s - ictal_s
    last_t = burden.spans[-1].to_t if burden.spans else -math.inf
    goes_on = last_t > episode.onset_s and quiet_s < APART_S
    detection = Detection(t - ictal_s, t, last_t if goes_on else None)
    added = replace(burden, spans=_united((*burden.spans, detection)), lull_s=0)
    before = _counted(burden)
    gained_s = length_within(_counted(added), t - ictal_s, t) - length_within(
        before, t - ictal_s, t
    )
    dip_s = t - gained_s - before[-1][1] if before else math.inf
    return _lengthen_run(added, gained_s, dip_s, was_seen_to_end=quiet_s >= QUIET_S)


def _lengthen_run(burden: Burden, ictal_s: float, dip_s: float, was_seen_to_end: bool) -> Burden:
    is_dip = dip_s <= _LONGEST_DIP_S
    if not burden.run_s or (was_seen_to_end and not is_dip):
        return replace(burden, run_s=ictal_s, dips_s=0)
    dip_s = max(0, dip_s) if is_dip else 0
    return replace(burden, run_s=burden.run_s + dip_s + ictal_s, dips_s=burden.dips_s + dip_s)


def _with_run_anew(burden: Burden) -> Burden:
    """The time between two seizures is taken to have been seen."""
    anew, last_t = replace(burden, run_s=0, dips_s=0), -math.inf
    for seizure in seizures_of(burden.spans, burden.rulings):
        for from_t, to_t in counted_times([seizure]):
            anew = _lengthen_run(anew, to_t - from_t, from_t - last_t, from_t == seizure.onset_t)
            last_t = to_t
    is_latest_rejected = bool(burden.spans) and burden.spans[-1].to_t - last_t > _LONGEST_DIP_S
    return replace(anew, run_s=0, dips_s=0) if is_latest_rejected else anew


def _is_status(burden: Burden, t: int, in_seizure: bool, status: Status) -> bool:
    hour_s = _seizure_s(burden, t)
    if burden.status_since_t is not None:
        return in_seizure or hour_s >= status.hourly_s - _RELEASE_S
    return hour_s >= status.hourly_s or (in_seizure and _is_long(burden, status))


def _is_long(burden: Burden, status: Status) -> bool:
    return burden.run_s >= status.run_s and burden.dips_s <= _MOST_IN_DIPS * burden.run_s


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
